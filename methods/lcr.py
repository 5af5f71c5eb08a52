"""Laplacian convolutional representation, as LCR-2D (Chen, Cheng, Cai, Saunier and Sun 2024).

Departures: `rho` follows from the data unless it is given. The multiplier starts at 0, which is
free of the unit, and a DCT stands for the FFT of the mirrored matrix. Neither moves their figure.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np
import scipy.fft

import tensorfill
from tensorfill.algebra import from_stack, thread_count, to_stack
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Estimates, Iterative, as_series, by_day

FIT = 100  # η/λ


@tensorfill.register("lcr")
@dataclass(frozen=True, kw_only=True)
class Lcr(Iterative):
    """A sparse two-dimensional spectrum, smooth in time. Unless it is traffic, slice by slice."""

    title: ClassVar[str] = "LCR"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Chen, Cheng, Cai, Saunier and Sun 2024"
    kinds: ClassVar[tuple[str, ...]] = ("traffic", "generic")
    in_data_unit: ClassVar[tuple[str, ...]] = ("rho",)
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "threshold": (1.0, 5.0, 20.0),
        "smoothing": (0.0, 0.3, 3.0),
    }

    rho: float | None = None  # λ, in 1 / (the data's unit).
    threshold: float = 5.0  # Without `rho`: for an orthonormal spectrum, in standard deviations.
    smoothing: float = 0.3  # γ/λ
    width: int = 1  # τ
    mirror: bool | None = None  # By default for all but traffic, as the authors have it.
    max_iter: int = 100
    kind: str = "generic"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rho", "threshold", "width", "max_iter")
        require_positive(self, "smoothing", or_zero=True)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        is_traffic = self.kind == "traffic"
        mirror = not is_traffic if self.mirror is None else self.mirror
        m, seen = (as_series(a)[None] if is_traffic else to_stack(a) for a in (data, mask))
        n, length = m[0].size * (4 if mirror else 1), m.shape[2]
        threshold = (
            n / (self.rho * scale) if self.rho else self.threshold * data[mask].std() * n**0.5
        )
        steps = (scipy.fft.dctn, scipy.fft.idctn) if mirror else (scipy.fft.rfftn, scipy.fft.irfftn)
        forward, inverse = (
            partial(f, s=m.shape[1:], axes=(1, 2), workers=thread_count()) for f in steps
        )
        angles = np.pi * (np.arange(length) / length if mirror else 2 * scipy.fft.rfftfreq(length))
        kernel = sum(2 - 2 * np.cos(j * angles) for j in range(1, self.width + 1))
        gains = (1 / (1 + self.smoothing * np.square(kernel))).astype(m.dtype)
        trust = seen * m.dtype.type(FIT / (1 + FIT))
        z, y = m, np.zeros_like(m)  # y is Y/λ.

        for _ in range(self.max_iter):
            spectrum = forward(z - y)
            spectrum *= gains * (1 - threshold / np.maximum(np.abs(spectrum), threshold))
            x = inverse(spectrum)
            z = x + y
            y = trust * (z - m)
            z -= y
            yield by_day(x[0], data.shape[1]) if is_traffic else from_stack(x)
