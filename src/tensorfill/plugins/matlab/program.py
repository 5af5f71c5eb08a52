"""One call of a function in MATLAB or Octave. All that it is told travels in files, as data."""

import math
import numbers
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tensorfill.arrays import Array, Mask
from tensorfill.errors import ContractError, TensorfillError, require
from tensorfill.plugins.clock import Clock
from tensorfill.plugins.matlab.reading import NAME
from tensorfill.plugins.processes import SCRATCH, Crash, end_with_parent, ending, kill_tree
from tensorfill.progress import note, report_iteration
from tensorfill.seeding import seed_of

CHOICE = "TENSORFILL_MATLAB"
INSTALL = "apt install octave (or brew install octave, or conda install -c conda-forge octave)"
DRIVER = Path(__file__).with_name("tensorfill_call.m")
HOOK = DRIVER.with_name("tensorfill_report.m")
_OCTAVE = ("--no-init-file", "--no-history", "--no-window-system", "--quiet", "--eval")
_NO_MEMORY = re.compile(r"out-of-memory|bad-alloc|MATLAB:nomem|SizeLimitExceeded")
_NOISE = "error: ignoring const execution_exception& while preparing to exit\n"  # Octave 7's.
_POLL_SECONDS = 0.005


class MatlabError(TensorfillError):
    """A method's own code raised an error."""


def find() -> str | None:
    """The program that is asked for, or else MATLAB, or else Octave."""
    names = [os.environ[CHOICE]] if os.environ.get(CHOICE) else ["matlab", "octave-cli", "octave"]
    found = next(filter(None, map(shutil.which, names)), None)
    return found and str(Path(found).absolute())


def how_to_install() -> str:
    if find():
        return ""
    if named := os.environ.get(CHOICE):
        return f"set {CHOICE} to its path, since {named} is no program"
    return f"{INSTALL}, or put matlab on the PATH"


def call(
    file: Path, tensor: Array, mask: Mask, opts: Mapping[str, Any], clock: Clock
) -> tuple[Array, list[Path]]:
    """The result, and the files of the functions that ran, with the folders that joined the path.

    `clock` is stopped, and counts only what the function itself takes.
    """
    from scipy.io import loadmat, savemat

    require(program := find(), f"{file.stem} needs MATLAB or Octave: {how_to_install()}.")
    with tempfile.TemporaryDirectory(prefix="tensorfill-", dir=os.environ.get(SCRATCH)) as name:
        scratch = Path(name)
        (scratch / DRIVER.name).write_bytes(DRIVER.read_bytes())
        (scratch / "hooks").mkdir()
        (scratch / "hooks" / HOOK.name).write_bytes(HOOK.read_bytes())
        job: dict[str, Any] = {"name": file.stem, "opts": opts, "shape": tensor.shape}
        job["folder"] = _spelled(file.parent, str(program))
        job["seed"] = seed_of("method", opts.get("seed", 0))
        job["threads"] = (
            int(threads) if (threads := os.getenv("OMP_NUM_THREADS", "")).isdecimal() else 0
        )
        savemat(scratch / "job.mat", {"job": _encoded(job)}, long_field_names=True)
        tensor.T.astype(np.float64, order="C").tofile(scratch / "T")
        np.ascontiguousarray(mask.T).tofile(scratch / "Omega")
        for written in ("started", "seconds", "reports", "estimates", "reply.mat", "X"):
            (scratch / written).write_bytes(b"")  # So they count as our own.
        exit_code, errors = _run(str(program), scratch, clock)
        if not (scratch / "reply.mat").stat().st_size:
            raise Crash(f"{Path(str(program)).name} {ending(exit_code)}. {errors[-300:]}".strip())
        sys.stderr.write(errors)
        reply = loadmat(scratch / "reply.mat")
        fault, message, version = (_text(reply[key]) for key in ("fault", "message", "program"))
        if fault:
            errors_by_name = {"tensorfill:result": ContractError}
            raise (
                MemoryError if _NO_MEMORY.search(fault) else errors_by_name.get(fault, MatlabError)
            )(message)
        note(program=version)
        _pass_on_reports(scratch, tensor.shape, clock)
        shape = [int(length) for length in reply["shape"].ravel()]
        shape += [1] * (tensor.ndim - len(shape))  # MATLAB drops the last axes of length 1.
        called = os.fsdecode(reply["called"].astype(np.uint8).tobytes()).split("\n")
        files = [Path(_spelled(name, str(program), "-u")) for name in called if name]
        return np.fromfile(scratch / "X").reshape(shape, order="F"), files


def _pass_on_reports(scratch: Path, shape: tuple[int, ...], clock: Clock) -> None:
    """Each as if it were made now, with the clock turned back to its time."""
    end, offset = clock.seconds, 0
    began = end - float((scratch / "seconds").read_text())

    def estimate(offset: int) -> Array:
        values = np.fromfile(scratch / "estimates", np.float32, math.prod(shape), offset=offset)
        return values.reshape(shape, order="F")

    for line in (scratch / "reports").read_text().splitlines():
        seconds, is_kept, *pairs = line.split("\t")
        clock.stop_at(began + float(seconds))
        quantities = dict(zip(pairs[::2], map(float, pairs[1::2]), strict=True))
        report_iteration(partial(estimate, offset) if is_kept == "1" else None, **quantities)
        offset += 4 * math.prod(shape) * int(is_kept)
    clock.stop_at(end)


def _spelled(path: Path | str, program: str, form: str = "-w") -> str:
    """Under WSL, a program for Windows has other names for the same files."""
    if not (program.lower().endswith(".exe") and shutil.which("wslpath")):
        return str(path)
    return os.fsdecode(subprocess.check_output(["wslpath", form, path])).rstrip("\n")


def _run(program: str, scratch: Path, clock: Clock) -> tuple[int, str]:
    """Its exit code, and what it wrote to its standard error."""
    is_octave = "octave" in Path(program).name.lower()
    flags = _OCTAVE if is_octave else ("-batch",)
    folder = _spelled(scratch, program).replace("'", "''")  # A startup.m may have moved elsewhere.
    with (scratch / "errors").open("wb") as errors:
        process = subprocess.Popen(
            [Path(program).name, *flags, f"cd('{folder}'); {DRIVER.stem}"],
            executable=program,
            cwd=scratch,
            preexec_fn=end_with_parent if sys.platform == "linux" else None,
            stdin=subprocess.DEVNULL,
            stderr=errors,
        )
    try:
        if _awaited(scratch / "started", process):
            clock.start()
            seconds = _awaited(scratch / "seconds", process)
            clock.stop(float(seconds) if seconds else None)
        process.wait()
    finally:
        if process.poll() is None:
            kill_tree(process.pid)
            process.wait()
    text = (scratch / "errors").read_text(errors="replace")
    return process.returncode, text.replace(_NOISE, "")


def _awaited(signal: Path, process: "subprocess.Popen[bytes]") -> str:
    while process.poll() is None and not signal.stat().st_size:
        time.sleep(_POLL_SECONDS)
    return signal.read_text()


def _encoded(value: Any) -> Any:
    """Numbers are doubles, as in MATLAB. Text goes as bytes, which both programs read alike."""
    if isinstance(value, str | Path):
        return {"tensorfill_text": np.frombuffer(os.fsencode(value), np.uint8)}
    if isinstance(value, Mapping):
        for key in value:
            require(NAME.fullmatch(str(key)), f"{key!r} cannot be the name of a field in MATLAB.")
        return {str(key): _encoded(item) for key, item in value.items()}
    if value is None:
        return np.empty((0, 0))
    if isinstance(value, numbers.Real | np.generic | np.ndarray):
        array = np.asarray(value)
        return array if array.dtype == bool else array.astype(np.float64)
    require(isinstance(value, list | tuple | range), f"{value!r} cannot be passed to MATLAB.")
    items = [_encoded(item) for item in value]
    are_numbers = all(isinstance(item, np.ndarray) and item.dtype != object for item in items)
    if are_numbers and len({item.shape for item in items}) <= 1:
        return np.array(items)
    cells = np.empty(len(items), object)
    for index, item in enumerate(items):
        cells[index] = item
    return cells


def _text(codes: Array) -> str:
    return codes.astype(np.uint8).tobytes().decode(errors="replace")
