"""The paper's claims, each with the runs and the rule that judge it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from tensorfill.reporting.runs import data_names, runs_of, shortfall, timing_setups
from tensorfill.results import Results

from .. import _printed as printed
from .._studies import variants
from . import rules
from .rules import Finding

HOLDS, FAILS, UNTESTABLE = "holds", "does not hold", "not testable on the data at hand"
PAPERS_DATA = ("pems4w", "pems8w", "basketball_paper")
NO_FIGURE = "No number is printed"


@dataclass(frozen=True)
class Claim:
    text: str
    unit: str
    printed: str
    runs: pd.DataFrame
    names: Sequence[str]  # Who must have run.
    rule: str
    test: Callable[[pd.DataFrame], Finding]
    timed: bool = False

    def judged(self) -> tuple[str, str, str, str]:
        """Our figure, its data, the verdict, and its reason."""
        runs = self.runs[self.runs["name"].isin(self.names)]
        data = data_names(runs) or "none"
        for name in self.names:
            if lacking := shortfall(runs[runs["name"] == name]):
                return lacking.text, data, UNTESTABLE, f"{printed.title(name)} {lacking.text}"
        finding = self.test(runs)
        if obstacle := self._obstacle(runs) or (finding.holds is None and finding.why):
            return finding.ours, data, UNTESTABLE, obstacle
        reasons = ["on a stand-in" if "stand-in" in set(runs.origin) else "", finding.why]
        verdict = HOLDS if finding.holds else FAILS
        return finding.ours, data, verdict, "; ".join(filter(None, reasons))

    def _obstacle(self, runs: pd.DataFrame) -> str:
        if "synthetic" in set(runs.origin):
            return "synthetic data"
        if self.rule == "Level" and not runs.dataset.isin(PAPERS_DATA).all():
            unnamed = "image" in set(runs.kind)
            return "the paper does not name its images" if unnamed else "not the paper's data"
        if self.timed and len(timing_setups(runs)) > 1:
            return "times from different hardware or thread counts"
        return ""


def plainest(runs: pd.DataFrame) -> pd.DataFrame:
    """Each method under its `name`. Of several variants, the one nearest to its defaults."""
    return runs.assign(name=runs.method)[runs.plainest & ~runs.diagnostic]


def claims(results: Results) -> list[Claim]:
    def of(*experiments: str, grid: str | None = None) -> pd.DataFrame:
        return plainest(runs_of(results, *experiments, grid=grid))

    traffic, images, video = of("traffic"), of("images"), of("video")
    ratios, frames = of("missing_ratio"), of("frames")
    image_rmse = printed.in_unit_range(printed.IMAGE_RMSE)
    video_rmse = printed.in_unit_range(printed.VIDEO_RMSE)
    four, slower = printed.METHODS, ("bdtfn", "tnn", "latc_tubal")
    pixels, at_each_ratio = "RMSE, pixels in 0–1", {"subject": "bdtfn", "over": "missing"}
    # fmt: off
    return [
        _lower("Traffic: BDTFN is the most accurate (Table 1)",
               "RMSE, mph", printed.TRAFFIC_RMSE, traffic, four),
        _level("Traffic: BDTFN reaches the printed errors (Table 1)",
               "RMSE, mph", printed.TRAFFIC_RMSE, traffic),
        _lower("Traffic: BDTFN is the fastest (Table 2)",
               "minutes", printed.TRAFFIC_MINUTES, traffic, four),
        _lower("Images: BDTFN is the most accurate (Figure 3, Table 3)",
               pixels, image_rmse, images, four),
        _level("Images: BDTFN reaches the printed errors (Table 3)",
               pixels, image_rmse, of("images", grid="examples")),
        _lower("Images: BDTFN is the fastest (the text on Table 3)",
               "seconds", printed.IMAGE_SECONDS, images, four),
        _lower("Images: BDTFN is faster than TNN and LATC-Tubal (Figure 4, Table 3)",
               "seconds", printed.IMAGE_SECONDS, images, slower),
        _lower("Video: BDTFN is the most accurate (Table 4)",
               pixels, video_rmse, video, four),
        _level("Video: BDTFN reaches the printed error (Table 4)",
               pixels, video_rmse, video),
        _lower("Video: BDTFN is faster than TNN and LATC-Tubal (Table 4)",
               "seconds", printed.VIDEO_SECONDS, video, slower),
        Claim("Convergence: BDTFN needs only a few iterations",
              pixels, NO_FIGURE, of("convergence", grid="iterations"), ["bdtfn"],
              "Settles", partial(rules.settles, results=results)),
        Claim("Missing ratio: BDTFN is more accurate than TNN and TLNM-TQR at each (Figure 7)",
              pixels, NO_FIGURE, ratios, ["bdtfn", "tnn", "tlnm_tqr"],
              "Everywhere", partial(rules.everywhere, **at_each_ratio)),
        Claim("Missing ratio: LATC-Tubal is as accurate as BDTFN at each (Figure 7)",
              "RMSE, as a ratio", NO_FIGURE, ratios, ["bdtfn", "latc_tubal"],
              "Alike", partial(rules.alike, **at_each_ratio)),
        Claim("Frame count: BDTFN is the most accurate at each (Figure 9)",
              pixels, NO_FIGURE, frames, four,
              "Everywhere", partial(rules.everywhere, subject="bdtfn", over="data")),
        Claim("Frame count: only TLNM-TQR's time grows more slowly than BDTFN's (Figure 10)",
              "seconds a frame", NO_FIGURE, frames, slower,
              "Slope", partial(rules.slope, subject="bdtfn"), timed=True),
        _activation("Activation: sigmoid is better than tanh, in bdtfn",
                    results, "Activation", "tanh"),  # Its start would be unfair to ReLU.
        _activation("Activation: sigmoid is better than tanh and ReLU, in bdtfn_printed",
                    results, "Activation as printed", "tanh", "relu"),
        _activation("Activation: the nonlinearity improves on a linear network, in bdtfn",
                    results, "Activation", "none"),
    ]
    # fmt: on


def _lower(
    text: str, unit: str, figures: printed.Printed, runs: pd.DataFrame, names: Sequence[str]
) -> Claim:
    timed, scale = not unit.startswith("RMSE"), 1 / 60 if unit == "minutes" else 1
    theirs = "; ".join(f"{printed.title(name)} {rules.span(figures[name])}" for name in names)
    test = partial(rules.lower, subject="bdtfn", column="seconds" if timed else "rmse", scale=scale)
    return Claim(text, unit, theirs, runs, names, "Lower", test, timed)


def _level(text: str, unit: str, figures: printed.Printed, runs: pd.DataFrame) -> Claim:
    test = partial(rules.level, printed=figures["bdtfn"])
    return Claim(text, unit, ", ".join(map(str, figures["bdtfn"])), runs, ["bdtfn"], "Level", test)


def _activation(text: str, results: Results, group: str, *rivals: str) -> Claim:
    """The ablation's data sets differ in unit, so its errors are taken relative to sigmoid's."""
    runs = variants(results)
    runs = runs[runs.group == group]
    runs = runs.assign(name=[name.lower() for name in runs.variant], label=runs.variant)

    def test(runs: pd.DataFrame) -> Finding:
        sigmoid = runs[runs["name"] == "sigmoid"].set_index("trial").rmse
        return rules.lower(runs.assign(rmse=runs.rmse / runs.trial.map(sigmoid)), "sigmoid", "rmse")

    return Claim(text, "RMSE over sigmoid's", NO_FIGURE, runs, ["sigmoid", *rivals], "Lower", test)
