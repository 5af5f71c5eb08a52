"""A sweep as a few lists, which a command line and a Python call can both give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tensorfill.errors import require_choice
from tensorfill.harness.launchers import Launcher
from tensorfill.harness.runs import Run
from tensorfill.planning.configs import Configs, resolved
from tensorfill.planning.grids import Planner
from tensorfill.planning.options import launcher_for

Entry = dict[str, Any]  # A plug-in's `name` and `params`, as in a grid.


@dataclass(frozen=True)
class Request:
    """An empty list leaves the choice to whoever serves it."""

    methods: list[Entry]
    datasets: list[Entry] = field(default_factory=list)
    patterns: list[Entry] = field(default_factory=list)
    items: list[Any] = field(default_factory=list)
    missing: list[Any] = field(default_factory=list)
    seeds: list[Any] = field(default_factory=list)

    def runs(self, planner: Planner, config: Mapping[str, Any], **more: Any) -> Iterator[Run]:
        grid = {key: getattr(self, key) for key in ("methods", "patterns", "missing")} | more
        grid["datasets"] = [
            x | ({"items": self.items} if self.items else {}) for x in self.datasets
        ]
        for seed in self.seeds or [0]:
            yield from planner.grid(grid | {"seed": seed}, config)


def settings_of(
    configs: Configs, name: str, overrides: Sequence[str], given: Mapping[str, Any]
) -> tuple[dict[str, Any], Launcher | None]:
    """The config `name`, after Hydra's `overrides` and the values that are `given` as they are."""
    with configs.composing():
        configs.check_keys(name, overrides)
        config = resolved(configs.compose(name, overrides))
        for key, value in given.items():
            require_choice("setting", key, config)
            is_part = isinstance(value, Mapping) and isinstance(config[key], dict)
            config[key] = config[key] | dict(value) if is_part else value
        return config | {"methods": None}, launcher_for(configs, overrides, config)
