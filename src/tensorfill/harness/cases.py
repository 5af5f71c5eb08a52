"""From a data set and a pattern to the problem that every method is set."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.contract import checked_mask
from tensorfill.data import About, Dataset, Given
from tensorfill.errors import require, require_choice
from tensorfill.harness.runs import Choice, Run, blaming
from tensorfill.harness.watching.sitecustomize import stamp
from tensorfill.patterns import OWN, make_mask
from tensorfill.plugins.seeding import seeded
from tensorfill.records.digests import array_digest, digest

_CACHE_BYTES = 300_000_000


@dataclass(frozen=True)
class Case:
    about: About
    truth: Array
    degraded: Array  # The truth itself, unless the data set degrades it.
    mask: Mask  # Observed.
    hidden: Mask  # Known, kept from the method, and scored.


@dataclass(frozen=True)
class Facts:
    """What is kept of a case once its arrays are gone."""

    shape: tuple[int, ...]
    missing_reached: float
    scored: int
    mask_hash: str
    case: str  # A digest of the data and the mask, whatever they are called.
    truth_hash: str
    depends: dict[str, str]


class Cases:
    """Builds cases, and remembers as much as is cheap to keep."""

    def __init__(self) -> None:
        self._datasets: dict[str, tuple[Dataset, About, list[str]]] = {}
        self._truths: dict[str, Array] = {}
        self._given: dict[str, Given] = {}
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

    def own_ratio(self, dataset: Choice, item: str) -> float | None:
        """The share of the known entries that the data set's own mask hides, if it has one."""
        if (mask := self._brought(dataset, item).mask) is None:
            return None
        known = ~np.isnan(self._truth(dataset, item))
        return float(np.clip(round(1 - mask[known].mean(), 3), 0.001, 0.999))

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
            known = ~np.isnan(case.truth)
            hidden, scored = (int(np.count_nonzero(x)) for x in (known > case.mask, case.hidden))
            chosen = [array_digest(case.hidden)] if scored < hidden else []
            unlike = {case.about.unlike_axis} - {None}
            depends = {
                f"truth:{run.data}": digest(truth_hash, case.about.kind, *unlike),
                f"case:{run.case}": digest(mask_hash, degraded, *chosen),
            }
            reached = hidden / int(np.count_nonzero(known))
            hashes = mask_hash, digest(*depends.values()), truth_hash
            depends |= _by_real_paths(run, *depends.values())
            self._facts[run.case] = Facts(case.truth.shape, reached, scored, *hashes, depends)
        return self._facts[run.case]

    def _opened(self, choice: Choice) -> tuple[Dataset, About, list[str]]:
        if choice.id not in self._datasets:
            with blaming(f"data set {choice.name}"), seeded(0):
                dataset = choice.build()
                items = [str(item) for item in dataset.items()]
                self._datasets[choice.id] = dataset, dataset.about(), items
            require(items, f"data set {choice.name} has no items.")
        return self._datasets[choice.id]

    def _truth(self, dataset: Choice, item: str) -> Array:
        if (key := digest(dataset.id, item)) not in self._truths:
            while sum(truth.nbytes for truth in self._truths.values()) > _CACHE_BYTES:
                del self._truths[next(iter(self._truths))]
            name = f"data set {dataset.name}"
            with blaming(name), seeded(0):
                self._truths[key] = _floats(self._opened(dataset)[0].load(item), name)
        return self._truths[key]

    def _brought(self, dataset: Choice, item: str) -> Given:
        if (key := digest(dataset.id, item)) not in self._given:
            name, opened = f"data set {dataset.name}", self._opened(dataset)[0]
            with blaming(name), seeded(0):
                given = opened.given(item) if callable(getattr(opened, "given", None)) else Given()
            require(isinstance(given, Given), f"given() of {name} must return a tensorfill.Given.")
            parts = {part: x for part, x in vars(given).items() if x is not None}
            for part, array in parts.items():
                shape, what = self._truth(dataset, item).shape, f"the {part} of {name}"
                require(
                    np.shape(array) == shape, f"{what} has shape {np.shape(array)}, not {shape}."
                )
                parts[part] = (
                    _floats(array, what) if part == "readings" else checked_mask(array, shape)
                )
            self._given = {key: Given(**parts)}
        return self._given[key]

    def _built(self, run: Run) -> Case:
        dataset, about, _ = self._opened(run.dataset)
        truth, pattern = self._truth(run.dataset, run.item), run.pattern
        given = self._brought(run.dataset, run.item)
        if given.mask is not None and pattern.name == OWN:
            mask = np.array(given.mask, order="C")
        else:
            given = given if given.mask is None else Given()  # The rest belongs with its own mask.
            with blaming(f"pattern {pattern.name}"), seeded(run.seed):
                mask = make_mask(pattern.name, truth.shape, run.missing, run.seed, **pattern.params)
        readings = truth if given.readings is None else given.readings
        mask &= ~np.isnan(readings)
        hidden = ~(np.isnan(truth) | mask)
        if given.scored is not None:
            hidden &= given.scored
        where = f"{run.dataset.name} {truth.shape} with pattern={pattern.name}"
        where += f" missing={run.missing} seed={run.seed}"
        require(mask.any(), f"nothing is observed in {where}.")
        require(hidden.any(), f"nothing is hidden in {where}, so there is nothing to score.")
        if readings is truth:
            with blaming(f"data set {run.dataset.name}"), seeded(run.seed):
                degraded = dataset.degrade(truth, np.random.default_rng([run.seed, 0xB1]))
        else:  # The truth goes only where the mask erases it. A blur would spread it.
            degraded = np.where(np.isnan(readings), truth, readings)
        require(
            np.shape(degraded) == truth.shape,
            f"degrade() of {run.dataset.name} must keep the shape {truth.shape}.",
        )
        return Case(about, truth, degraded.astype(truth.dtype, copy=False), mask, hidden)


def _floats(values: Any, name: str) -> Array:
    array = np.asanyarray(values)
    require(array.dtype.kind in "fiub", f"{name} holds {array.dtype}, not real numbers.")
    require(
        array.ndim >= 3 and array.size,
        f"{name} has shape {array.shape}, but needs three axes or more, and none empty.",
    )
    floats = array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
    require(not np.isinf(floats).any(), f"{name} holds an infinite value.")
    return np.asarray(np.ma.filled(floats, np.nan))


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
