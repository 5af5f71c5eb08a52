"""SAITS and ImputeFormer: the networks and losses of PyPOTS, trained on the tensor at hand.

Departures: the training is ours. PyPOTS hides scattered entries to learn from. Here a window is
given the real gaps of another, windows start at any time, and their overlapping fills are averaged.
The networks are smaller than their authors', so that a CPU can train them. PyPOTS's ImputeFormer
has no time encoding, and trains on the loss of SAITS.
"""

import contextlib
import io
import logging
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Neural, Units, as_series, by_day, to_numpy

_MOST_HIDDEN = 0.5  # Of a window's readings. Hiding more leaves it far emptier than any real one.
_OVERLAP = 6  # Windows that cover each time.


@dataclass(frozen=True, kw_only=True)
class Imputer(Neural):
    origin: ClassVar[str] = "published"
    kinds: ClassVar[tuple[str, ...]] = ("traffic",)
    requires: ClassVar[dict[str, str]] = {"pypots": "pypots"}

    window: int = 12  # Time steps.
    width: int = 64  # Of the hidden layers. A multiple of 8.
    layers: int = 1
    batch_size: int = 32
    learning_rate: float = 3e-3
    max_iter: int = 3000

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "window", "width", "layers", "batch_size")
        require(self.width % 8 == 0, f"width must be a multiple of 8, not {self.width}.")

    @abstractmethod
    def network(self, models: Any, **shared: Any) -> Any:
        """The model, from the module `pypots.imputation`."""

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        import torch

        units, rng = Units.of(data, mask, axis=0), np.random.default_rng(self.seed)
        series = as_series(units.standardise(data, mask)), as_series(mask)
        window = min(self.window, series[0].shape[1])
        values, seen = (sliding_window_view(x.T, window, 0).mT for x in series)

        def fill() -> Array:
            model.eval()
            total, covers = np.zeros((2, *series[0].T.shape), np.float32)
            starts = np.unique(
                [*range(0, len(values), max(1, window // _OVERLAP)), len(values) - 1]
            )
            taper = np.hanning(window + 2)[1:-1, None]  # A window knows least at its ends.
            for batch in np.array_split(starts, -(-len(starts) // self.batch_size)):
                with torch.no_grad():
                    fills = model(self._inputs(values[batch], seen[batch], seen[batch]))[
                        "imputation"
                    ]
                for start, filled in zip(batch, to_numpy(fills), strict=True):
                    total[start : start + window] += taper * filled
                    covers[start : start + window] += taper
            return units.restore(by_day((total / covers).T, data.shape[1]))

        with _quiet():
            from pypots import imputation
        with _quiet(), self.seeded():
            shared = {"n_steps": window, "n_features": len(data), "n_layers": self.layers}
            model = self.network(imputation, **shared, dropout=0.0, device="cpu").model
            model.to(self.on_device(0.0))
        step = self.descent(model.parameters(), annealed=True)
        for _ in range(self.max_iter):
            batch, donors = rng.integers(len(values), size=(2, self.batch_size))
            shown = seen[batch] & ~_like_the_gaps(seen[donors], rng)
            inputs = self._inputs(values[batch], seen[batch], shown)
            step(model.train()(inputs, calc_criterion=True)["loss"])
            yield fill

    def _inputs(self, values: Array, seen: Mask, shown: Mask) -> dict[str, Any]:
        arrays = {
            "X": values * shown,
            "missing_mask": shown,
            "X_ori": values,
            "indicating_mask": seen > shown,
        }
        return {name: self.on_device(array) for name, array in arrays.items()}


def _like_the_gaps(seen: Mask, rng: np.random.Generator) -> Mask:
    """The gaps of these windows, thinned by whole sensors if they are many, and a few more."""
    share = 1 - seen.mean()
    kept = rng.random((len(seen), 1, seen.shape[2])) * share < _MOST_HIDDEN
    return (kept & ~seen) | (rng.random(seen.shape) < 0.1)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """PyPOTS prints a banner as it is imported, and logs as it builds a model."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")):
            yield
    finally:
        logging.disable(before)


@tensorfill.register("saits")
@dataclass(frozen=True, kw_only=True)
class Saits(Imputer):
    """Two blocks of self-attention over the times of a window."""

    title: ClassVar[str] = "SAITS"
    citation: ClassVar[str] = "Du, Côté and Liu 2023; PyPOTS: Du 2023"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "window": (6, 12, 24),
        "width": (64, 128),
        "learning_rate": (1e-3, 3e-3),
    }

    def network(self, models: Any, **shared: Any) -> Any:
        sizes = {"d_model": self.width, "d_k": self.width // 4, "d_v": self.width // 4}
        return models.SAITS(**shared, **sizes, n_heads=4, d_ffn=self.width)


@tensorfill.register("imputeformer")
@dataclass(frozen=True, kw_only=True)
class ImputeFormer(Imputer):
    """Low-rank attention over times, and attention over sensors by their embeddings."""

    title: ClassVar[str] = "ImputeFormer"
    citation: ClassVar[str] = "Nie, Qin, Ma, Mei and Sun 2024; PyPOTS: Du 2023"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "window": (6, 12, 24),
        "width": (32, 64),
        "learning_rate": (1e-3, 3e-3),
    }

    window: int = 6
    max_iter: int = 2500
    width: int = 32
    layers: int = 2
    batch_size: int = 4

    def network(self, models: Any, **shared: Any) -> Any:
        sizes = {"d_input_embed": self.width // 2, "d_learnable_embed": self.width // 2}
        return models.ImputeFormer(
            **shared, **sizes, d_proj=8, d_ffn=self.width, n_temporal_heads=4
        )
