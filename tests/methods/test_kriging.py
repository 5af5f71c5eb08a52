import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import tensorfill
from tensorfill.toolkit import Basis, EvenScale, Field, ordered_axes, straight_lines, tiles
from tensorfill.toolkit.axes import lost_along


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


def misses(truth, mask, method, **params):
    filled = tensorfill.get_method(method, **params).solve(truth, mask).filled
    return np.sqrt(np.mean((filled - truth)[~mask] ** 2))


@pytest.mark.parametrize("axis", [0, 1])
def test_tiles_never_make_straight_lines_much_worse(axis, monkeypatch):
    def lines(data, mask):
        return straight_lines(data, mask, axis)[0]

    monkeypatch.setattr(tiles, "LONGEST", 100)
    rng = np.random.default_rng(0)
    truth = np.linspace([[0], [50], [9]], [[100], [0], [30]], 1000).swapaxes(0, axis)
    for length in np.geomspace(1, 900, 40).astype(int):
        mask, start = np.ones(truth.shape, bool), rng.integers(50, 951 - length)
        mask.swapaxes(0, axis)[start : start + length, : rng.integers(1, 4)] = False
        assert tiles.by_tiles(lines, truth * mask, mask) == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize("method", ["kriging", pytest.param("auto", marks=pytest.mark.slow)])
def test_a_long_gap_is_filled_as_well_as_by_a_line_or_a_mean(method):
    rng, steps = np.random.default_rng(0), np.arange(12_000)
    ramp = steps / 120 + 0.1 * rng.standard_normal(12_000)
    for start, length in (3500, 1400), (1150, 100), (1000, 9000):
        assert misses(ramp, (steps < start) | (steps >= start + length), method) < 0.12
    table = np.sin(steps[:3600, None] / 23) + rng.normal(10 * np.arange(5), 0.1, (3600, 5))
    mask = np.ones(table.shape, bool)
    mask[1100:2540, 2] = False
    assert misses(table, mask, method) < table[:, 2].std()


@pytest.mark.parametrize("axes", [(), (1,), (0, 2)])
def test_lost_fibres_are_recognised(axes):
    mask = scattered([1 if axis in axes else 30 for axis in range(3)], 0.4)
    assert lost_along(np.broadcast_to(mask, (30, 30, 30)) & scattered((30, 30, 30), 0.1)) == axes


def test_lost_pixels_of_a_cube_are_filled_as_well_as_its_components_would_be():
    maps = [smooth((40, 40), sigma, seed) for seed, sigma in enumerate((1, 4))]
    spectra = np.linalg.qr(np.random.default_rng(0).standard_normal((12, 2)))[0] * [10, 1]
    mask = scattered((40, 40), 0.6)
    apart = np.hypot(
        *(x * misses(y, mask, "kriging", kind="image") for x, y in zip((10, 1), maps, strict=True))
    )
    cube, mask = np.stack(maps, -1) @ spectra.T, mask[..., None].repeat(12, 2)
    assert 12**0.5 * misses(cube, mask, "kriging", kind="cube") < 1.1 * apart


def test_bands_are_learned_without_being_named():
    maps = np.stack([smooth((40, 40), 1, seed) for seed in range(2)], -1)
    cube, mask = (
        maps @ np.random.default_rng(0).normal(size=(2, 24)).cumsum(1),
        scattered((40, 40, 24), 0.8),
    )
    assert misses(cube, mask, "kriging") < 1.5 * misses(cube, mask, "kriging", kind="cube")


def test_symmetry_gives_away_half_of_the_gaps():
    truth = np.random.default_rng(0).standard_normal((30, 30, 8))
    truth, mask = truth + truth.swapaxes(0, 1), scattered(truth.shape, 0.5)
    filled = tensorfill.complete(truth, mask, "kriging", symmetric=True, bounds=None)
    assert filled[mask.swapaxes(0, 1)] == pytest.approx(truth[mask.swapaxes(0, 1)], abs=1e-5)


def test_roots_suit_a_squared_field():
    truth, mask = np.abs(smooth((40, 40, 6), 1.5)) ** 4, scattered((40, 40, 6), 0.6)
    assert misses(truth, mask, "kriging", roots=True) < 0.9 * misses(truth, mask, "kriging")


def test_cp_and_kriging_together_beat_either_on_their_sum():
    rng, shape = np.random.default_rng(0), (30, 30, 20)
    cp = np.einsum("ir,jr,kr", *(rng.standard_normal((n, 3)) for n in shape))
    truth, mask = cp + 0.5 * smooth(shape, 2), scattered(shape, 0.8)
    either = min(
        misses(truth, mask, "kriging", kind="volume"), misses(truth, mask, "bcpf", rank=20)
    )
    assert misses(truth, mask, "cp_kriging", kind="volume") < either
