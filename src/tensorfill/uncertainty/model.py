"""From errors on held-back entries to the error expected in each real gap."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.errors import require
from tensorfill.holdout.gaps import gap_labels, long_gaps
from tensorfill.uncertainty.features import boxes, features
from tensorfill.uncertainty.regression import Regression, regress

_MOST_EXAMPLES = 12_000  # Of short gaps, and of long ones.
_MANY_GAPS = 2000
_FEWEST_EXAMPLES = 8  # For a regression of their own.


@dataclass(frozen=True)
class Trial:
    """A fill from the entries `shown`, and how it missed those `held` back.

    Parameters
    ----------
    shown, held : array of bool
        The entries that the method saw, and those kept from it.
    fill : array
        Its result.
    errors : array
        As `(data - fill)[held]`, with NaN where they are not known.
    rivals : sequence of array
        Other methods' fills from the same entries.
    """

    shown: Mask
    held: Mask
    fill: Array
    errors: Array
    rivals: Sequence[Array] = ()

    def __post_init__(self) -> None:
        shapes = {array.shape for array in (self.shown, self.held, self.fill, *self.rivals)}
        require(len(shapes) == 1, f"a trial's masks and fills differ in shape: {sorted(shapes)}.")
        count = int(np.count_nonzero(self.held))
        require(
            self.errors.shape == (count,),
            f"a trial holds back {count} entries, but its errors have shape {self.errors.shape}.",
        )

    @cached_property
    def gaps(self) -> Array:
        """For each held entry, the label of its gap."""
        return gap_labels(self.shown, self.held)


@dataclass(frozen=True)
class Spread:
    """How far a fill is expected to be off."""

    fill: Array
    unit: float
    scales: Array  # In `unit`, and 0 where observed.
    parts: dict[str, tuple[Mask, Regression]]  # The "short" and the "long" gaps, if there are any.

    def interval(self, level: float) -> tuple[Array, Array]:
        """The lower and the upper bound at this level."""
        reach = self.scales.astype(self.fill.dtype)
        for where, regression in self.parts.values():
            np.multiply(reach, self.unit * regression.quantile(level), out=reach, where=where)
        return self.fill - reach, self.fill + reach

    def expected(self) -> dict[str, float]:
        """`expected_rmse` over the gaps. With short and long ones, also `…_short` and `…_long`."""
        squares, counts = {}, {}
        for name, (where, regression) in self.parts.items():
            counts[name] = int(np.count_nonzero(where))
            total = np.square(self.scales[where]).sum(dtype=float)
            squares[name] = total * regression.mean_square(counts[name])
        means = {"expected_rmse": sum(squares.values()) / max(1, sum(counts.values()))}
        if len(self.parts) > 1:
            means |= {f"expected_rmse_{name}": squares[name] / counts[name] for name in self.parts}
        return {name: float(self.unit * np.sqrt(mean)) for name, mean in means.items()}


@dataclass(frozen=True)
class ErrorModel:
    """One regression of the error's size for short gaps, and one for long gaps."""

    centre: float
    unit: float  # The mean size of the held-back errors.
    rivals: int
    regressions: dict[str, Regression]

    @classmethod
    def fit(cls, trials: Iterable[Trial]) -> "ErrorModel":
        """Learn from the trials how large an error is, given its surroundings."""
        trials = [trial for trial in trials if np.isfinite(trial.errors).any()]
        require(trials, "too few entries are observed to hold any back, so the error is unknown.")
        known = np.cumsum([np.count_nonzero(np.isfinite(trial.errors)) for trial in trials])
        if min(len(np.unique(trial.gaps)) for trial in trials) > _MANY_GAPS:
            trials = trials[: 1 + np.searchsorted(known, _MOST_EXAMPLES / 2)]  # Features are slow.
        centre = float(trials[0].fill.mean(dtype=float))
        unit = float(np.nanmean(np.abs(np.concatenate([t.errors for t in trials])), dtype=float))
        most = _MOST_EXAMPLES // len(trials) + 1
        examples = [_examples(trial, most, centre, unit or 1) for trial in trials]
        x, sizes, gaps = map(np.concatenate, zip(*examples, strict=True))
        long, origins = gaps < 0, np.repeat(range(len(trials)), [len(e[0]) for e in examples])
        gaps = gaps + 2 * (np.abs(gaps).max() + 1) * origins
        regressions = {}
        for name, own in (("short", ~long), ("long", long)):
            if np.count_nonzero(own) >= _FEWEST_EXAMPLES:
                regressions[name] = regress(x[own], sizes[own], gaps[own])
        regressions = regressions or {"short": regress(x, sizes, gaps)}
        return cls(centre, unit, len(trials[0].rivals), regressions)

    def spread(self, fill: Array, mask: Mask, rivals: Sequence[Array] = ()) -> Spread:
        """The `Spread` of a fill made as in the trials, with the same rivals, in any shape."""
        require(len(rivals) == self.rivals, f"the trials had {self.rivals} rival fills.")
        long, other = long_gaps(mask), next(iter(self.regressions.values()))
        parts = {
            name: (where, self.regressions.get(name, other))
            for name, where in (("short", ~(mask | long)), ("long", long))
            if where.any()
        }
        scales = np.zeros(mask.shape, np.float32)
        for box in boxes(mask.shape):
            logs = np.zeros((len(parts), *mask[box].shape), np.float32)
            for k, x in enumerate(features(box, fill, mask, rivals, self.centre, self.unit or 1)):
                for log, (_, fitted) in zip(logs, parts.values(), strict=True):
                    log += fitted.weights[k] * x.clip(fitted.lowest[k], fitted.highest[k])
            for log, (where, fitted) in zip(logs, parts.values(), strict=True):
                scales[box] += np.exp(log + fitted.offset) * where[box]
        return Spread(fill, self.unit, scales, parts)


def _examples(trial: Trial, most: int, centre: float, unit: float) -> tuple[Array, Array, Array]:
    """The features, the error's size and the gap of a sample of the held entries."""
    rng, known = np.random.default_rng(0), np.isfinite(trial.errors)
    parts = (np.flatnonzero(known & part) for part in (trial.gaps > 0, trial.gaps < 0))
    picked = np.sort(np.concatenate([rng.permutation(part)[:most] for part in parts]))
    entries = np.unravel_index(np.flatnonzero(trial.held)[picked], trial.held.shape)
    rows, order = [], []
    for box in boxes(trial.held.shape):
        local = np.array(entries) - [[side.start] for side in box]
        shape = trial.held[box].shape
        if (inside := ((local >= 0) & (local < np.array(shape)[:, None])).all(axis=0)).any():
            found = features(box, trial.fill, trial.shown, trial.rivals, centre, unit)
            at = tuple(local[:, inside])
            rows.append(np.column_stack([np.broadcast_to(x, shape)[at] for x in found]))
            order.append(picked[inside])
    picked = np.concatenate(order)
    return np.concatenate(rows), np.abs(trial.errors[picked] / unit), trial.gaps[picked]
