"""The forms in which the compared method runs: its own, and those of its studies."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from tensorfill.errors import require
from tensorfill.harness.runs import Run, defaults, plugin
from tensorfill.planning.sweeps import Entry, Sweep
from tensorfill.records.store import ABLATION, VALUES


@dataclass(frozen=True)
class Variants:
    swept: Sequence[Entry]  # The method at each combination of the values that were asked for.
    named: Mapping[str, Entry] = field(default_factory=dict)  # With no `name`, it is the method.

    def __post_init__(self) -> None:
        keys = self.swept[0]["params"]
        varied = [key for key in keys if len({repr(x["params"][key]) for x in self.swept}) > 1]
        require(len(varied) <= 2, f"at most two parameters may vary, not {', '.join(varied)}.")

    @property
    def own(self) -> Entry:
        """No score chooses it: it has each default that is among the values, or else the first."""
        usual = defaults("method", name := self.swept[0]["name"])
        entry = min(
            self.swept, key=lambda x: sum(y != usual.get(k) for k, y in x["params"].items())
        )
        return {"label": getattr(plugin("method", name), "title", name)} | entry

    def beside(self, run: Run, asked: Sweep, kind: str) -> Iterator[tuple[str, Run]]:
        """The other runs on the case of one of the method's, each with its role."""
        own = self.own
        for entry in self.swept:
            if entry["params"] != own["params"]:
                bare = {"name": entry["name"], "params": entry["params"]}
                yield VALUES, replace(run, **asked.variant(bare, kind))
        for label, entry in self.named.items():
            require(label != own["label"], f"the variant {label} needs a name of its own.")
            if "name" not in entry:
                entry = {"name": own["name"], "params": own["params"] | entry["params"]}
            yield ABLATION, replace(run, **asked.variant(entry | {"label": label}, kind))
