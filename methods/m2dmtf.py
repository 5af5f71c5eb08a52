"""Multi-mode deep matrix and tensor factorization (Fan 2022).

Departures: the data is rescaled, and the ranks follow from its sides.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import squared_norm
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative

GAIN, SLOPE = 1.7159, 2 / 3  # LeCun's tanh.


@tensorfill.register("m2dmtf")
@dataclass(frozen=True, kw_only=True)
class M2dmtf(Iterative):
    """A Tucker model in which each factor comes from a small network, with learned inputs."""

    title: ClassVar[str] = "M2DMTF"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Fan 2022"
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "rank": (20, 40),
        "level": (0.05, 0.12, 0.3, 0.8),
    }

    rank: int | tuple[int, ...] = 40  # A factor's columns, for all axes or for each.
    latent: int | tuple[int, ...] | None = None  # Its network's inputs. By default half as many.
    lam_z: float = 1e-3  # The weights of the squared inputs, weights and core.
    lam_w: float = 1e-3
    lam_c: float = 1e-3
    max_iter: int = 1000
    level: float = 0.3
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "max_iter")
        require_positive(self, "lam_z", "lam_w", "lam_c", or_zero=True)
        for name in ("rank", "latent"):
            given = np.ravel(1 if getattr(self, name) is None else getattr(self, name))
            is_valid = given.dtype.kind in "iu" and given.size in (1, 3) and (given > 0).all()
            require(is_valid, f"{name} must be 1 or 3 whole numbers above 0.")

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng, ranks = np.random.default_rng(self.seed), np.minimum(self.rank, data.shape)
        latents = np.broadcast_to(self.latent or np.maximum(-(-ranks // 2), ranks.clip(0, 3)), 3)
        parts, size = [np.zeros(ranks)], data.size ** (1 / 3)
        for n, rank, latent in zip(data.shape, ranks, latents, strict=True):
            bound = 4 * (6 / (latent + rank)) ** 0.5
            parts.append(0.01 * rng.standard_normal((n, latent)))
            parts += [rng.uniform(-bound, bound, shape) for shape in ((latent, rank), rank)]
        weights = [size * self.lam_c, *[self.lam_z, size * self.lam_w, 0] * 3]
        decay = np.repeat(weights, [part.size for part in parts]).astype(data.dtype)
        network = Network([part.shape for part in parts], data, mask.astype(data.dtype), decay)
        points = irprop(network.loss, np.concatenate(parts, None, dtype=data.dtype))
        for _ in range(self.max_iter):
            yield partial(network.output, next(points))


@dataclass(frozen=True)
class Network:
    """A point holds the core, and then each axis's inputs, weights and biases."""

    shapes: list[tuple[int, ...]]
    data: Array
    seen: Array
    decay: Array

    def output(self, point: Array) -> Array:
        core, _, (f1, f2, f3) = self._parts(point)
        return np.tensordot(f1, f2 @ (core @ f3.T), 1)

    def loss(self, point: Array) -> tuple[float, Array]:
        core, layers, factors = self._parts(point)
        f1, f2, f3 = factors
        rest = (f2 @ (inner := core @ f3.T)).reshape(len(core), -1)
        misfit = (f1 @ rest).reshape(self.data.shape) * self.seen - self.data
        misfit = misfit.reshape(len(f1), -1)
        by_first = (f1.T @ misfit).reshape(len(core), len(f2), len(f3))
        by_both = f2.T @ by_first
        pulls = (
            misfit @ rest.T,
            np.tensordot(by_first, inner, ((0, 2), (0, 2))),
            np.tensordot(by_both, core, ((0, 1), (0, 1))),
        )
        gradients = [by_both @ f3]
        for pull, factor, (z, w, _) in zip(pulls, factors, layers, strict=True):
            delta = pull * (SLOPE * (GAIN - factor * factor / GAIN))
            gradients += [delta @ w.T, z.T @ delta, delta.sum(0)]
        pull = self.decay * point
        return (squared_norm(misfit) + float(pull @ point)) / 2, np.concatenate(
            gradients, None
        ) + pull

    def _parts(self, point: Array) -> tuple[Array, list[list[Array]], list[Array]]:
        ends = np.cumsum([prod(shape) for shape in self.shapes])[:-1]
        core, *rest = map(np.reshape, np.split(point, ends), self.shapes)
        layers = [rest[:3], rest[3:6], rest[6:]]
        return core, layers, [GAIN * np.tanh(SLOPE * (z @ w + b)) for z, w, b in layers]


def irprop(loss: Callable[[Array], tuple[float, Array]], point: Array) -> Iterator[Array]:
    """iRprop+: each parameter has its own step, which grows while its gradient keeps its sign."""
    steps, signs, move, last = np.full_like(point, 0.0123), 0 * point, 0 * point, np.inf
    while True:
        value, gradient = loss(point)
        agreement = signs * np.sign(gradient)
        flipped = agreement < 0
        steps = (steps * (1 + agreement * (0.35 - 0.15 * agreement))).clip(1e-20, 50)  # ×1.2 or ×½
        signs = np.sign(gradient) * ~flipped
        move = -signs * steps - move * (flipped & (value > last))
        point, last = point + move, value
        yield point
