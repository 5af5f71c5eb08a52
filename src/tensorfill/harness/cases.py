"""From a data set and a pattern to the problem that every method is set."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.data import About, Dataset
from tensorfill.errors import require, require_choice
from tensorfill.harness.runs import Choice, Run, blaming
from tensorfill.harness.watching.sitecustomize import stamp
from tensorfill.patterns import make_mask
from tensorfill.plugins.seeding import seeded
from tensorfill.records.digests import array_digest, digest

_CACHE_BYTES = 300_000_000
_PREVIEW_SIDE = 1024
_PREVIEW_FRAME = 29
_PREVIEW_SENSORS = (0, 99, 199)


@dataclass(frozen=True)
class Case:
    about: About
    truth: Array
    degraded: Array  # The truth itself, unless the data set degrades it.
    mask: Mask  # Observed.
    hidden: Mask  # Known, but kept from the method. The score is taken here.

    def preview(self, filled: Array) -> dict[str, Array]:
        rows, columns, slices = self.truth.shape
        thinned = slice(None, None, -(-max(rows, columns) // _PREVIEW_SIDE))
        part: Any
        if self.about.kind == "traffic":
            many = rows > _PREVIEW_SENSORS[-1]
            part = index = np.unique(_PREVIEW_SENSORS if many else (0, rows // 2, rows - 1))
        else:
            whole = self.about.kind == "image" and slices <= 4
            index = np.arange(slices) if whole else np.array([min(_PREVIEW_FRAME, slices - 1)])
            part = (thinned, thinned, slice(index[0], index[-1] + 1))
        observed = np.where(self.mask[part], self.degraded[part], np.nan)
        shown = {"truth": self.truth[part], "observed": observed, "filled": filled[part]}
        return {name: np.asarray(x, np.float32) for name, x in shown.items()} | {"index": index}


@dataclass(frozen=True)
class Facts:
    """What is kept of a case once its arrays are gone."""

    shape: tuple[int, ...]
    missing_reached: float
    mask_hash: str
    case: str  # A digest of the data and the mask, whatever they are called.
    truth_hash: str
    depends: dict[str, str]


class Cases:
    """Builds cases, and remembers as much as is cheap to keep."""

    def __init__(self) -> None:
        self._datasets: dict[str, tuple[Dataset, About, list[str]]] = {}
        self._truths: dict[str, Array] = {}
        self._digests: dict[str, str] = {}
        self._facts: dict[str, Facts] = {}
        self._latest: dict[str, Case] = {}

    def about(self, dataset: Choice) -> About:
        return self._opened(dataset)[1]

    def items(self, dataset: Choice, wanted: int | list[Any] | None = None) -> list[str]:
        """All items, the first so many, or those named."""
        items = self._opened(dataset)[2]
        if not isinstance(wanted, list):
            require(wanted is None or wanted > 0, f"items must be above 0, not {wanted}.")
            return items[:wanted]
        for item in wanted:
            require_choice(f"{dataset.name} item", str(item), items)
        return [str(item) for item in wanted]

    def case(self, run: Run) -> Case:
        if run.case not in self._latest:
            self._latest.clear()
            self._latest[run.case] = self._built(run)
        return self._latest[run.case]

    def facts(self, run: Run) -> Facts:
        if run.case not in self._facts:
            case = self.case(run)
            if run.data not in self._digests:
                self._digests[run.data] = array_digest(case.truth)
            truth_hash, mask_hash = self._digests[run.data], array_digest(case.mask)
            degraded = None if case.degraded is case.truth else array_digest(case.degraded)
            depends = {
                f"truth:{run.data}": digest(truth_hash, case.about.kind),
                f"case:{run.case}": digest(mask_hash, degraded),
            }
            hidden, seen = (int(np.count_nonzero(part)) for part in (case.hidden, case.mask))
            reached = hidden / (hidden + seen)
            hashes = mask_hash, digest(*depends.values()), truth_hash
            depends |= _by_real_paths(run, *depends.values())
            self._facts[run.case] = Facts(case.truth.shape, reached, *hashes, depends)
        return self._facts[run.case]

    def _opened(self, choice: Choice) -> tuple[Dataset, About, list[str]]:
        if choice.id not in self._datasets:
            with blaming(f"data set {choice.name}"), seeded(0):
                dataset = choice.build()
                items = [str(item) for item in dataset.items()]
                self._datasets[choice.id] = dataset, dataset.about(), items
            require(items, f"data set {choice.name} has no items.")
        return self._datasets[choice.id]

    def _truth(self, run: Run) -> Array:
        if run.data not in self._truths:
            while sum(truth.nbytes for truth in self._truths.values()) > _CACHE_BYTES:
                del self._truths[next(iter(self._truths))]
            name = f"data set {run.dataset.name}"
            with blaming(name), seeded(0):
                truth = np.asanyarray(self._opened(run.dataset)[0].load(run.item))
            require(truth.dtype.kind in "fiub", f"{name} holds {truth.dtype}, not real numbers.")
            require(truth.ndim == 3 and truth.size, f"{name} is {truth.shape}, not three-way.")
            floats = truth if truth.dtype == np.float32 else truth.astype(np.float64, copy=False)
            self._truths[run.data] = np.asarray(np.ma.filled(floats, np.nan))
            require(not np.isinf(floats).any(), f"{name} holds an infinite value.")
        return self._truths[run.data]

    def _built(self, run: Run) -> Case:
        dataset, about, _ = self._opened(run.dataset)
        truth, pattern = self._truth(run), run.pattern
        mask = make_mask(pattern.name, truth.shape, run.missing, run.seed, **pattern.params)
        hidden = ~np.isnan(truth)
        mask &= hidden
        hidden ^= mask
        where = f"{run.dataset.name} {truth.shape} with pattern={pattern.name}"
        where += f" missing={run.missing} seed={run.seed}"
        require(mask.any(), f"nothing is observed in {where}.")
        require(hidden.any(), f"nothing is hidden in {where}, so there is nothing to score.")
        with blaming(f"data set {run.dataset.name}"), seeded(run.seed):
            degraded = dataset.degrade(truth, np.random.default_rng([run.seed, 0xB1]))
        require(
            np.shape(degraded) == truth.shape,
            f"degrade() of {run.dataset.name} must keep the shape {truth.shape}.",
        )
        return Case(about, truth, degraded.astype(truth.dtype, copy=False), mask, hidden)


def _by_real_paths(run: Run, truth: str, case: str) -> dict[str, str]:
    """The same digests under names that every spelling of a file shares.

    So an edit of the file makes its runs stale, however they spelled it. These names change when a
    folder moves, and so do not decide whether a run is reused.
    """

    def real(choice: Choice) -> dict[str, str]:
        named = {k: os.path.expanduser(v) for k, v in choice.params.items() if isinstance(v, str)}  # noqa: PTH111
        return {
            key: os.path.realpath(path) for key, path in named.items() if stamp(path) is not None
        }

    data_files, mask_files = real(run.dataset), real(run.pattern)
    data = digest(run.dataset.name, run.dataset.params | data_files, run.item)
    asked = digest(data, run.pattern.name, run.pattern.params | mask_files, run.missing, run.seed)
    return {f"path:{data}": truth, f"path:{asked}": case} if data_files or mask_files else {}
