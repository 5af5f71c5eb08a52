import pytest
from made_up_runs import FOUR, folder, read_table, run

from tensorfill.registry import EXPERIMENTS

ERRORS = {"bdtfn_plain": 1.0, "tnn": 2.0, "tlnm_tqr": 3.0, "latc_tubal": 4.0}
TRAFFIC = {"kind": "traffic", "unit": "mph", "data_label": "Roads (stand-in)", "origin": "stand-in"}
UNTESTABLE = "not testable on the data at hand"


def draw(path, name, **experiments):
    EXPERIMENTS.get(name)().draw(folder(path, **experiments), path)


def field(errors=ERRORS, **fields):
    return [run(method, error, **fields) for method, error in errors.items()]


def troubled(**fields):
    """The paper's four, an added method, one that failed, and one still to run."""
    lacking = [run("dies", status="timeout", **fields), run("later", status="pending", **fields)]
    return [*field(ERRORS | {"added": 5.0}, **fields), *lacking]


def traffic(errors=ERRORS, **fields):
    return [r for ratio in (0.3, 0.7) for r in field(errors, missing=ratio, **TRAFFIC | fields)]


SWEEPS = {
    "traffic": [r for ratio in (0.3, 0.7) for r in troubled(missing=ratio, **TRAFFIC)],
    "images": [r for grid in ("examples", "main") for r in troubled(kind="image", grid=grid)],
    "video": troubled(),
    "convergence": [
        *troubled(grid="iterations"),
        *(run("bdtfn_plain", grid="ranks", params={"rank": n}, label=f"rank {n}") for n in (2, 4)),
        *troubled(grid="ranks")[1:],
    ],
    "missing_ratio": [r for ratio in (0.3, 0.9) for r in troubled(missing=ratio)],
    "frames": [r for n in (2, 40) for r in troubled(dataset_params={"frames": n})],
    "ablation": [run("bdtfn_plain", label="Depth: 2"), *troubled()[4:]],
    "control": troubled(),
    "depth": [run("bdtfn_plain", label="Depth: 2"), *troubled()[4:]],
    "diagnostics": troubled(grid="traffic", **TRAFFIC),
    "leaderboard": troubled(),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_every_artefact_shows_added_failed_and_unrun_methods(tmp_path, monkeypatch, name):
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    shown = {}

    def read_text(drawing, path, metadata):
        texts = [text.get_text() for text in drawing.findobj(Text)]
        shown[metadata["Title"]] = " ".join(" ".join(texts).split())
        path.touch()

    monkeypatch.setattr(Figure, "savefig", read_text)
    draw(tmp_path, name, **{name: SWEEPS[name]})
    shown |= {path.name: path.read_text(encoding="utf-8") for path in tmp_path.glob("tables/*")}
    for artefact in EXPERIMENTS.get(name).artefacts:
        assert {path.suffix for path in tmp_path.glob(f"*/{artefact}_*")} in [
            {".png", ".pdf"},
            {".csv", ".md", ".tex"},
            {".png", ".pdf", ".csv", ".md", ".tex"},
        ]
    for artefact, text in shown.items():
        assert "failed: timeout" in text and "not run" in text, artefact
        is_of_some_methods = artefact.startswith(("leaderboard_leaders", "leaderboard_bdtfn"))
        assert "added" in text or is_of_some_methods, artefact
        assert "Toy" in text or "Roads (stand-in)" in text, artefact


def verdicts(path, **experiments):
    draw(path, "replication", **experiments)
    page = (path / "replication.md").read_text(encoding="utf-8")
    rows = read_table(path, "replication_claims") + read_table(path, "replication_architecture")
    assert all(row["Verdict"] in page for row in rows)
    return {row["Claim"].partition(" (")[0]: row["Verdict"] for row in rows}


@pytest.mark.parametrize(
    ("records", "verdict"),
    [
        (traffic(), "holds (on a stand-in; 0.500 times the RMSE of TNN)"),
        (
            traffic(ERRORS | {"tnn": 0.5}),
            "does not hold (on a stand-in; loses to TNN; 2.00 times the RMSE of TNN)",
        ),
        (
            traffic(ERRORS | {"tnn": 1.0}),
            "does not hold (on a stand-in; is equivalent to TNN; 1.00 times the RMSE of TNN)",
        ),
        (
            traffic()[:4] + traffic(ERRORS | {"tnn": 1.1})[4:],
            "undecided (on a stand-in; is undecided against TNN; 0.674 times the RMSE of TNN)",
        ),
        (traffic(origin="synthetic"), f"{UNTESTABLE} (synthetic data)"),
        (traffic(tuning_data=True), f"{UNTESTABLE} (tuning data)"),
        (traffic()[:4], f"{UNTESTABLE} (one mask only)"),
        (traffic(status="timeout"), f"{UNTESTABLE} (BDTFN failed: timeout)"),
        (traffic()[:3], f"{UNTESTABLE} (LATC-Tubal not run)"),
    ],
)
def test_a_verdict_follows_the_runs(tmp_path, records, verdict):
    assert verdicts(tmp_path, traffic=records)["Traffic: BDTFN is the most accurate"] == verdict


@pytest.mark.parametrize(
    ("dataset", "error", "verdict"),
    [
        ("basketball_paper", 0.023, "holds"),
        ("basketball_paper", 0.025, "does not hold"),
        ("basketball", 0.001, f"{UNTESTABLE} (not the paper's data)"),
    ],
)
def test_only_the_papers_data_can_confirm_a_printed_value(tmp_path, dataset, error, verdict):
    found = verdicts(tmp_path, video=[run("bdtfn_plain", error, dataset=dataset)])
    assert found["Video: BDTFN reaches the printed error"] == verdict


@pytest.mark.slow
@pytest.mark.parametrize("good", [True, False])
def test_the_claims_on_sweeps_can_go_either_way(tmp_path, good):
    errors = ERRORS | ({"latc_tubal": 1.01} if good else {"bdtfn_plain": 2.5})
    curve = [[1, 0.1, 2.0], [10, 0.2, 1.01], [25, 0.3, 1.0 if good else 1.2], [30, 1.0, 1.0]]
    frames = [
        run(name, error**3, dataset_params={"frames": n}, seconds=n * error**3, seed=seed)
        for name, error in errors.items()
        for n in (2, 40)
        for seed in (0, 1)
    ]
    own = 1.0 if good else 4.0
    parts = {"Activation": {"sigmoid": own, "tanh": own + 0.5, "ReLU": 3, "none": 2.2}}
    parts["Depth"] = {"1 layer": 2, "2 layers": own, "4 layers": 3}
    found = verdicts(
        tmp_path,
        convergence=[run("bdtfn_plain", curve=curve, grid="iterations")],
        missing_ratio=[
            r for x in (0.3, 0.9) for seed in (0, 1) for r in field(errors, missing=x, seed=seed)
        ],
        frames=frames,
        depth=[
            run("bdtfn_plain", error, params={"of": name}, seed=seed, label=label)
            for part, errors in parts.items()
            for name, error in errors.items()
            for label in [f"{part}, from a random start: {name}"]
            for seed in (0, 1, 2)
        ],
    )
    judged = [verdict for verdict in found.values() if not verdict.startswith(UNTESTABLE)]
    assert [verdict.startswith("holds") for verdict in judged] == [good] * 10


def test_times_from_different_machines_decide_nothing(tmp_path):
    records = [r | {"threads": 2} if r["method"] == "tnn" else r for r in traffic()]
    assert (
        "different hardware" in verdicts(tmp_path, traffic=records)["Traffic: BDTFN is the fastest"]
    )


def test_a_diagnostic_is_never_the_best(tmp_path):
    records = [*field(), run("bdtfn_plain", 0.1, diagnostic=True, label="peeking")]
    draw(tmp_path, "diagnostics", diagnostics=records)
    table = (tmp_path / "tables" / "diagnostics_rmse.md").read_text(encoding="utf-8")
    for row in (
        f"| {FOUR['bdtfn_plain']} | **1.00** |",
        "| peeking | 0.100 |",
        "| Zero fill | 50.0 |",
    ):
        assert row in table


def test_each_network_has_its_own_verdict_and_the_plain_one_is_the_headline(tmp_path):
    errors = ERRORS | {"bdtfn_plain": 2.2, "bdtfn": 1.0, "bdtfn_printed": 9.0, "latc_tubal": 10}
    draw(tmp_path, "replication", traffic=traffic(errors))
    row = read_table(tmp_path, "replication_claims")[0]
    assert [row[column] for column in ("Verdict", "BDTFN as printed", "BDTFN+ (ours)")] == [
        "does not hold (on a stand-in; loses to TNN; 1.10 times the RMSE of TNN)",
        "does not hold (on a stand-in; loses to TNN and TLNM-TQR; 4.50 times the RMSE of TNN)",
        "holds (on a stand-in; 0.500 times the RMSE of TNN)",
    ]


@pytest.mark.parametrize(
    ("network", "control", "left"),
    [
        (1.0, 0.9, "none of the lead"),
        (1.0, 2**0.25, "25% of the lead"),
        (2.2, 3, "there is no lead"),
    ],
)
def test_a_verdict_on_accuracy_says_what_is_left_for_the_architecture(
    tmp_path, network, control, left
):
    errors = ERRORS | {"bdtfn_plain": network, "tubal_concave": control, "bdtfn_convex": 2.5}
    found = verdicts(tmp_path, traffic=traffic(errors))
    assert found["Traffic: BDTFN is the most accurate"].endswith(f"architecture: {left}.")
    assert "architecture" not in found["Traffic: BDTFN is the fastest"]
    (row,) = read_table(tmp_path, "replication_lead")
    assert (row["RMSE / that rival's: Convex"], row["Left for the architecture"]) == ("1.250", left)
    assert row["RMSE / that rival's: No network (ours)"] == f"{control / 2:.3f}"


@pytest.mark.parametrize(("error", "verdict"), [(1.0, "holds"), (1.8, "does not hold")])
def test_the_control_sets_our_network_against_blended_rivals(tmp_path, error, verdict):
    errors = ERRORS | {"bdtfn": error, "tnn_blended": 1.5, "latc_tubal_blended": 1.6}
    draw(tmp_path, "replication", control=traffic(errors))
    assert read_table(tmp_path, "replication_control")[0]["Verdict"].startswith(f"{verdict} (")
