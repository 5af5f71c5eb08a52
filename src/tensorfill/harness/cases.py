"""From a data set, a pattern and a corruption to the problem that every method is set."""

import importlib.metadata
import logging
import os
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.contract import checked_mask
from tensorfill.corruptions import corrupt
from tensorfill.data import About, Dataset, Given
from tensorfill.errors import require, require_choice
from tensorfill.harness.runs import Choice, Run, blaming
from tensorfill.harness.watching.sitecustomize import stamp
from tensorfill.patterns import OWN, make_mask
from tensorfill.records.code import shipped_digest
from tensorfill.records.digests import array_digest, digest
from tensorfill.registry import CORRUPTIONS, DATASETS, PATTERNS
from tensorfill.seeding import seeded

_CACHE_BYTES = 300_000_000


@dataclass(frozen=True)
class Case:
    about: About
    truth: Array
    degraded: Array  # The truth itself, unless the data set or a corruption degrades it.
    mask: Mask  # Observed.
    hidden: Mask  # Known, kept from the method, and scored. With `missing=0`, all that is known.
    is_noisy: bool = False  # Whether the readings may differ from the truth.

    def arrays(self) -> dict[str, Array]:
        """What is stored of it, beside a fill."""
        observed = np.where(self.mask, self.degraded, np.nan)
        return {"truth": self.truth, "observed": observed, "scored": self.hidden}


@dataclass(frozen=True)
class Facts:
    """What is kept of a case once its arrays are gone."""

    shape: tuple[int, ...]
    missing_reached: float
    scored: int
    is_noisy: bool
    mask_hash: str
    case: str  # A digest of the data and the mask, whatever they are called.
    truth_hash: str
    depends: dict[str, str]


class Cases:
    """Builds cases, and remembers as much as is cheap to keep."""

    def __init__(self) -> None:
        self.memo: dict[str, Any] = {}  # By case: its recipe, and what was measured of it.
        self._datasets: dict[str, tuple[Dataset, About, list[str]]] = {}
        self._truths: dict[str, Array] = {}
        self._given: dict[str, Given] = {}
        self._ratios: dict[tuple[str, str], float | None] = {}
        self._digests: dict[str, str] = {}
        self._recipes: dict[tuple[str, ...], str | None] = {}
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
        if (key := (dataset.id, item)) not in self._ratios:
            self._ratios[key] = None
            if (mask := self._brought(dataset, item).mask) is not None:
                ratio = 1 - mask[~np.isnan(self._truth(dataset, item))].mean()
                self._ratios[key] = float(np.clip(round(ratio, 3), 0.001, 0.999))
        return self._ratios[key]

    def case(self, run: Run) -> Case:
        if run.case not in self._latest:
            self._latest.clear()
            self._latest[run.case] = self._built(run)
        return self._latest[run.case]

    def facts(self, run: Run) -> Facts:
        """A case that is in the `memo` with today's recipe need not be built."""
        if run.case not in self._facts:
            if run.data not in self._digests:
                self._digests[run.data] = array_digest(self._truth(run.dataset, run.item))
            truth_hash, recipe = self._digests[run.data], self._recipe(run)
            if not recipe or self.memo.get(run.case, [None])[0] != recipe:
                self.memo[run.case] = [recipe, *_measured(self.case(run))]
            _, shape, reached, scored, is_noisy, mask_hash, of_case = self.memo[run.case]
            about = self.about(run.dataset)
            of_truth = digest(truth_hash, about.kind, *{about.unlike_axis} - {None})
            depends = {f"truth:{run.data}": of_truth, f"case:{run.case}": of_case}
            depends |= _by_real_paths(run, of_truth, of_case)
            hashes = mask_hash, digest(of_truth, of_case), truth_hash
            self._facts[run.case] = Facts(tuple(shape), reached, scored, is_noisy, *hashes, depends)
        return self._facts[run.case]

    def _recipe(self, run: Run) -> str | None:
        """A digest of all that makes a case beside its settings. None if that cannot be known."""
        if (key := (run.data, run.pattern.id, run.corruption.name)) not in self._recipes:
            dataset, pattern = run.dataset, run.pattern
            code = [shipped_digest(dataset.name, DATASETS), shipped_digest(pattern.name, PATTERNS)]
            code += [shipped_digest(name, CORRUPTIONS) for name in run.corruption.parts]
            brings = any(x is not None for x in vars(self._brought(dataset, run.item)).values())
            is_known = all(code) and not brings and not _files_of(pattern)
            recipe = digest(self._digests[run.data], code, _library_versions())
            self._recipes[key] = recipe if is_known else None
        return self._recipes[key]

    def _opened(self, choice: Choice) -> tuple[Dataset, About, list[str]]:
        if choice.id not in self._datasets:
            with blaming(f"data set {choice.name}"), seeded(0, "data"):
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
            with blaming(name), seeded(0, "data"):
                self._truths[key] = _floats(self._opened(dataset)[0].load(item), name)
            if self.about(dataset).kind in PIXEL_KINDS and dataset.name != "file":  # It says more.
                low, high = np.nanmin(self._truths[key]), np.nanmax(self._truths[key])
                if low < -0.5 or high > 1.5:
                    _tell_of_range(dataset.name)
        return self._truths[key]

    def _brought(self, dataset: Choice, item: str) -> Given:
        if (key := digest(dataset.id, item)) not in self._given:
            name, opened = f"data set {dataset.name}", self._opened(dataset)[0]
            with blaming(name), seeded(0, "data"):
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
            with blaming(f"pattern {pattern.name}"), seeded(run.seed, "mask"):
                asked = pattern.name, truth.shape, run.missing, run.seed
                mask = make_mask(*asked, **pattern.params) if run.missing else ~np.isnan(truth)
        readings = truth if given.readings is None else given.readings
        mask &= ~np.isnan(readings)
        hidden = ~(np.isnan(truth) | mask) if run.missing else ~np.isnan(truth)
        if given.scored is not None:
            hidden &= given.scored
        where = f"{run.dataset.name} {truth.shape} with pattern={pattern.name}"
        where += f" missing={run.missing} seed={run.seed}"
        require(mask.any(), f"nothing is observed in {where}.")
        require(hidden.any(), f"nothing is hidden in {where}, so there is nothing to score.")
        if readings is truth:
            with blaming(f"data set {run.dataset.name}"), seeded(run.seed, "noise"):
                degraded = dataset.degrade(truth, np.random.default_rng([run.seed, 0xB1]))
        else:  # The truth goes only where the mask erases it. A blur would spread it.
            degraded = np.where(np.isnan(readings), truth, readings)
        require(
            np.shape(degraded) == truth.shape,
            f"degrade() of {run.dataset.name} must keep the shape {truth.shape}.",
        )
        degraded = degraded.astype(truth.dtype, copy=False)
        if run.is_corrupted:
            name, params = run.corruption.name, run.corruption.params
            params = params | {"kind": about.kind, "unlike_axis": about.unlike_axis}
            with blaming(f"corruption {name}"), seeded(run.seed, "outliers"):
                degraded = corrupt(name, degraded, mask, run.seed, **params)
        differ = degraded is not truth and np.any(
            (degraded < truth) | (degraded > truth), where=mask
        )
        return Case(about, truth, degraded, mask, hidden, run.is_corrupted or bool(differ))


def _measured(case: Case) -> tuple[list[int], float, int, bool, str, str]:
    """The first of its `Facts`, and digests of its mask and of the whole."""
    known, mask_hash = ~np.isnan(case.truth), array_digest(case.mask)
    degraded = None if case.degraded is case.truth else array_digest(case.degraded)
    hidden, scored = (int(np.count_nonzero(x)) for x in (known > case.mask, case.hidden))
    chosen = [array_digest(case.hidden)] if scored < hidden else []
    reached = hidden / int(np.count_nonzero(known))
    whole = digest(mask_hash, degraded, *chosen)
    return list(case.truth.shape), reached, scored, case.is_noisy, mask_hash, whole


@cache
def _tell_of_range(dataset: str) -> None:
    logging.getLogger("tensorfill").warning(
        "the pixels of data set %s lie far outside 0 to 1, so its PSNR and SSIM are wrong. Let "
        "load() divide them by the value of white, such as 255, and give that as About.peak.",
        dataset,
    )


@cache
def _library_versions() -> list[str]:
    return [importlib.metadata.version(name) for name in ("numpy", "scipy")]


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
    data_files, mask_files = _files_of(run.dataset), _files_of(run.pattern)
    if not (data_files or mask_files):
        return {}
    data = digest(run.dataset.name, run.dataset.params | data_files, run.item)
    asked = digest(data, run.pattern.name, run.pattern.params | mask_files, run.missing, run.seed)
    asked = digest(asked, run.corruption.id) if run.is_corrupted else asked
    return {f"path:{data}": truth, f"path:{asked}": case}


def _files_of(choice: Choice) -> dict[str, str]:
    """The real path of each parameter that names a file."""
    named = {k: os.path.expanduser(v) for k, v in choice.params.items() if isinstance(v, str)}  # noqa: PTH111
    return {key: os.path.realpath(path) for key, path in named.items() if stamp(path) is not None}
