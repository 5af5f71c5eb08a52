"""What methods share, ours and yours alike."""

from tensorfill.algebra.driver import Estimates, drive
from tensorfill.algebra.problem import Problem, Rows
from tensorfill.algebra.units import Units
from tensorfill.holdout import folds, gap_cell, holdout
from tensorfill.toolkit.axes import (
    gap_ends,
    in_seen_slices,
    ordered_axes,
    other_axes,
    roughness,
    unfold,
)
from tensorfill.toolkit.differences import difference, solve_circulant
from tensorfill.toolkit.factors import SliceSums, cp_tensor, triangle
from tensorfill.toolkit.fields import Basis, Field, first_fill, krige
from tensorfill.toolkit.gaussians import Cholesky, draw_factor, draw_precision, wishart_root
from tensorfill.toolkit.iterative import Iterative, affordable_rank
from tensorfill.toolkit.neighbours import fill_in_space, neighbour_fill, straight_lines
from tensorfill.toolkit.networks import network_tensor, refit_cores
from tensorfill.toolkit.neural import Neural, to_numpy
from tensorfill.toolkit.optimisers import adam, conjugate_gradients, lbfgs
from tensorfill.toolkit.robust import Noise, RobustTubal, soft
from tensorfill.toolkit.scales import EvenScale
from tensorfill.toolkit.series import (
    as_series,
    by_day,
    check_lags,
    chosen_lags,
    lag_windows,
    residual_bands,
)
from tensorfill.toolkit.splitting import RELAXATION, Splitting, penalty_growth
from tensorfill.toolkit.tiled import Tiled
from tensorfill.toolkit.tiles import by_tiles, sample, tile_shape
from tensorfill.toolkit.tubal import TemporalStep, TubalAdmm, from_series
from tensorfill.toolkit.unfoldings import UnfoldingAdmm, svt_unfolding
from tensorfill.toolkit.validation import Score, Validation

__all__ = [
    "RELAXATION", "Basis", "Cholesky", "Estimates", "EvenScale", "Field", "Iterative", "Neural",
    "Noise", "Problem", "RobustTubal", "Rows", "Score", "SliceSums", "Splitting", "TemporalStep",
    "Tiled", "TubalAdmm", "UnfoldingAdmm", "Units", "Validation", "adam", "affordable_rank",
    "as_series", "by_day", "by_tiles", "check_lags", "chosen_lags", "conjugate_gradients",
    "cp_tensor", "difference", "draw_factor", "draw_precision", "drive", "fill_in_space",
    "first_fill", "folds", "from_series", "gap_cell", "gap_ends", "holdout", "in_seen_slices",
    "krige", "lag_windows", "lbfgs", "neighbour_fill", "network_tensor", "ordered_axes",
    "other_axes", "penalty_growth", "refit_cores", "residual_bands", "roughness", "sample", "soft",
    "solve_circulant", "straight_lines", "svt_unfolding", "tile_shape", "to_numpy", "triangle",
    "unfold", "wishart_root",
]  # fmt: skip
