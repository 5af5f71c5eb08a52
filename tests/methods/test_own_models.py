import numpy as np
import pytest

import tensorfill
from tensorfill.methods.patches.groups import conditional_means
from tensorfill.methods.patches.matching import grid, similar
from tensorfill.methods.state_space import Dynamics
from tensorfill.patterns import make_mask
from tensorfill.toolkit import by_day


def error(method, truth, mask, kind="generic"):
    filled = tensorfill.get_method(method, kind=kind).solve(truth, mask).filled
    return np.sqrt(np.mean((filled - truth)[~mask] ** 2))


def autoregression(transition, root, steps, rng):
    states = root @ rng.standard_normal((len(root), steps))
    for t in range(1, steps):
        states[:, t] += transition @ states[:, t - 1]
    return states


A, ROOT = np.array([[0.8, 0.3], [-0.2, 0.6]]), np.array([[1.0, 0.0], [0.7, 0.5]])


def test_the_smoother_has_the_mean_and_the_variance_of_the_gaussian_posterior():
    rng, steps, noise = np.random.default_rng(0), 5, np.array([[0.3], [0.1]])
    power, sizes = np.linalg.matrix_power, [10] + [1] * (steps - 1)
    blocks = [
        [(s <= t) * sizes[s] * power(A, abs(t - s)) @ ROOT for s in range(steps)]
        for t in range(steps)
    ]
    prior = np.block(blocks) @ np.block(blocks).T
    readings, seen = rng.standard_normal((2, steps)), rng.random((2, steps)) < 0.6
    at = seen.T.ravel()
    gain = prior[:, at] @ np.linalg.inv((prior + np.diag(np.tile(noise[:, 0], steps)))[at][:, at])
    smooth = Dynamics(A, np.linalg.inv(ROOT), noise).smooth
    mean = smooth(readings, seen, 0 * readings, 30)
    assert mean.T.ravel() == pytest.approx(gain @ readings.T.ravel()[at], abs=1e-6)
    draws = [smooth(readings, seen, mean, 10, rng).T.ravel() for _ in range(500)]
    assert np.var(draws, 0) == pytest.approx(np.diag(prior - gain @ prior[at]), rel=0.25)


def test_the_dynamics_are_recovered_from_their_states():
    states = autoregression(A, ROOT, 8000, np.random.default_rng(0))
    fitted = Dynamics.fit(states, np.zeros((2, 1)), 0.2, 3.0)
    assert fitted.transition == pytest.approx(A, abs=0.03)
    assert np.linalg.inv(fitted.whitening) == pytest.approx(ROOT, abs=0.03)


def test_the_state_space_fills_an_outage_from_a_sensor_that_leads():
    transition = 0.95 * np.roll(np.eye(4), 1, 0)
    states = autoregression(transition, np.diag([1, 0.1, 0.1, 0.1]), 960, np.random.default_rng(0))
    truth, mask = by_day(states, 24), np.ones((4, 24, 40), bool)
    mask[2, :, 10:13] = False
    assert error("state_space", truth, mask, "traffic") < 0.3 * truth.std()


def test_a_group_gives_each_patch_its_gaussian_conditional_mean():
    rng = np.random.default_rng(0)
    patches = rng.standard_normal((2, 7, 6)).astype(np.float32)
    seen = rng.random(patches.shape) < 0.5
    prior = np.eye(6, dtype=np.float32) + 0.5
    found, _ = conditional_means(patches.copy(), seen, prior, 0.0)
    for group, masks, estimates in zip(patches, seen, found, strict=True):
        mean, covariance = group.mean(0), np.cov(group.T, bias=True)
        covariance += covariance.diagonal().mean() * prior
        for patch, at, estimate in zip(group, masks, estimates, strict=True):
            weights = np.linalg.solve(covariance[at][:, at], (patch - mean)[at])
            assert estimate == pytest.approx(mean + covariance[:, at] @ weights, abs=5e-3)


def test_the_grid_covers_every_entry_and_repeats_are_found():
    rng = np.random.default_rng(0)
    image, sides = np.tile(rng.random((5, 7, 3), np.float32), (5, 4, 1)), (4, 4, 3)
    offsets = np.ravel_multi_index(np.indices(sides).reshape(3, -1), image.shape)
    covered = np.zeros(image.size, bool)
    for block in grid(image.shape, sides, rng):
        entries = similar(image, sides, block, (8, 8, 0), 4)[..., None] + offsets
        assert np.ptp(image.take(entries), axis=1).max() == 0
    for block in grid(image.shape, sides, rng):
        covered[similar(image, sides, block, (8, 8, 0), 1)[..., None] + offsets] = True
    assert covered.all()


def test_patches_keep_the_edges_that_kriging_blurs():
    rows, columns, _, frames = np.indices((32, 32, 1, 6))
    disc = (rows - 15) ** 2 + (columns - 12 - frames) ** 2 < 90
    truth = 1.0 * disc * np.array([[1.0], [0.5], [0.2]])
    mask = make_mask("random", truth.shape, 0.8)
    assert error("patches", truth, mask, "video") < 0.9 * error("kriging", truth, mask, "video")


def test_a_warm_start_recovers_lost_days_and_survives_a_dead_sensor():
    rng = np.random.default_rng(0)
    waves = 2 + np.sin(np.outer(np.arange(24) / 4, [1, 0.5]))
    truth = np.einsum("ir,jr,kr", rng.random((20, 2)), waves, rng.random((21, 2))) - 1
    mask = make_mask("days", truth.shape, 0.3)
    assert error("lrtc_tnn_warm", truth, mask, "traffic") < 0.1 * truth.std()
    mask[3] = False
    filled = tensorfill.get_method("lrtc_tnn_warm", kind="traffic").solve(truth + 50, mask).filled
    assert filled[3].mean() == pytest.approx(50 + truth.mean(), abs=0.2)


def test_tubal_shrinkage_recovers_a_tensor_of_low_tubal_rank():
    rng = np.random.default_rng(0)
    left, right = (np.fft.rfft(rng.standard_normal(shape)) for shape in ((24, 2, 7), (2, 30, 7)))
    truth = np.fft.irfft(np.einsum("irk,rjk->ijk", left, right), 7)
    mask = make_mask("random", truth.shape, 0.4)
    assert error("tubal_shrinkage", truth, mask) < 1e-4 * truth.std()
