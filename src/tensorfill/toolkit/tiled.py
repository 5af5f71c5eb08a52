"""The frame around a model that is fitted to one tile at a time, on an even scale."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import ClassVar

from tensorfill.algebra import single_threaded_blas
from tensorfill.algebra.driver import drive
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit.axes import ordered_axes
from tensorfill.toolkit.scales import EvenScale
from tensorfill.toolkit.tiles import LONGEST, by_tiles


class Tiled(ABC):
    """A base class for a model that is fitted to one tile at a time, on an `EvenScale`.

    A subclass has a field `kind`, and writes `iterate`. It sets the class attribute `keeps_rank` if
    the scale must leave a low rank as it is, and `takes_long_axes` for tiles that are far longer
    along ordered axes.
    """

    keeps_rank: ClassVar[bool] = False  # Whether the scale must leave a low rank as it is.
    takes_long_axes: ClassVar[bool] = False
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

        data = scale.standardise(tensor, mask)
        is_long = self.takes_long_axes and max(data.shape) > LONGEST
        ordered = ordered_axes(data, mask, self.kind) if is_long else ()
        return restore(by_tiles(fill_tile, data, mask, ordered))
