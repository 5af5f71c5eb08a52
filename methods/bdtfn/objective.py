"""The training loss as a function of the flat parameters."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tensorfill.algebra import facewise
from tensorfill.arrays import Array, Mask

from .losses import OutputPenalty, energies, roughness, squared_error, tubal_cross_entropy
from .network import Network, Parameters, Tower
from .pooling import POOLINGS


@dataclass
class Objective:
    network: Network
    pooling: str
    shapes: Parameters
    penalties: tuple[OutputPenalty, OutputPenalty]
    gain: float  # The estimate is gain·X, which keeps the activations out of saturation.
    target: Array
    observed: Mask
    cross_entropy: float = 0.0
    labels: Array | None = None
    _latest: tuple[Array, list[Tower]] | None = field(default=None, init=False)

    def estimate(self, vector: Array) -> Array:
        u, v = (tower.output for tower in self._towers(vector))
        head = self.shapes.like(vector).head
        return POOLINGS[self.pooling](self.network, u, v, head, self.gain)[0]

    def __call__(
        self, vector: Array, inspect: Callable[[Array], None] | None = None
    ) -> tuple[float, Callable[[], Array]]:
        """The loss, and a function that gives its gradient once. `inspect` sees the estimate."""
        transform, towers = self.network.transform, self._towers(vector)
        u, v = (tower.output for tower in towers)
        head = self.shapes.like(vector).head
        x, back = POOLINGS[self.pooling](self.network, u, v, head, self.gain)
        if inspect:
            inspect(x)

        extra = None if self.labels is None else tubal_cross_entropy(x, self.labels, transform)
        loss, delta_x = squared_error(x, self.target, self.observed)
        if extra:
            loss += self.cross_entropy * extra[0]
            delta_x += self.cross_entropy * extra[1]
        loss += self.penalties[0].value(u, transform) + self.penalties[1].value(v, transform)

        def gradient() -> Array:
            gradients = self.shapes.like(flat := np.empty_like(vector))
            *deltas, gradients.head[:] = back(delta_x)

            def through_tower(side: int) -> None:
                self.penalties[side].add_gradient(towers[side].output, deltas[side])
                towers[side].back(deltas[side], gradients[:2][side])

            self.network.on_both_sides(through_tower)
            self._weigh(gradients)
            return flat

        return loss, gradient

    def curvature(self, vector: Array) -> Array:
        """Roughly the diagonal of the Gauss–Newton matrix, as if all but one layer were I."""
        towers, flat = self._towers(vector), np.empty(vector.size // self._parts, vector.dtype)
        diagonal = self.shapes.like(flat, vector.dtype)
        density = int(np.count_nonzero(self.observed)) / self.observed.size * self.gain**2
        sizes = [energies(tower.output) for tower in towers]
        for side, penalty in enumerate(self.penalties):
            # The squared error's share, and the penalty's.
            pulls = np.concatenate([density * sizes[1 - side], penalty.strength], 2)
            for features, layer in zip(towers[side].levels, diagonal[side], strict=False):
                rough = roughness(features, penalty.smoothness)
                facewise(pulls, np.concatenate([energies(features), rough], 2).mT, layer.weight)
                layer.bias[:] = pulls @ [[1], [1 - penalty.smoothness]] * features.shape[2]
        diagonal.head[:] = density * sizes[0] * sizes[1]
        self._weigh(diagonal)
        return flat.repeat(2) if self._parts == 2 else flat

    @property
    def _parts(self) -> int:
        """The real numbers in each parameter."""
        return 2 if np.iscomplexobj(self.shapes.head) else 1

    def _towers(self, vector: Array) -> list[Tower]:
        """The last are kept, since the loss, the curvature and the estimate share a point."""
        if not self._latest or self._latest[0] is not vector:
            self._latest = None  # The next need the room.
            self._latest = vector, self.network.towers(self.shapes.like(vector))
        return self._latest[1]

    def _weigh(self, parameters: Parameters) -> None:
        weights = self.network.transform.slice_weights.astype(parameters.head.real.dtype)
        for array in parameters.arrays() if (weights != 1).any() else ():
            array *= weights
