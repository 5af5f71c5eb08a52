"""Turning a run and its outcome into a record."""

import importlib.metadata
import platform
import re
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import psutil
from threadpoolctl import threadpool_info

from tensorfill.arrays import PIXEL_KINDS
from tensorfill.harness import usage
from tensorfill.harness.cases import Cases
from tensorfill.harness.isolation import RunOutcome
from tensorfill.harness.runs import Run
from tensorfill.harness.scoring import interval_scores, scores
from tensorfill.plugins.credit import credit, is_system
from tensorfill.plugins.leakage import leakage
from tensorfill.plugins.parameters import declared
from tensorfill.plugins.traits import denoises, takes_any_order
from tensorfill.records.code import code_digests, is_shipped, libraries_of
from tensorfill.records.digests import digest
from tensorfill.records.rows import PARAMS, SHARED_FILES, Record
from tensorfill.records.store import FORMAT
from tensorfill.registry import METHODS

_LIBRARIES = ("tensorfill", "numpy", "scipy", "scikit-image", "hydra-core")
_TEX = "latex_title"
_LONGEST_TEXT = {"message": 500, "traceback": 10_000}


def pending(run: Run, cases: Cases) -> Record:
    """All that is known before the run."""
    about, facts = cases.about(run.dataset), cases.facts(run)
    record: Record = {"format": FORMAT, "id": run.id, "status": "pending", "settings": {}}
    for group, params in PARAMS.items():
        choice = getattr(run, group)
        record |= {group: choice.name, params: choice.params}
        record["settings"][group] = choice.settings
    method, cls = record["settings"]["method"], METHODS.get(run.method.name)
    method |= {name: value for name, value in run.context(about.kind).items() if name in method}
    if "kind" in record["settings"]["corruption"]:
        record["settings"]["corruption"]["kind"] = about.kind
    asked = ("item", "missing", "seed", "trials", "search_space", "diagnostic", "label")
    record |= {name: getattr(run, name) for name in asked}
    record |= {name: vars(about)[name] for name in ("kind", "unit", "origin", "citation", "terms")}
    measured = ("shape", "missing_reached", "scored", "mask_hash", "case")
    record |= {name: vars(facts)[name] for name in measured}
    record["folded"] = len(facts.shape) > 3 and not takes_any_order(cls)
    record["denoised"] = facts.is_noisy and denoises(cls)
    record["peak"] = about.peak if about.kind in PIXEL_KINDS else None
    origin, citation = credit(cls)
    record |= {"method_origin": origin, "method_citation": citation}
    return record | {"data_label": about.label} | declarations(run, cases)


def declarations(run: Run, cases: Cases) -> Record:
    """What moves a ranking but no score, and so can change without the run going stale."""
    about, method = cases.about(run.dataset), run.method.name
    source, cls = str(about.source or run.dataset.name), METHODS.get(method)
    titles = {f"method_{x}": str(declared(cls, x, y)) for x, y in (("title", method), (_TEX, ""))}
    return ({} if is_shipped(method) else titles) | {
        "tuning_data": about.tuning,
        "source": source,
        "family": about.family,
        "method_leakage": leakage(method, source, about.tuning, cls),
        "method_is_system": is_system(method, cls),
    }


def depends(runs: Sequence[Run], cases: Cases, fetched: Sequence[str] = ()) -> dict[str, str]:
    methods = {*(run.method.name for run in runs), *fetched}
    code = {f"{sort}:{name}" for name in methods for sort in ("code", "own")}
    of_cases = {name: x for run in runs for name, x in cases.facts(run).depends.items()}
    return of_cases | code_digests(code)


def finished(run: Run, cases: Cases, outcome: RunOutcome) -> Record:
    record = pending(run, cases) | outcome.facts
    record |= {"curve": [], "fine_curve": bool(run.curve)}
    if outcome.arrays:
        filled, *bounds = outcome.arrays
        record |= scores(cases.case(run), filled, record.get("message", ""))
        if run.interval and bounds:
            record |= interval_scores(cases.case(run), bounds[0], bounds[1], run.interval)
        points = [point for point in outcome.curve if point[0] < record["iterations"]]
        if points or run.curve:
            points.append([record["iterations"], record["seconds"], record["rmse"]])
        record["curve"] = [[at, round(seconds, 5), rmse] for at, seconds, rmse in points]
    for name, longest in _LONGEST_TEXT.items():
        record[name] = anonymous(record.get(name, ""), longest)
    if (shared := usage.from_other_runs(outcome.uses)) and outcome.arrays:
        record["notes"] |= {SHARED_FILES: ", ".join(shared[:3]) + " and more" * (len(shared) > 3)}
    files = usage.digests(run.method, outcome.uses)
    digests = dict(sorted((depends([run], cases, outcome.fetched) | files).items()))
    extras = tuple(getattr(METHODS.get(run.method.name), "requires", {}))
    if not is_shipped(run.method.name):
        extras += _distributions([*libraries_of(run.method.name), *outcome.imported])
    return record | {
        "depends": digests,
        "key": digest(run.id, digests),
        "versions": {x: y for x, y in outcome.devices.items() if x != "gpu"} | _versions(extras),
        "hardware": ", ".join(filter(None, [hardware(), outcome.devices.get("gpu")])),
        "finished": datetime.now(UTC).isoformat(timespec="microseconds"),
    }


def adopted(run: Run, cases: Cases, scores: Record) -> Record:
    """A record of scores that were measured elsewhere on the same case."""
    digests = dict(sorted(cases.facts(run).depends.items()))
    lacking = {"curve": [], "fine_curve": False, "traceback": "", "sweep": "", "limits": {}}
    own = {"depends": digests, "key": digest(run.id, digests), "stored": True}
    return pending(run, cases) | lacking | scores | own


def anonymous(text: str, longest: int = 10_000) -> str:
    """Records get published, so they do not say where files lie on this machine."""
    text = re.sub(r'File "/[^"]*?((?:site-packages|tensorfill)/[^"]*|[^/"]+)"', r'File "\1"', text)
    for place, short in ((Path.cwd(), "."), (Path.home(), "~")):
        if place != place.parent:
            text = text.replace(f"{place}/", f"{short}/")
    text = text.encode(errors="replace").decode()
    return text if len(text) <= longest else f"{text[: longest // 2]} … {text[-longest // 2 :]}"


def _distributions(modules: Sequence[str]) -> tuple[str, ...]:
    """The installed libraries that these modules belong to."""
    packages = {name.partition(".")[0] for name in modules} - sys.stdlib_module_names
    packages -= {*_LIBRARIES, "skimage"}  # Looking them up takes a while.
    return tuple(sorted({name for package in packages for name in _owners().get(package, ())}))


_owners = cache(importlib.metadata.packages_distributions)


@cache
def _versions(extras: tuple[str, ...]) -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for library in (*_LIBRARIES, *extras):
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[library] = importlib.metadata.version(library)
    # One build of a BLAS rounds differently with each set of its kernels.
    kernels = sorted({str(x["architecture"]) for x in threadpool_info() if "architecture" in x})
    return versions | ({"blas kernels": " ".join(kernels)} if kernels else {})


@cache
def hardware() -> str:
    processor = platform.machine()
    with suppress(OSError, subprocess.SubprocessError):
        if sys.platform == "darwin":
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            processor = subprocess.check_output(command, text=True).strip() or processor
        else:
            processor = processor_in(Path("/proc/cpuinfo").read_text()) or processor
    return f"{processor}, {psutil.cpu_count()} cores, {platform.system()}"


def processor_in(cpuinfo: str) -> str:
    """Its name and numbers, since a cloud gives processors of several generations one name."""
    facts = dict(reversed(re.findall(r"^(.+?)\s*: (.+)$", cpuinfo, re.MULTILINE)))
    name = facts.get("model name", "")
    if name and {"cpu family", "model"} <= facts.keys():
        return f"{name} (family {facts['cpu family']}, model {facts['model']})"
    return name
