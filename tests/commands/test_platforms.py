import os
import shutil
import subprocess
import sys

import pytest
from command_line import ROOT, tensorfill

LIKE_WINDOWS = """
import os, psutil, signal, socket, sys
psutil.Process.kill = psutil.Process.terminate
del os.fork, os.register_at_fork, os.killpg, os.wait4, signal.SIGUSR1, signal.SIGKILL
del socket.send_fds
from tensorfill.cli import main
sys.exit(main())
"""


def python(folder, arguments, **variables):
    command, environment = [sys.executable, *arguments], os.environ | variables
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, errors="replace"
    )


@pytest.mark.slow
@pytest.mark.parametrize("arguments", ["list", "run --help", "paper --help", "check mean"])
def test_without_fork_all_but_sweeps_work(tmp_path, arguments):
    done = python(tmp_path, ["-c", LIKE_WINDOWS, *arguments.split()], PYTHONIOENCODING="cp1251")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
def test_without_fork_a_sweep_asks_for_wsl_in_one_line(tmp_path):
    done = python(tmp_path, ["-c", LIKE_WINDOWS, "run", "method=mean"])
    assert (done.returncode, done.stderr.count("\n"), "WSL" in done.stderr) == (2, 1, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.long
def test_a_report_is_drawn_under_a_backend_that_is_not_installed(tmp_path):
    tensorfill(tmp_path, "run method=level dataset=ramp out=out")
    code = "from tensorfill.reporting.report import Results, report_on; report_on(Results('out'))"
    assert python(tmp_path, ["-c", code], MPLBACKEND="no_such_backend").returncode == 0
    assert (tmp_path / "out/figures/overview_time.png").is_file()


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_refuses_an_old_python_before_it_makes_an_environment(tmp_path):
    old = tmp_path / "python3"
    old.write_text(
        f'#!/bin/sh\nexec {sys.executable} -c "import sys; sys.version_info = 3, 9; $2"\n'
    )
    old.chmod(0o700)
    command = ["make", "paper", f"PYTHON={old}", f"VENV={tmp_path / 'venv'}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode and "needs Python 3.11 or later" in done.stderr
    assert not (tmp_path / "venv").exists()
