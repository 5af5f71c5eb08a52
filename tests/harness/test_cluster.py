"""What `benchmarks/slurm.py` shows on a real Slurm, with a made-up one."""

import signal
from subprocess import CompletedProcess
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from tensorfill.harness import slurm
from tensorfill.harness.jobs import Job
from tensorfill.harness.limits import Limits
from tensorfill.harness.options import Launcher, Options
from tensorfill.harness.runner import Runner
from tensorfill.harness.runs import blaming

FORGOTTEN, SILENT = "error: Invalid job id specified", "error: Unable to contact slurm controller"


def follow(monkeypatch, answers, is_all_stored=False):
    """The lines that it returns, and the commands that it gave."""
    commands = []

    def answer(command, *_):
        commands.append(command)
        text = answers.pop(0) if command == "squeue" else ""
        failed = text.startswith("error")
        return CompletedProcess(command, failed, "" if failed else text, text * failed)

    monkeypatch.setattr(slurm, "_slurm", answer)
    monkeypatch.setattr(slurm, "_SECONDS", (0, 0))
    jobs = [SimpleNamespace(job_id=f"7_{n}", paths=SimpleNamespace(stderr="log")) for n in (0, 1)]
    return slurm.follow(jobs, lambda: is_all_stored), commands


def test_a_lost_job_is_named_once_the_others_have_ended(monkeypatch):
    answers = ["7_0 NODE_FAIL\n7_1 PENDING", SILENT, "7_1 COMPLETING", FORGOTTEN]
    lines, commands = follow(monkeypatch, answers)
    assert lines == ["Slurm job 7_0 ended as NODE_FAIL. Its log is log"]
    assert commands == ["squeue"] * 4


def test_jobs_that_would_find_nothing_to_do_are_not_waited_for(monkeypatch):
    answers = ["7_0 COMPLETED\n7_1 PENDING", "7_0 COMPLETED\n7_1 CANCELLED"]
    assert follow(monkeypatch, answers, True)[1] == ["squeue", "scancel", "squeue"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR2])
def test_a_job_that_is_told_to_end_gives_up_its_run_and_says_why(tmp_path, monkeypatch, number):
    def work(*_):
        with blaming("a plug-in"):
            signal.raise_signal(number)

    options = Options(str(tmp_path), Limits(), 1, launcher=Launcher("submitit_slurm"))
    monkeypatch.setattr(Runner, "work", work)
    submitits = Mock(side_effect=RuntimeError if number == signal.SIGUSR2 else None)
    usual = {each: signal.signal(each, submitits) for each in (signal.SIGTERM, signal.SIGUSR2)}
    try:
        Job([], options, owner=None)(0)
    finally:
        for each, handler in usual.items():
            signal.signal(each, handler)
    assert "time limit" in (options.jobs_folder / "stopped/0").read_text()
    assert submitits.called  # It may requeue the job.
