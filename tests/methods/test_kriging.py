import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import tensorfill
from tensorfill.methods.kriging.field import first_field
from tensorfill.toolkit import ordered_axes, tiles


def smooth(shape, sigma, seed=0):
    field = gaussian_filter(np.random.default_rng(seed).standard_normal(shape), sigma)
    return field / field.std()


def scattered(shape, missing):
    return np.random.default_rng(1).random(shape) > missing


def test_conjugate_gradients_reach_the_gaussian_conditional_mean():
    data, mask = smooth((7, 6, 3), 0.7).astype(np.float32), scattered((7, 6, 3), 0.4)
    field = first_field(data, mask, (0, 1), 3.0)
    basis = np.kron(np.kron(*field.bases[:2]), field.bases[2]).astype(float)
    covariance, seen = basis.T * field.spectrum.ravel() @ basis, mask.ravel()
    expected = covariance[~seen][:, seen] @ np.linalg.solve(covariance[seen][:, seen], data[mask])
    assert field.condition(data * mask, mask, 60)[~mask] == pytest.approx(expected, abs=2e-3)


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
