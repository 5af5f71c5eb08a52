"""Where the lead of BDTFN+ comes from."""

from pathlib import Path

import tensorfill
from tensorfill.results import Results

from ._studies import control_table


@tensorfill.register_experiment("control")
class Control:
    """TNN and LATC-Tubal, given the fill of BDTFN+ and blended with it by the same rule."""

    title = "Control"
    artefacts = ("control",)
    order = 7
    ranked = False

    def draw(self, results: Results, out: Path) -> None:
        control_table(results).save(out, "control_blend")
