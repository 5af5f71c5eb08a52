"""What the studies of BDTFN share with the verdicts that rest on them."""

import pandas as pd

from tensorfill.reporting.runs import runs_of
from tensorfill.results import Results

CAUTION = (
    "The diagnostic is no completion: it was shown the hidden values on which it is scored, and "
    "never enters a ranking."
)


def zero_fill(runs: pd.DataFrame) -> pd.DataFrame:
    """One run for each mask. Any that finished has the score of a zero fill."""
    runs = runs.sort_values("zero_fill_rmse").drop_duplicates("trial")
    return runs.assign(status=runs.status.where(runs.status == "ok", "pending"))


def variants(results: Results) -> pd.DataFrame:
    """The ablation's runs, with `group` and `variant`. An added method is a reference."""
    runs = runs_of(results, "ablation")
    parts = [
        label.split(": ", 1) if ": " in label else ("Reference", label) for label in runs.label
    ]
    return runs.assign(group=[group for group, _ in parts], variant=[name for _, name in parts])
