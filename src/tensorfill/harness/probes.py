"""Small cases that stand in for slow runs when their code has to be tried again."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tensorfill.algebra.transforms import LONGEST_BY_MATRIX
from tensorfill.arrays import Array
from tensorfill.data import About, Dataset, Given
from tensorfill.harness.runs import Choice, Run
from tensorfill.patterns import OWN
from tensorfill.records.rows import Record

NAME = "_probe"
_SHAPES = {"image": (32, 36, 3), "traffic": (20, 24, 7)}


@dataclass(frozen=True)
class Probe(Dataset):
    """A few waves, an edge and noise. Registered only while probes are solved."""

    kind: str = "generic"
    order: int = 3
    is_long: bool = False  # Long tubes are transformed by other code.

    def about(self) -> About:
        return About("Probe", self.kind, origin="synthetic")

    def items(self) -> list[str]:
        return ["scattered", "blocks"]

    def load(self, item: str) -> Array:
        *plane, last = _SHAPES.get(self.kind, (24, 28, 6))
        middle, rng = [3] * (self.order - 3), np.random.RandomState(0)
        if self.is_long:
            plane, last = [10, 12], LONGEST_BY_MATRIX // math.prod(middle) + 2
        shape = (*plane, *middle, last)
        places = np.moveaxis(np.indices(shape), 0, -1) / shape
        waves = np.cos(places @ rng.uniform(0, 6, (self.order, 4))).sum(axis=-1)
        edge = places[..., 0] > places[..., 1]
        # Rounded, since a cosine's last digit depends on the processor.
        return np.round(0.45 + 0.08 * waves + 0.1 * edge + 0.01 * rng.randn(*shape), 4)

    def degrade(self, truth: Array, rng: np.random.Generator) -> Array:
        return truth + rng.integers(-5, 6, truth.shape) / 1000

    def given(self, item: str) -> Given:
        shape, rng = self.load(item).shape, np.random.RandomState(1)
        if item == "scattered":
            return Given(rng.rand(*shape) > 0.5)
        blocks = rng.rand(shape[0] // 2, shape[1] // 4, *shape[2:]) > 0.3
        mask = blocks.repeat(2, axis=0).repeat(4, axis=1)
        mask[5], mask[:, 7] = False, False
        return Given(mask)


def problem_of(record: Record) -> tuple[dict[str, Any], str]:
    """The parameters and the item of the probe that is most like a run's case."""
    shape = record["shape"]
    is_long = math.prod(shape[2:]) > LONGEST_BY_MATRIX
    params = {"is_long": is_long, "kind": record["kind"], "order": len(shape)}
    return params, "scattered" if record["pattern"] == "random" else "blocks"


def probe_for(record: Record) -> Run:
    params, item = problem_of(record)
    dataset = Choice.checked("dataset", NAME, params)
    own = Choice("pattern", OWN)
    return replace(Run.from_record(record), dataset=dataset, item=item, pattern=own, seed=0)
