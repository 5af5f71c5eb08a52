"""Redraw a results folder, and gather it into one page that needs nothing else."""

import base64
import hashlib
import re
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd
from PIL import Image

from tensorfill.errors import require
from tensorfill.files.atomic import write_text
from tensorfill.records.store import AD_HOC
from tensorfill.registry import EXPERIMENTS
from tensorfill.reporting import examples, latex, overview, provenance, rank_plots
from tensorfill.reporting.runs import (
    UNRUN,
    are_noisy,
    counted,
    failures,
    named,
    timing_note,
    timing_setups,
)
from tensorfill.reporting.tables import Table, one_line, saved_tables
from tensorfill.results import Results

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("tensorfill.reporting"),
    autoescape=jinja2.select_autoescape(disabled_extensions=["tex"], default=True),
    trim_blocks=True,
)
_IF_ANY = ("sensitivity", "slices", "series")  # Most sweeps have nothing for these sections.


class Picture(NamedTuple):
    title: str
    data: str  # A PNG in base 64.
    caption: str  # If it has none drawn into it.


@dataclass
class Section:
    name: str
    title: str
    lead: str = ""
    exhibits: Sequence[tuple[str, Table | Picture]] = ()  # Each with its number in the paper.
    details: Sequence[tuple[str, str]] = ()
    problem: str = ""


def report_on(results: Results) -> Path:
    """Redraw every table and figure from the records, and write `report.html`.

    A part that cannot be drawn costs only itself. It is named in the page, and in an error that is
    raised once all the rest is written.
    """
    runs, compared = named(results.runs), _compared_runs(results)
    sources = provenance.tables(results, runs)
    with latex.titled(results.latex_titles()):
        sections = [_experiment(results, name) for name in _experiments(results)]
        sections += _overview(results, compared)
    sections += [
        _failures(results, runs),
        Section("provenance", "Provenance", exhibits=[("", table) for table in sources]),
    ]
    problems = [section.problem for section in sections if section.problem]
    path = results.directory / "report.html"
    write_text(path, _page(results, runs, sections, [*_alerts(results, runs, compared), *problems]))
    require(not problems, f"{' '.join(problems)} The rest is in {path}, with the traceback.")
    return path


def _compared_runs(results: Results) -> pd.DataFrame:
    """The runs to compare: no diagnostic, and none of an experiment with `ranked = False`."""
    known = EXPERIMENTS.names()
    planned = [
        results.experiment(name)
        for name in results.experiments
        if name not in known or getattr(EXPERIMENTS.get(name), "ranked", True)
    ]
    runs = results.runs[:0] if results.experiments else results.runs
    runs = named(pd.concat(planned).drop_duplicates("id") if planned else runs)
    return runs[~runs.diagnostic]


def _overview(results: Results, runs: pd.DataFrame) -> list[Section]:
    out = results.directory
    applies = {"intervals": runs.interval.notna().any(), "noise": are_noisy(runs)}
    parts: list[tuple[str, str, Callable[..., None]]] = [
        ("ranking", "Rankings", overview.rankings),
        ("main", "Scores by sampling rate", overview.main),
        ("noise", "Errors under noise", overview.noisy_errors),
        ("heatmap", "Every method on every kind of gap", rank_plots.heat_map),
        ("ranks", "Scores and verdicts", overview.standings),
        ("time", "Error against time", overview.error_against_time),
        ("ratio", "Error against missing ratio", overview.error_against_ratio),
        ("intervals", "Intervals", overview.intervals),
        ("sensitivity", "Sensitivity", overview.parameters),
        ("convergence", "Convergence curves", partial(overview.example, examples.convergence)),
        ("recoveries", "Recoveries", partial(overview.example, examples.recoveries)),
        ("slices", "Scores by band or frame", partial(overview.example, examples.slices)),
        ("series", "Stretches of time", partial(overview.example, examples.series)),
    ]
    sections = [
        _drawn(Section(name, title), partial(draw, results, runs, out), out, [f"overview_{name}"])
        for name, title, draw in parts
        if len(runs) and applies.get(name, True)
    ]
    return [x for x in sections if x.exhibits or x.problem or x.name not in _IF_ANY]


def _experiments(results: Results) -> list[str]:
    """Those that were planned here, and those whose `sources` were."""
    planned = [n for n in results.experiments if n != AD_HOC and len(results.experiment(n))]
    followers = [
        name
        for name in EXPERIMENTS.names()
        if set(getattr(EXPERIMENTS.get(name), "sources", ())) & set(planned)
    ]
    return sorted(dict.fromkeys([*planned, *followers]), key=_place_in_paper)


def _place_in_paper(name: str) -> int:
    return getattr(EXPERIMENTS.get(name), "order", 100) if name in EXPERIMENTS.names() else 100


def _experiment(results: Results, name: str) -> Section:
    section = Section(f"experiment-{name}", f"Experiment: {name.replace('_', ' ')}")
    if name not in EXPERIMENTS.names():
        section.lead = "No plug-in that draws it is loaded. Its runs are in the sections below."
        return section
    cls, out = EXPERIMENTS.get(name), results.directory
    section.title = getattr(cls, "title", section.title)
    section.lead = (cls.__doc__ or "").strip().partition("\n")[0]
    return _drawn(section, lambda: cls().draw(results, out), out, getattr(cls, "artefacts", ()))


def _drawn(
    section: Section, draw: Callable[[], None], out: Path, artefacts: Sequence[str]
) -> Section:
    """Fill a section with what `draw` writes. If it fails, no older drawing is left to mislead."""
    for path in _files(out, artefacts):
        path.unlink(missing_ok=True)
    with saved_tables() as tables:
        try:
            draw()
        except (Exception, SystemExit) as error:
            cause = one_line(f"{type(error).__name__}: {error}")
            section.problem = f"{section.title} could not be drawn ({cause})."
            section.details = [("Traceback", traceback.format_exc())]
    pictures = {p.name: _picture(p) for p in _files(out, artefacts) if p.suffix == ".png"}
    drawn = [(_artefact(name, artefacts), shown) for name, shown in (tables | pictures).items()]
    drawn.sort(key=lambda pair: [*artefacts, ""].index(pair[0]))
    section.exhibits = [(_number(artefact), shown) for artefact, shown in drawn]
    if not (section.lead or section.exhibits or section.problem):
        section.lead = "The stored runs hold nothing to show here."
    return section


def _artefact(name: str, artefacts: Sequence[str]) -> str:
    """The one that a file belongs to: `fig1` names `fig1.png` and `fig1_*`, but not `fig10_*`."""
    return next((each for each in artefacts if re.match(re.escape(each) + "([_.]|$)", name)), "")


def _files(out: Path, artefacts: Sequence[str]) -> list[Path]:
    paths = sorted([*out.glob("tables/*.*"), *out.glob("figures/*.*")])
    return [path for path in paths if _artefact(path.name, artefacts)]


def _number(artefact: str) -> str:
    found = re.fullmatch(r"(table|fig)(\d+)", artefact)
    return f"{'Table' if found[1] == 'table' else 'Figure'} {found[2]}." if found else ""


def _picture(path: Path) -> Picture:
    with Image.open(path) as image:
        title, caption = image.info.get("Title", path.stem), image.info.get("Description", "")
    return Picture(title, base64.b64encode(path.read_bytes()).decode(), caption)


def _failures(results: Results, runs: pd.DataFrame) -> Section:
    failed = failures(runs)
    if failed.empty:
        return Section("failures", "Failures", "No run failed.")
    table, details = provenance.failure_table(failed), provenance.tracebacks(results, failed)
    return Section("failures", "Failures", exhibits=[("", table)], details=details)


def _alerts(results: Results, runs: pd.DataFrame, timed: pd.DataFrame) -> list[str]:
    unscored = int(((runs.status == "ok") & runs.message.fillna("").astype(bool)).sum())
    failed, unrun = len(failures(runs)), int(runs.status.isin(UNRUN).sum())
    outdated = ", ".join(results.outdated())
    repeated = len(results.runs) - len(runs)
    alerts = {
        f"{counted(repeated, 'run')} had the data and mask of another. Each counts once.": repeated,
        f"{counted(failed, 'run')} failed. See Failures.": failed,
        f"A metric failed on {counted(unscored, 'run')}. See `message` in runs.csv.": unscored,
        f"This sweep is partial, with {counted(unrun, 'run')} still to do.": unrun,
        f"Code has changed since these methods ran: {outdated}. Run the sweep again.": outdated,
        timing_note(timed): len(timing_setups(timed)) > 1,
    }
    return [text for text, applies in alerts.items() if applies]


def _page(results: Results, runs: pd.DataFrame, sections: list[Section], alerts: list[str]) -> str:
    script = TEMPLATES.get_template("report.js").render()
    profile = f"Profile {results.profile}: " if results.profile else ""
    return TEMPLATES.get_template("report.html").render(
        name=results.directory.resolve().name,
        summary=f"{profile}{(runs.status == 'ok').sum()} of {counted(len(runs), 'run')} finished, "
        f"with {counted(runs.method.nunique(), 'method')} on "
        f"{counted(runs.data_label.nunique(), 'data set')}. Click a heading to sort a table.",
        alerts=alerts,
        sections=sections,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
