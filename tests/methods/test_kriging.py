import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import tensorfill
from tensorfill.toolkit import Basis, EvenScale, Field, ordered_axes, tiles


def smooth(shape, sigma, seed=0):
    field = gaussian_filter(np.random.default_rng(seed).standard_normal(shape), sigma)
    return field / field.std()


def scattered(shape, missing):
    return np.random.default_rng(1).random(shape) > missing


@pytest.mark.parametrize("waves", [False, True])
def test_conjugate_gradients_reach_the_gaussian_conditional_mean(waves):
    data, mask = smooth((7, 6, 3), 0.7).astype(np.float32), scattered((7, 6, 3), 0.4)
    field = Field.of(data, mask, Basis.of(data, (0, 1), waves), 3.0)
    basis, seen = field.basis, mask.ravel()
    units = np.eye(data.size).reshape(-1, *data.shape)
    precision = [basis.synthesise(basis.analyse(x) / field.spectrum).ravel() for x in units]
    covariance = np.linalg.inv(precision)
    assert basis.synthesise(basis.analyse(data)) == pytest.approx(data, abs=1e-5)
    expected = covariance[~seen][:, seen] @ np.linalg.solve(covariance[seen][:, seen], data[mask])
    assert field.condition(data * mask, mask, 60)[~mask] == pytest.approx(expected, abs=2e-3)


def test_waves_follow_a_slant_that_cosines_cannot():
    rows, columns = np.indices((48, 64))
    truth = smooth((200,), 1.5)[rows + columns][..., None]
    mask = np.broadcast_to((np.arange(64) % 12 < 4)[:, None], truth.shape)
    waves, cosines = (tensorfill.complete(truth, mask, name) for name in ("waves", "kriging"))
    assert np.linalg.norm(waves - truth) < 0.7 * np.linalg.norm(cosines - truth)


@pytest.mark.parametrize(("counts", "power"), [(True, 0.5), (False, 1)])
def test_only_noise_that_grows_with_the_level_gets_a_root(counts, power):
    rng = np.random.default_rng(0)
    level = np.broadcast_to(20 + 400 * np.sin(np.arange(400) / 127)[:, None] ** 4, (6, 400, 3))
    data = 1.0 * rng.poisson(level) if counts else level + 4 * rng.standard_normal(level.shape)
    scale = EvenScale.of(data, mask := np.ones(data.shape, bool), "traffic")
    assert scale.power == power
    assert scale.restore(scale.standardise(data, mask), data.dtype) == pytest.approx(data, abs=1e-3)


@pytest.mark.parametrize("axes", [(), (1,), (0, 2), (0, 1, 2)])
def test_ordered_axes_are_recognised(axes):
    data = smooth((30, 30, 30), [2 * (axis in axes) for axis in range(3)])
    mask = scattered(data.shape, 0.7)
    assert ordered_axes(data * mask, mask, "generic") == axes


def test_a_smooth_field_is_filled_far_better_than_by_interpolation():
    truth, mask = smooth((40, 40, 12), 2), scattered((40, 40, 12), 0.6)
    kriged, plain = (tensorfill.complete(truth, mask, name) for name in ("kriging", "interp"))
    assert np.linalg.norm(kriged - truth) < 0.2 * np.linalg.norm(plain - truth)


def test_tiles_cover_the_tensor_even_where_nothing_is_observed(monkeypatch):
    monkeypatch.setattr(tiles, "LARGEST", 4000)
    truth, mask = smooth((131, 37, 3), 3), scattered((131, 37, 3), 0.3)
    mask[80:] = False
    filled = tensorfill.complete(truth, mask, "kriging", kind="image")
    assert np.abs(filled - truth)[:78].mean() < 0.01
    assert filled[-1] == pytest.approx(truth[mask].mean(), abs=1e-5)
