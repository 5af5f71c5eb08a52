"""Self-supervised nonlinear transform-based TNN (Luo, Zhao, Jiang, Chang, Ng and Li 2022).

Departures: the data is rescaled and raised to no less than 0, and a 0 is a value like any other. By
default it starts from our `interp`, takes fewer and longer steps than the authors' 7000, and gives
short tubes more slices.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import from_stack, to_stack
from tensorfill.arrays import PIXEL_KINDS, Array, Mask
from tensorfill.errors import require_choice, require_positive
from tensorfill.toolkit import Estimates, Neural, neighbour_fill, to_numpy

MARGIN = 20


@tensorfill.register("s2ntnn")
@dataclass(frozen=True, kw_only=True)
class S2ntnn(Neural):
    """One network turns each tube into slices of low rank, and another turns them back."""

    title: ClassVar[str] = "S2NTNN"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Luo, Zhao, Jiang, Chang, Ng and Li 2022"
    kinds: ClassVar[tuple[str, ...]] = PIXEL_KINDS
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "lam": (2e-7, 7e-6, 2e-5, 6e-5),
        "learn_input": (False, True),
    }

    width: int | None = None  # The slices m. By default twice the data's, and at least 16.
    lam: float = 2e-5  # The weight of one slice's nuclear norm. The authors' is 2e-7.
    start: str = "interp"  # Or "planes", the authors' interpolation in planes across the slices.
    learn_input: bool | None = None  # By default for images and cubes, as the authors do.
    learning_rate: float = 3e-3
    max_iter: int = 2000
    level: float = 0.3
    kind: str = "generic"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "width")
        require_positive(self, "lam", or_zero=True)
        require_choice("start", self.start, ("planes", "interp"))

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        from torch.linalg import svdvals
        from torch.nn.functional import leaky_relu

        n1, n2, n3 = data.shape
        m, floor = self.width or max(2 * n3, 16), min(float(data.min()), 0)
        data = (data - floor) * mask
        start = (
            _in_planes(data, mask)
            if self.start == "planes"
            else neighbour_fill(data, mask, self.kind)
        )
        z, target, seen = (self.on_device(to_stack(x).reshape(n3, -1)) for x in (start, data, mask))
        with self.seeded():
            w1, w2, w3, w4 = (
                self.uniform(b**-0.5, a, b) for a, b in ((m, n3), (m, m), (m, m), (n3, m))
            )
        learns = (
            self.kind not in ("video", "volume") if self.learn_input is None else self.learn_input
        )
        step = self.descent([w1, w2, w3, w4, *[z.requires_grad_(learns)] * learns])

        def network(first: Any, second: Any, x: Any) -> Any:
            return leaky_relu(second @ leaky_relu(first @ x, 0.01, True), 0.01, True)

        def estimate() -> Array:
            x = network(w3, w4, network(w1, w2, z))
            return from_stack(to_numpy(x).reshape(n3, n1, n2)) + floor

        for t in range(self.max_iter):
            slices = network(w1, w2, z)
            misfit = (network(w3, w4, slices) * seen - target).square().mean()
            step(misfit + self.lam * svdvals(slices[t % m].view(n1, n2)).sum())
            yield estimate


def _in_planes(data: Array, mask: Mask) -> Array:
    """The mean of linear interpolations in each column × slice plane and each row × slice plane."""
    from scipy.interpolate import griddata
    from scipy.spatial import QhullError

    fills = np.zeros((2, *data.shape), data.dtype)
    for axis, fill in enumerate(fills):
        for values, seen, out in zip(
            *(x.swapaxes(0, axis) for x in (data, mask, fill)), strict=True
        ):
            wanted = np.moveaxis(np.indices(out.shape), 0, -1) + MARGIN
            values, seen = (np.pad(x, MARGIN, "symmetric") for x in (values, seen))
            try:
                out[:] = griddata(
                    np.argwhere(seen), values[seen], wanted, fill_value=data[mask].mean()
                )
            except (QhullError, ValueError):  # The plane has no reading, or all lie in a line.
                out[:] = data[mask].mean()
    return fills.mean(0)
