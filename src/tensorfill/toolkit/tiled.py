"""The frame around a model that is fitted to one tile at a time, on an even scale."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import ClassVar

from tensorfill.algebra import single_threaded_blas
from tensorfill.algebra.driver import drive
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit.scales import EvenScale
from tensorfill.toolkit.tiles import by_tiles


class Tiled(ABC):
    """A base class for a model that is fitted to one tile at a time, on an `EvenScale`.

    A subclass has a field `kind`, and writes `iterate`. It sets the class attribute `keeps_rank` if
    the scale must leave a low rank as it is.
    """

    keeps_rank: ClassVar[bool] = False  # Whether the scale must leave a low rank as it is.
    kind: str

    @abstractmethod
    def iterate(self, data: Array, mask: Mask) -> Iterator[Array]:
        """Yield a tile's fill after each iteration. `data` is float32, and 0 in the gaps."""

    @single_threaded_blas()
    def complete(self, tensor: Array, mask: Mask) -> Array:
        """Run `iterate` on each tile, count its iterations, and restore the caller's unit."""
        scale = EvenScale.of(tensor, mask, self.kind, self.keeps_rank)
        restore = partial(scale.restore, dtype=tensor.dtype)

        def fill_tile(data: Array, mask: Mask) -> Array:
            return drive(self.iterate(data, mask), restore if data.shape == tensor.shape else None)

        return restore(by_tiles(fill_tile, scale.standardise(tensor, mask), mask))
