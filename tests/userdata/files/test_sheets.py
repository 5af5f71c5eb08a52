# ruff: noqa: E501
# The tables of cases read best with one case a line.
import csv
import io
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from fill_command import fill as fill_and_estimate
from fill_command import read, refusal

NAN = np.nan
START = datetime(2024, 3, 12)


def fill(source, *flags, to=None):
    return fill_and_estimate(source, "--no-estimate", *flags, to=to)


def save(tmp_path, text, name="in.csv", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


def values(path, **options):
    return read(path, **options).content.values


def hourly(count=30, spell="%Y-%m-%d %H:%M", start=START):
    """A straight line, so that interpolation has one right answer."""
    times = (start + timedelta(hours=hour) for hour in range(count))
    stamp = spell if callable(spell) else lambda time: time.strftime(spell)
    return [f"{stamp(time)},{hour + 0.5},{100.5 - hour}\n" for hour, time in enumerate(times)]


SPELLINGS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y-%m-%dT%H:%M:%S.000+02:00",
    "%Y/%m/%d %H:%M:%S",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%m/%d/%y %H:%M",
    "%d.%m.%Y %H.%M",
    "%d-%b-%y %H:%M",
    "%a %d %B %Y %H:%M",
    '"%b %d, %Y %I:%M:%S %p"',
    "%a %b %d %H:%M:%S %Y",
    "%H:%M %d/%m/%Y",
    "%Y-%m-%d %H:%M CEST",
    "%Y%m%dT%H%M%S",
    "%Y%m%d%H%M",
    lambda t: f"{t.month}/{t.day}/{t.year} {t.hour}:{t.minute:02}",
    lambda t: t.strftime("%Y-%m-%d %H:%M" if t.hour else "%Y-%m-%d"),
    lambda t: str(int((t - datetime(1970, 1, 1)).total_seconds())),
    lambda t: str(int((t - datetime(1970, 1, 1)).total_seconds()) * 1000),
]


@pytest.mark.parametrize("spell", SPELLINGS)
def test_absent_rows_come_back_spelled_like_their_neighbours(tmp_path, spell):
    rows = hourly(spell=spell)
    source = save(tmp_path, "time,a,b\n" + "".join(rows[:1] + rows[2:12] + rows[14:]))
    assert read(source).tensor().shape == (2, 24, 2)
    assert fill(source).read_text() == "time,a,b\n" + "".join(rows)


@pytest.mark.parametrize("seed", range(40))
def test_any_dialect_reads_alike_and_is_written_back_alike(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    separator, mark = pick((",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (",", ","))
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    gap, newline = pick("", "NA", "NaN", "NULL", "#N/A", "-"), pick("\n", "\r\n", "\r")
    spell, pad, is_long = pick(*SPELLINGS[:10]), pick("", " "), pick(False, True)
    names = pick(["Süd", "Zoo", "École"], ["7", "12", "101"])[: rng.integers(2, 4)]
    truth = rng.normal(0, 50, (rng.integers(26, 60), len(names))).round(2)
    truth[rng.random(truth.shape) < 0.2] = NAN
    stamps = [(START + timedelta(hours=hour)).strftime(spell) for hour in range(len(truth))]
    cells = [[gap if np.isnan(x) else str(x).replace(".", mark) for x in row] for row in truth]
    body = [[stamp, *row] for stamp, row in zip(stamps, cells, strict=True)]
    if is_long:
        body = [[row[0], *pair] for row in body for pair in zip(names, row[1:], strict=True)]
    if pick(False, True):
        body = [body[index] for index in rng.permutation(len(body))]
    body.insert(rng.integers(len(body)), pick([], [""] * len(body[0])))
    title = pick(
        [], [["Speeds, March; all lanes"], []], [["Exported", "2024-05-01 10:00"]] * is_long
    )
    rows = [*title, ["when", "where", "speed"] if is_long else ["when", *names], *body]
    stream = io.StringIO(newline="")
    writer = csv.writer(stream, delimiter=separator, lineterminator=newline)
    writer.writerows([pad + cell + pad for cell in row] for row in rows)
    source = save(tmp_path, stream.getvalue(), encoding=encoding)

    np.testing.assert_array_equal(values(source), truth)
    written = fill(source).read_bytes()
    assert written[:4] == source.read_bytes()[:4]
    text = written.decode(encoding)
    assert text.count(newline) == len(rows)
    for old, new in zip(rows, csv.reader(io.StringIO(text, ""), delimiter=separator), strict=True):
        for before, after in zip(old, new, strict=True):
            if before == gap and any(old):
                assert np.isfinite(float(after.replace(mark, ".")))
                assert ".,".replace(mark, "") not in after
            else:
                assert after == pad + before + pad


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5,2\n3,\n0,4\n", [[1.5, 2], [3, NAN], [0, 4]]),
        (",2.5\n3,1\n0,4\n", [[NAN, 2.5], [3, 1], [0, 4]]),
        ("a,b\n1,2\n,\n3,\n", [[1, 2], [NAN, NAN], [3, NAN]]),
        ("```csv\na,b\n1.5,２．５\n3,\n```\n", [[1.5, 2.5], [3, NAN]]),
        ("a,b\n-,-\n1,2\n3,\n", [[1, 2], [3, NAN]]),
        ("a,b\n-,-\n1,2\n3,-\n", [[NAN, NAN], [1, 2], [3, NAN]]),
        ('a\n1\n""\n3\n', [[1], [NAN], [3]]),
        (",0,1\n0,1.5,2.5\n1,,3.5\n2,1.5,4.5\n", [[1.5, 2.5], [NAN, 3.5], [1.5, 4.5]]),
        ("773869,767541\n61,62\n60,\n", [[61, 62], [60, NAN]]),
        ('"a","b"\n"1",5,6\n"2",NA,8\n', [[5, 6], [NAN, 8]]),
        ("date,400.5,401.5\n2024-01-01,1,2\n2024-01-02,3,\n", [[1, 2], [3, NAN]]),
        ("t,101,102\n0,100,103\n1,,104\n", [[100, 103], [NAN, 104]]),
        ("# t,a\n0,1\n1,2\n3,4\n", [[1], [2], [NAN], [4]]),
        ("1700000000,1\n1700000300,2\n1700000900,4\n", [[1], [2], [NAN], [4]]),
        ("date,time,a\n20240101,23:00,1\n20240102,00:00,2\n", [[1], [2]]),
        ("name,a,b\nx,1,2\ny,,4\n", [[1, 2], [NAN, 4]]),
        ("sep=;\na;b;\n1.234,5;2;\n;3;\n", [[1234.5, 2], [NAN, 3]]),
        ('a,b\n"1,234.5",−2\n1e3,\n', [[1234.5, -2], [1000, NAN]]),
        ("a;b\n1\xa0234,5;2\n7;-\n", [[1234.5, 2], [7, NAN]]),
        ('"two\nlines",b\n1,2\n3,\n', [[1, 2], [3, NAN]]),
        ("time,a,b\n,mph,mph\n0,1,2\n5,2,3\n15,4,5\n", [[1, 2], [2, 3], [NAN, NAN], [4, 5]]),
        ("date,a\n2024-01-31,1\n2024-02-29,2\n2024-04-30,4\nTotal,7\n", [[1], [2], [NAN], [4]]),
        ("day,clock,a\n2024-01-01,23:00,1\n2024-01-01,24:00,2\n2024-01-02,01:00,3\n", [[1], [2], [3]]),
        ("0,0,1.5\n0,1,2.5\n1,0,3.5\n1,1,4.5\n2,1,5.5\n", [[1.5, 2.5], [3.5, 4.5], [NAN, 5.5]]),
        ("id,v,t\nb,1,0\na,2,0\na,3,1\n", [[2, 1], [3, NAN]]),
        ("id,2024-01-01,2024-01-02,2024-01-03\nx,1,,3\ny,4,5,6\n", [[1, 4], [NAN, 5], [3, 6]]),
        ("date,a\n45363.5,1\n45363.54167,2\n45363.58333,3\n", [[1], [2], [3]]),
    ],
)  # fmt: skip
def test_shapes_of_tables(tmp_path, text, expected):
    source = save(tmp_path, text)
    np.testing.assert_array_equal(values(source), expected)
    after, known = values(fill(source)), ~np.isnan(expected)
    assert np.isfinite(after).all()
    np.testing.assert_array_equal(after[known], np.array(expected)[known])


@pytest.mark.parametrize(
    ("text", "words", "flags"),
    [
        ("t,a\n01/02/2024,1\n02/02/2024,\n03/02/2024,3\n", ["line 2", "day or"], "--date-order dmy"),
        ("t,a\n2024-01-01,1\n2024-01-02,\n\n2024-01-01,3\n", ["line 5", "line 2", "repeated"], "--repeats mean"),
        ("t,s,v\n1,a,1\n1,b,2\n2,a,3\n2,b,4\n3,a,5\n3,b,\n2,b,6\n", ["line 8", "'b'", "repeated"], "--repeats last"),
        ("Title\nt,a,b\n2024-01-01,ERR,1\n2024-01-02,2,3\n", ["line 3", "'ERR'", "text"], "--missing-value ERR"),
        ("t,a,b\n1,5 mph,1\n2,6 mph,\n3,7 mph,2\n", ["line 2", "'5 mph'"], "--ignore-column a"),
        ("a,b\n1,2\n3,inf\n", ["line 3", "infinite"], "--missing-value inf"),
        ("a;b\n987;1.234\n5;\n", ["line 2", "1.234", "thousands"], "--decimal comma"),
        ("61,62,63,64\n" + "60.5,61.5,,63.5\n" * 3, ["line 1", "names or data"], "--header 0"),
        ("a,b\n1,2\n,\n3,4\n", ["line 3", "spacer"], "--empty-rows gaps"),
        ("speed\n61,5\n62,1\n", ["line 2", "decimal commas"], "--separator semicolon"),
        ("t,s,v,w\n1,a,1,1\n1,b,2,2\n2,a,3,3\n2,b,,4\n", ["'v', 'w'"], "--value-column v"),
        ("t,a\n0:00,1\n0:05,2\n0:10,\n0:16,3\n0:20,4\n", ["line 5", "off the regular"], "--step 5min"),
        ("t,a\n2024-01-01,1\n2024-01-02,\n2025-01-03,3\n", ["line 4", "jumps"], "--time-column none"),
    ],
)  # fmt: skip
def test_an_ambiguity_names_its_cause_its_line_and_the_option(tmp_path, text, words, flags):
    source = save(tmp_path, text)
    message = refusal(source)
    for word in [*words, flags.split()[0]]:
        assert word in message
    fill(source, *flags.split())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("\ufeff\n \n", "empty"),
        ("time,a,b\n", "empty"),
        ("time,a,b\n2024-01-01,,\n2024-01-02,NA,\n", "nothing is observed"),
        (",,\n,,\n", "nothing is observed"),
        ("a,b,c\n1,2,3\n4,5,6\n7,8", "line 4: this row has 2 cells, but others have 3. The file looks truncated"),
        ("a,b,c\n1,2,3\n4,5,6\n7", "line 4"),
        ("a,b\n1,2\n3,4\n5,6,7\n", "line 4"),
        ('a,b\n1,2\n3,"4', "line 3"),
        ("a,b\n1,2\n3,1+2j\n", "complex"),
        ("a,b\n1,2\n3,1e999\n", "infinite"),
        ("a;b\n1,5;2\n3;4.5\n", "line 3"),
        ("t,a\n2024-02-28,1\n2024-02-30,2\n", "line 3"),
        ("t,a\n2024-02-0x,1\n2024-02-02,2\n2024-02-03,2\n", "line 2"),
        ("t,a\n,1\n2024-02-02,2\n2024-02-03,2\n", "line 2"),
        ("t,a\n13/01/2024,1\n01/14/2024,2\n", "line 3"),
        ("t,a\nnever,1\n2024-02-02,2\n2024-02-03,2\n", "line 2"),
        ("t,sensor,v\n1,,1\n1,,2\n", "line 2: the sensor is missing"),
        ("time,a\nweek 1,1\nweek 2,\n", "line 2: 'week 1' is not a time"),
        ("ERR,1.5\n2,3\n4,5\n", "line 1"),
        ("just words\nand more\n", "numbers"),
    ],
)  # fmt: skip
def test_bad_tables_get_one_line(tmp_path, text, words):
    assert words in refusal(save(tmp_path, text))


@pytest.mark.parametrize(("repeats", "kept"), [("first", 1), ("last", 3), ("mean", 2)])
def test_repeats_keep_every_row(tmp_path, repeats, kept):
    source = save(tmp_path, "t,a\n0,1\n0,3\n0,\n1,9\n")
    assert fill(source, "--repeats", repeats).read_text() == f"t,a\n0,1\n0,3\n0,{kept}\n1,9\n"


@pytest.mark.parametrize("order", [["t", "s"], ["s", "t"]])
@pytest.mark.parametrize("ascending", [True, False])
def test_absent_long_rows_are_added_in_the_files_order(tmp_path, order, ascending):
    rows = [(t, s, f"on {s}", t + 10 * i) for t in range(6) for i, s in enumerate("abc")]
    whole = pd.DataFrame(rows, columns=["t", "s", "road", "v"])
    whole = whole.sort_values(order, ascending=ascending)
    source = save(tmp_path, whole.drop([4, 6, 7, 8]).to_csv(index=False))
    assert fill(source).read_text() == whole.to_csv(index=False)


def test_empty_rows_are_blank_where_gaps_are_spelled_out(tmp_path):
    source = save(tmp_path, "a,b\n1,2\n,\n3,NA\n")
    np.testing.assert_array_equal(values(source), [[1, 2], [3, NAN]])
    assert len(values(source, empty_rows="gaps")) == 3


def test_a_misspelled_sensor_is_mentioned(tmp_path):
    rows = "".join(f"{t},{name},1\n" for t in range(12) for name in ("north", "south"))
    source = save(tmp_path, "t,s,v\n" + rows.replace("north", "nroth", 1))
    assert "'nroth' on line 2" in " ".join(read(source).content.notices)


@pytest.mark.parametrize(
    ("usual", "odd"),
    [("Oak Hill", odd) for odd in ("Oak\xa0Hill", "Oak\tHill", "Oak  Hill", "Oak Hi\u200bll", "OakHill", "oak hill", "Ｏak Hill", "Oak Hill.", "\x1b[32mOak Hill\x1b[0m", "Oak Hill\tmore")] + [("Süd", "Su\u0308d"), ("A-1", "A\u20111"), ("O'Hare", "O\u2019Hare"), ("007", "7"), ("7", "7.0")],
)  # fmt: skip
def test_names_that_look_alike_are_one_sensor(tmp_path, usual, odd):
    rows = [f"{t},{name},{t + 0.5}\n" for t in range(15) for name in (usual, "Zoo")]
    rows[0] = rows[0].replace(usual, odd)
    source = save(tmp_path, "t,station,v\n" + "".join(rows[:4] + rows[5:]))
    assert f"{odd!r} on line 2 is read as {usual!r}" in " ".join(read(source).content.notices)
    assert fill(source).read_text("utf-8") == "t,station,v\n" + "".join(rows)


def test_names_that_report_at_the_same_time_stay_apart(tmp_path):
    source = save(tmp_path, "t,id,v\n0,a,1\n0,A,2\n1,a,3\n1,A,4\n")
    assert values(source).tolist() == [[2, 1], [4, 3]]
    rows = "".join(f"{t},north,1\n" for t in range(12))
    assert values(save(tmp_path, f"t,id,v\n{rows}3,north 2,5\n")).shape == (12, 2)
    assert values(save(tmp_path, f"t,id,v\n{rows}12,north 2,5\n")).shape == (13, 2)


def test_sensors_that_two_columns_name_are_not_merged(tmp_path):
    rows = [f"{t},{site},{depth},1.5\n" for t in range(3) for site in "AB" for depth in "xy"]
    assert "'site' and 'depth' tell" in refusal(save(tmp_path, "t,site,depth,v\n" + "".join(rows)))


@pytest.mark.parametrize(
    ("names", "spell"),
    [("Date,Time", f"%d/%m/%Y,{clock}") for clock in ("%H.%M.%S", "%H-%M-%S", "%H.%M", "%Hh%M", "%H%M", "%H%M%S", "%H")]
    + [("Dato,Kl", "%d.%m.%y,%H.%M.%S"), ("Time,Date", "%H.%M.%S,%F"), ("date,time", "%Y%m%d,%H%M"), ("Year,Month,Day,Time", "%Y,%m,%d,%H.%M.%S")],
)  # fmt: skip
def test_a_clock_without_colons_is_a_clock(tmp_path, names, spell):
    rows = hourly(spell=spell.replace("%F", "%Y-%m-%d"))
    source = save(tmp_path, f"{names},a,b\n" + "".join(rows[:5] + rows[6:]))
    assert read(source).tensor().shape == (2, 24, 2)
    assert fill(source).read_text() == f"{names},a,b\n" + "".join(rows)


def test_a_dotted_clock_needs_no_date(tmp_path):
    source = save(tmp_path, "t,a\n10.10.10,1\n10.30.10,2\n10.50.10,3\n11.30.10,5\n")
    np.testing.assert_array_equal(values(source).ravel(), [1, 2, 3, NAN, 5])


@pytest.mark.parametrize("text", ["t,a\n2021-01-01,1\n2024-01-01,2\n", "t,id,v\n2021-01-01,a,1\n2022-01-01,b,2\n"])  # fmt: skip
def test_rows_that_would_be_added_count_towards_the_limit(tmp_path, text):
    assert "absent rows, would need about" in refusal(save(tmp_path, text), "--step", "1s")


def test_a_large_table_is_refused_unread(tmp_path):
    source = save(tmp_path, "".join(hourly(2000)) + '"never closed')
    assert "too large" in refusal(source, "--max-memory-gb", 5e-4)
    assert "never closed" in refusal(source, "--max-memory-gb", 5e-3)


def test_summer_time_is_no_gap(tmp_path):
    index = pd.date_range("2024-10-26", periods=60, freq="h", tz="Europe/Berlin", name="time")
    whole = pd.DataFrame({"a": np.arange(60)}, index)
    assert fill(save(tmp_path, whole.drop(index[40]).to_csv())).read_text() == whole.to_csv()


def test_timestamps_fold_into_days_with_the_last_one_partial(tmp_path):
    tensor = read(save(tmp_path, "".join(hourly(30)))).tensor()
    assert tensor[1, 3, 1] == 100.5 - 27
    assert np.isnan(tensor[:, 6:, 1]).all()


def test_the_pems_layout_folds_by_option(tmp_path):
    source = save(tmp_path, "1.5,2,0,4,5,6\n7,8,9,10,11,12\n")
    tensor = read(source, layout="transposed", period=3, missing_value=0).tensor()
    np.testing.assert_array_equal(tensor[0], [[1.5, 4], [2, 5], [NAN, 6]])
    out = fill(source, "--layout", "transposed", "--period", 3, "--missing-value", 0)
    assert out.read_text() == "1.5,2,3,4,5,6\n7,8,9,10,11,12\n"


def test_a_named_number_matches_by_value(tmp_path):
    source = save(tmp_path, "t;a\n0;1,5\n1;-999,0\n2;2,5\n")
    assert fill(source, "--missing-value", -999).read_text() == "t;a\n0;1,5\n1;2\n2;2,5\n"


@pytest.mark.parametrize("encoding", ["cp1250", "cp1251", "cp932"])
def test_labels_keep_their_bytes_in_any_code_page(tmp_path, encoding):
    name = {"cp1250": "ŤŹ", "cp1251": "Ѓђ Юг", "cp932": "速度　表"}[encoding]
    source = save(tmp_path, f"t,{name}\n0,1\n1,\n2,3\n", encoding=encoding)
    assert fill(source).read_text(encoding) == f"t,{name}\n0,1\n1,2\n2,3\n"


def test_fills_keep_the_precision_of_readings_with_a_large_offset(tmp_path):
    source = save(tmp_path, "t,a\n0,1000000000.25\n1,\n2,1000000000.75\n")
    assert values(fill(source))[1, 0] == pytest.approx(1000000000.5, abs=1e-3)


def test_another_suffix_changes_the_separator(tmp_path):
    source = save(tmp_path, "t\ta,b\n0\t1\n1\t\n2\t3\n", "in.tsv")
    assert fill(source, to="out.csv").read_text() == 't,"a,b"\n0,1\n1,2\n2,3\n'
    assert np.load(fill(source, to="out.npy")).tolist() == [[1], [2], [3]]
