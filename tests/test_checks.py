"""Each check must catch the fault that it is named for."""

from dataclasses import dataclass

import numpy as np
import pytest
from command_line import tensorfill

from tensorfill.checks import CHECKS, applies, fault
from tensorfill.errors import ContractError
from tensorfill.registry import METHODS


def mean(tensor, mask):
    return np.full(tensor.shape, tensor[mask].mean())


FAULTS = {
    "every_kind": lambda t, m, kind: None if kind == "traffic" else mean(t, m),
    "determinism": lambda t, m, _: mean(t, m) * np.random.default_rng().uniform(0.99, 1, t.shape),
    "units": lambda t, m, _: mean(t, m) + 0.01,
    "true_zeros": lambda t, m, _: mean(t, t != 0),
    "odd_shapes": lambda t, m, _: mean(t, m)[: len(t) // 2].repeat(2, axis=0),
    "one_frontal_slice": lambda t, m, _: mean(t, m).squeeze(),
    "higher_orders": lambda t, m, _: mean(t, m)[:, :, :5],
    "integer_input": lambda t, m, _: mean(t.astype(int), m),
    "single_precision": lambda t, m, _: np.exp(mean(np.log(t), m)),
    "constant_data": lambda t, m, _: mean(t / t[m].std(), m) * t[m].std(),
    "denoising": lambda t, m, _: t * np.nan if m.all() else mean(t, m),
    "missing_slices": lambda t, m, _: np.ones(t.shape) * t.sum((0, 1)) / m.sum((0, 1)),
}


@dataclass(frozen=True)
class Subject:
    denoises = True
    fault: str = ""
    kind: str = "generic"

    def complete(self, tensor, mask):
        with np.errstate(all="ignore"):
            return FAULTS[self.fault](tensor, mask, self.kind) if self.fault else mean(tensor, mask)


@pytest.mark.parametrize("name", CHECKS)
def test_a_check_passes_a_sound_method_and_catches_its_fault(name, monkeypatch):
    monkeypatch.setitem(METHODS._classes, "subject", Subject)
    CHECKS[name]("subject")
    with pytest.raises(ContractError):
        CHECKS[name]("subject", fault=name)


@dataclass(frozen=True)
class ForColourImages:
    kinds = ("image",)

    def complete(self, tensor, mask):
        red, green, blue = np.moveaxis(tensor, 2, 0)
        return mean(np.dstack([red, green, blue]), mask)


def test_a_method_is_checked_on_the_kinds_of_data_that_it_declares():
    with METHODS.temporarily("colour", ForColourImages):
        faults = [fault(name, "colour", {}) for name in CHECKS if applies(name, "colour")]
    assert faults == [""] * len(faults) and len(faults) >= 8


def test_the_command_fails_a_method_that_exits_with_status_0(tmp_path):
    command = tensorfill(tmp_path, "check faulty how=vanishes", status=1)
    assert f"passes 0 of {len(CHECKS) - 1} checks" in command.out
