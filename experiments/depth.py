"""Whether depth and the activation help, in a test that they could pass."""

from pathlib import Path

import tensorfill
from tensorfill.results import Results

from ._studies import depth_table


@tensorfill.register_experiment("depth")
class Depth:
    """Depths and activations of BDTFN from random starts, each with the same tuning budget."""

    title = "Depth and activation"
    artefacts = ("depth",)
    order = 8
    ranked = False

    def draw(self, results: Results, out: Path) -> None:
        depth_table(results).save(out, "depth_and_activation")
