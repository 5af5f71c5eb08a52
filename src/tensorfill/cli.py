"""The command line. Each sub-command is a module of `tensorfill.commands`, imported on demand."""

import importlib
import importlib.metadata
import logging
import os
import signal
import sys

from tensorfill.errors import TensorfillError, require_choice

COMMANDS = {
    "paper": "run the paper's experiments, and draw its tables and figures",
    "run": "run methods on data sets; with -m, sweep over any setting",
    "report": "redraw a folder's tables, figures and HTML report from its records",
    "fill": "fill the gaps in a file of your own",
    "list": "show the methods, data sets, patterns and experiments, with their parameters",
    "data": "show the data sets with their terms, or fetch one",
    "new-method": "write a working method, as a start for your own",
    "check": "test a method against the contract",
}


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
        module = importlib.import_module(f"tensorfill.commands.{command.replace('-', '_')}")
        status = module.main(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # As in `tensorfill list | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (TensorfillError, OSError) as error:
        print("tensorfill:", *str(error).split(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        resume = " The same command goes on from here." * (command in ("run", "paper"))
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


def _set_up_process() -> None:
    logging.getLogger("tensorfill").addHandler(_WARNINGS)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Stop as tidily as on Ctrl-C.
