"""What methods share, ours and yours alike. docs/toolkit.md describes each part."""

from tensorfill.algebra.problem import Problem, Rows
from tensorfill.algebra.units import Units
from tensorfill.holdout import folds, gap_cell, holdout
from tensorfill.toolkit.axes import gap_ends, ordered_axes, other_axes, roughness, unfold
from tensorfill.toolkit.neighbours import fill_in_space, neighbour_fill, straight_lines
from tensorfill.toolkit.optimisers import adam, lbfgs
from tensorfill.toolkit.splitting import RELAXATION, Splitting, penalty_growth
from tensorfill.toolkit.tiles import by_tiles, sample, tile_shape
from tensorfill.toolkit.tubal import TemporalStep, TubalAdmm, from_series
from tensorfill.toolkit.unfoldings import UnfoldingAdmm
from tensorfill.toolkit.validation import Score, Validation

__all__ = [
    "RELAXATION",
    "Problem",
    "Rows",
    "Score",
    "Splitting",
    "TemporalStep",
    "TubalAdmm",
    "UnfoldingAdmm",
    "Units",
    "Validation",
    "adam",
    "by_tiles",
    "fill_in_space",
    "folds",
    "from_series",
    "gap_cell",
    "gap_ends",
    "holdout",
    "lbfgs",
    "neighbour_fill",
    "ordered_axes",
    "other_axes",
    "penalty_growth",
    "roughness",
    "sample",
    "straight_lines",
    "tile_shape",
    "unfold",
]  # fmt: skip
