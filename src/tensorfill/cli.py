"""The command line. Each sub-command is a module of `tensorfill.commands`, imported on demand."""

import atexit
import codecs
import gc
import importlib
import importlib.metadata
import io
import logging
import os
import signal
import sys
import unicodedata
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from tensorfill.errors import TensorfillError, TensorfillWarning, require_choice
from tensorfill.records.bulk import in_bulk

COMMANDS = {
    "paper": "run the paper's experiments, and draw its tables and figures",
    "run": "run methods on data sets; with -m, sweep over any setting",
    "compare": "rank one method against the stored runs of the others, and write it up in LaTeX",
    "merge": "join results folders from several machines",
    "verify": "solve a sample of a folder's runs again, and say which scores differ",
    "report": "redraw a folder's tables, figures and HTML report from its records",
    "fill": "fill the gaps in a file of your own",
    "list": "show the methods, data sets, corruptions and the rest, with their parameters",
    "data": "show the data sets with their terms, or fetch one",
    "new-method": "write a working method, as a start for your own",
    "check": "test a method against the contract",
}
_ASCII = str.maketrans(dict(zip("×·–—−‘’“”", "x*---''\"\"", strict=True)) | {"±": "+/-", "→": "->"})


def main(argv: list[str] | None = None) -> int:
    command, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "--help", "help"):
        print(_usage())
        return 0
    if command == "--version":
        print("tensorfill", importlib.metadata.version("tensorfill"))
        return 0
    _set_up_process()
    try:
        require_choice("command", command, COMMANDS)
        with in_bulk():
            module = importlib.import_module(f"tensorfill.commands.{command.replace('-', '_')}")
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, warnings.showwarning)
            status = module.main(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # As in `tensorfill list | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (TensorfillError, OSError) as error:
        print("tensorfill:", *str(error).split(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        resume = " The same command goes on from here." * (command in ("run", "paper", "compare"))
        print(f"tensorfill: stopped.{resume}", file=sys.stderr)
        return 130
    return status


def _usage() -> str:
    commands = "\n".join(f"  {name:<12}{purpose}" for name, purpose in COMMANDS.items())
    return f"usage: tensorfill COMMAND [--help] ...\n       tensorfill --version\n\n{commands}"


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"tensorfill: {record.getMessage()}", file=sys.stderr)


_WARNINGS = _Warnings(logging.WARNING)


def _show_warning(usual: Callable[..., None], message: Any, *more: Any, **named: Any) -> None:
    if isinstance(message, TensorfillWarning):
        print(f"warning: {message}", file=sys.stderr)
    else:
        usual(message, *more, **named)


def _respelled(error: UnicodeError) -> tuple[str, int]:
    """ASCII for what a console cannot encode: a look-alike, or else the character's code."""
    assert isinstance(error, UnicodeEncodeError)
    text = unicodedata.normalize("NFKC", error.object[error.start : error.end].translate(_ASCII))
    return text.encode("ascii", "backslashreplace").decode(), error.end


def _set_up_process() -> None:
    logging.getLogger("tensorfill").addHandler(_WARNINGS)
    if "IPython" not in sys.modules:  # Jupyter exports a backend that this Python may lack.
        os.environ["MPLBACKEND"] = "agg"
    codecs.register_error("tensorfill", _respelled)
    for stream in (sys.stdout, sys.stderr):  # Not every encoding has every sign.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="tensorfill")
    atexit.register(gc.freeze)  # Or Python would search every library for garbage as it exits.
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Stop as tidily as on Ctrl-C.
