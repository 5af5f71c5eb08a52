"""What records of earlier releases lack."""

from tensorfill.records.rows import Record

# The first release's plug-ins did not declare these facts.
_ORIGINS = {
    **dict.fromkeys(("auto", "bdtfn", "kriging"), "ours"),
    **dict.fromkeys(("cp", "interp", "mean", "tucker"), "baseline"),
    **dict.fromkeys(("bdtfn_printed", "halrtc", "latc_tubal", "lrtc_tnn"), "published"),
    **dict.fromkeys(("lstc_tubal", "tctv", "tlnm_tqr", "tnn"), "published"),
}
_TUNING = ("carphone", "hangzhou", "sample_video", "synthetic_traffic")


def upgraded(record: Record) -> Record:
    """The record with every field that it had, and those that were added since."""
    dataset, split = record["dataset"], record["dataset_params"].get("split")
    added = {
        "method_origin": _ORIGINS.get(record["method"], ""),
        "tuning_data": dataset in _TUNING or (dataset, split) == ("bsds", "train"),
    }
    return record | {name: value for name, value in added.items() if name not in record}
