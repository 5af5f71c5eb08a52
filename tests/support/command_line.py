"""Runs the command line in a process of its own, without paying for its imports every time."""

import csv
import multiprocessing
import os
import signal
import sys
import tempfile
import time
from multiprocessing import forkserver
from pathlib import Path
from unittest.mock import patch

ROOT = Path(__file__).parents[2]
PLUGINS = Path(__file__).parent / "plugins"

_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(["warm_start"])


def _leave_figures_blank():
    """They are still built. Laying them out and rendering them is most of a report's time."""
    from matplotlib.figure import Figure

    from tensorfill.reporting import style

    blank = style.Image.new("RGB", (1, 1))
    style._save_png = lambda drawing, path, *texts: blank.save(path, "PNG")
    Figure.savefig = lambda drawing, path, **options: Path(path).touch()


def _main(argv, environment, cwd, log, before, render):
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(cwd)
    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for descriptor, name in ((1, "out"), (2, "err")):
        os.dup2(os.open(Path(log, name), os.O_WRONLY | os.O_CREAT), descriptor)
    if not render and argv[:1] in (["report"], ["paper"], ["compare"]):
        _leave_figures_blank()
    if before:
        before()
    from tensorfill.cli import main

    sys.exit(main(argv))


class Command:
    """`tensorfill ARGUMENTS`, started in the folder `cwd`. Only with `render` are figures real."""

    def __init__(self, cwd, arguments, plugins=PLUGINS, before=None, render=False, **variables):
        self._log = tempfile.TemporaryDirectory()
        environment = os.environ | {"TENSORFILL_PLUGINS": str(plugins), "OMP_NUM_THREADS": "1"}
        argv = arguments.split() if isinstance(arguments, str) else arguments
        self.process = _processes.Process(
            target=_main, args=(argv, environment | variables, cwd, self._log.name, before, render)
        )
        # Some versions of Python preload before they hand the server our sys.path.
        with patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
            forkserver.ensure_running()
        self.process.start()

    def wait(self):
        self.process.join(120)
        self.process.kill()
        self.status = self.process.exitcode
        self.out, self.err = (Path(self._log.name, name).read_text() for name in ("out", "err"))
        self._log.cleanup()
        return self


def tensorfill(cwd, arguments, status=0, **options):
    command = Command(cwd, arguments, **options).wait()
    assert command.status == status, command.out + command.err
    return command


def table(folder):
    with Path(folder, "runs.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def eventually(condition):
    for _ in range(6000):
        if result := condition():
            return result
        time.sleep(0.02)
    raise AssertionError("it never happened")
