"""What a sweep prints when it ends."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import nan
from statistics import fmean

from tensorfill.harness.options import Options
from tensorfill.harness.runs import described
from tensorfill.records import rows
from tensorfill.records.rows import FAILED_AGAIN, SHARED_FILES, Record
from tensorfill.registry import CLEAN

_LONGEST_SUMMARY = 40


def summary(results: Sequence[Record], options: Options, with_scores: bool) -> str:
    own = [record for record in results if not record.get("stored")]
    good = [record for record in own if record["status"] == "ok"]
    bad = [record for record in own if record["status"] != "ok"]
    lines = _scores(good) if with_scores else []
    for record in bad[:_LONGEST_SUMMARY]:
        cause = " ".join(record.get("message", "its job ended early").split())
        lines.append(f"{record['status']}: {rows.described(record)}: {cause}")
    warned = {(r["method"], str(r["notes"]["warning"])) for r in good if "warning" in r["notes"]}
    lines += [f"warning: {method}: {text}" for method, text in sorted(warned)]
    faults = Counter(record["message"] for record in good if record.get("message"))
    lines += [f"error in {count} finished runs: {text}" for text, count in faults.most_common(5)]
    latest = [record for record in good if record.get("sweep") == options.sweep]
    kept = [record for record in latest if FAILED_AGAIN in record]
    for record in kept[:_LONGEST_SUMMARY]:
        cause = f"solving it again failed ({' '.join(record[FAILED_AGAIN].split())})"
        lines.append(f"warning: {rows.described(record)}: {cause}, so its earlier score is kept.")
    readers = {r["method"]: r["notes"][SHARED_FILES] for r in good if SHARED_FILES in r["notes"]}
    lines += [
        f"warning: {method} read {files}, which another run wrote. If that holds anything made "
        "from the data, values that one mask shows have reached a run whose mask hides them."
        for method, files in readers.items()
    ]
    if kept_noise := {
        x["method"] for x in good if x["corruption"] != CLEAN and not x.get("denoised")
    }:
        lines.append(
            "Scores over all entries include the corrupt readings for the methods that do not "
            f"declare `denoises`: {', '.join(sorted(kept_noise))}."
        )
    machines = {f"{record['threads']} threads on {record['hardware']}" for record in good}
    if len(machines) > 1:
        lines.append(f"Times are not comparable: they come from {' and '.join(sorted(machines))}.")
    solved = len(latest) - len(kept)
    lost = sum(record["status"] == "pending" for record in bad)
    tally = f"{solved} solved, {len(good) - solved} reused, {len(bad) - lost} failed"
    tally += f", {lost} not run" * bool(lost)
    lines += ["The same command does the runs that are left."] * bool(lost)
    tally += f", {len(results) - len(own)} stored" * (len(own) < len(results))
    total = f"{len(results)} run{'s' * (len(results) != 1)}"
    return "\n".join([*lines, f"{total}: {tally}. See {options.out}/runs.csv"])


def _scores(good: Sequence[Record]) -> list[str]:
    """Means over items and seeds, if they fit on a screen."""
    groups: dict[tuple[str, ...], list[Record]] = defaultdict(list)
    for record in good:
        if len(groups) > _LONGEST_SUMMARY:
            break
        data = described(record["data_label"], record["dataset_params"])
        pattern = described(record["pattern"], record["pattern_params"])
        if record["corruption"] != CLEAN:
            pattern += f" + {described(record['corruption'], record['corruption_params'])}"
        groups[data, pattern, f"{rows.share_hidden(record):g}", record["label"]].append(record)
    if not 0 < len(groups) <= _LONGEST_SUMMARY:
        return []
    means = {"rmse": ("mean RMSE", ".4g")}
    if any(record.get("denoised") or record["corruption"] != CLEAN for record in good):
        means["rmse_all"] = "over all entries", ".4g"
    means["seconds"] = "mean seconds", ".3g"
    table = [("data", "pattern", "missing", "method", "runs", *(x for x, _ in means.values()))]
    for names, group in groups.items():
        cells = (format(fmean(x.get(key, nan) for x in group), y) for key, (_, y) in means.items())
        table.append((*names, str(len(group)), *cells))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
