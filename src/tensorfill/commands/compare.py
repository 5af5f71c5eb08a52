"""`tensorfill compare`: one method against the stored runs of the others."""

import os
import shlex
from typing import TYPE_CHECKING, Any

from tensorfill.commands import report
from tensorfill.commands._hydra import CommandLine, exit_status
from tensorfill.comparing.comparison import Comparison, Request, comparing
from tensorfill.comparing.variants import Variants
from tensorfill.errors import require
from tensorfill.harness.runs import GROUPS, options
from tensorfill.planning.command_lines import Typed, entries_of, values_of
from tensorfill.planning.overrides import checked, key_of
from tensorfill.planning.sweeps import ALL, Entry, flattened
from tensorfill.records import views

if TYPE_CHECKING:
    from tensorfill.reporting.verdict import Verdict

USAGE = """\
usage: tensorfill compare NAME [dataset=A,B] [out=DIR] [KEY=VALUE ...]

Run one method, rank it against the stored runs of the others, and write a results section.

  dataset=A,B        by default the leaderboard's sources that can be had
  out=DIR            by default results/compare_NAME
  dataset=file dataset.path=A,B
                     your own files, or a folder or pattern of them
  method.KEY=VALUE   the method's parameters; likewise dataset.KEY, pattern.KEY, corruption.KEY
  method.KEY=A,B,C   its sensitivity to one parameter, or to two
  variant.NAME.KEY=VALUE  variant.NAME=METHOD
                     a row of the ablation table
  pattern=A,B  missing=A,B  seed=A,B  item=A,B
                     cases of your own; where none is stored, the rivals run here
  corruption=A,B     noisy readings; stored are gaussian, impulse and laplace+outliers
  rivals=A,B         by default all; rivals=all,other adds a method of yours
  rival.NAME.KEY=VALUE  rival.NAME.tune=true  rival.NAME.preset=authors
                     a rival at chosen settings, or tuned
  metric=A,B         the first ranks; by default rmse, or rmse_all under a corruption
  show.rivals=N|A,B  those of the section; by default the 8 strongest published ones
  show.items=true    rows for each item
  show.examples=N    how many data sets get figures; by default 4
  show.dataset=  show.item=  show.pattern=  show.missing=  show.band=  show.frame=  show.sensor=
  show.box=ROW,COLUMN,SIDE  show.span=FIRST,LAST
                     what the figures show
  fills_gb=2         the most that the folder keeps of filled tensors
  profile=quick      small data that needs no download
  stored=false       run the rivals here, so that their times compare
  tune=true  curve=true  force=true  threads=N  limits.seconds=S  hydra/launcher=joblib
                     as in tensorfill run"""
_LISTS = ("dataset", "pattern", "corruption", "item", "missing", "seed", "rivals", "metric")
_NAMED = ("variant", "rival")  # Their keys go on with a name.
_OF_ENTRY = ("tune", "preset")


def main(argv: list[str]) -> int:
    if {"-h", "--help"} & set(argv):
        print(USAGE)
        return 0
    names = [word for word in argv[:1] if "=" not in word and not word.startswith("-")]
    require(names, f"name the method first. {USAGE.splitlines()[0]}")
    shown = [word for word in argv[1:] if word.startswith("show.")]
    own = [word for word in argv[1:] if _top(word) in (*_LISTS, *_NAMED, *GROUPS)]
    line = CommandLine.parse([word for word in argv[1:] if word not in (*own, *shown)])
    require(not line.has_other_flags, "`compare` takes no such flag; see `compare --help`.")
    with line.configs.composing():
        line.configs.check_keys("compare", line.overrides, *_LISTS, *_NAMED, *GROUPS)
        typed = {key_of(word): _values(word) for word in own}
    for name in set(map(str, typed.get("dataset", ()))) - set(options("dataset")):
        advice = f"For your own data, give dataset=file dataset.path={name}"
        require(not os.path.exists(name), f"{name} is no data set's name. {advice}")  # noqa: PTH110
    require("method" not in typed, "`compare` takes one method, as its first word.")
    grid = {f"{group}s": entries_of(group, typed | {"method": names}) for group in GROUPS}
    lists = {"items": typed.get("item"), "missing": typed.get("missing"), "seed": typed.get("seed")}
    named = {name.replace("_", " "): x for name, x in _named("variant", typed).items()}
    plugins = os.environ.get("TENSORFILL_PLUGINS")
    command = f"TENSORFILL_PLUGINS={shlex.quote(plugins)} " if plugins else ""
    command += shlex.join(["tensorfill", "compare", *argv])
    request = Request(grid | lists, Variants(grid["methods"], named), _rivals(typed), command)
    given: dict[str, Any] = {"metric": typed.get("metric")}
    given |= {"show": views.typed(word.removeprefix("show.") for word in shown)}
    with comparing(request, line.configs, line.overrides, given) as comparison:
        print(f"\n{written_up(comparison).text()}\n")
    print(f"For your paper: {comparison.out / 'compare.tex'}. To compile it, in that folder:")
    print("  pdflatex compare && bibtex compare && pdflatex compare && pdflatex compare")
    return exit_status(comparison.records)


def written_up(comparison: Comparison) -> "Verdict":
    from tensorfill.reporting.verdict import Verdict  # As in `report.draw`.
    from tensorfill.results import Results

    report.draw(comparison.out)
    return Verdict(Results(comparison.out))


def _top(word: str) -> str:
    return key_of(word).partition(".")[0]


def _values(word: str) -> list[Any]:
    key, top = key_of(word), _top(word)
    require("=" in word and not word.startswith("~"), f"{word!r} is not KEY=VALUE.")
    dots = {"variant": (1, 2), "rival": (2,)}.get(top, (0, top in GROUPS))
    require(key.count(".") in dots, f"{key} is no setting; see `compare --help`.")
    values = values_of(checked(word, True), multirun=True)
    if key == "dataset.path" and len(values) > 1:
        return [values]
    require(key in _LISTS or top == "method" or len(values) == 1, f"{key} takes one value here.")
    return flattened(values) if key in _LISTS else values


def _named(top: str, typed: Typed) -> dict[str, Entry]:
    """From the keys TOP.NAME.KEY, and TOP.NAME for the name of a method."""
    found: dict[str, Entry] = {}
    for key, (value, *_) in typed.items():
        if key.startswith(f"{top}."):
            name, _, parameter = key.partition(".")[2].partition(".")
            entry = found.setdefault(name, {"params": {}})
            is_setting = not parameter or (top == "rival" and parameter in _OF_ENTRY)
            (entry if is_setting else entry["params"])[parameter or "name"] = value
    return found


def _rivals(typed: Typed) -> list[Entry]:
    """One that has settings joins those that were named, or takes its own place among them."""
    chosen = _named("rival", typed)
    names = dict.fromkeys([*typed.get("rivals", [ALL]), *chosen])
    return [{"name": name, "params": {}} | chosen.get(name, {}) for name in names]
