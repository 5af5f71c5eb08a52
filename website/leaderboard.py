"""The front page's leaderboard: a table for each family and mask, of which two menus show one."""

import re
from dataclasses import replace
from pathlib import Path

from tensorfill.registry import EXPERIMENTS
from tensorfill.reporting.comparisons import ranking
from tensorfill.reporting.report import TEMPLATES
from tensorfill.reporting.runs import counted, data_names, failures, runs_of
from tensorfill.results import Results

# What stands between these in the README is for readers who have no script.
_EXCERPT = re.compile(r"<!-- leaderboard -->.*<!-- /leaderboard -->", re.DOTALL)


def html(results: Results) -> str:
    found, tables = EXPERIMENTS.get("leaderboard").views(runs_of(results, "leaderboard")), {}
    for family, parts in found.items():
        for mask, runs in parts.items():
            notes = [f"Data: {data_names(runs)}.", "No run failed." * failures(runs).empty]
            table = ranking("", runs, notes, all_pairs=False)
            caption = f"{counted(runs.source.nunique(), 'source')}. A lower score is better."
            tables[family, mask] = replace(table, caption=caption, picked="BDTFN")
    page = TEMPLATES.from_string(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    return page.render(tables=tables, families=found, masks=next(iter(found.values())))


def put_into(readme: str, results: Results) -> str:
    return _EXCERPT.sub(lambda _: f"```{{raw}} html\n{html(results)}\n```", readme)
