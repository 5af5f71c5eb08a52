"""Everything that can be chosen about the network and its training."""

from dataclasses import dataclass
from typing import Any

from tensorfill.algebra import PRECISIONS, check_transform
from tensorfill.errors import require, require_choice, require_positive

from .activations import ACTIVATIONS
from .pooling import POOLINGS


@dataclass(frozen=True)
class Settings:
    # The architecture.
    rank: int | None = None  # By default `rank_share` of the short side. Less for huge slices.
    depth: int = 2
    bias: bool = True
    activation: str = "centred_sigmoid"
    transform: Any = "learned"
    pooling: str = "bilinear"

    # The input.
    standardise: bool = True  # Otherwise the data is divided by its largest magnitude.
    fill: str = "neighbours"  # What the gaps of the first input hold.
    whiten: bool = True
    refill_every: int = 15  # Iterations until the gaps take the network's own estimate. 0: never.

    # The loss.
    penalty: float = 0.7  # On the towers' outputs, in units of the noise.
    smoothness: float = 0.7  # How far the penalty falls on differences along a smooth axis.
    cross_entropy: float = 0.0

    # The training.
    start: str = "svd"  # How the weights are first set.
    optimiser: str = "lbfgs"
    learning_rate: float = 0.01  # Adam's.
    max_iter: int = 200
    validation: float = 0.1  # The share of the observed entries that decides when to stop.
    blend: bool = True  # Move from the fill toward the network only as far as validation supports.

    dtype: str = "float32"
    kind: str = "generic"
    seed: int = 0

    # Finer points of the training.
    detail: str = "steps"  # What `learned` is learned from: steps between neighbours, or whitened.
    taper: float = 1.0  # The shape in which the penalty falls off for strong components.
    momentum: float = 0.0  # The share of the last round's change that the next input runs ahead.
    easing: float = 1.0  # When rounds stall, the penalty is multiplied by this while that helps.
    last_rounds: int = 1  # With the held entries put back.
    drive: float | None = None  # The RMS of each layer's input to σ, at a random start.
    rank_share: float | None = 0.7  # Of the short side.
    patience: int = 0  # A round ends after this many steps with little gain. 0: never early.

    def __post_init__(self) -> None:
        require_positive(self, "rank", "depth", "learning_rate", "taper", "last_rounds", "drive")
        require_positive(self, "refill_every", "penalty", "cross_entropy", "max_iter", or_zero=True)
        require_positive(self, "rank_share")
        require_positive(self, "patience", or_zero=True)
        require(0 <= self.smoothness <= 1, f"smoothness must be in [0, 1], not {self.smoothness}.")
        require(0 <= self.validation <= 0.5, f"validation must be 0 to 0.5, not {self.validation}.")
        require(0 < self.easing <= 1, f"easing must be in (0, 1], not {self.easing}.")
        require(0 <= self.momentum < 1, f"momentum must be in [0, 1), not {self.momentum}.")
        require_choice("detail", self.detail, ("steps", "whitened"))
        check_transform(self.transform)
        require_choice("activation", self.activation, ACTIVATIONS)
        require_choice("pooling", self.pooling, POOLINGS)
        require_choice("fill", self.fill, ("neighbours", "zero"))
        require_choice("start", self.start, ("svd", "random"))
        require_choice("optimiser", self.optimiser, ("lbfgs", "adam"))
        require_choice("dtype", self.dtype, PRECISIONS)
