"""The figures printed in Wu and Xu's paper. They are shown only labelled as the paper's."""

from collections.abc import Mapping

TITLES = {"bdtfn": "BDTFN", "tnn": "TNN", "tlnm_tqr": "TLNM-TQR", "latc_tubal": "LATC-Tubal"}
RIVALS = tuple(TITLES)[1:]

# PeMS-4W at 30% and 70% missing, then PeMS-8W at the same.
TRAFFIC_RMSE = {
    "tnn": (63.52, 63.51, 63.58, 63.57),
    "tlnm_tqr": (63.51, 63.50, 63.57, 63.57),
    "latc_tubal": (1.71, 2.46, 1.74, 2.51),
    "bdtfn": (1.07, 1.14, 1.05, 0.84),
}
TRAFFIC_MINUTES = {
    "tnn": (82.58, 81.35, 169.39, 165.78),
    "tlnm_tqr": (84.23, 82.15, 165.33, 167.70),
    "latc_tubal": (16.96, 29.10, 42.75, 74.77),
    "bdtfn": (12.35, 12.65, 28.65, 26.81),
}
IMAGE_RMSE = {
    "tnn": (8.7349, 6.5897, 9.0877, 6.8410, 7.0441),
    "tlnm_tqr": (14.5508, 9.0614, 14.2380, 10.4619, 12.2631),
    "latc_tubal": (0.0593, 0.0379, 0.0577, 0.0573, 0.0504),
    "bdtfn": (0.0266, 0.0238, 0.0387, 0.0368, 0.0106),
}
IMAGE_SECONDS = {
    "tnn": (25.7344, 24.0469, 27.2500, 27.5625, 28.7031),
    "tlnm_tqr": (1.7500, 1.7813, 1.9375, 1.9687, 1.8906),
    "latc_tubal": (23.2000, 22.5400, 23.3600, 22.9200, 23.2400),
    "bdtfn": (21.5284, 20.6648, 20.0724, 20.9201, 20.8473),
}
VIDEO_RMSE = {"tnn": (8.1824,), "tlnm_tqr": (12.7794,), "latc_tubal": (0.0911,), "bdtfn": (0.0219,)}
VIDEO_SECONDS = {
    "tnn": (295.6094,),
    "tlnm_tqr": (34.2188,),
    "latc_tubal": (233.9589,),
    "bdtfn": (106.9024,),
}

# The pixel errors of these two fit a range of 0–255, and those of the others 0–1.
IN_255 = ("tnn", "tlnm_tqr")

# LATC-Tubal's authors' own runs, in the columns of TRAFFIC_RMSE: xinychen/tensor-learning,
# mats/LATC-Tubal-imputer-case1.ipynb, commit 48d6751.
NOTEBOOK_MAPE = (1.7133, 2.4629, 1.7446, 2.5069)
NOTEBOOK_RMSE = (1.6065, 2.2646, 1.6328, 2.3048)

Printed = Mapping[str, tuple[float, ...]]


def title(name: str) -> str:
    return TITLES.get(name, name)


def in_unit_range(errors: Printed) -> Printed:
    """Pixel errors, all for pixels in 0–1."""
    return {
        name: tuple(error / 255 if name in IN_255 else error for error in row)
        for name, row in errors.items()
    }
