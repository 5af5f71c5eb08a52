"""PyTorch code in sweeps. The GPU is an imitation, which fails and lags as CUDA documents."""

import numpy as np
import pytest
from command_line import table
from command_line import tensorfill as command
from wrappers import levels, method, write

import tensorfill
from tensorfill.results import Results
from tensorfill.seeding import seeded

pytestmark = pytest.mark.extra
IMITATION = """\
import time, torch
touched_in, queued = os.getpid(), []

def on_gpu(seconds):
    if os.getpid() != touched_in:
        raise RuntimeError("Cannot re-initialize CUDA in forked subprocess")
    queued.append(seconds)
    torch.cuda.is_initialized = lambda: True

torch.cuda.synchronize = lambda: time.sleep(queued.pop()) if queued else None
torch.cuda.get_device_name = lambda: "Imitation 3000"
torch.cuda.get_rng_state_all = list
torch.cuda.set_rng_state_all = torch.cuda.manual_seed_all = lambda _: None
"""
TRAINS = """\
tensorfill.note(is_warm="torch._dynamo" in sys.modules)  # The first optimiser imports it.
weights = torch.zeros(tensor.shape, requires_grad=True)
optimiser = torch.optim.Adam([weights])
for step in range(3):
    tensorfill.report_iteration(lambda: (weights + step).to(torch.bfloat16))
on_gpu(0.5)
return weights + 2"""


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


def test_a_method_on_a_gpu_has_its_time_curve_and_status(tmp_path, torch):
    full = 'raise torch.OutOfMemoryError("CUDA out of memory")'
    bodies = {"trains": TRAINS, "full": full}
    write(tmp_path, {f"plug/{x}.py": method(x, body, IMITATION) for x, body in bodies.items()})
    assert levels(tmp_path, "trains,full", "curve=true", status=1)[0] == {"trains": 2}
    trained, failed = table(tmp_path / "out")
    assert failed["status"] == "out_of_memory"
    record = Results(tmp_path / "out").record(trained["id"])
    assert record["seconds"] >= 0.5 and record["notes"]["is_warm"]
    assert [rmse for *_, rmse in record["curve"]] == pytest.approx([0, 1, 2], abs=1e-6)
    assert "Imitation 3000" in record["hardware"]
    assert record["versions"]["torch"] == torch.__version__


def test_a_method_that_touches_the_gpu_on_import_passes_check(tmp_path, torch):
    body = "on_gpu(0)\nlevel = tensor[mask].mean()"
    write(tmp_path, {"mine.py": method("mine", body, IMITATION)})
    command(tmp_path, "check mine", plugins="mine.py")


@pytest.mark.parametrize("name", ["lrtfr", "hlrtf"])
def test_a_network_trains_whatever_the_caller_has_switched_off(name, torch):
    tensor = np.random.default_rng(0).random((8, 9, 3))
    mask = tensor > 0.3
    usual = tensorfill.complete(tensor, mask, name, max_iter=5)
    with torch.no_grad():
        np.testing.assert_array_equal(tensorfill.complete(tensor, mask, name, max_iter=5), usual)
        assert not torch.is_grad_enabled()


def test_seeding_gives_every_generator_back(torch, monkeypatch):
    gpu = {"state": "the caller's"}
    monkeypatch.setattr(torch.cuda, "is_initialized", lambda: True)
    monkeypatch.setattr(torch.cuda, "get_rng_state_all", lambda: gpu["state"])
    for name in ("set_rng_state_all", "manual_seed_all"):
        monkeypatch.setattr(torch.cuda, name, lambda state: gpu.update(state=state))
    cpu = torch.get_rng_state()
    with seeded(3):
        assert gpu["state"] != "the caller's"
        torch.rand(2)
    assert gpu["state"] == "the caller's" and torch.equal(torch.get_rng_state(), cpu)
