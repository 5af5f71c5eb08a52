"""`tensorfill.compare` and `tensorfill.sweep`, from a program and from a notebook."""

import os
import sys
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import hydra
import numpy as np
import pytest

import tensorfill
from tensorfill.interactive.registration import TemporaryRegistration

SMALL = {"name": "synthetic_traffic", "params": {"sensors": 6, "slots": 8, "days": 3}}


@pytest.mark.slow
def test_a_sweep_takes_names_classes_instances_and_functions(tmp_path):
    @dataclass(frozen=True)
    class Constant:
        value: float = 1.0
        seed: int = 0

        def complete(self, tensor, mask):
            return np.full(tensor.shape, self.value + self.seed)

    def mean(tensor, mask, shift=0):
        return np.full(tensor.shape, tensor[mask].mean() + shift)

    def dies(tensor, mask):
        os._exit(0)

    before = tensorfill.list_methods()
    methods = ["mean", Constant, Constant(4.0), mean, partial(mean, shift=9), dies]
    methods.append(lambda tensor, mask: np.full(tensor.shape, 7.0))
    with hydra.initialize(version_base="1.3"):  # The caller's own Hydra is left alone.
        outcome = tensorfill.sweep(methods, SMALL, seed=np.array([3]), out=tmp_path)
        assert hydra.compose() == {}
    runs = outcome.runs.set_index("label")
    assert list(runs.index) == [
        *("Mean", "Constant", "Constant (value=4.0)", "mean_2", "mean_3", "dies", "lambda")
    ]
    assert runs.rmse["Constant (value=4.0)"] == runs.rmse["lambda"] != runs.rmse["Constant"]
    assert runs.rmse["mean_2"] < runs.rmse["mean_3"]
    assert runs.status["dies"] == "crashed" and "failed: crashed" in repr(outcome)
    assert tensorfill.list_methods() == before


def test_an_instance_runs_as_its_class_does_and_keeps_what_it_holds(tmp_path):
    @dataclass
    class Model:
        any_order, title = True, "My model"
        search_space: ClassVar[dict] = {"shift": (0.0, 5.0), "weights": ({}, {})}

        weights: dict = field(default_factory=lambda: {"level": 1.0})
        shift: float = 5.0
        kind: str = "unset"
        seed: int = 0

        def complete(self, tensor, mask):
            tensorfill.note(axes=tensor.ndim, kind=self.kind, seed=self.seed)
            return np.full(tensor.shape, self.weights["level"] + self.shift)

    @dataclass
    class Fixed:
        mask: np.ndarray

        def draw(self, shape, missing, rng):
            return self.mask

    zeros = np.zeros((6, 5, 2, 2))
    pattern = Fixed(np.random.default_rng(0).random(zeros.shape) > 0.3)
    model = Model({"level": 2.0})
    (run,) = tensorfill.sweep(
        model, zeros, pattern=pattern, seed=7, tune=True, out=tmp_path
    ).runs.itertuples()
    assert (run.label, run.notes) == ("My model (tuned)", {"axes": 4, "kind": "generic", "seed": 7})
    assert (run.rmse, run.scored, model.seed) == (2, np.sum(~pattern.mask), 0)


@pytest.mark.parametrize("table", [0, np.zeros(2)])
@pytest.mark.parametrize(("learned", "levels"), [(None, [0, 1]), (5, [5, 5])])
def test_an_instance_is_built_anew_for_a_seed_only_if_it_has_learned_nothing(
    table, learned, levels
):
    @dataclass
    class Model:
        table: object
        seed: int = 0

        def __post_init__(self):
            self.level = self.seed

        def complete(self, tensor, mask):
            return self.level

    model = Model(table)
    model.level = learned or model.level
    with TemporaryRegistration() as names:
        entry = names.entry("method", model)
        built = [tensorfill.get_method(entry["name"], seed=x, **entry["params"]) for x in (0, 1)]
        assert [each.method.complete(None, None) for each in built] == levels


@pytest.mark.slow
@pytest.mark.parametrize(("white", "warns"), [(1, False), (255, True)])
def test_a_data_set_may_hold_its_array_and_is_told_of_unscaled_pixels(
    tmp_path, caplog, white, warns
):
    @dataclass
    class Photograph(tensorfill.Dataset):
        pixels: np.ndarray

        def about(self):
            return tensorfill.About("Mine", "image", peak=255)

        def load(self, item):
            return self.pixels

    data = Photograph(white * np.random.default_rng(0).random((8, 8, 3)))
    outcome = tensorfill.sweep("mean", data, metric="psnr", out=tmp_path)
    assert "the peak is 255 for Mine" in outcome.table.footnote
    assert ("far outside 0 to 1" in caplog.text) == warns


@pytest.mark.parametrize(
    ("method", "more", "cause"),
    [
        (3, {}, "none of these"),
        (dict, {}, "none of these"),
        (lambda tensor: tensor, {}, r"must take \(tensor, mask\)"),
        ("mean", {"tun": True}, "Did you mean 'tune'"),
        ("mean", {"limits": {"second": 1}}, "Did you mean 'seconds'"),
        ("mean", {"missing": 1.5}, "missing"),
    ],
)
def test_a_mistake_names_its_cause(tmp_path, method, more, cause):
    with pytest.raises(tensorfill.TensorfillError, match=cause):
        tensorfill.sweep(method, SMALL, out=tmp_path, **more)


@pytest.mark.long
def test_a_real_kernel_shows_tables_and_reuses_runs_until_the_function_changes(tmp_path):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import start_new_kernel

    define = f"""
import numpy as np, tensorfill
SHIFT, SMALL = 0, {SMALL}
def flat(tensor, mask):
    return np.full(tensor.shape, tensor[mask].mean() + SHIFT)
"""
    sweep = "tensorfill.sweep({'<i>flat': flat}, SMALL, out='swept')"

    def notebook(*cells):
        path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # noqa: PTH120
        manager, client = start_new_kernel(cwd=tmp_path, env=os.environ | {"PATH": path})
        try:
            for cell in cells:
                messages = []
                reply = client.execute_interactive(cell, timeout=120, output_hook=messages.append)
                assert reply["content"]["status"] == "ok", reply["content"]
                parts = [message["content"] for message in messages]
                shown = "".join(part.get("data", {}).get("text/html", "") for part in parts)
                yield "".join(part.get("text", "") for part in parts), shown
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)

    _, (printed, shown) = notebook(define, sweep)
    assert "1 solved" in printed and "<table" in shown and "&lt;i&gt;flat" in shown
    compare = "tensorfill.compare(flat, 'sample_images', profile='quick')"
    _, again, edited, compared = notebook(f"\n\n{define}", sweep, f"SHIFT = 1\n{sweep}", compare)
    assert "0 solved, 1 reused" in again[0] and "1 solved" in edited[0]
    assert "flat ranks" in compared[1] and "t-CTV" in compared[1]


@pytest.mark.slow
def test_a_functions_arguments_can_be_varied_on_an_array_of_a_given_kind(tmp_path):
    def constant(tensor, mask, level=0.25):
        return np.full(tensor.shape, level)

    studies = {"vary": {"level": [0.0, 0.25]}, "variants": {"High": {"level": 1.0}}}
    settings = {"rivals": "mean", "missing": 0.5, "metric": "mae,psnr", "out": tmp_path}
    cube = {"Flat": np.full((6, 6, 4), 0.5)}
    found = tensorfill.compare(constant, cube, kind="cube", **studies, **settings)
    runs = found.runs.query("method == 'constant'")
    assert dict(zip(runs["method.level"], runs.mae, strict=True)) == {0.25: 0.25, 0: 0.5, 1: 0.5}
    assert "‘High’: level = 1.0" in (tmp_path / "tables/compare_ablation.md").read_text("utf-8")
