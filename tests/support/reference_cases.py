"""The cases on which the rivals' authors' code was run, and its own figures."""

import numpy as np

from tensorfill.patterns import make_mask

CROPS = {
    "A": ("classic", "airplane", np.s_[80:176, 80:176], 0.3),
    "B": ("news", "all", np.s_[24:72, 64:112, :, :12], 0.2),
    "C": ("balloons", "all", np.s_[96:144, 96:144], 0.2),
    "D": ("classic", "airplane", np.s_[96:160, 96:160], 0.3),
    "E": ("balloons", "all", np.s_[96:144, 96:144, 0:30:3], 0.2),
    "F": ("pemsd7", "all", np.s_[:20, :, :7], 0.3),
}


def crop(load, case):
    """The truth and the mask of one of the cases A to F."""
    name, item, part, share = CROPS[case]
    truth = load(name, item)[part]
    return truth, np.random.RandomState(0).rand(*truth.shape) < share


def seed_1000(load, name, pattern, missing):
    truth = load(name)
    return truth, make_mask(pattern, truth.shape, missing, 1000) & ~np.isnan(truth)


def corrupt_case(load, name):
    """The truth, the readings and the mask of one of the cases N1 to N7."""
    if name in ("N1", "N2", "N3"):
        truth = load("classic", "airplane")[96:160, 96:160]
    elif name in ("N4", "N5"):
        truth = load("balloons")[96:144, 96:144, 0:30:3]
    else:
        truth = load("pemsd7")[:20, :, :7]
    truth, rng = truth.astype(float), np.random.RandomState(0)
    mask = rng.rand(*truth.shape) < (1 if name in ("N2", "N4") else 0.5)
    g, u, v = rng.randn(*truth.shape), rng.rand(*truth.shape), rng.rand(*truth.shape)
    readings = {
        "N3": truth + 0.1 * g,
        "N6": truth - 3 * np.sign(u - 0.5) * np.log(1 - 2 * np.abs(u - 0.5)),
        "N7": np.maximum(truth + (u < 0.1) * 40 * (2 * v - 1), 0),
    }.get(name, np.where(u < 0.1, v < 0.5, truth + 0.05 * g * (name in ("N4", "N5"))))
    if name in ("N4", "N5"):
        readings[:, 5::8, 1::4], readings[:, [10, 11, 30], 3::4] = 0.7, 0
    return truth, readings, mask
