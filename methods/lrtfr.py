"""Low-rank tensor function representation (Luo, Zhao, Li, Ng and Meng 2024).

Departures: the data is rescaled, a 0 is a value like any other, and the weight decay follows from
the data unless it is given. It takes fewer and longer steps than the authors' 3000.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.algebra import from_stack, to_stack
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require_positive
from tensorfill.toolkit import Estimates, Neural, to_numpy


@tensorfill.register("lrtfr")
@dataclass(frozen=True, kw_only=True)
class Lrtfr(Neural):
    """A Tucker model whose factors are sine networks of the index."""

    title: ClassVar[str] = "LRTFR"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Luo, Zhao, Li, Ng and Meng 2024"
    kinds: ClassVar[tuple[str, ...]] = ("image", "video", "cube", "volume")
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "penalty": (1.5, 3.0, 6.0),
        "omega": (1.0, 2.0),
        "max_iter": (1000, 3000),
    }

    omega: float = 2.0  # The frequency of the sine activations.
    weight_decay: float | None = None  # The authors' is 3.
    penalty: float = 3.0  # Without `weight_decay`: that for 200×200 pixels, each observed once.
    learning_rate: float = 3e-4
    max_iter: int = 1000
    level: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "omega")
        require_positive(self, "weight_decay", "penalty", or_zero=True)

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        from torch.nn import Linear, ModuleList

        n1, n2, n3 = data.shape
        ranks = max(1, n1 // 2), max(1, n2 // 2), n3

        def hidden(inputs: int) -> Any:
            layer = Linear(inputs, n2)
            layer.weight.data.uniform_(-1 / inputs, 1 / inputs)
            return layer

        with self.seeded():
            core = self.uniform(ranks[0] ** -0.5, *ranks)
            networks = ModuleList(ModuleList([hidden(1), hidden(n2), Linear(n2, r)]) for r in ranks)
        networks.to(core)
        indices = [self.on_device(np.arange(1, n + 1)[:, None]) for n in data.shape]
        target, seen = (self.on_device(to_stack(each)) for each in (data, mask))
        decay = self.weight_decay
        if decay is None:  # The loss grows with the root of the count, and sparse pixels need more.
            decay = self.penalty * n1 * n2 / (200 * float(mask.sum()) ** 0.5)
        step = self.descent([core, *networks.parameters()], decay)

        def factor(index: Any, layers: Any) -> Any:
            first, second, last = layers
            return last((self.omega * second((self.omega * first(index)).sin())).sin())

        def output() -> Any:
            f1, f2, f3 = map(factor, indices, networks)
            return f1 @ (f3 @ core.flatten(0, 1).T).view(n3, *ranks[:2]) @ f2.T

        for _ in range(self.max_iter):
            step((output() * seen - target).norm())
            yield lambda: from_stack(to_numpy(output()))
