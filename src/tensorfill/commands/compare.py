"""`tensorfill compare`: one method against the stored runs of the others."""

from typing import TYPE_CHECKING, Any

from tensorfill.commands import report
from tensorfill.commands._hydra import CommandLine, exit_status
from tensorfill.comparing.comparison import Comparison, compare
from tensorfill.errors import require, require_choice
from tensorfill.harness.runs import GROUPS, defaults
from tensorfill.planning.grids import flattened
from tensorfill.planning.jobs import values_of
from tensorfill.planning.overrides import checked, key_of
from tensorfill.planning.requests import Entry, Request

if TYPE_CHECKING:
    from tensorfill.reporting.verdict import Verdict

USAGE = """\
usage: tensorfill compare NAME [dataset=A,B] [out=DIR] [KEY=VALUE ...]

Run one method, rank it against the stored runs of the others, and write a results section.

  dataset=A,B        by default all that have stored runs and can be had
  out=DIR            by default results/compare_NAME
  method.KEY=VALUE   the method's parameters; likewise dataset.KEY and pattern.KEY
  pattern=A,B  missing=A,B  seed=A,B  item=A,B
                     cases of your own; where none is stored, the rivals run here
  rivals=A,B         by default all; rivals=all,other adds a method of yours
  metric=NAME        what ranks them; by default rmse
  profile=quick      small data that needs no download
  stored=false       run the rivals here, so that their times compare
  tune=true  force=true  threads=N  limits.seconds=S  hydra/launcher=joblib
                     as in tensorfill run"""
_LISTS = ("dataset", "pattern", "item", "missing", "seed", "rivals")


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
        typed = {key_of(word): _value(word) for word in own}
    require("method" not in typed, "`compare` takes one method, as its first word.")
    request = Request(
        _entries("method", typed | {"method": names}),
        *(_entries(group, typed) for group in ("dataset", "pattern")),
        *(typed.get(key, []) for key in ("item", "missing", "seed")),
    )
    rivals: list[Entry] = [{"name": name, "params": {}} for name in typed.get("rivals", [])]
    comparison = compare(request, rivals, line.configs, line.overrides, {})
    print(f"\n{written_up(comparison).text()}\n")
    print(f"For your paper: {comparison.out / 'compare.tex'}. To compile it, in that folder:")
    print("  pdflatex compare && bibtex compare && pdflatex compare && pdflatex compare")
    return exit_status(comparison.records)


def written_up(comparison: Comparison) -> "Verdict":
    from tensorfill.reporting.verdict import Verdict  # As in `report.draw`.
    from tensorfill.results import Results

    report.draw(comparison.out, comparison.metric)
    return Verdict(Results(comparison.out, comparison.metric))


def _value(word: str) -> Any:
    key = key_of(word)
    require("=" in word and not word.startswith("~"), f"{word!r} is not KEY=VALUE.")
    require(key.count(".") <= (key.partition(".")[0] in GROUPS), f"{key} is no setting.")
    values = [each.value() for each in values_of(checked(word, True), multirun=True)]
    require(key in _LISTS or len(values) == 1, f"{key} takes one value here.")
    return flattened(values) if key in _LISTS else values[0]


def _entries(group: str, typed: dict[str, Any]) -> list[Entry]:
    """Each parameter goes to those that have it."""
    params = {key.partition(".")[2]: x for key, x in typed.items() if key.startswith(f"{group}.")}
    known = {name: defaults(group, name) for name in typed.get(group, [])}
    for key in params:
        require(known, f"{group}.{key} needs {group}=NAME.")
        require_choice(
            f"{' or '.join(known)} parameter", key, {x for own in known.values() for x in own}
        )
    return [
        {"name": name, "params": {key: x for key, x in params.items() if key in own}}
        for name, own in known.items()
    ]
