"""Smooth PARAFAC completion (Yokota, Zhao and Cichocki 2016).

Departures: the data is rescaled, and the smooth axes follow from the data. As in the authors' code,
the estimate lacks the first guess of each added component.
"""

from dataclasses import dataclass
from functools import reduce
from typing import Any, ClassVar

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs

import tensorfill
from tensorfill.algebra import squared_norm
from tensorfill.arrays import KINDS, Array, Mask
from tensorfill.errors import require, require_choice, require_positive
from tensorfill.toolkit import Estimates, Iterative, cp_tensor, ordered_axes

STEPS = np.array([0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5])[:, None]
AT_ONCE = 10  # The weakest components, which an iteration renews.
Component = tuple[float, list[Array]]  # Its weight g, and a unit vector for each axis.


@tensorfill.register("spc")
@dataclass(frozen=True, kw_only=True)
class Spc(Iterative):
    """A CP model of smooth vectors, which gains components until it fits well enough."""

    title: ClassVar[str] = "SPC"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Yokota, Zhao and Cichocki 2016"
    kinds: ClassVar[tuple[str, ...]] = KINDS
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "smoothing": (0.1, 0.5, 1.0, 3.0),
        "snr": (25.0, 45.0),
    }

    roughness: str = "qv"  # The squares of a vector's steps, or "tv" for their sizes.
    rho: tuple[float, ...] | None = None  # Its weight along each axis.
    smoothing: float = 0.5  # Without `rho`: that along the ordered axes. For "tv" take about 0.01.
    snr: float = 45.0  # The fit at which it stops, in dB. The authors' is 25.
    nu: float = 0.01  # A component is added once a step gains less than this share of the rest.
    tol: float = 1e-5
    max_iter: int = 1000
    level: float = 130.0
    kind: str = "generic"
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("roughness", self.roughness, ("qv", "tv"))
        require_positive(self, "snr", "max_iter")
        require_positive(self, "smoothing", "nu", "tol", or_zero=True)
        require(min(self.rho or [0]) >= 0, f"rho must be at least 0, not {self.rho}.")

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        rng, ordered = np.random.RandomState(self.seed), ordered_axes(data, mask, self.kind)
        rho = self.rho or [self.smoothing * (k in ordered) for k in range(data.ndim)]
        require(len(rho) == data.ndim, f"rho needs {data.ndim} weights here.")
        axes = [
            _Axis(n, weight, self.roughness == "tv")
            for n, weight in zip(data.shape, rho, strict=True)
        ]
        seen, goal = mask.astype(data.dtype), 10 ** (-self.snr / 10) * squared_norm(data)

        def new_component(tensor: Array) -> Component:
            vectors = [_unit(axis.smoothed(rng.randn(axis.length))) for axis in axes]
            return float(_contracted(tensor, vectors, 0) @ vectors[0]), vectors

        def renewed(g: float, old: list[Array]) -> Component:
            """The best for the residual with this component put back, which is never formed."""
            u = list(old)
            for k, axis in enumerate(axes):
                overlap = g * np.prod([u[j] @ old[j] for j in range(len(u)) if j != k])
                b = _contracted(residual, u, k) + overlap * old[k]
                u[k] = axis.fitted(b, g)
            weight = float(b @ u[-1] / (1 + sum(map(_Axis.penalty, axes, u))))
            return abs(weight), [np.copysign(1, weight) * u[0], *u[1:]]

        def tensor(parts: list[Component]) -> Array:
            factors = [np.array(x, data.dtype) for x in zip(*(u for _, u in parts), strict=True)]
            factors[0] *= np.array([[g] for g, _ in parts], data.dtype)
            return cp_tensor(factors)

        components, lacking = [new_component(np.where(mask, data, data[mask].mean()))], []
        residual = data - tensor(components) * seen
        fit = squared_norm(residual)
        for _ in range(self.max_iter):
            for r in np.argsort([abs(g) for g, _ in components], kind="stable")[:AT_ONCE]:
                old, (g, u) = components[r], renewed(*components[r])
                components[r] = g, u
                residual += tensor([old, (-g, u)])
                residual *= seen
            before, fit = fit, squared_norm(residual)
            if abs(fit - before) < max(self.nu * abs(goal - fit), self.tol * mask.sum()):
                components.append(added := new_component(residual))
                lacking.append((-added[0], added[1]))
                residual -= tensor([added]) * seen
            tensorfill.note(rank=len(components))
            yield lambda: tensor(components + lacking)
            if fit < goal:
                return


class _Axis:
    def __init__(self, length: int, rho: float, is_tv: bool) -> None:
        self.length, self.rho, self.is_tv = length, rho * (length > 1), is_tv
        if self.rho:
            degrees = np.r_[1, np.full(length - 2, 2), 1]
            self._factors = dpttrf(1 + rho * degrees, np.full(length - 1, -float(rho)))[:2]

    def smoothed(self, vector: Array) -> Array:
        """(I + rho·ΔᵀΔ)⁻¹ times it."""
        return dpttrs(*self._factors, vector)[0] if self.rho else vector

    def penalty(self, a: Array) -> Any:
        steps = a[..., 1:] - a[..., :-1]
        return self.rho * (np.abs(steps).sum(-1) if self.is_tv else np.vecdot(steps, steps))

    def fitted(self, b: Array, g: float) -> Array:
        """A unit vector with a low g²·penalty/2 − g·aᵀb, by the authors' line search."""
        a = _unit(b if self.is_tv else self.smoothed(b))
        if not g or (g > 0 and not self.rho):
            return a
        value, slopes = g * g * self.penalty(a) / 2 - g * (a @ b), np.zeros(self.length + 1)
        for _ in range(1000):
            slopes[1:-1] = np.sign(a[1:] - a[:-1]) / 2 if self.is_tv else a[1:] - a[:-1]
            moves = a - STEPS * (a - b / g + self.rho * (slopes[:-1] - slopes[1:]))
            units = _unit(moves)
            values = g * g * self.penalty(units) / 2 - g * (units @ b)
            best = values.argmin()
            if abs(values[best] - value) < 1e-3 * self.length:
                return a if self.is_tv else units[best]
            a, value = (units if self.is_tv else moves)[best], values[best]
        return _unit(a)


def _unit(vectors: Array) -> Array:
    return vectors / (np.sqrt(np.vecdot(vectors, vectors))[..., None] + 1e-300)


def _contracted(tensor: Array, vectors: list[Array], axis: int) -> Array:
    """With the vector of every other axis."""
    length, one = tensor.shape[axis], np.ones(1)
    before, after = (
        reduce(np.multiply.outer, part, one).ravel().astype(tensor.dtype)
        for part in (vectors[:axis], vectors[axis + 1 :])
    )
    if len(before) > len(after):
        return ((before @ tensor.reshape(len(before), -1)).reshape(length, -1) @ after).astype(
            float
        )
    return (before @ (tensor.reshape(-1, len(after)) @ after).reshape(-1, length)).astype(float)
