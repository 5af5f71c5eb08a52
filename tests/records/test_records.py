import ast
import csv
import gzip
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tensorfill.errors import TensorfillError
from tensorfill.records import code, rows, syntax
from tensorfill.records.digests import digest
from tensorfill.records.store import FORMAT
from tensorfill.results import Results

EXAMPLES = Path(__file__).parent


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLES / f"format{FORMAT}", tmp_path / "out")


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_example_of_every_format_opens(version):
    results = Results(EXAMPLES / f"format{version}")
    good, failed = results.experiment("run").itertuples()
    assert (good.method, good.status, good.iterations) == ("level", "ok", 3)
    assert good.rmse == results.curve(good.id).rmse.iloc[-1] > 0
    assert results.preview(good.id) is None
    assert (failed.method, failed.status, np.isnan(failed.rmse)) == ("faulty", "error", True)


def test_a_newer_format_is_refused(folder):
    (folder / "records.jsonl").write_text(json.dumps({"format": FORMAT + 1}))
    with pytest.raises(TensorfillError, match=f"has format {FORMAT + 1}"):
        Results(folder)


def test_a_half_written_record_is_never_read(folder):
    first, second = (folder / "records.jsonl").read_text().splitlines()
    (folder / "records.jsonl").write_text(f"{first}\n{second[:200]}")
    (folder / "runs").mkdir()
    (folder / "runs/.partial-0.json").write_text(second)
    (folder / f"runs/{json.loads(second)['id']}.json").write_text(second[:-1])
    assert list(Results(folder).runs.method) == ["level"]


def test_packed_records_open_whole_and_a_damaged_pack_is_named(folder):
    before, plain = Results(folder).runs, folder / "records.jsonl"
    (packed := folder / "records.jsonl.gz").write_bytes(gzip.compress(plain.read_bytes()))
    assert Results(folder).runs.equals(before)
    plain.unlink()
    assert Results(folder).runs.equals(before)
    packed.write_bytes(packed.read_bytes()[:-20])
    with pytest.raises(TensorfillError, match=r"records\.jsonl\.gz is damaged"):
        Results(folder)


def test_records_of_other_code_than_todays_are_named(folder):
    path = folder / "records.jsonl"
    assert Results(folder).outdated() == []  # The plug-ins are not here, so nothing is known.
    path.write_text(path.read_text().replace('"code:level"', '"code:tnn"'))
    assert Results(folder).outdated() == ["level"]


def test_csv_text_is_never_a_formula(folder):
    record = Results(folder).record(Results(folder).runs.id[0])
    record |= {"label": '=HYPERLINK("x")', "item": "\t@a,\nb", "psnr": -3.5}
    (row,) = csv.DictReader(io.StringIO(rows.as_csv([rows.row(record, {})])))
    assert (row["label"], row["item"], row["psnr"]) == ('\'=HYPERLINK("x")', "'@a, b", "-3.5")


def code_digest(source):
    return digest(syntax.normal_form(ast.parse(source)))


def test_the_digest_of_code_is_the_same_on_every_python():
    source = """
class A(B, metaclass=C):
    def f(self, x: int = 0, /, *y, z=None) -> "é":
        return f"{x!r:>{z}} a{{" f"{x=}{y:{z}.{z}f}" + "", [*y][::2], 1e-3, b"", ...
"""
    assert code_digest(source) == "957f7916c4819043"


def test_the_digest_of_code_sees_every_change_of_meaning():
    variants = ["x = 0", "x = 0.0", "x = False", "x = None", "x = ''", "x = '0'", "y = 0"]
    variants += ["x = a[1:]", "x = a[:1]", "from . import x", "from .. import x"]
    assert len(set(map(code_digest, variants))) == len(variants)


def test_a_run_depends_on_all_of_its_path_but_not_on_plotting_or_its_rivals():
    hashed = code._closure(code._roots("tnn", code.METHODS)) | code._closure((code._EVERY_RUN,))
    counted = {module.removeprefix("tensorfill.") for module in hashed}
    assert counted >= {"methods.tnn", "algebra.lapack", "api", "contract", "metrics", "patterns"}
    assert counted >= {
        f"harness.{x}" for x in ("cases", "worker", "tuning", "scoring", "recording")
    }
    assert not counted & {"methods.tctv", "reporting", "cli", "commands", "planning"}
