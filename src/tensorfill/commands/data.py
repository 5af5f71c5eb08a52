"""`tensorfill data`: the data sets and their terms, or one of them fetched and described."""

import argparse

import numpy as np

from tensorfill.commands._arguments import add_parameters, parameters_from
from tensorfill.data import About
from tensorfill.errors import TensorfillError
from tensorfill.files.downloads import data_home
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Choice, blaming, options, plugin
from tensorfill.plugins.parameters import REQUIRED, defaults


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "tensorfill data",
        description="Show every data set. Given a name, load it, and download it if need be.",
    )
    parser.add_argument("name", nargs="?", metavar="NAME")
    add_parameters(parser)
    arguments = parser.parse_args(argv)
    if arguments.name:
        _load(Choice.checked("dataset", arguments.name, parameters_from(arguments.params)))
        return 0
    print(f"Data home: {data_home()} (TENSORFILL_DATA moves it)\n")
    for name in options("dataset"):
        try:
            print(_overview(name))
        except TensorfillError as error:
            print(f"{name}\n  {error}")
    print("\n`tensorfill data NAME` loads one, and downloads what is not in the data home.")
    return 0


def _overview(name: str) -> str:
    cls = plugin("dataset", name)
    if needed := [key for key, value in defaults(cls).items() if value is REQUIRED]:
        purpose = " ".join((cls.__doc__ or "").strip().partition("\n\n")[0].split())
        return f"{name}: {purpose}\n  Needs: {', '.join(needed)}"
    return _described(name, Cases().about(Choice.checked("dataset", name, {})))


def _load(choice: Choice) -> None:
    dataset = choice.build()
    with blaming(f"data set {choice.name}"):
        print(_described(choice.name, dataset.about()))
        for item in dataset.items():
            truth = dataset.load(item)
            shape = "×".join(map(str, truth.shape))
            print(f"  Item {item}: {shape}, {np.isnan(truth).mean():.1%} unknown")


def _described(name: str, about: About) -> str:
    facts = {"Kind": about.kind, "Unit": about.unit, "Cite": about.citation, "Terms": about.terms}
    facts["Note"] = "methods' defaults were chosen on it" * about.tuning
    lines = (f"\n  {key}: {value}" for key, value in facts.items() if value)
    return f"{name}: {about.label}" + "".join(lines)
