"""What `complete` and `fill` do around the method. Most cases run through both."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from fill_command import fill, refusal

import tensorfill
from tensorfill import TensorfillError, TensorfillWarning
from tensorfill.registry import METHODS

HOUR = np.arange(96)


@dataclass(frozen=True)
class Swing:
    """Overshoots far to both sides."""

    def complete(self, tensor, mask):
        return np.resize([-1e4, 1e4], tensor.shape)


@dataclass(frozen=True)
class Outer:
    bounds: float = 0.0

    def complete(self, tensor, mask):
        return np.abs(tensorfill.complete(tensor, mask, "swing")) + self.bounds


@pytest.fixture(autouse=True)
def _methods(monkeypatch):
    METHODS.names()
    monkeypatch.setitem(METHODS._classes, "swing", Swing)
    monkeypatch.setitem(METHODS._classes, "outer", Outer)


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=len(HOUR))


def rain():
    return (np.exp(noise()) * (noise(1) > 0.8)).round(1)


def table(**columns):
    """The truth, and the same with every seventh reading missing."""
    index = pd.date_range("2024-03-04", periods=len(HOUR), freq="h", name="time")
    truth = pd.DataFrame(columns, index)
    return truth, truth.mask((HOUR[:, None] + np.arange(len(columns))) % 7 == 3)


def told(data, method="interp", **params):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        filled = tensorfill.complete(data, method=method, **params)
    assert all((w.category, w.filename) == (TensorfillWarning, __file__) for w in caught)
    return filled, "\n".join(str(w.message) for w in caught)


@pytest.fixture(params=["python", "command"])
def both(request, tmp_path, capsys):
    """Fill a table with keywords or with flags. Returns it with what the user was told."""

    def run(gappy, method="interp", flags="", **params):
        if request.param == "python":
            filled, notes = told(gappy, method, **params)
        else:
            gappy.to_csv(source := tmp_path / "in.csv")
            out = fill(source, "--method", method, "--overwrite", "--no-estimate", *flags.split())
            filled = pd.read_csv(out, index_col=0, dtype=str).map(float)
            filled = filled.set_axis(gappy.index)
            notes = "\n".join(re.findall("note: .*", capsys.readouterr().err))
        pd.testing.assert_frame_equal(filled.where(gappy.notna()), gappy, check_exact=True)
        return filled, notes

    return run


def test_ordinary_data_gets_no_note(both):
    sun = (np.sin((HOUR - 6) * np.pi / 12) + 0.5).clip(0).round(3) * 8
    rush = 5 + noise() / 10 + (50 + noise(1)) * (HOUR % 24 == 8)
    assert both(table(sun=sun, rain=rain(), air=3 * noise(2))[1])[1] == ""
    assert both(table(rush=rush)[1])[1] == ""


def test_bounds_are_inferred_for_each_column(both):
    columns = {"rain": rain(), "wet": (90 + 9 * noise()).clip(0, 100), "air": noise()}
    gappy = table(**columns, valve=(40 + 9 * noise(2)).clip(33, 48))[1]
    filled, notes = both(gappy, "swing")
    fills = filled.where(gappy.isna()).agg(["min", "max"])
    assert (fills.wet.tolist(), fills.valve.tolist()) == ([0, 100], [33, 48])
    assert fills.rain["min"] == 0
    assert min(fills.rain["max"], fills.air["max"], -fills.air["min"]) > 1000
    assert re.search("'rain', column 'wet', column 'valve' are clipped.*bounds", notes)


@pytest.mark.parametrize(
    ("flags", "bounds", "a", "b"),
    [
        ("--bounds none", None, [-1e4, 1e4], [-1e4, 1e4]),
        ("--bounds -5,50", (-5, 50), [-5, 50], [-5, 50]),
        ("--bounds b=,50", {"b": (None, 50)}, [0, 1e4], [-1e4, 50]),
    ],
)
def test_bounds_are_set_or_lifted(both, flags, bounds, a, b):
    filled, _ = both(table(a=rain(), b=rain())[1], "swing", flags, bounds=bounds)
    assert filled.agg(["min", "max"]).T.to_numpy().tolist() == [a, b]


def test_a_reading_outside_the_given_bounds_stays():
    filled, notes = told(np.float32([0, np.nan, 9, np.nan, 3]), bounds=(0, 0.1))
    assert filled.tolist() == pytest.approx([0, 0.1, 9, 0.1, 3])
    assert float(filled[1]) <= 0.1
    assert "outside the bounds" in notes


@pytest.mark.parametrize(
    ("values", "marker"),
    [
        (900 + 150 * noise(), -200),
        (12 + 4 * noise(), -9.99),
        (rain(), -9.99),
        (noise(), 99.5),
        (300 * rain(), -1),
        (1.0 * (rain() > 0), -9.99),
    ],
)
def test_a_value_that_recurs_far_from_the_rest_is_noted(both, values, marker):
    gappy = table(a=np.where(HOUR % 12 == 0, marker, values), b=values)[1]
    assert f"are {marker}, which look like gaps" in both(gappy)[1]


@pytest.mark.parametrize("spikes", [[65535], [-3276.8], [999], [65535, 9000]])
def test_a_spike_stays_but_spoils_no_fill(both, spikes):
    truth, gappy = table(a=50 + noise(), b=50 + noise(1))
    gappy.iloc[[4, 11][: len(spikes)], 0] = spikes
    filled, notes = both(gappy)
    assert (filled - truth)[gappy.isna()].abs().max(axis=None) < 5
    assert re.search("column 'a'.*spike", notes)
    assert "standardised" not in notes
    assert abs(both(gappy, flags="--fit-spikes", fit_spikes=True)[0].iloc[3, 0]) > 400


def test_a_spike_is_found_above_real_peaks():
    gappy = table(rush=5 + noise() + (400 + 30 * noise(1)) * np.isin(HOUR % 24, [8, 17]))[1]
    gappy.iloc[4] = 65535
    filled, notes = told(gappy)
    assert "the reading 65535" in notes
    assert filled.iloc[3].item() < 10


def test_a_peak_that_several_sensors_see_is_real():
    event = 100 * (HOUR == 4)
    filled, notes = told(table(a=noise() + event, b=noise(1) + 2 * event, c=noise(2) + event)[1])
    assert filled.iloc[3, 0] > 40
    assert not notes


@pytest.mark.parametrize(("turn", "start"), [(360, 0), (360, -180), (2 * np.pi, 0)])
def test_angles_are_filled_on_the_circle(both, turn, start):
    angles = (np.sin(HOUR * 0.9) / 20 % 1) * turn + start
    truth, gappy = table(direction=angles, speed=500 + HOUR * 1.0)
    assert re.search(f"'direction' wrap around at {turn:g}.*circular", both(gappy)[1])
    filled, notes = both(gappy, flags=f"--circular direction={turn}", circular={"direction": turn})
    assert ((filled.direction - truth.direction) / turn + 0.5).mod(1).between(0.47, 0.53).all()
    assert filled.direction.between(start, start + turn).all()
    assert np.allclose(filled.speed, truth.speed, atol=1)
    assert "wrap" not in notes


def test_the_error_and_interval_of_an_angle_go_the_short_way_round(tmp_path, capsys):
    gappy = table(direction=10 * noise() % 360)[1]
    gappy.to_csv(tmp_path / "in.csv")
    fill(tmp_path / "in.csv", "--circular", "360")
    assert 5 < float(re.search(r"RMSE ([\d.]+)", capsys.readouterr().out)[1]) < 25
    lower, upper = tensorfill.get_method("interp", circular=360).run(gappy).interval(0.9)
    assert 15 < (upper - lower)[gappy.isna()].median().item() < 80


def test_a_distant_level_costs_no_accuracy(both):
    truth, gappy = table(**{f"y{k}": (1 + k) * np.sin(HOUR / 3) for k in range(4)})
    plain, far = (both(gappy + level, "tnn")[0] - level - truth for level in (0, 5e6))
    assert far.abs().max(axis=None) < 2 * plain.abs().max(axis=None) + 1e-3


def test_an_arrays_columns_may_lie_on_distant_levels_of_their_own():
    truth, gappy = table(**{f"y{k}": (1 + k) * np.sin(HOUR / 3) for k in range(4)})
    levels = 5e6 + 1000 * np.arange(4)
    filled = told(gappy.to_numpy() + levels, "tnn", period=24)[0]
    assert np.abs(filled - levels - truth.to_numpy()).max() < 0.05


def test_a_column_with_no_reading_is_named(both):
    assert "no reading at all in column 'b'" in both(table(a=noise(), b=np.nan, c=noise(1))[1])[1]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (np.array([1.0, 2.0]), "no gaps"),
        (np.resize([1, 2, np.nan], (2, 3, 4, 5)), "sees this as 2×3×20"),
        (table(a=noise(), b=1e3 * noise(1))[1], "standardised"),
        (table(a=noise())[1].dropna(), "14 are absent"),
        (table(a=noise(), b=noise(1))[1].unstack()[:97], "only 1 of 96 rows"),
        (table(a=noise())[1][:20], "at most one period"),
    ],
)
def test_python_users_get_the_other_notes_too(data, words):
    assert words in told(data, period=24 if data.ndim == 2 else None)[1]


def test_a_method_that_calls_another_gets_its_own_result():
    data = table(a=(90 + 9 * noise()).clip(0, 100))[1]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        completion = tensorfill.get_method("outer", bounds=0.5).solve(data)
        assert completion.filled.a.max() == 10000.5
        assert completion.interval(0.9)[1].a.max() > 15000
    assert told(data, "swing")[0].a.max() == 100


def test_intervals_come_in_the_callers_container_and_units_and_within_bounds():
    truth, gappy = table(rain=rain(), pressure=1e5 + 300 * noise())
    with pytest.warns(TensorfillWarning):
        completion = tensorfill.get_method("mean").run(gappy)
    lower, upper = completion.interval(0.9)
    for bound in (lower, upper):
        pd.testing.assert_frame_equal(bound.where(gappy.notna()), gappy, check_exact=True)
    assert ((lower <= completion.filled) & (completion.filled <= upper)).all(axis=None)
    assert lower.rain.min() == 0
    assert (
        truth.pressure.between(lower.pressure, upper.pressure)[gappy.pressure.isna()].mean() > 0.6
    )
    assert upper.rain.max() < 30


def test_fill_writes_the_interval_beside_the_output(tmp_path):
    gappy = table(rain=rain())[1]
    gappy.to_csv(source := tmp_path / "in.csv")
    (tmp_path / "filled_upper.csv").write_text("mine")
    assert "filled_upper.csv exists" in refusal(source, "--interval", 0.9)
    assert "between 0 and 1" in refusal(source, "--interval", 90, "--overwrite")
    fill(source, "--interval", 0.9, "--overwrite")
    lower, filled, upper = (
        pd.read_csv(tmp_path / f"filled{end}.csv").rain for end in ("_lower", "", "_upper")
    )
    assert (lower.between(0, filled) & (filled <= upper)).all()
    assert (upper > lower).tolist() == gappy.rain.isna().tolist()
    assert "over an input" in refusal(tmp_path / "filled_lower.csv", "--interval", 0.9, "--force")


@pytest.mark.parametrize(
    ("flags", "params", "words"),
    [
        ("--bounds 5,1", {"bounds": (5, 1)}, "below the upper"),
        ("--bounds 5", {"bounds": 5}, "0, ?100"),
        ("--circular rian=360", {"circular": {"rian": 360}}, "Did you mean 'rain'"),
        ("--circular 0", {"circular": 0}, "full turn"),
    ],
)
def test_bad_settings_are_refused(both, flags, params, words):
    with pytest.raises(TensorfillError, match=words):
        both(table(rain=rain())[1], flags=flags, **params)


@pytest.mark.parametrize(("name", "order"), [("z", 1), ("time", 1), ("Depth (m)", -1)])
def test_fill_follows_an_uneven_column_of_places(tmp_path, capsys, name, order):
    places = np.array([1, 21, 22, 22.5, 42.5, 43.5, 44.7, 45.5, 46, 66, 66.5, 90.1])
    truth = pd.DataFrame({name: places, "heat": 25 - places / 20}).iloc[:, ::order]
    truth.assign(heat=truth.heat.mask(truth.index % 3 == 1)).to_csv(
        tmp_path / "in.csv", index=False
    )
    pd.testing.assert_frame_equal(pd.read_csv(fill(tmp_path / "in.csv")), truth)
    assert "even steps" not in capsys.readouterr().err
    fill(tmp_path / "in.csv", "--method", "mean", "--overwrite")
    assert "mean assumes even steps" in capsys.readouterr().err


def test_the_memory_limit_counts_the_interval_and_the_default_method(tmp_path):
    np.save(source := tmp_path / "in.npy", np.resize([1, np.nan, 3], 1000))
    assert "with --interval" in refusal(source, "--max-memory-gb", 1.5e-4, "--interval", 0.9)
    assert "0.00032 GB" in refusal(source, "--max-memory-gb", 1.5e-4, "--method", "auto")
    fill(source, "--max-memory-gb", 1.5e-4)


def test_the_lowest_float_is_a_marker_even_if_typed_rounded(tmp_path):
    np.save(tmp_path / "in.npy", np.float32([1, np.finfo("f4").min, 3, -3.4e38, 5]))
    out = fill(tmp_path / "in.npy", "--missing-value", "-3.4e+38")
    assert np.load(out).tolist() == [1, 2, 3, 4, 5]


def test_the_error_is_stated_apart_for_short_and_long_gaps(tmp_path, capsys):
    rng, time = np.random.default_rng(0), np.arange(2400)
    truth = 5 * np.sin(time / 25) + rng.normal(0, 0.2, 2400)
    long = abs(time - 1000) < 120
    short = (rng.random(2400) < 0.2) & ~long
    np.save(tmp_path / "in.npy", np.where(short | long, np.nan, truth))
    errors = np.load(fill(tmp_path / "in.npy", "--period", 24)) - truth
    stated = re.search(r"RMSE (\S+) \((\S+) in short gaps, (\S+) in long", capsys.readouterr().out)
    for figure, where in zip(stated.groups(), (short | long, short, long), strict=True):
        assert 0.5 < float(figure) / np.sqrt(np.mean(errors[where] ** 2)) < 2


def test_large_data_is_judged_by_a_sample_but_bounded_and_cleaned_by_all():
    data = np.random.default_rng(0).random((3, 700, 700), np.float32) + 1
    data[0, 1, 1], data[1, 5, 5], data[:, 6, 4:6] = -0.5, 65535, np.nan
    filled, notes = told(data, "swing", kind="traffic")
    assert filled.min(axis=(1, 2)).tolist() == [-1e4, 0, 0]
    assert "65535 in sensor 1" in notes
