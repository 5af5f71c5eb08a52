"""PyTorch code on a real GPU. Without one these are skipped, and `test_pytorch` imitates it."""

import numpy as np
import pytest
from command_line import table
from command_line import tensorfill as command
from method_cases import case
from solving import solved
from wrappers import levels, method, write

from tensorfill.data import get_dataset
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask
from tensorfill.results import Results

pytestmark = pytest.mark.extra
ON_IMPORT = 'import torch\nWEIGHTS = torch.ones(8192, 8192, device="cuda")\n'
LAGS = """\
start, end = (torch.cuda.Event(enable_timing=True) for _ in range(2))
start.record()
for _ in range(20):
    WEIGHTS @ WEIGHTS
end.record()
tensorfill.note(had_finished=end.query())
level = 1"""
DRAWS = """\
result = torch.rand(1, device="cuda", requires_grad=True).expand(tensor.shape)
tensorfill.report_iteration(lambda: result.bfloat16())
tensorfill.report_iteration()
return result"""


@pytest.fixture(autouse=True)
def gpu():
    torch = pytest.importorskip("torch")
    if not torch.cuda.is_available():
        pytest.skip("needs a GPU with CUDA")
    return torch.cuda.get_device_name()


@pytest.mark.parametrize("name", [case(x) for x in ("hlrtf", "lrtfr", "saits", "imputeformer")])
def test_a_network_learns_on_the_gpu_what_it_does_on_the_cpu(name):
    is_pixels = name in ("hlrtf", "lrtfr")
    data = (
        get_dataset("synthetic_cube", size=32, bands=6)
        if is_pixels
        else get_dataset("synthetic_traffic", sensors=20, slots=48, days=5)
    )
    truth, params = data.load("all"), {"kind": data.about().kind, "max_iter": 150}
    mask = make_mask("random", truth.shape, 0.3)
    cpu, cuda = (solved(truth, mask, name, device=x, **params) for x in ("cpu", "cuda"))
    assert rmse(truth, cuda, ~mask) == pytest.approx(rmse(truth, cpu, ~mask), rel=0.1)


def test_the_clock_awaits_the_gpu_and_a_full_one_has_its_status(tmp_path, gpu):
    bodies = {"lags": LAGS, "full": 'torch.empty(1 << 40, device="cuda")'}
    write(tmp_path, {f"plug/{x}.py": method(x, body, ON_IMPORT) for x, body in bodies.items()})
    levels(tmp_path, "lags,full", status=1)
    lags, full = table(tmp_path / "out")
    record = Results(tmp_path / "out").record(lags["id"])
    assert not record["notes"]["had_finished"] and record["seconds"] > 0.05
    assert gpu in record["hardware"] and full["status"] == "out_of_memory"


def test_the_seed_reaches_the_gpu_under_any_launcher(tmp_path):
    write(tmp_path, {"mine.py": method("mine", DRAWS, ON_IMPORT)})
    for out, launcher in (("serial", "basic"), ("parallel", "joblib")):
        sweep = "run -m method=mine dataset=synthetic_cube dataset.size=8 seed=0,1 curve=true"
        command(tmp_path, f"{sweep} out={out} hydra/launcher={launcher}", plugins="mine.py")
    serial, parallel = (Results(tmp_path / out) for out in ("serial", "parallel"))
    np.testing.assert_array_equal(serial.runs.rmse, parallel.runs.rmse)
    assert len(serial.curve(serial.runs.id[0])) == 2
