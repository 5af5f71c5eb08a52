"""Reading the records of earlier releases beside today's."""

from pathlib import PurePath
from typing import Any

from tensorfill.plugins.credit import is_system
from tensorfill.plugins.leakage import leakage
from tensorfill.records.digests import digest, snapped
from tensorfill.registry import CLEAN

Record = dict[str, Any]

# The first release's plug-ins did not declare these facts.
_ORIGINS = {
    **dict.fromkeys(("auto", "bdtfn", "kriging"), "ours"),
    **dict.fromkeys(("cp", "interp", "mean", "tucker"), "baseline"),
    **dict.fromkeys(("bdtfn_printed", "halrtc", "latc_tubal", "lrtc_tnn"), "published"),
    **dict.fromkeys(("lstc_tubal", "tctv", "tlnm_tqr", "tnn"), "published"),
}
_TUNING = ("carphone", "hangzhou", "sample_video", "synthetic_traffic")
_SHARED_SOURCES = {
    **{"glskf_airplane": "classic", "sample_video": "sample_images"},
    **dict.fromkeys(("pems4w", "pems8w"), "pems"),
}


def upgraded(record: Record) -> Record:
    """The record with every field that it had, and those that were added since."""
    if "corruption" in record:
        return record
    added = {"corruption": CLEAN, "corruption_params": {}, "denoised": False}
    added |= _over_all_entries(record) | ({} if "method_leakage" in record else _declared(record))
    return record | {name: value for name, value in added.items() if name not in record}


def _over_all_entries(record: Record) -> Record:
    """The errors that follow from those over the hidden entries, if the readings were exact."""
    share = record.get("missing_reached")
    if (
        "rmse_degraded" in record
        or record.get("pattern") == "own"
        or record.get("diagnostic")
        or not share
    ):
        return {"rmse_all": 10 ** (-record["psnr_all"] / 20)} if record.get("psnr_all") else {}
    powers = {"rmse": 0.5, "mae": 1}
    return {f"{x}_all": record[x] * share**power for x, power in powers.items() if record.get(x)}


def _declared(record: Record) -> Record:
    method, dataset, params = record["method"], record["dataset"], record["dataset_params"]
    is_tuning = dataset in _TUNING or (dataset, params.get("split")) == ("bsds", "train")
    is_tuning, source = record.get("tuning_data", is_tuning), record.get("source")
    source = source or _source(dataset, params)
    return {
        "method_origin": _ORIGINS.get(method, ""),
        "tuning_data": is_tuning,
        "source": source,
        "method_leakage": leakage(method, source, is_tuning),
        "method_is_system": is_system(method),
    }


def _source(dataset: str, params: dict[str, Any]) -> str:
    if dataset == "file":
        return PurePath(params["path"]).name
    source = _SHARED_SOURCES.get(dataset, dataset)
    return "synthetic_traffic" if source == "pems" and params.get("synthetic") else source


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
        if record["status"] == "ok" and record["corruption"] == CLEAN:
            degraded = "rmse_degraded" in record and (record["dataset_params"], record["seed"])
            content = record["mask_hash"], record["kind"], f"{record['zero_fill_rmse']:.9e}"
            key = digest(content, snapped(degraded and list(degraded)))
            if record["format"] == 1 or key in first:
                names.setdefault(record["case"], first.setdefault(key, record["case"]))
    return names
