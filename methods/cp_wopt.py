"""CP-WOPT (Acar, Dunlavy, Kolda and Mørup 2011), through pyttb.

Departures: pyttb uses L-BFGS-B in place of nonlinear conjugate gradients. The data is rescaled, and
the rank follows from the data, since with no penalty a high one overfits.
"""

import logging
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import tensorfill
from tensorfill.arrays import Array, Mask
from tensorfill.errors import require, require_positive
from tensorfill.toolkit import Estimates, Iterative, affordable_rank, cp_tensor


@tensorfill.register("cp_wopt")
@dataclass(frozen=True, kw_only=True)
class CpWopt(Iterative):
    """A CP model whose factors are all fitted at once, to the observed entries alone."""

    title: ClassVar[str] = "CP-WOPT"
    origin: ClassVar[str] = "published"
    citation: ClassVar[str] = "Acar, Dunlavy, Kolda and Mørup 2011, through pyttb"
    requires: ClassVar[dict[str, str]] = {"pyttb": "pyttb"}
    any_order: ClassVar[bool] = True
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "capacity": (0.03, 0.07, 0.15, 0.3),
        "max_iter": (100, 300),
    }

    rank: int | None = None
    capacity: float = 0.15  # Without `rank`: parameters for each observed entry, up to rank 30.
    max_iter: int = 100
    dtype: str = "float64"
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "rank", "capacity", "max_iter")
        require(self.dtype == "float64", "cp_wopt needs dtype=float64.")

    def iterate(self, data: Array, mask: Mask, scale: float) -> Estimates:
        import pyttb
        from pyttb.gcp.handles import Objectives
        from pyttb.gcp.optimizers import LBFGSB

        rng, budget = np.random.RandomState(self.seed), self.capacity * mask.sum()
        rank = self.rank or affordable_rank(lambda r: r * sum(data.shape), budget, 30)
        start = [np.asfortranarray(rng.rand(n, rank)) for n in data.shape]
        values, seen = (pyttb.tensor(np.asfortranarray(x, float)) for x in (data, mask))
        before = logging.root.manager.disable
        logging.disable(max(before, logging.WARNING))  # It warns of a copy at each evaluation.
        try:
            solver = LBFGSB(maxiter=self.max_iter)
            model, _, facts = pyttb.gcp_opt(
                values, rank, Objectives.GAUSSIAN, solver, init=start, mask=seen, printitn=0
            )
        finally:
            logging.disable(before)
        for _ in range(facts["nit"] - 1):  # They are counted, but pyttb shows no estimate.
            tensorfill.report_iteration()
        first, *rest = (factor.T for factor in model.factor_matrices)
        yield cp_tensor([first * model.weights[:, None], *rest])
