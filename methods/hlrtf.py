"""Hierarchical low-rank tensor factorization (Luo, Zhao, Meng and Jiang 2022).

Departures: the data is rescaled, a 0 is a value like any other, `gamma` follows from the size
unless it is given, and the defaults take fewer and longer steps than the authors' 4000.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import tensorfill
from tensorfill.algebra import from_stack, to_stack
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Estimates, Neural, to_numpy


@tensorfill.register("hlrtf")
@dataclass(frozen=True, kw_only=True)
class Hlrtf(Neural):
    """Low-rank slices, which a small network turns into the bands of each pixel."""

    title: ClassVar[str] = "HLRTF"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Luo, Zhao, Meng and Jiang 2022"
    kinds: ClassVar[tuple[str, ...]] = ("image", "video", "cube", "volume")
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "penalty": (0.001, 0.003, 0.01),
        "weight_decay": (1e-7, 1e-6),
        "max_iter": (500, 1000, 4000),
    }

    rank: int | None = None  # By default a fifth of the columns.
    expand: int | None = None  # Hidden slices for each of the data's. By default about 30 in all.
    gamma: float | None = None  # The weight of the ℓ1 penalties on differences.
    penalty: float = 0.003  # Without `gamma`: it times the pixels, as the ℓ1 terms grow with them.
    weight_decay: float = 1e-7
    learning_rate: float = 1e-2
    max_iter: int = 500
    level: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "expand")
        require_positive(self, "gamma", "penalty", "weight_decay", or_zero=True)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        from torch.nn.functional import leaky_relu

        n1, n2, n3 = data.shape
        m, r = n3 * (self.expand or max(1, 30 // n3)), self.rank or max(1, n2 // 5)
        shapes = (m, n1, r), (m, r, n2), (m, m), (n3, m)
        with self.seeded():
            a, b, w1, w2 = (self.uniform(m**-0.5, *shape) for shape in shapes)
        target, seen = (self.on_device(to_stack(each)) for each in (data, mask))
        gamma = self.penalty / (n1 * n2) if self.gamma is None else self.gamma
        step = self.descent([a, b, w1, w2], self.weight_decay)

        def output() -> Any:
            return (w2 @ leaky_relu(w1 @ (a @ b).flatten(1), 0.01, inplace=True)).view(n3, n1, n2)

        for _ in range(self.max_iter):
            roughness = sum(w.diff(dim=axis).abs().sum() for w, axis in ((a, 1), (b, 2), (w2, 0)))
            step((output() * seen - target).square().mean() + gamma * roughness)
            yield lambda: from_stack(to_numpy(output()))
