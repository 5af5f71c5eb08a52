"""`tensorfill compare`: one method against the stored runs of the others."""

from typing import TYPE_CHECKING, Any

from tensorfill.commands import report
from tensorfill.commands._hydra import CommandLine, exit_status
from tensorfill.comparing.comparison import Comparison, comparing
from tensorfill.errors import require
from tensorfill.harness.runs import GROUPS
from tensorfill.planning.command_lines import entries_of, values_of
from tensorfill.planning.overrides import checked, key_of
from tensorfill.planning.sweeps import flattened

if TYPE_CHECKING:
    from tensorfill.reporting.verdict import Verdict

USAGE = """\
usage: tensorfill compare NAME [dataset=A,B] [out=DIR] [KEY=VALUE ...]

Run one method, rank it against the stored runs of the others, and write a results section.

  dataset=A,B        by default the leaderboard's sources that can be had
  out=DIR            by default results/compare_NAME
  method.KEY=VALUE   the method's parameters; likewise dataset.KEY, pattern.KEY, corruption.KEY
  pattern=A,B  missing=A,B  seed=A,B  item=A,B
                     cases of your own; where none is stored, the rivals run here
  corruption=A,B     noisy readings; stored are gaussian, impulse and laplace+outliers
  rivals=A,B         by default all; rivals=all,other adds a method of yours
  metric=NAME        what ranks them; by default rmse, or rmse_all under a corruption
  profile=quick      small data that needs no download
  stored=false       run the rivals here, so that their times compare
  tune=true  force=true  threads=N  limits.seconds=S  hydra/launcher=joblib
                     as in tensorfill run"""
_LISTS = ("dataset", "pattern", "corruption", "item", "missing", "seed", "rivals")


def main(argv: list[str]) -> int:
    if {"-h", "--help"} & set(argv):
        print(USAGE)
        return 0
    names = [word for word in argv[:1] if "=" not in word and not word.startswith("-")]
    require(names, f"name the method first. {USAGE.splitlines()[0]}")
    own = [word for word in argv[1:] if key_of(word).partition(".")[0] in (*_LISTS, *GROUPS)]
    line = CommandLine.parse([word for word in argv[1:] if word not in own])
    require(not line.has_other_flags, "`compare` takes no such flag; see `compare --help`.")
    with line.configs.composing():
        typed = {key_of(word): _values(word) for word in own}
    require("method" not in typed, "`compare` takes one method, as its first word.")
    grid = {f"{group}s": entries_of(group, typed | {"method": names}) for group in GROUPS}
    lists = {"items": typed.get("item"), "missing": typed.get("missing"), "seed": typed.get("seed")}
    rivals = [{"name": name, "params": {}} for name in typed.get("rivals", [])]
    with comparing(grid | lists, rivals, line.configs, line.overrides, {}) as comparison:
        print(f"\n{written_up(comparison).text()}\n")
    print(f"For your paper: {comparison.out / 'compare.tex'}. To compile it, in that folder:")
    print("  pdflatex compare && bibtex compare && pdflatex compare && pdflatex compare")
    return exit_status(comparison.records)


def written_up(comparison: Comparison) -> "Verdict":
    from tensorfill.reporting.verdict import Verdict  # As in `report.draw`.
    from tensorfill.results import Results

    report.draw(comparison.out, comparison.metric)
    return Verdict(Results(comparison.out, comparison.metric))


def _values(word: str) -> list[Any]:
    key = key_of(word)
    require("=" in word and not word.startswith("~"), f"{word!r} is not KEY=VALUE.")
    require(key.count(".") <= (key.partition(".")[0] in GROUPS), f"{key} is no setting.")
    values = values_of(checked(word, True), multirun=True)
    require(key in _LISTS or len(values) == 1, f"{key} takes one value here.")
    return flattened(values) if key in _LISTS else values
