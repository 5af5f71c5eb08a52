"""The steps around a method, decided once from the readings."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.contract import STANDARDISED, Completion, keeping_readings
from tensorfill.userdata.safeguards import angles, scales
from tensorfill.userdata.safeguards.bounds import Bounds
from tensorfill.userdata.safeguards.readings import Readings
from tensorfill.userdata.safeguards.remarks import unreached
from tensorfill.userdata.safeguards.scales import Solve
from tensorfill.userdata.safeguards.settings import Settings
from tensorfill.userdata.safeguards.spikes import without_spikes

Tell = Callable[[str], None]


@dataclass(frozen=True)
class Safeguards:
    observed: Mask
    readings: Readings  # Those that the method is shown.
    turns: Array  # Of each column: NaN, unless it holds angles.
    bounds: Bounds
    unlike_axis: int | None
    notices: list[str]

    @classmethod
    def of(
        cls, given: Readings, settings: Settings, unlike_axis: int | None = None
    ) -> "Safeguards":
        readings, turns = given, angles.turns_of(given, settings.circular)
        are_angles, notices = ~np.isnan(turns), list[str]()
        if not settings.fit_spikes:
            trusted, notices = without_spikes(given, turns)
            readings = replace(given, mask=trusted) if notices else given
        bounds = Bounds.of(readings, settings.bounds, are_angles)
        notices += bounds.contradictions() + angles.suspected_angles(readings, turns)
        # A cosine has no unit in common with the other columns.
        if readings.columns and not are_angles.all() and (are_angles.any() or readings.are_unlike):
            unlike_axis = readings.columns.axis
            notices.append(f"{STANDARDISED}.")
        return cls(given.mask, readings, turns, bounds, unlike_axis, notices)

    @property
    def has_angles(self) -> bool:
        return not np.isnan(self.turns).all()

    def fill(self, solve: Solve, tell: Tell) -> Completion:
        tensor = self.readings.tensor
        completion = self._around(solve)(tensor, self.readings.mask)
        for notice in self.bounds.overshoots(completion.filled) + unreached(
            self.readings, completion.filled
        ):
            tell(notice)
        clipped = completion.mapped(self.bounds.clip)
        return keeping_readings(clipped, tensor, self.observed) if self.readings.stay else clipped

    def trial(self, solve: Solve, shown: Mask) -> Array:
        """The fill from fewer readings, with each angle on the turn nearest to its reading."""
        tensor = self.readings.tensor
        filled = self.bounds.clip(self._around(solve)(tensor, shown).filled)
        if not self.has_angles:
            return filled
        turn = self.readings.across(self.turns)
        return filled - np.nan_to_num(turn * np.round((filled - tensor) / turn))

    def _around(self, solve: Solve) -> Solve:
        if self.unlike_axis is not None:
            solve = partial(solve, unlike_axis=self.unlike_axis)
        elif not self.has_angles and (level := scales.distant_levels(self.readings)) is not None:
            solve = scales.centring(solve, level)
        return angles.on_circle(solve, self.readings, self.turns) if self.has_angles else solve
