"""The paper's claims, each with the runs and the rule that judge it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

from tensorfill.reporting.runs import data_names, runs_of, shortfall, split, timing_setups
from tensorfill.results import Results

from .. import _printed as printed
from .._studies import EXTENDED, NETWORKS, variants
from . import rules
from .rules import UNTESTABLE, Finding

PAPERS_DATA = ("pems4w", "pems8w", "basketball_paper")
NO_FIGURE = "No number is printed"


@dataclass(frozen=True)
class Judgement:
    ours: str  # Our figure.
    data: str
    verdict: str
    why: str

    def __str__(self) -> str:
        return f"{self.verdict} ({self.why})" if self.why else self.verdict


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

    @cached_property
    def judgement(self) -> Judgement:
        runs = self.runs[self.runs["name"].isin(self.names)]
        data = data_names(runs) or "none"
        for name in self.names:
            if lacking := shortfall(runs[runs["name"] == name]):
                who = NETWORKS.get(name, printed.title(name))
                return Judgement(lacking.text, data, UNTESTABLE, f"{who} {lacking.text}")
        finding = self.test(runs)
        if obstacle := self._obstacle(runs) or (finding.verdict == UNTESTABLE and finding.why):
            return Judgement(finding.ours, data, UNTESTABLE, obstacle)
        reasons = ["on a stand-in" if "stand-in" in set(runs.origin) else "", finding.why]
        return Judgement(finding.ours, data, finding.verdict, "; ".join(filter(None, reasons)))

    def _obstacle(self, runs: pd.DataFrame) -> str:
        if "synthetic" in set(runs.origin):
            return "synthetic data"
        if runs.tuning_data.any():
            return "tuning data"
        if self.rule == "Level" and not runs.dataset.isin(PAPERS_DATA).all():
            unnamed = "image" in set(runs.kind)
            return "the paper does not name its images" if unnamed else "not the paper's data"
        if self.timed and len(timing_setups(runs)) > 1:
            return "times from different hardware or thread counts"
        return ""


def plainest(runs: pd.DataFrame) -> pd.DataFrame:
    """Each method under its `name`. Of several variants, the one nearest to its defaults."""
    return runs.assign(name=runs.method)[runs.plainest & ~runs.diagnostic]


def claims(results: Results, network: str) -> list[Claim]:
    """The claims on accuracy and speed, with `network` standing for BDTFN."""

    def of(*experiments: str, grid: str | None = None) -> pd.DataFrame:
        return plainest(runs_of(results, *experiments, grid=grid))

    traffic, images, video = of("traffic"), of("images"), of("video")
    ratios, frames = of("missing_ratio"), of("frames")
    image_rmse = printed.in_unit_range(printed.IMAGE_RMSE)
    video_rmse = printed.in_unit_range(printed.VIDEO_RMSE)
    four, slower = (network, *printed.RIVALS), (network, "tnn", "latc_tubal")
    pixels, at_each_ratio = "RMSE, pixels in 0–1", {"subject": network, "over": "missing"}
    # fmt: off
    return [
        _lower("Traffic: BDTFN is the most accurate (Table 1)",
               "RMSE, mph", printed.TRAFFIC_RMSE, traffic, four),
        _lower("Images: BDTFN is the most accurate (Figure 3, Table 3)",
               pixels, image_rmse, images, four),
        _lower("Video: BDTFN is the most accurate (Table 4)",
               pixels, video_rmse, video, four),
        Claim("Missing ratio: BDTFN is more accurate than TNN and TLNM-TQR at each (Figure 7)",
              pixels, NO_FIGURE, ratios, [network, "tnn", "tlnm_tqr"],
              "Everywhere", partial(rules.everywhere, **at_each_ratio)),
        Claim("Missing ratio: LATC-Tubal is as accurate as BDTFN at each (Figure 7)",
              "RMSE, as a ratio", NO_FIGURE, ratios, [network, "latc_tubal"],
              "Alike", partial(rules.alike, **at_each_ratio)),
        Claim("Frame count: BDTFN is the most accurate at each (Figure 9)",
              pixels, NO_FIGURE, frames, four,
              "Everywhere", partial(rules.everywhere, subject=network, over="data")),
        _level("Traffic: BDTFN reaches the printed errors (Table 1)",
               "RMSE, mph", printed.TRAFFIC_RMSE, traffic, network),
        _level("Images: BDTFN reaches the printed errors (Table 3)",
               pixels, image_rmse, of("images", grid="examples"), network),
        _level("Video: BDTFN reaches the printed error (Table 4)",
               pixels, video_rmse, video, network),
        _lower("Traffic: BDTFN is the fastest (Table 2)",
               "minutes", printed.TRAFFIC_MINUTES, traffic, four),
        _lower("Images: BDTFN is the fastest (the text on Table 3)",
               "seconds", printed.IMAGE_SECONDS, images, four),
        _lower("Images: BDTFN is faster than TNN and LATC-Tubal (Figure 4, Table 3)",
               "seconds", printed.IMAGE_SECONDS, images, slower),
        _lower("Video: BDTFN is faster than TNN and LATC-Tubal (Table 4)",
               "seconds", printed.VIDEO_SECONDS, video, slower),
        Claim("Frame count: only TLNM-TQR's time grows more slowly than BDTFN's (Figure 10)",
              "seconds a frame", NO_FIGURE, frames, slower,
              "Slope", partial(rules.slope, subject=network), timed=True),
        Claim("Convergence: BDTFN needs only a few iterations",
              pixels, NO_FIGURE, of("convergence", grid="iterations"), [network],
              "Settles", partial(rules.settles, results=results)),
    ]
    # fmt: on


def architecture_claims(results: Results) -> list[Claim]:
    """Judged on the plain network from random starts, where its layers are free to bend.

    Each claim stands once for each data set, since they are too few for a verdict on all.
    """
    runs = variants(results, "depth")
    runs = runs.assign(name=runs.variant, label=runs.variant)
    asked = {
        "Depth: two layers are better than one": ("2 layers", "1 layer"),
        "Depth: four layers are worse than two": ("2 layers", "4 layers"),
        "Activation: sigmoid is better than tanh and ReLU": ("sigmoid", "tanh", "ReLU"),
        "Activation: sigmoid improves on a linear network": ("sigmoid", "none"),
        "Activation: tanh improves on a linear network": ("tanh", "none"),
    }
    return [
        _unprinted(text, same[same.group == f"{text.split(':')[0]}, from a random start"], *names)
        for text, names in asked.items()
        for same in [same for _, same in split(runs, "data")] or [runs]
    ]


def controls(results: Results) -> list[Claim]:
    """Our own question, not the paper's: does BDTFN+ lead rivals that have its fill too?"""
    runs = plainest(runs_of(results, "control"))
    names = EXTENDED, "tnn_blended", "latc_tubal_blended"
    return [_unprinted(kind.title(), same, *names) for kind, same in split(runs, "kind")]


def _lower(
    text: str, unit: str, figures: printed.Printed, runs: pd.DataFrame, names: Sequence[str]
) -> Claim:
    timed, scale = not unit.startswith("RMSE"), 1 / 60 if unit == "minutes" else 1
    theirs = (
        f"{printed.title(name)} {rules.span(figures[name])}" for name in ("bdtfn", *names[1:])
    )
    column = "seconds" if timed else "rmse"
    test = partial(rules.lower, subject=names[0], column=column, scale=scale)
    return Claim(text, unit, "; ".join(theirs), runs, names, "Lower", test, timed)


def _level(text: str, unit: str, figures: printed.Printed, runs: pd.DataFrame, name: str) -> Claim:
    test = partial(rules.level, printed=figures["bdtfn"])
    return Claim(text, unit, ", ".join(map(str, figures["bdtfn"])), runs, [name], "Level", test)


def _unprinted(text: str, runs: pd.DataFrame, subject: str, *rivals: str) -> Claim:
    test = partial(rules.lower, subject=subject)
    return Claim(text, "RMSE", NO_FIGURE, runs, [subject, *rivals], "Lower", test)
