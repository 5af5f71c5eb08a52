"""The shipped methods as test parameters, with few iterations for those that take many."""

import pytest

import tensorfill
from tensorfill.plugins.traits import install_command
from tensorfill.registry import METHODS

_CHAIN, _FEW = {"burn_in": 3, "samples": 2}, {"max_iter": 4}
BRIEF = {
    **dict.fromkeys(("bgcp", "btmf"), _CHAIN),
    **dict.fromkeys(("trmf", "latc", "fctn", "trlrf", "hlrtf", "lrtfr"), _FEW),
    **dict.fromkeys(("saits", "imputeformer"), _FEW | {"width": 8, "batch_size": 2}),
    **dict.fromkeys(("m2dmtf", "s2ntnn", "spc", "tmac", "cp_wopt"), _FEW),
    "costco": {"max_iter": 2, "least_steps": 2},
    "reptrfd": _FEW | {"rank": 3},
    "kbr": {"growth": 1.5, "max_iter": 40},
    "bdtfn_printed": {"max_iter": 40},
    "bdtfn_convex": {"max_iter": 40},
    "bcpf": _FEW | {"rank": 8},
    "brtf": {"rank": 4, "max_iter": 7},
    "glskf": {"warm_up": 1, "max_iter": 3, "rank": 3},
}


def case(method, *more, marks=()):
    """A parameter set that is skipped, with the reason, if the method lacks its extra."""
    cls, marks = METHODS.get(method), list(marks)
    if set(getattr(cls, "requires", ())) - {"tensorly"}:
        marks.append(pytest.mark.extra)
    if command := install_command(cls):
        marks.append(pytest.mark.skip(reason=f"needs {command}"))
    return pytest.param(method, *more, marks=marks)


def shipped(*left_out):
    return [
        case(name)
        for name in tensorfill.list_methods()
        if METHODS.get(name).__module__.startswith("tensorfill.methods.") and name not in left_out
    ]
