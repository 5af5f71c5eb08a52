"""The suite: 46 independent sources from ten fields, each described in suite.toml."""

import tomllib
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill import About, Dataset, Given
from tensorfill.arrays import Array

from ._recipes import Recipe


@dataclass(frozen=True)
class Member(Dataset):
    facts: ClassVar[About]
    recipe: ClassVar[Recipe]

    whole: bool = False  # All of the source, and not the crop of about 100,000 entries.

    def about(self) -> About:
        return self.facts

    def load(self, item: str) -> Array:
        tensor = self.recipe.read() / self.facts.peak
        if self.recipe.standardised:
            tensor -= np.nanmean(tensor, (1, 2), keepdims=True)
            tensor /= np.nanstd(tensor, (1, 2), keepdims=True)
        return self._part(tensor)

    def given(self, item: str) -> Given:
        if not self.recipe.held_out:
            return Given()
        return Given(self._part(self.recipe.array(self.recipe.variable)) != self.recipe.gap)

    def _part(self, tensor: Array) -> Array:
        return np.ascontiguousarray(tensor) if self.whole else self.recipe.cropped(tensor)


def _register(name: str, entry: dict[str, Any]) -> None:
    about = About(**{key.name: entry.pop(key.name) for key in fields(About) if key.name in entry})
    members = {
        "__doc__": f"A source of the suite, from the family {about.family!r}.",
        "__module__": __name__,
        "facts": about,
        "recipe": Recipe(f"suite/{name}", **entry),
    }
    tensorfill.register_dataset(name)(type(name, (Member,), members))


for _name, _entry in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).items():
    _register(_name, _entry)
