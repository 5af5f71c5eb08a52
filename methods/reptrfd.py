"""Reparameterized tensor ring functional decomposition (Xu, Ke, Wen and Wang 2026).

Departures: the data is rescaled, and `omega` follows from the size. By default it has a lower rank,
is smoother, and takes fewer and longer steps than the authors' 6001, which would need minutes.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Neural, to_numpy

WIDTH, EXPANSION = 256, 10


@tensorfill.register("reptrfd")
@dataclass(frozen=True, kw_only=True)
class Reptrfd(Neural):
    """A tensor ring whose slices are networks of the coordinate, each times a fixed basis."""

    title: ClassVar[str] = "RepTRFD"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Xu, Ke, Wen and Wang 2026"
    kinds: ClassVar[tuple[str, ...]] = PIXEL_KINDS
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "gamma1": (5e-5, 6e-4),
        "gamma2": (5e-5, 6e-4),
        "weight_decay": (0.2, 0.5),
    }

    rank: int = 10  # The authors' is 20.
    omega: float | None = None  # The embedding's frequency. By default 90 for each 256 pixels.
    depth: tuple[int, ...] = (1, 1, 2)  # The layers of each axis.
    gamma1: float = 6e-4  # The weight of the steps in space.
    gamma2: float = 6e-4  # That of their changes from slice to slice.
    weight_decay: float = 0.5
    annealed: bool = True  # Let the rate fall to 0, which the authors do not.
    learning_rate: float = 1e-3
    max_iter: int = 1000
    level: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "omega")
        require_positive(self, "gamma1", "gamma2", "weight_decay", or_zero=True)
        require(len(self.depth) == 3 and min(self.depth) > 0, "depth must be 3 numbers above 0.")

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        import torch

        r, omega = self.rank, self.omega or 90 * max(data.shape[:2]) / 256

        def layer(inputs: int, outputs: int) -> tuple[Any, Any]:
            weight = self.uniform((6 / (inputs + outputs)) ** 0.5, inputs, outputs)
            return weight, self.on_device(np.zeros(outputs)).requires_grad_()

        with self.seeded():
            w, b = self.uniform(3**0.5, WIDTH), self.uniform(1, WIDTH)
            widths = ([WIDTH] * depth + [EXPANSION * r * r] for depth in self.depth)
            networks = [[layer(*pair) for pair in pairwise(own)] for own in widths]
            bases = self.uniform((6 / (r + EXPANSION * r)) ** 0.5, 3, EXPANSION * r, r).detach()
        places = [self.on_device(np.linspace(-1, 1, n)[:, None]) for n in data.shape]
        target, gaps = self.on_device(data), self.on_device(~mask)
        weights = [w, b, *(part for network in networks for pair in network for part in pair)]
        step = self.descent(weights, self.weight_decay, self.annealed)

        def slices(place: Any, network: list[tuple[Any, Any]], basis: Any) -> Any:
            x = (omega * (place * w + b)).sin()
            for weight, bias in network:
                x = torch.addmm(bias, x, weight).relu_()
            return x.view(-1, r, EXPANSION * r) @ basis

        def output() -> Any:
            g1, g2, g3 = map(slices, places, networks, bases)
            return torch.einsum("iab,abjk->ijk", g1, torch.einsum("jbc,kca->abjk", g2, g3))

        for _ in range(self.max_iter):
            x = output()
            filled = x * gaps + target
            steps = [filled.diff(dim=axis) for axis in (0, 1)]
            spatial = sum(each.abs().sum() for each in steps)
            across = sum(each[..., 1:].diff(dim=2).abs().sum() for each in steps)
            step((x - filled).norm() + self.gamma1 * spatial + self.gamma2 * across)
            yield lambda: to_numpy(output())
