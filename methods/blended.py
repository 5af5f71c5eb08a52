"""Controls for BDTFN+: its rivals, given the same fill and blended with it by the same rule."""

from dataclasses import dataclass
from typing import ClassVar

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.toolkit import Units, Validation, gap_cell, holdout, neighbour_fill


@dataclass(frozen=True)
class Blended:
    origin: ClassVar[str] = "ours"
    rival: ClassVar[str]

    kind: str = "generic"
    seed: int = 0

    def complete(self, tensor: Array, mask: Mask) -> Array:
        rival = tensorfill.get_method(self.rival, kind=self.kind, seed=self.seed)
        trust = self._trust(rival, tensor, mask)
        tensorfill.note(rival_weight=round(trust, 3))
        fill = neighbour_fill(tensor, mask, self.kind)
        return fill + trust * (rival.complete(tensor, mask) - fill) if trust else fill

    def _trust(self, rival: tensorfill.Completer, tensor: Array, mask: Mask) -> float:
        if not (held := holdout(mask, seed=self.seed, kind=self.kind)).any():
            return 0.0
        units, shown = Units.of(tensor, mask), mask & ~held
        trials = tensor, neighbour_fill(tensor, shown, self.kind), rival.complete(tensor, shown)
        target, fill, estimate = (units.standardise(trial, held) for trial in trials)
        return Validation(held, gap_cell(mask), target, fill).blended(estimate).trust


@tensorfill.register("tnn_blended")
@dataclass(frozen=True)
class BlendedTnn(Blended):
    """TNN, blended with the neighbour fill as far as held-back entries support."""

    title: ClassVar[str] = "TNN + fill"
    citation: ClassVar[str] = "Extends Zhang and Aeron 2017"
    rival: ClassVar[str] = "tnn"


@tensorfill.register("latc_tubal_blended")
@dataclass(frozen=True)
class BlendedLatcTubal(Blended):
    """LATC-Tubal, blended with the neighbour fill as far as held-back entries support."""

    title: ClassVar[str] = "LATC-Tubal + fill"
    citation: ClassVar[str] = "Extends Chen, Chen and Sun 2020"
    rival: ClassVar[str] = "latc_tubal"
