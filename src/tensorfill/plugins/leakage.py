"""What was seen of each source while a method's settings were chosen."""

from tensorfill.plugins.parameters import declared

NONE, UNDECLARED = "none", "undeclared"
SCORES, OTHER_ITEMS, OBSERVED = "scores", "scores of other items", "observed entries"

_TUNING = {
    **dict.fromkeys(("bsds", "sample_images"), OTHER_ITEMS),
    **dict.fromkeys(("birmingham", "carphone", "hangzhou", "jasper", "pet"), SCORES),
    **dict.fromkeys(("abilene", "amino", "beijing_metro", "cat", "ccds", "iguana_ct"), SCORES),
    **dict.fromkeys(("nations", "samson", "ss_precursor", "zebra"), SCORES),
    **dict.fromkeys(("synthetic_cube", "synthetic_traffic"), SCORES),
}
_NETWORK = _TUNING | {"basketball": SCORES, "pemsd7": SCORES}
_CHECKED = _TUNING | dict.fromkeys(("balloons", "classic", "pemsd7"), SCORES)
_AUTO = _TUNING | {
    **dict.fromkeys(("aqi36", "basketball", "highd"), SCORES),
    **dict.fromkeys(("pemsd7", "seattle"), OBSERVED),
}
# docs/datasets.md says which choice each of these steered.
SHIPPED: dict[str, dict[str, str]] = {
    "biharmonic": {},
    "mean": {},
    **dict.fromkeys(("bcpf", "bdtfn_printed", "bgcp", "cp", "fctn", "glskf", "halrtc"), _TUNING),
    **dict.fromkeys(("hlrtf", "htnn", "interp", "knn", "latc", "latc_tubal", "lcr"), _TUNING),
    **dict.fromkeys(("lrtc_tnn", "lstc_tubal", "tctv", "tlnm_tqr", "tnn", "trlrf"), _TUNING),
    **dict.fromkeys(("btmf", "latc_tubal_blended", "tnn_blended", "trmf", "tucker"), _TUNING),
    **dict.fromkeys(("brtf", "gtnln", "rctv", "rtc_snn", "rtc_tnn", "rtctv"), _TUNING),
    **dict.fromkeys(("costco", "cp_wopt", "kbr", "m2dmtf", "reptrfd", "s2ntnn"), _CHECKED),
    **dict.fromkeys(("spc", "tmac"), _CHECKED),
    **dict.fromkeys(("auto_published", "kriging", "lrtc_tnn_warm", "patches"), _AUTO),
    **dict.fromkeys(("cp_kriging", "state_space", "tubal_shrinkage", "waves"), _AUTO),
    **dict.fromkeys(("auto", "screened"), _AUTO | {"sample_images": SCORES}),
    **dict.fromkeys(("bdtfn_plain", "bdtfn_convex"), _NETWORK),
    **dict.fromkeys(("imputeformer", "saits"), _TUNING | {"aqi36": OBSERVED}),
    "bdtfn": _TUNING | {"basketball": SCORES},
    "lrtfr": _TUNING | {"classic": SCORES},
    "tubal_concave": _NETWORK | {"bsds": SCORES},
}


def leakage(method: str, source: str, is_tuning_data: bool, cls: type | None = None) -> str:
    """A plug-in lists in `tuned_on` the sources whose scores steered it."""
    if method in SHIPPED:
        seen = SHIPPED[method].get(source, NONE)
        return SCORES if seen == OTHER_ITEMS and is_tuning_data else seen
    if not cls or (listed := declared(cls, "tuned_on", None)) is None:
        return UNDECLARED
    return SCORES if source in ([listed] if isinstance(listed, str) else listed) else NONE
