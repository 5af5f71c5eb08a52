"""Reading records of format 1 beside today's."""

from typing import Any

from tensorfill.records.digests import digest, snapped

Record = dict[str, Any]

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
    lacking = {name: value for name, value in added.items() if name not in record}
    return record | lacking if lacking else record


def dependencies(record: Record) -> dict[str, str]:
    """What a record depends on, by the names under which a plan follows it.

    Format 1 made its digests of code in another way, so they cannot be held against today's.
    """
    depends = record.get("depends", {})
    return current_of_format_1(depends) if record["format"] == 1 else depends


def current_of_format_1(digests: dict[str, str]) -> dict[str, str]:
    return {
        name if name.startswith(("data:", "case:")) else f"1:{name}": value
        for name, value in digests.items()
    }


def superseded(record: Record, methods: set[str], truths: dict[str, Any]) -> dict[str, str]:
    """The news for a record of format 1 from a sweep of `methods` on `truths` (hash, kind).

    Our own methods keep their scores. A plug-in's may rest on a helper that was edited since.
    """
    news = {f"1:code:{name}": "" for name in {record["method"]} & methods - set(_ORIGINS)}
    for data, (truth_hash, kind) in truths.items():
        if f"data:{data}" in record["depends"]:
            news[f"data:{data}"] = digest((truth_hash, record["settings"]["dataset"], kind))
    return news


def one_name_each(records: list[Record]) -> dict[str, str]:
    """For each `case`, the name of the first with the same data and mask.

    Format 1 named a case by how it was asked for. Its content shows in the mask's hash, in the root
    mean square of the hidden truth, and in the settings of any degradation.
    """
    names: dict[str, str] = {}
    first: dict[str, str] = {}
    for record in sorted(records, key=lambda record: record["format"]):
        if record["status"] == "ok":
            degraded = "rmse_degraded" in record and (record["dataset_params"], record["seed"])
            content = record["mask_hash"], record["kind"], f"{record['zero_fill_rmse']:.9e}"
            key = digest(content, snapped(degraded and list(degraded)))
            if record["format"] == 1 or key in first:
                names.setdefault(record["case"], first.setdefault(key, record["case"]))
    return names
