"""Tables that are no tidy block of like sensors, and what `fill` says of them."""

import re
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import scipy.io
from fill_command import fill, read, refusal

import tensorfill
from tensorfill.commands import data
from tensorfill.registry import METHODS


def weather():
    rng, wave = np.random.default_rng(0), np.sin(np.arange(120) * np.pi / 12)
    columns = {"temp": 15 + 5 * wave, "pressure": 101300 + rng.normal(0, 50, 120)}
    columns |= {"rain": rng.exponential(1, 120) * (rng.random(120) < 0.2), "hum": 0.7 - wave / 10}
    return pd.DataFrame(columns, pd.date_range("2024-03-13", periods=120, freq="h", name="time"))


def saved(tmp_path, text, name="in.csv"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize("timed", [True, False])
def test_columns_in_other_units_do_not_spoil_each_other(tmp_path, capsys, timed):
    truth = weather() if timed else weather().reset_index(drop=True)
    gappy = truth.mask(np.random.default_rng(1).random(truth.shape) < 0.1)
    with pytest.warns(tensorfill.TensorfillWarning):
        filled = tensorfill.complete(gappy, method="tnn")
    pd.testing.assert_frame_equal(filled.where(gappy.notna()), gappy, check_exact=True)
    gappy.to_csv(tmp_path / "in.csv", index=timed)
    written = pd.read_csv(fill(tmp_path / "in.csv", "--method", "tnn"))
    for result in (filled, written):
        assert np.abs(result.hum.to_numpy() - truth.hum.to_numpy()).max() < 0.15
    printed = capsys.readouterr()
    assert "standardised" in printed.err
    assert float(re.search(r"(\S+) for column 'hum'", printed.out)[1]) < 0.1


def test_like_sensors_are_left_alone():
    speeds = np.random.default_rng(0).normal([40, 55, 65], [12, 6, 3], (50, 3))
    speeds[3, 1] = np.nan
    assert "standardised" not in tensorfill.get_method("interp").run(pd.DataFrame(speeds)).notes


@pytest.mark.parametrize(("column", "marker"), [("pressure", 0), ("temp", -999), ("hum", 0)])
def test_markers_are_judged_in_each_column(tmp_path, column, marker):
    frame = weather()
    frame.loc[frame.index[::20], column] = marker
    frame.to_csv(tmp_path / "in.csv")
    (notice,) = read(tmp_path / "in.csv").content.notices
    assert re.search(f"of column '{column}' are.*--missing-value {marker}", notice)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("Year,Month,Day,v|2024,1,30,1|2024,1,31,2|2024,2,2,4", "2024,2,1,3"),
        ("day,month,year,v|30,01,2024,1|31,01,2024,2|02,02,2024,4", "01,02,2024,3"),
        ("Year,Month,v|2023,Nov,1|2023,Dec,2|2024,Feb,4", "2024,Jan,3"),
        (
            "Year,Month,Day,Hour,Minute,v|2024,1,1,9,50,1|2024,1,1,9,55,2|2024,1,1,10,5,4",
            "2024,1,1,10,0,3",
        ),
        (
            "Year,Month,Day,Time,v|2024,1,1,07:00,1|2024,1,1,08:00,2|2024,1,1,10:00,4",
            "2024,1,1,09:00,3",
        ),
    ],
)
def test_a_time_in_several_columns_is_joined(tmp_path, given, wanted):
    lines = given.split("|")
    out = fill(saved(tmp_path, "\n".join(lines)))
    assert out.read_text().splitlines() == [*lines[:3], wanted, lines[3]]


@pytest.mark.parametrize(
    ("name", "given", "wanted"),
    [
        ("in.txt", "1.0e+00 5.5\nnan 6.5\n3.0e+00 7.5\n", "2"),
        ("in.txt", "# a b\n  1.5   5.5\n  nan   6.5 \n  3.5  17.5\n", "2.5"),
        ("in.txt", "# made by a logger\n1.5 5.5\nnan 6.5\n3.5 7.5\n", "2.5"),
        ("in.csv", '"t","a"\n1,1.5\n2,"NA"\n3,3.5\n', "2.5"),
        ("in.csv", "t,a,b\n1,4e-07,123456790\n2,nan,123456791\n3,6e-07,123456792\n", "5e-07"),
    ],
)
def test_only_the_gap_changes(tmp_path, name, given, wanted):
    out = fill(saved(tmp_path, given, name), "--kind", "traffic")
    assert out.read_text() == re.sub('nan|"NA"', wanted, given)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("in.csv", "Year,DOY,v\n2024,1,1.5\n2024,2,\n2024,3,2.5\n", "go on in 'DOY'"),
        ("in.csv", "t,a\n1,1%\n2,2%\n3,\n", "plain numbers"),
        ("in.csv", "t,a\n1,$1.50\n2,$2.50\n3,\n", "plain numbers"),
        ("in.txt", "100 200\n300 400\n", "--separator spaces"),
        ("in.xlsx", "PK", "in.xlsx is a spreadsheet"),
    ],
)
def test_the_advice_fits_the_cause(tmp_path, name, text, words):
    message = refusal(saved(tmp_path, text, name), "--repeats", "mean")
    assert words in message
    assert "--missing-value" not in message


def test_a_method_that_exits_is_an_error(tmp_path, monkeypatch):
    @dataclass(frozen=True)
    class Quits:
        def complete(self, tensor, mask):
            sys.exit(0)

    METHODS.names()
    monkeypatch.setitem(METHODS._classes, "quits", Quits)
    assert "sys.exit(0)" in refusal(saved(tmp_path, "t,a\n1,1\n2,\n3,3\n"), "--method", "quits")


def test_the_count_is_of_what_is_written(tmp_path, capsys):
    fill(saved(tmp_path, ",2024-01-01,2024-01-02,2024-01-03,2024-01-05\na,1,,3,5\nb,2,3,4,6\n"))
    printed = capsys.readouterr()
    assert "Filled 1 of 8" in printed.out
    assert "2 more gaps" in printed.err


@pytest.mark.parametrize("name", ["in.npz", "in.mat"])
def test_a_mask_inside_the_input_is_mentioned(tmp_path, name):
    arrays, path = {"x": np.ones((3, 3)), "mask": ~np.eye(3, dtype=bool)}, tmp_path / name
    np.savez(path, **arrays) if name == "in.npz" else scipy.io.savemat(path, arrays)
    assert "--mask" in read(path).content.notices[0]
    masked = read(path, mask=str(path))
    assert (masked.gaps.sum(), masked.content.notices) == (3, [])


def test_a_struct_is_named(tmp_path):
    scipy.io.savemat(tmp_path / "in.mat", {"s": {"x": np.ones((3, 3))}})
    assert "MATLAB struct" in refusal(tmp_path / "in.mat")


def test_the_file_data_set_is_listed_with_its_purpose(capsys):
    data.main([])
    assert "file: Your own array" in capsys.readouterr().out
