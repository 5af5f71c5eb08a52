import numpy as np
import pandas as pd
import pytest
from fill_command import fill, read, refusal

TENSOR = np.random.default_rng(0).poisson(4, (12, 11, 10)) + 1.0
LISTED = np.random.default_rng(1).random(TENSOR.shape) < 0.7


def listing(first=1):
    rows = np.c_[np.argwhere(LISTED) + first, TENSOR[LISTED]].astype(int)
    return pd.DataFrame(rows, columns=[*"ijk", "count"]).sample(frac=1, random_state=0)


@pytest.mark.parametrize(
    ("name", "first", "settings"),
    [
        ("in.csv", 0, {}),
        ("in.csv", 1, {"header": ["user", "item", "week", "n"], "sep": ";"}),
        ("in.tsv", 1, {"header": False, "sep": "\t"}),
        ("in.tns", 1, {"header": False, "sep": " "}),
    ],
)
def test_a_list_is_the_tensor_that_it_lists_and_comes_back_whole(name, first, settings, tmp_path):
    listing(first).to_csv(source := tmp_path / name, index=False, **settings)
    assert np.array_equal(read(source).tensor(), np.where(LISTED, TENSOR, np.nan), equal_nan=True)
    assert "--unlisted zero" in "".join(read(source).content.notices)
    assert np.array_equal(read(source, unlisted="zero").tensor(), TENSOR * LISTED)
    filled = np.load(fill(source, to="filled.npy"))
    assert np.array_equal(filled[LISTED], TENSOR[LISTED])
    for out in "again.csv", "again.tns":
        assert read(fill(source, to=out), layout="coordinates").tensor() == pytest.approx(filled)


def test_names_and_years_are_labels_and_repeats_need_a_rule(tmp_path):
    (source := tmp_path / "in.csv").write_text(
        "drug,year,note,score\nb10,1999,x,1\nb9,2004,y,2\nb9,2004,z,3\nb9,1999,x,NA\n"
    )
    flags = ["--layout", "coordinates", "--ignore-column", "note"]
    assert "line 4: this entry is repeated" in refusal(source, *flags)
    written = pd.read_csv(fill(source, *flags, "--repeats", "sum", "--unlisted", "zero"))
    assert written[["drug", "year"]].to_numpy().tolist() == [
        ["b9", 1999],
        ["b9", 2004],
        ["b10", 1999],
    ]
    assert written["score"].tolist()[1:] == [5, 1]
    assert 0 < written["score"][0] < 5


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("in.tns", "1 1 1 2.5\n90000 80000 70000 1\n", "too large"),
        ("in.tns", "1 1 1 1 2.5\n2 2 2 900000000000 1\n", "too large"),
        ("in.csv", "i,j,k,v\n1,1,1,2.5\n90000,80000,70000,1\n", "too large"),
        ("in.tns", "#3 modes\n1 1 1 2.5\n2 -1 1 1\n", "line 3: '-1' is no index"),
        ("in.tns", "1 1 1 2.5\n2 1.5 1 1\n", "line 2: '1.5' is no index"),
        ("in.tns", "1 1 1 2.5\n2 1 1 1\n2 2 1 1\n2 2\n", "truncated"),
    ],
)
def test_a_bad_list_is_refused(name, text, cause, tmp_path):
    (source := tmp_path / name).write_text(text)
    assert cause in refusal(source)


@pytest.mark.parametrize("mean", [0.3, 5, 500])
def test_a_table_of_counts_is_no_list(mean, tmp_path):
    counts = np.random.default_rng(0).poisson(mean, (500, 4))
    pd.DataFrame(counts, columns=[*"abcd"]).to_csv(tmp_path / "in.csv", index=False)
    assert read(tmp_path / "in.csv").content.values.shape == (500, 4)


def test_numbers_and_words_under_a_name_are_labels_in_their_own_order(tmp_path):
    places = pd.MultiIndex.from_product([[0, 10, 1000], ["Jan", "Feb", "Mar"], [1, 2], [0, 1]])
    values = pd.Series(np.arange(36.0), places.set_names(["dose", "month", "site", "sex"]))
    values.to_csv(tmp_path / "in.csv")
    loaded = read(tmp_path / "in.csv", layout="coordinates")
    assert np.array_equal(loaded.tensor(), np.arange(36).reshape(3, 3, 2, 2))
    assert "'dose' count as even" in "".join(loaded.content.notices)


def test_a_table_that_may_be_a_list_gets_a_note(tmp_path):
    rows = listing().set_axis([*"abc", "n"], axis=1)
    rows[:100].to_csv(tmp_path / "in.csv", index=False)
    assert "--layout coordinates" in "".join(read(tmp_path / "in.csv").content.notices)
    listing().assign(more=0.5).to_csv(tmp_path / "in.csv", index=False)
    assert read(tmp_path / "in.csv").content.values.ndim == 2
