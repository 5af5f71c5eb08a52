"""The cases on which the rivals' authors' code was run, and its own figures."""

import numpy as np

from tensorfill.patterns import make_mask

CROPS = {
    "A": ("classic", "airplane", np.s_[80:176, 80:176], 0.3),
    "B": ("news", "all", np.s_[24:72, 64:112, :, :12], 0.2),
    "C": ("balloons", "all", np.s_[96:144, 96:144], 0.2),
}


def crop(load, case):
    """The truth and the mask of case A, B or C."""
    name, item, part, share = CROPS[case]
    truth = load(name, item)[part]
    return truth, np.random.RandomState(0).rand(*truth.shape) < share


def seed_1000(load, name, pattern, missing):
    truth = load(name)
    return truth, make_mask(pattern, truth.shape, missing, 1000) & ~np.isnan(truth)
