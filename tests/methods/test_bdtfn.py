from dataclasses import asdict, replace
from itertools import islice, pairwise

import numpy as np
import pytest
from command_line import ROOT
from omegaconf import OmegaConf
from solving import solved

import tensorfill
from tensorfill.algebra import m_product, m_transpose, make_transform
from tensorfill.data import get_dataset
from tensorfill.methods.bdtfn import Bdtfn, PlainBdtfn, PrintedBdtfn, pooling, start
from tensorfill.methods.bdtfn.activations import ACTIVATIONS
from tensorfill.methods.bdtfn.losses import _log_softmax, brightest_rows, tubal_cross_entropy
from tensorfill.methods.bdtfn.network import Layer, Network, Parameters
from tensorfill.methods.bdtfn.start import Builder
from tensorfill.metrics import rmse
from tensorfill.patterns import make_mask
from tensorfill.toolkit import adam, lbfgs

SKEWED = np.eye(4) + 0.4 * np.random.default_rng(0).standard_normal((4, 4))
TRANSFORMS = ["dft", "dct", "learned", pytest.param(SKEWED, id="skewed")]


def tubal_softmax(x, m):
    return m.inverse(np.exp(_log_softmax(m.forward(x))))


def built(shape=(4, 6, 5), rank=3, shares=(0.3, 0.8), **params):
    rng = np.random.default_rng(0)
    filled, observed = rng.standard_normal(shape), rng.random(shape) > 0.3
    builder = Builder(Bdtfn(dtype="float64", **params), rank, shares)
    return filled, *builder.build(filled, observed, error=0.5)


def assert_gradient(**params):
    _, objective, point = built(**{"start": "random"} | params)
    point = point + 0.1 * np.random.default_rng(1).standard_normal(point.shape)
    gradient = objective(point)[1]()
    # One direction for each array, so that a small one cannot hide behind a large one.
    for index, array in enumerate(objective.shapes.arrays()):
        direction = np.zeros_like(point)
        view = list(objective.shapes.like(direction).arrays())[index].view(float)
        view[:] = np.random.default_rng(index).standard_normal(view.shape)
        ahead, behind = (objective(point + sign * 1e-6 * direction)[0] for sign in (1, -1))
        slope = gradient @ direction
        assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-5, abs=1e-6)
        assert bool(slope) == bool(array.size)


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("activation", ACTIVATIONS)
@pytest.mark.parametrize("layer", pooling.POOLINGS)
def test_gradients_match_finite_differences(transform, activation, layer):
    assert_gradient(transform=transform, activation=activation, pooling=layer, cross_entropy=2.0)


@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize("bias", [True, False])
@pytest.mark.parametrize("shape", [(1, 4, 6), (5, 6, 3)])
def test_gradients_at_other_depths_and_shapes(depth, bias, shape):
    assert_gradient(shape=shape, depth=depth, bias=bias, transform="dft", whiten=False)


@pytest.mark.parametrize("transform", ["dft", "learned"])
@pytest.mark.parametrize("shape", [(4, 6, 5), (4, 5, 6)])
def test_a_rotation_moved_into_the_first_weight_changes_no_step(monkeypatch, transform, shape):
    settings = {"start": "svd", "shares": (0, 0), "transform": transform, "shape": shape}
    assert_gradient(**settings)

    def trained():
        _, objective, point = built(**settings)
        *_, last = islice(lbfgs(objective, point, objective.curvature(point)), 8)
        return objective.network.identity, objective.estimate(last)

    identity, found = trained()
    monkeypatch.setattr(start, "_absorb_rotation", lambda network, first: network)
    none, expected = trained()
    assert identity is not None and none is None
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_gradients_of_hadamard_pooling_in_many_blocks(monkeypatch):
    monkeypatch.setattr(pooling, "_BLOCK", 24)
    assert_gradient(shape=(4, 19, 5), pooling="hadamard", transform="dft")


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("layer", pooling.POOLINGS)
def test_the_forward_pass_is_the_papers(transform, layer):
    settings = {"activation": "sigmoid", "start": "random", "whiten": False}
    data, objective, point = built(transform=transform, pooling=layer, **settings)
    m, parameters = objective.network.transform, objective.shapes.like(point)

    def sigmoid(z):
        return 1 / (1 + np.exp(-z))

    def tower(features, layers):
        layers[0].bias[:] = m.forward(np.linspace(-1, 1, 12).reshape(4, 3, 1))
        (w1, b1), (w2, _) = layers
        hidden = sigmoid(m_product(m.inverse(w1), features, m) + m.inverse(b1))
        return sigmoid(m_product(m.inverse(w2), hidden, m))

    u, v = tower(m_transpose(data, m), parameters.horizontal), tower(data, parameters.lateral)
    if layer == "bilinear":
        expected = m_product(m_transpose(u, m), v, m)
    else:
        products = sigmoid(u[..., None] * v[:, :, None]).reshape(4, 3, -1)
        head = m_transpose(m.inverse(parameters.head), m)
        expected = m_product(head, products, m).reshape(data.shape)
    np.testing.assert_allclose(objective.estimate(point), objective.gain * expected, atol=1e-10)


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("whiten", [True, False])
@pytest.mark.parametrize("shape", [(4, 6, 5), (4, 5, 6)])
def test_a_linear_network_of_full_rank_starts_at_its_input(transform, whiten, shape):
    data, objective, point = built(shape, 5, transform=transform, whiten=whiten, activation="none")
    np.testing.assert_allclose(objective.estimate(point), data, atol=0.01)


@pytest.mark.parametrize("name", ["dft", "dct"])
def test_the_tubal_softmax_sums_to_the_identity_tube(name):
    x = np.random.default_rng(0).standard_normal((5, 3, 4))
    m = make_transform(name, x)
    np.testing.assert_allclose(m.forward(tubal_softmax(x, m).sum(1, keepdims=True)), 1)


def test_with_one_slice_the_tubal_cross_entropy_is_the_usual_one_squared():
    x = np.log([[[1.0, 6, 5], [3, 2, 5]]])
    found, _ = tubal_cross_entropy(x, np.array([0, 0, -1]), make_transform("dct", x))
    assert found == pytest.approx((np.log(1 / 4) ** 2 + np.log(3 / 4) ** 2) / 6)


def test_labels_come_from_observed_entries_alone():
    target = np.array([[[9.0, 1, 4], [2, 3, 8]]])
    observed = np.array([[[False, True, False], [True, True, False]]])
    assert brightest_rows(target, observed).tolist() == [1, 1, -1]


def test_a_tower_learns_a_labelled_task_by_the_tubal_cross_entropy():
    rng = np.random.default_rng(0)
    labels = rng.integers(3, size=200)
    samples = rng.standard_normal((4, 6, 3))[..., labels] + 0.5 * rng.standard_normal((4, 6, 200))
    m = make_transform("dct", samples)
    train, test = m.forward(samples[..., :100]), m.forward(samples[..., 100:])
    network = Network((train, train), m, ACTIVATIONS["tanh"])
    layers = [
        Layer(0.3 * rng.standard_normal((4, *s)), np.zeros((4, s[0], 1))) for s in [(8, 6), (3, 8)]
    ]
    shapes = Parameters(layers, [], np.zeros((4, 0, 0)))

    def loss(point):
        (*_, logits), back = network.tower(train, shapes.like(point).horizontal)
        value, delta = tubal_cross_entropy(m.inverse(logits), labels[:100], m)
        back(m.dual.forward(delta), shapes.like(gradient := np.empty_like(point)).horizontal)
        return value, gradient

    def accuracy(point):
        (*_, logits), _ = network.tower(test, shapes.like(point).horizontal)
        guesses = np.linalg.norm(tubal_softmax(m.inverse(logits), m), axis=0).argmax(0)
        return np.mean(guesses == labels[100:])

    *_, trained = islice(adam(loss, shapes.flat(), [0.03] * 150), 150)
    assert accuracy(shapes.flat()) < 0.7 < 0.95 < accuracy(trained)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "item"),
    [("sample_images", "chelsea"), ("sample_video", "all"), ("synthetic_traffic", "all")],
)
def test_training_beats_the_starting_fill_and_keeps_up_with_tnn(name, item):
    dataset = get_dataset(name)
    truth, kind = dataset.load(item), dataset.about().kind
    mask = np.random.default_rng(0).random(truth.shape) > 0.5

    def error(method, **params):
        return rmse(truth, solved(truth, mask, method, kind=kind, **params), ~mask)

    assert error("bdtfn") < min(error("bdtfn", max_iter=0), 1.05 * error("tnn"))


def test_a_useless_network_leaves_the_fill_as_it_is():
    truth = get_dataset("synthetic_traffic", sensors=30).load("all")
    mask = np.random.default_rng(0).random(truth.shape) > 0.3
    useless = {"start": "random", "optimiser": "adam", "learning_rate": 1e-9}
    found = solved(truth, mask, "bdtfn", kind="traffic", **useless)
    fill = solved(truth, mask, "interp", kind="traffic")
    assert rmse(truth, found, ~mask) == pytest.approx(rmse(truth, fill, ~mask), rel=1e-3)


@pytest.mark.parametrize("method", ["bdtfn", "bdtfn_plain", "bdtfn_printed"])
@pytest.mark.parametrize("max_iter", [0, 1, 2, 3, 7, 40])
def test_max_iter_bounds_all_rounds_together(method, max_iter):
    truth = get_dataset("sample_video", frames=4).load("all")
    mask = np.random.default_rng(0).random(truth.shape) > 0.5
    assert (
        tensorfill.get_method(method, max_iter=max_iter).solve(truth, mask).iterations <= max_iter
    )


def test_the_ablation_leads_from_the_printed_network_to_the_plain_one_and_undoes_no_step():
    sweep = OmegaConf.to_container(OmegaConf.load(ROOT / "conf/experiment/ablation.yaml"))
    presets = {"bdtfn_plain": PlainBdtfn(), "bdtfn_printed": PrintedBdtfn()}
    steps = [
        asdict(replace(presets[entry["name"]], **entry.get("params", {})))
        for entry in sweep["grids"]["main"]["methods"]
        if isinstance(entry, dict) and entry["label"].startswith("Step")
    ]
    assert steps[0] == asdict(PrintedBdtfn()) and steps[-1] == asdict(PlainBdtfn())
    changed = [key for old, new in pairwise(steps) for key in old if old[key] != new[key]]
    assert len(changed) == len(set(changed))


def test_the_plain_network_gains_nothing_from_the_order_of_rows_and_columns():
    truth = get_dataset("sample_images", size=64).load("chelsea")
    rng = np.random.default_rng(0)
    mask = rng.random(truth.shape) > 0.5
    shuffle = np.ix_(*map(rng.permutation, truth.shape[:2]))

    def cost_of_shuffling(method, **params):
        ordered, shuffled = (
            rmse(t, solved(t, m, method, kind="image", **params), ~m)
            for t, m in ((truth, mask), (truth[shuffle], mask[shuffle]))
        )
        return shuffled / ordered

    assert cost_of_shuffling("bdtfn_plain", validation=0, max_iter=50) == pytest.approx(1, abs=0.01)
    assert cost_of_shuffling("bdtfn", validation=0, max_iter=50) > 1.1


@pytest.mark.slow
@pytest.mark.parametrize("missing", [pytest.param(0.3, marks=pytest.mark.long), 0.7])
@pytest.mark.parametrize(
    ("name", "item"),
    [("sample_images", "chelsea"), ("sample_video", "all"), ("synthetic_traffic", "all")],
)
def test_the_plain_network_is_no_straw_man(name, item, missing):
    dataset = get_dataset(name)
    truth, kind = dataset.load(item), dataset.about().kind
    mask = make_mask("random", truth.shape, missing)
    plain, *rivals = (
        rmse(truth, solved(truth, mask, method, kind=kind), ~mask)
        for method in ("bdtfn_plain", "tnn", "latc_tubal")
    )
    assert plain < 1.08 * min(rivals)


@pytest.mark.parametrize(
    ("activation", "drive", "low", "high"),
    [("none", 1.0, 0, 1e-6), ("tanh", 0.01, 0, 1e-3), ("relu", 1.0, 0.45, 0.58)],
)
def test_the_drive_sets_how_far_a_random_network_bends(activation, drive, low, high):
    """A line explains π/(2π − 2) of the variance of a normal variable's ReLU, leaving 0.516²."""
    _, objective, point = built((4, 60, 50), 20, start="random", activation=activation, drive=drive)
    assert low <= objective.network.nonlinearity(objective.shapes.like(point)) <= high


def test_lbfgs_never_yields_a_worse_point():
    _, objective, point = built(start="random")
    points = islice(lbfgs(objective, point, 1e-3 * objective.curvature(point)), 30)
    losses = [objective(point)[0] for point in points]
    assert losses == sorted(losses, reverse=True)
    assert len(set(losses)) < len(losses) and losses[-1] < losses[0]


@pytest.mark.parametrize(
    ("pattern", "missing"), [("frames", 0.3), ("fibres", 0.7), ("fibres", 0.9)]
)
@pytest.mark.parametrize("seed", range(4))
def test_a_few_large_gaps_do_not_lure_the_network_past_its_fill(pattern, missing, seed):
    steps = np.random.default_rng(seed).standard_normal((12, 5 * 36))
    truth = steps.cumsum(1).reshape(12, 5, 36).swapaxes(1, 2)
    mask = make_mask(pattern, truth.shape, missing, seed)
    trained, fill = (
        rmse(truth, solved(truth, mask, "bdtfn", kind="traffic", max_iter=n), ~mask)
        for n in (200, 0)
    )
    assert trained <= 1.01 * fill
