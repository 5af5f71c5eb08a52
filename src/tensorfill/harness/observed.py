"""The scores of the observed data itself, with 0 in its gaps."""

from collections.abc import Sequence
from contextlib import suppress

from tensorfill.contract import erased
from tensorfill.errors import TensorfillError
from tensorfill.files.downloads import giving_up_early
from tensorfill.harness.cases import Cases
from tensorfill.harness.runs import Run
from tensorfill.harness.scoring import measured
from tensorfill.plugins.traits import kinds
from tensorfill.records.rows import MEASURES, Record
from tensorfill.records.store import Store
from tensorfill.registry import METRICS

_ANY_METHOD: Record = {"method": "mean", "params": {}, "diagnostic": False}


@giving_up_early(tries=0)
def score_observed(store: Store, metrics: Sequence[str]) -> bool:
    """Note them in the plan, for each case whose data is at hand. Return whether any is new."""
    known, cases, found = store.plan().observed, Cases(), {}
    records = {x["case"]: x for x in store.records().values() if x["status"] == "ok"}
    loaded = [name for name in metrics if name in METRICS.names()]
    for case, record in records.items():
        own = {"rmse": record["zero_fill_rmse"]} if record["missing"] else {}
        own |= known.get(case, {})
        # A user's metric may have been edited since.
        lacking = [name for name in loaded if name not in own or name not in MEASURES]
        lacking = [name for name in lacking if record["kind"] in kinds(METRICS.get(name))]
        with suppress(TensorfillError, OSError):
            if lacking and cases.facts(run := Run.from_record(record | _ANY_METHOD)).case == case:
                built = cases.case(run)
                for name in lacking:
                    with suppress(Exception):
                        own[name] = measured(name, built, erased(built.degraded, built.mask))
                found[case] = own
    if found:
        with store.planning() as plan:
            plan.observed |= found
    return bool(found)
