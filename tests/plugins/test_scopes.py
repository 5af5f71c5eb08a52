"""One plug-in's imports cannot reach another's."""

import os
import random
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from command_line import table, tensorfill
from wrappers import levels, method, write

from tensorfill.seeding import seed_of

ON_PATH = 'sys.path.insert(0, os.path.join(HERE, "repo_{n}"))\n'
WAYS = {  # What each plug-in does on import, and when it is called.
    "early": (ON_PATH + "from utils import LEVEL", "level = LEVEL"),
    "package": (ON_PATH + "from models.net import LEVEL", "level = LEVEL"),
    "late": (ON_PATH, "from utils import LEVEL as level"),
    "late_path": ("", ON_PATH + "from models.net import LEVEL as level"),
    "chdir": (
        'os.chdir(os.path.join(HERE, "repo_{n}"))\nsys.path.append(".")',
        "import utils\nlevel = min(utils.LEVEL, np.loadtxt('level.txt'))",
    ),
    "variable": ('os.environ.setdefault("LEVEL", "{n}")', 'level = float(os.environ["LEVEL"])'),
}
EXPECTED = {f"{way}{n}": n for way in WAYS for n in (1, 2)}


@pytest.fixture
def folder(tmp_path):
    for n in (1, 2):
        repository = {
            "utils.py": f"LEVEL = {n}",
            "models/net.py": f"LEVEL = {n}",
            "level.txt": f"{n}",
        }
        write(tmp_path / f"plug/repo_{n}", repository)
        for way, (top, body) in WAYS.items():
            text = method(f"{way}{n}", body.format(n=n), top.format(n=n))
            write(tmp_path / "plug", {f"{way}{n}.py": text})
    return tmp_path


def python(folder, code):
    write(folder, {"script.py": "import numpy as np, os, sys, tensorfill\n" + code})
    environment = os.environ | {"TENSORFILL_PLUGINS": "plug"}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_in_a_sweep_each_runs_its_own_code(folder):
    chosen = {name: n for name, n in EXPECTED.items() if name.startswith(("early", "chdir"))}
    assert levels(folder, ",".join(chosen))[0] == chosen


def test_in_one_interpreter_each_runs_its_own_code_and_leaves_the_callers_alone(folder):
    code = f"""
before = os.getcwd(), list(sys.path), dict(os.environ)
for name, level in 2 * list({EXPECTED}.items()):
    assert tensorfill.complete([[0, np.nan]], method=name)[0, 1] == level, name
assert (os.getcwd(), sys.path, dict(os.environ)) == before
assert "utils" not in sys.modules
"""
    python(folder, code)


def test_the_callers_module_is_shared_only_if_it_is_the_same_file(folder):
    write(
        folder,
        {
            "utils.py": "LEVEL = 7",
            "plug/near.py": method("near", "from utils import LEVEL as level"),
        },
    )
    code = """
import utils
utils.LEVEL = 8
assert [tensorfill.complete([[0, np.nan]], method=m)[0, 1] for m in ("late2", "near")] == [2, 8]
assert sys.modules["utils"] is utils
"""
    python(folder, code)


@pytest.mark.slow
def test_a_plain_import_finds_a_neighbour_but_never_hides_a_library(tmp_path):
    files = {"plug/mine.py": method("mine", "level = LEVEL", "from helper import LEVEL")}
    files["plug/helper.py"] = "LEVEL = 3"
    files["plug/imageio.py"] = method("named", "import imageio.v3\nlevel = 4")
    files["plug/lost.py"] = "import nowhere"
    write(tmp_path, files)
    assert levels(tmp_path, "mine,named")[0] == {"mine": 3, "named": 4}
    assert "add its folder to sys.path" in tensorfill(tmp_path, "list", plugins="plug").err


@pytest.mark.slow
def test_a_plugin_that_imports_its_neighbour_is_no_duplicate(tmp_path):
    child = "import tensorfill\nfrom .base import Method\n"
    child += "@tensorfill.register('a')\nclass A(Method): ..."
    write(tmp_path, {"plug/a.py": child, "plug/base.py": method("b", "level = 2")})
    assert tensorfill(tmp_path, "list methods", plugins="plug").err == ""
    assert levels(tmp_path, "a,b")[0] == {"a": 2, "b": 2}


POOLS = {
    "loky": "import joblib\nlevel = joblib.Parallel(2)(joblib.delayed(work)(x) for x in [0, 1])[1]",
    "spawn": "import multiprocessing\nwith multiprocessing.get_context('spawn').Pool(1) as pool:\n"
    "    level = pool.apply(work, [1])",
}
WORK = "def work(x):\n    from utils import LEVEL\n    return x * LEVEL"


@pytest.mark.slow
@pytest.mark.parametrize("pool", POOLS)
def test_a_plugin_sends_its_own_function_to_workers_whose_files_count(folder, pool):
    write(folder, {"own/par.py": method("par", POOLS[pool], ON_PATH.format(n=1) + WORK)})
    for level in (5, 6):
        write(folder, {"own/repo_1/utils.py": f"LEVEL = {level}"})
        assert levels(folder, "par", plugins="own")[0] == {"par": level}


@pytest.mark.slow
def test_two_plugins_do_not_share_joblibs_workers(folder):
    for n in (1, 2):
        text = method(f"par{n}", POOLS["loky"], ON_PATH.format(n=n) + WORK)
        write(folder, {f"plug/par{n}.py": text})
    code = "for n in 1, 2: print(tensorfill.complete([[0, np.nan]], method=f'par{n}')[0, 1])"
    assert python(folder, code).split() == ["1.0", "2.0"]


@pytest.mark.slow
def test_a_method_of_the_running_interpreter_runs_and_follows_its_globals(tmp_path):
    code = """
import dataclasses, tensorfill.cli
from tensorfill.results import Results

@tensorfill.register("here")
@dataclasses.dataclass
class Here:
    factor: float = 1.0
    def complete(self, tensor, mask):
        return np.full(tensor.shape, self.factor * LEVEL)

np.save("x.npy", np.zeros((5, 4, 3)))
sweep = "run method=here method.factor=2 dataset=file dataset.path=x.npy out=out".split()
for LEVEL in LEVELS:
    assert tensorfill.cli.main(sweep) == 0
    assert Results("out").runs.rmse.item() == 2 * LEVEL
"""
    (tmp_path / "plug").mkdir()
    assert python(tmp_path, code.replace("LEVELS", "[1, 3]")).count("1 solved") == 2
    assert "1 reused" in python(tmp_path, code.replace("LEVELS", "[3]"))


FAKE_TORCH = """\
state = None
def manual_seed(seed):
    global state
    state = seed
"""


@pytest.mark.skipif(find_spec("torch") is not None, reason="PyTorch would hide its imitation")
def test_the_runs_seed_reaches_global_random_state(tmp_path):
    files = {
        "plug/drawn.py": method(
            "drawn", "import random\nlevel = np.random.rand() + random.random()"
        )
    }
    late = ON_PATH.format(n=1) + "import torch\nlevel = torch.state % 1000"
    write(
        tmp_path, files | {"plug/late.py": method("late", late), "plug/repo_1/torch.py": FAKE_TORCH}
    )
    own = seed_of("method", 5)
    expected = round(np.random.RandomState(own).rand() + random.Random(own).random(), 5)
    assert levels(tmp_path, "drawn,late", "seed=5")[0] == {"drawn": expected, "late": own % 1000}
    code = f"""
before = np.random.get_state()[1].copy()
assert round(tensorfill.complete([[0, np.nan]], method="drawn", seed=5)[0, 1], 5) == {expected}
assert (np.random.get_state()[1] == before).all()
"""
    python(tmp_path, code)


def test_a_file_beside_a_plugin_hides_nothing_in_its_repository(tmp_path):
    top = 'sys.path.append(os.path.join(HERE, "repo"))\nimport lrtc, utils'
    files = {"plug/lrtc.py": method("lrtc", "level = lrtc.LEVEL + utils.LEVEL", top)}
    files |= {"plug/repo/lrtc.py": "LEVEL = 1", "plug/repo/utils.py": "LEVEL = 2"}
    files |= {"plug/utils.py": "LEVEL = 10", "utils.py": "LEVEL = 20"}
    write(tmp_path, files | {"plug/01-near.py": method("near", "from utils import LEVEL as level")})
    code = (
        "for name in 'lrtc', 'near': print(tensorfill.complete([[0, np.nan]], method=name)[0, 1])"
    )
    assert python(tmp_path, "import utils\n" + code).split() == ["3.0", "10.0"]


DRAWN = """\
import os, sys
import numpy as np
import tensorfill
sys.path.insert(0, os.path.join(os.path.dirname(__file__), "repo"))

@tensorfill.register_dataset("drawn")
class Drawn(tensorfill.Dataset):
    def about(self):
        return tensorfill.About("Drawn")
    def items(self):
        import meta
        yield from meta.NAMES
    def load(self, item):
        return np.random.rand(5, 4, 3)
"""


def test_a_data_set_has_its_scope_and_its_seed_too(tmp_path):
    write(tmp_path, {"plug/drawn.py": DRAWN, "plug/repo/meta.py": "NAMES = 'ab'"})
    tensorfill(tmp_path, "run method=mean dataset=drawn out=out", plugins="plug")
    first, second = table(tmp_path / "out")
    assert (first["item"], second["item"], first["rmse"]) == ("a", "b", second["rmse"])
