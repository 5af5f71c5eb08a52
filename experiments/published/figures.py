"""Figures that others printed for the field's protocols. None of them is a run of ours."""

from dataclasses import dataclass

TUNED = "tuned on the truth"
PROBABLY_TUNED = "probably tuned on the truth"
SECOND_HAND = "second-hand"
OTHER_MASK = "belongs to another mask"
OTHER_IMAGES = "belongs to other images and masks"

Protocol = tuple[str, str, float | None]  # Data set, pattern, and the share missing if it is drawn.


@dataclass(frozen=True)
class Figure:
    protocol: Protocol
    method: str
    values: dict[str, str]  # By metric, with the digits as printed.
    source: str
    flaws: tuple[str, ...] = ()  # Any one keeps it from being ranked.
    remark: str = ""


SEEDS = {"birmingham": 1000, "hangzhou": 1000, "seattle": 6}
_TRANSDIM = "transdim's notebook (Chen et al.)"


def _transdim(dataset: str, method: str, rows: str, *flaws: str) -> list[Figure]:
    """Each row is a pattern, the share missing, MAPE and RMSE."""
    return [
        Figure(
            (dataset, pattern, float(missing)),
            method,
            {"mape": mape, "rmse": rmse},
            _TRANSDIM,
            flaws,
        )
        for pattern, missing, mape, rmse in map(str.split, rows.split(";"))
    ]


def _aqi36(method: str, mae: str, source: str, remark: str, **rmse: str) -> Figure:
    return Figure(
        ("aqi36", "own", None), method, {"mae": mae, **rmse}, source, (SECOND_HAND,), remark
    )


def _by_ratio(
    dataset: str, metric: str, source: str, rows: dict[str, str], *flaws: str
) -> list[Figure]:
    """Each row is at 5, 10, 20 and perhaps 30% observed."""
    return [
        Figure((dataset, "random", missing), method, {metric: value}, source, flaws)
        for method, row in rows.items()
        for missing, value in zip((0.95, 0.9, 0.8, 0.7), row.split(), strict=False)
    ]


def _rmse(
    dataset: str, method: str, source: str, rows: str, *flaws: str, remark: str = ""
) -> list[Figure]:
    """Each row is a pattern, the share missing and RMSE."""
    return [
        Figure((dataset, pattern, float(missing)), method, {"rmse": rmse}, source, flaws, remark)
        for pattern, missing, rmse in map(str.split, rows.split(";"))
    ]


def _psnr(data: str, rows: dict[str, str], remark: str) -> list[Figure]:
    """Each row is at 10, 20 and 30% observed."""
    return [
        Figure((data, "random", missing), method, {"psnr": x}, _REPTRFD, (SECOND_HAND,), remark)
        for method, row in rows.items()
        for missing, x in zip((0.9, 0.8, 0.7), row.split(), strict=True)
    ]


_DEEP_PNP = "LRTC_DeepPnP's notebooks (Chen, Li, Wei and Lu 2024, 2025)"
_REPTRFD = "arXiv 2603.01034"
_BY_PATTERN = "its settings differ by pattern"
_HELD_OUT = "trained without the scored months"
_GRIN, _PRISTI = "Cini, Marisca and Alippi 2022", "Liu et al. 2023"
_LCR = "LCR's notebooks (Chen et al. 2024)"
_FCTN, _BCPF = "Zheng et al. 2021, Table 1", "Zhao et al. 2015, Table 2"

FIGURES = [
    *_transdim(
        "birmingham",
        "BGCP",
        "readings .4 7.70 25.5677; readings .6 8.41 27.8907; days .4 12.16 74.2901",
    ),
    *_transdim(
        "birmingham",
        "BTMF",
        "readings .4 3.44 18.1942; readings .6 6.16 25.9018; days .4 13.38 69.5338",
        OTHER_MASK,
    ),
    *_transdim(
        "hangzhou",
        "BGCP",
        "readings .4 19.77 33.6772; readings .6 20.17 37.7275; days .4 21.37 76.1101",
    ),
    *_transdim(
        "hangzhou",
        "BTMF",
        "readings .4 24.00 30.0307; readings .6 25.19 35.2499; days .4 25.93 46.0055",
        OTHER_MASK,
    ),
    *_transdim(
        "hangzhou",
        "TRMF",
        "readings .4 23.21 36.6294; readings .6 24.42 41.1514; days .4 26.04 37.8640",
        OTHER_MASK,
    ),
    *_transdim(
        "hangzhou",
        "LATC",
        "random .3 19.12 24.9699; random .7 20.25 28.2549; random .9 24.32 34.4399;"
        "days .3 19.93 47.3845; days .7 24.30 47.2979; blockouts .3 21.93 28.6362",
        TUNED,
    ),
    *_rmse(
        "hangzhou",
        "LRTC-TNN",
        _TRANSDIM,
        "random .3 24.9491; random .7 29.5459; random .9 38.0515;"
        "days .3 47.5992; days .7 41.8327; blockouts .3 29.2814",
        remark="one setting for all patterns",
    ),
    *_rmse(
        "hangzhou",
        "LSTC-Tubal",
        _TRANSDIM,
        "random .3 30.3187; random .7 35.8053; random .9 53.4826;"
        "days .3 69.6493; days .7 98.7273; blockouts .3 37.7795",
        remark="one setting for all patterns",
    ),
    *_rmse(
        "hangzhou",
        "LRTC-TSCAD",
        _DEEP_PNP,
        "readings .3 24.52; readings .5 25.46; readings .7 27.72;"
        "blockouts .3 27.95; blockouts .5 29.47; blockouts .7 34.53",
        remark=_BY_PATTERN,
    ),
    *_rmse(
        "hangzhou",
        "LRTC-TMCP",
        _DEEP_PNP,
        "readings .3 24.83; readings .5 25.57; readings .7 27.92",
        remark=_BY_PATTERN,
    ),
    *_rmse(
        "hangzhou",
        "LRTC-TSCAD",
        _DEEP_PNP,
        "days .3 48.96; days .5 43.26; days .7 40.15",
        PROBABLY_TUNED,
        remark=_BY_PATTERN,
    ),
    *_rmse(
        "hangzhou",
        "LRTC-TMCP",
        _DEEP_PNP,
        "days .3 47.61; days .5 43.75; days .7 41.28",
        PROBABLY_TUNED,
        remark=_BY_PATTERN,
    ),
    Figure(
        ("seattle", "readings", 0.5),
        "BKMF",
        {"mae": "2.2160", "rmse": "3.8301"},
        "stBKLM's notebook (Lei, Labbe, Wu and Sun 2022)",
        remark="was given the road graph",
    ),
    Figure(("highd", "own", None), "LCR-2D", {"mape": "4.734", "rmse": "1.77186"}, _LCR),
    Figure(("highd", "own", None), "CTNNM", {"mape": "5.608", "rmse": "1.86794"}, _LCR),
    Figure(("highd", "own", None), "LCR_N", {"mape": "7.907", "rmse": "3.31946"}, _LCR),
    _aqi36(
        "GRIN", "10.51", _GRIN, "trained on all months' input, as ours are; given the coordinates"
    ),
    _aqi36("GRIN", "12.08", _GRIN, f"{_HELD_OUT}; given the coordinates", rmse="22.87"),
    _aqi36("BRITS", "14.50", _GRIN, _HELD_OUT),
    _aqi36("PriSTI", "9.03", _PRISTI, "trained on the other months' truth; given the coordinates"),
    _aqi36("CSDI", "9.51", _PRISTI, "trained on the other months' truth"),
    _aqi36("CSDI", "9.60", "Tashiro et al. 2021", "trained on the other months' truth"),
    _aqi36(
        "RDPI", "7.98", "Liu, Zhao and Song 2025", "its training split is unverified", rmse="15.44"
    ),
    *_by_ratio(
        "news",
        "mpsnr",
        _FCTN,
        {"HaLRTC": "14.49 18.51 22.46", "t-SVD": "25.07 28.13 31.40", "TRLRF": "22.56 27.82 31.45"},
        OTHER_MASK,
    ),
    *_by_ratio("news", "mpsnr", _FCTN, {"FCTN": "26.39 29.52 33.05"}, TUNED, OTHER_MASK),
    *_by_ratio(
        "classic",
        "psnr_max",
        _BCPF,
        {
            "BCPF": "17.76 20.12 23.09 25.13",
            "BCPF-MP": "21.34 23.26 25.36 26.78",
            "HaLRTC": "17.25 19.62 22.72 25.12",
        },
        OTHER_IMAGES,
    ),
    Figure(
        ("glskf_airplane", "own", None),
        "GLSKF",
        {"mpsnr_max": "28.11"},
        "GLSKF's notebook (Lei and Sun 2024)",
    ),
    # On data that we do not ship.
    *_rmse(
        "PeMSD7(M), all 44 days",
        "LRTC with a deep prior",
        _DEEP_PNP,
        "random .3 1.70; random .5 1.99; random .7 2.48",
        remark="uses a pretrained denoiser; our PeMSD7 has 34 days",
    ),
    *_psnr(
        "Colour images, 256×256",
        {
            "RepTRFD": "25.70 29.37 32.01",
            "NeurTV": "24.16 27.81 30.28",
            "DRO-TFF": "23.22 27.52 30.04",
        },
        "two summaries disagree on which images these are",
    ),
    *_psnr(
        "Multispectral images, 256×256×31",
        {"RepTRFD": "39.34 44.66 47.74", "DRO-TFF": "38.45 42.28 45.00"},
        "another summary puts RepTRFD's 44.66 at 10% observed, on CAVE's toys",
    ),
    Figure(
        ("CAVE toys", "random", 0.9),
        "NICoTN",
        {"psnr": "41.99"},
        "NICoTN's saved result (2026)",
        remark="after 15,000 steps",
    ),
]
