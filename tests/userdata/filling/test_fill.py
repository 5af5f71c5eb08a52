import re
from dataclasses import dataclass

import numpy as np
import pytest
from fill_command import fill, refusal
from PIL import Image

import tensorfill
from tensorfill.data import get_dataset
from tensorfill.registry import METHODS


@pytest.fixture
def source(tmp_path):
    """Noise of standard deviation 2 around 50, with 300 gaps."""
    rng = np.random.default_rng(0)
    data = rng.normal(50, 2, (20, 20, 10))
    data.flat[rng.permutation(data.size)[:300]] = np.nan
    np.save(tmp_path / "in.npy", data)
    return tmp_path / "in.npy"


@pytest.fixture
def calls(monkeypatch):
    """Registers the method `flat`, and lists the masks that it is given."""
    masks = []

    @dataclass(frozen=True)
    class Flat:
        level: float = 50.0
        claim: float | None = None

        def complete(self, tensor, mask):
            masks.append(mask)
            tensorfill.report_iteration()
            if self.claim:
                tensorfill.note(expected_rmse=self.claim, chose="a flat line")
            return np.full(tensor.shape, self.level)

    METHODS.names()
    monkeypatch.setitem(METHODS._classes, "flat", Flat)
    return masks


def test_it_reports_progress_the_count_and_a_true_error(source, calls, capsys):
    out = fill(source, "--method", "flat", "--set", "level=5.3e1")
    printed = capsys.readouterr()
    assert (np.load(out)[np.isnan(np.load(source))] == 53).all()
    assert "Filled 300 of 4000" in printed.out
    assert "Filling: 1 iterations" in printed.err
    assert float(re.search(r"RMSE ([\d.]+)", printed.out)[1]) == pytest.approx(13**0.5, rel=0.1)
    assert [(~mask).sum() > 300 for mask in calls] == [False, True]


def test_a_methods_own_estimate_saves_the_second_solve(source, calls, capsys):
    fill(source, "--method", "flat", "--set", "claim=1.25")
    assert re.search(r"a flat line\n.*RMSE 1.25", capsys.readouterr().out)
    assert len(calls) == 1


def test_a_methods_own_estimate_must_know_of_the_long_gaps(tmp_path, calls, capsys):
    series = np.where((np.arange(600) % 9 == 1) | (abs(np.arange(600) - 200) < 40), np.nan, 53)
    np.save(tmp_path / "in.npy", series)
    fill(tmp_path / "in.npy", "--method", "flat", "--set", "claim=1.25", "--bounds", "none")
    assert "RMSE 3 (3 in short gaps, 3 in long ones)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "to", "words"),
    [
        ("", "in.npy", "--overwrite"),
        ("", "out.xlsx", "unknown format"),
        ("", "out.csv", "cannot hold 20×20×10"),
        ("", "out.png", "cannot hold 20×20×10"),
        ("", "out.mp4", "not a video"),
        ("", "out", "not a video"),
        ("--picture out.doc", None, "--picture"),
        ("--set levle=3", None, "Did you mean 'level'"),
        ("--set level=high", None, "must be float"),
        ("--set level", None, "NAME=VALUE"),
        ("--method flta", None, "Did you mean 'flat'"),
        ("--period 5", None, "--period"),
        ("--seed -1", None, "--seed"),
        ("--mask nowhere.png", None, "does not exist"),
        ("--colour", None, "--colour"),
    ],
)
def test_mistakes_are_refused_before_the_solve(source, calls, flags, to, words):
    assert words in refusal(source, "--method", "flat", *flags.split(), to=to)
    assert not calls


def test_a_failed_write_leaves_the_old_file(source, monkeypatch):
    def full_disk(stream, *args, **kwargs):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    before = source.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(np, "save", full_disk)
        assert "No space left" in refusal(source, "--overwrite", to="in.npy")
    assert source.read_bytes() == before
    assert np.isfinite(np.load(fill(source, "--overwrite", to="in.npy"))).all()


def test_the_picture_shows_gaps_before_and_none_after(source):
    source = source.rename(source.with_name(r"$\bad{$.npy"))
    picture = source.with_name("look.png")
    fill(source, "--picture", picture)
    magenta = (np.asarray(Image.open(picture))[..., :3] == (255, 0, 255)).all(axis=2)
    left, right = np.array_split(magenta, 2, axis=1)
    assert left.any()
    assert not right.any()
    assert "look.png exists" in refusal(source, "--picture", picture, to="other.npy")


def test_zero_is_data_and_is_mentioned_only_when_it_looks_like_a_gap(source, capsys):
    speeds = np.nan_to_num(np.load(source))
    counts = np.random.default_rng(0).poisson(1.0, speeds.shape)
    for data, is_suspect in [(speeds, True), (speeds.round(), True), (counts, False)]:
        np.save(source, data)
        np.testing.assert_array_equal(np.load(fill(source, "--overwrite")), data)
        assert ("--missing-value 0" in capsys.readouterr().err) == is_suspect


def test_the_data_set_reads_as_fill_does(tmp_path):
    (path := tmp_path / "in.csv").write_text("t,a\n01/02/2024,1\n02/02/2024,0\n03/02/2024,3\n")
    with pytest.raises(tensorfill.TensorfillError, match=r"line 2.*dataset\.date_order=dmy"):
        get_dataset("file", path=str(path)).load("all")
    dataset = get_dataset("file", path=str(path), date_order="dmy", missing_value=[0], unit="mph")
    np.testing.assert_array_equal(dataset.load("all"), [[[1], [np.nan], [3]]])
    about = dataset.about()
    assert (about.label, about.kind, about.unit) == ("in.csv", "traffic", "mph")


def test_the_data_set_scales_pixels_to_one(tmp_path):
    Image.fromarray(np.uint16([[0, 13107]])).save(tmp_path / "in.png")
    dataset = get_dataset("file", path=str(tmp_path / "in.png"))
    np.testing.assert_allclose(dataset.load("all"), [[[0], [0.2]]])
    assert dataset.about().kind == "image"
