"""Sweeps on a Slurm cluster of two nodes, which fails them: `sudo python benchmarks/slurm.py`.

It needs Linux, root, the extra `slurm`, and Debian's `slurm-wlm`, `munge` and `iproute2`. The
cluster lives in a temporary folder, and in namespaces that no network reaches and no process
outlives. Each node has a process namespace too, so that one signal cuts its power. The nodes share
one kernel and its disk, so this shows nothing about the locks of a network file system.

Each trial disturbs a sweep, gives the same command again, and checks what was stored. Name trials
to run only those. All of them take about seven minutes, most of it spent waiting for Slurm.
"""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

NODES = ("node1", "node2")
RUNS = 12
PATIENCE = 180  # Seconds, after which a wait counts as a hang.
SWEEP = f"run -m method=nap dataset=sample_images item=astronaut seed=range({RUNS})"
LAUNCHER = "hydra/launcher=submitit_slurm jobs=2 limits.seconds=600"
NAMESPACES = ("unshare", "--pid", "--uts", "--mount-proc", "--fork", "--kill-child")
CONFIG = """
ClusterName=trial
SlurmctldHost=head(127.0.0.1)
SlurmUser=root
AuthInfo=socket={home}/munge.socket,cred_expire=10
StateSaveLocation={home}/state
SlurmctldPidFile={home}/head.pid
SlurmdSpoolDir={home}/spool-%n
SlurmdPidFile={home}/%n.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SlurmdParameters=config_overrides
SlurmdTimeout=15
KillWait=5
ReturnToService=2
NodeName=node1 NodeHostname=node1 NodeAddr=127.0.0.1 Port=17001 CPUs=1 RealMemory=2000
NodeName=node2 NodeHostname=node2 NodeAddr=127.0.0.1 Port=17002 CPUs=1 RealMemory=2000
PartitionName=all Nodes=ALL Default=YES
"""
METHOD = """
import contextlib, os, socket, time
from dataclasses import dataclass

import tensorfill

@tensorfill.register("nap")
@dataclass(frozen=True)
class Nap:
    seed: int = 0

    def complete(self, tensor, mask):
        self.log("began")
        with contextlib.suppress(FileNotFoundError):
            os.rmdir(f"stuck-{self.seed}")  # Only the first attempt finds it.
            time.sleep(3600)
        time.sleep(1)
        self.log("ended")
        return tensor + tensor[mask].mean()

    def log(self, event):
        with open("calls", "a") as file:
            print(event, self.seed, socket.gethostname(), file=file)
"""


def until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {PATIENCE} s for {what}")
        time.sleep(0.5)


def output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


class Cluster:
    def __init__(self, home: Path) -> None:
        self.home, self.hosts = home, {}
        (home / "slurm.conf").write_text(CONFIG.format(home=home))
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        os.environ["SLURM_CONF"] = str(home / "slurm.conf")
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
        # The resolver gives no IPv4 address to a host that has only 127.0.0.1.
        subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)
        files = (f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed"))
        self.boot("munge", "munged", "--foreground", f"--socket={home}/munge.socket", *files)
        until((home / "munge.socket").exists, "munged")
        self.boot("head", "slurmctld", "-D")

    def boot(self, host: str, *daemon: str) -> None:
        script = 'hostname "$0"; "$@" & wait'  # The shell stays, to bury the orphans.
        with (self.home / f"{host}.log").open("a") as log:
            command = [*NAMESPACES, "sh", "-c", script, host, *daemon]
            self.hosts[host] = subprocess.Popen(command, stdout=log, stderr=log)

    def power_on(self) -> None:
        for node in set(NODES) - set(self.hosts):
            shutil.rmtree(self.home / f"spool-{node}", ignore_errors=True)
            self.boot(node, "slurmd", "-D", "-N", node)
        until(lambda: output("sinfo", "-hN", "-o%T").split() == ["idle"] * 2, "two idle nodes")

    def cut_power(self, node: str) -> None:
        """The kernel kills every process of the node, and none can tidy up or tell Slurm."""
        self.hosts[node].kill()
        self.hosts.pop(node).wait()


@dataclass(frozen=True)
class Trial:
    about: str
    settings: str
    stuck: tuple[int, ...]  # The seeds whose first attempt never ends.
    told: str  # What the command must say. Nothing, if it is to finish the sweep by itself.
    cut_at: int | None = None  # Cut the stuck node's power once so many runs have ended.


NO_REQUEUE = "+hydra.launcher.additional_parameters.no-requeue=true"
MINUTE = "hydra.launcher.timeout_min=1 hydra.launcher.signal_delay_s"
TRIALS = {
    "early": Trial("A node dies, and the other takes over its run.", "", (8,), "", 3),
    "late": Trial("A node dies with the last run.", NO_REQUEUE, (8,), "NODE_FAIL", RUNS - 1),
    "requeue": Trial("The same, but Slurm starts its job again.", "", (8,), "", RUNS - 1),
    "warned": Trial("Jobs are warned of their time limit.", f"{MINUTE}=5", (3, 8), "time limit"),
    "limit": Trial("Jobs hit their time limit unwarned.", f"{MINUTE}=0", (3, 8), "TIMEOUT"),
}


class Sweep:
    """One command, and all that it leaves in its folder."""

    def __init__(self, folder: Path, settings: str) -> None:
        folder.mkdir()
        self.folder, self.out, self.settings = folder, folder / "out", settings
        (folder / "calls").touch()

    def start(self, stuck: tuple[int, ...] = ()) -> None:
        for seed in stuck:
            (self.folder / f"stuck-{seed}").mkdir()
        words = f"-m tensorfill {SWEEP} {self.settings} out=out".split()
        with (self.folder / "said").open("w") as said:
            self.process = subprocess.Popen(
                [sys.executable, *words], cwd=self.folder, stdout=said, stderr=said
            )

    def wait(self) -> tuple[int, str]:
        try:
            until(lambda: self.process.poll() is not None, "the command to end")
        finally:
            self.process.kill()
            said = (self.folder / "said").read_text()
            print(*(f"    | {line}" for line in said.splitlines() if line.strip()), sep="\n")
        return self.process.returncode, said

    def calls(self, event: str) -> list[tuple[int, str]]:
        lines = map(str.split, (self.folder / "calls").read_text().splitlines())
        return [(int(seed), host) for what, seed, host in lines if what == event]

    def records(self) -> list[dict]:
        return [json.loads(x) for x in (self.out / "records.jsonl").read_text().splitlines()]

    def scores(self) -> list[tuple[str, ...]]:
        with (self.out / "runs.csv").open(encoding="utf-8") as file:
            return [(row["id"], row["status"], row["rmse"]) for row in csv.DictReader(file)]


def passes(trial: Trial, sweep: Sweep, cluster: Cluster, serial: Sweep) -> bool:
    cluster.power_on()
    sweep.start(trial.stuck)
    if cut_at := trial.cut_at:
        until(lambda: len(sweep.calls("ended")) >= cut_at, "runs to end")
        if cut_at == RUNS - 1:
            until(lambda: len(output("squeue", "-h").splitlines()) == 1, "the other job to end")
        until(lambda: trial.stuck[0] in dict(sweep.calls("began")), "the stuck run")
        node = dict(sweep.calls("began"))[trial.stuck[0]]
        cluster.cut_power(node)
        print(f"  Cut the power of {node}, with {len(sweep.calls('ended'))} of {RUNS} runs done.")
    status, said = sweep.wait()
    queued = output("squeue", "-h", "--states=pending,running")
    before, ended = sweep.records(), sweep.calls("ended")
    print(f"  Exit status {status}, with {len(before)} runs stored. The same command again:")
    sweep.start()
    last_status, _ = sweep.wait()
    after, solves = sweep.records(), Counter(seed for seed, _ in sweep.calls("ended"))
    checks = {
        "both nodes took runs": {host for _, host in sweep.calls("began")} == set(NODES),
        "the exit status told whether runs were left": status == (len(before) < RUNS),
        f"it left {'some' if trial.told else 'no'} runs undone": (len(before) < RUNS)
        == bool(trial.told),
        "it said why, with no traceback": trial.told in said and "Traceback" not in said,
        "it left no job in the queue": not queued,
        "every finished run was stored": {x for x, _ in ended} <= {r["seed"] for r in before},
        "no run that was cut off was stored": all(r["status"] == "ok" for r in before),
        "the same command finished the rest": last_status == 0 and len(after) == RUNS,
        "it left the earlier records as they were": all(record in after for record in before),
        "each run was solved once": solves == Counter(range(RUNS)),
        "each run was stored once": len(list(sweep.out.glob("runs/[!.]*.json"))) == RUNS,
        "the scores are those of a serial sweep": sweep.scores() == serial.scores(),
    }
    for claim, holds in checks.items():
        print(f"  {'ok    ' if holds else 'FAILED'} {claim}")
    return all(checks.values())


def inside(home: Path, names: list[str]) -> int:
    (home / "nap.py").write_text(METHOD)
    os.environ["TENSORFILL_PLUGINS"] = str(home / "nap.py")
    cluster, serial, failed = Cluster(home), Sweep(home / "serial", ""), []
    print(f"{output('sinfo', '--version').strip()}. First, without it:")
    serial.start()
    serial.wait()
    for name in names:
        trial = TRIALS[name]
        print(f"{name}: {trial.about}")
        sweep = Sweep(home / name, f"{LAUNCHER} {trial.settings}")
        try:
            is_good = passes(trial, sweep, cluster, serial)
        except TimeoutError as error:
            is_good = False
            print(f"  FAILED {error}")
            for log in home.glob("*.log"):
                print(f"  {log.name} ends with:", *log.read_text().splitlines()[-5:], sep="\n    ")
            output("scancel", "--user=root")
        failed += [name] * (not is_good)
    print(f"Failed: {', '.join(failed)}." if failed else "Every check held.")
    return int(bool(failed))


def main(names: list[str]) -> int:
    if os.getpid() == 1 and "TRIAL_HOME" in os.environ:
        return inside(Path(os.environ["TRIAL_HOME"]), names or list(TRIALS))
    if set(names) - set(TRIALS):
        sys.exit(f"The trials are {', '.join(TRIALS)}.")
    if os.geteuid() or not all(map(shutil.which, ("slurmctld", "slurmd", "munged", "ip"))):
        sys.exit("This needs root, and: apt-get install slurm-wlm munge iproute2")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Tidy up, as on Ctrl-C.
    with tempfile.TemporaryDirectory() as home:
        Path(home).chmod(0o755)  # munged wants its socket within everyone's reach.
        # Slurm's variables could lead its commands to a real cluster's configuration.
        own = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM", "SBATCH"))}
        command = [*NAMESPACES, "--net", sys.executable, "-u", __file__, *names]
        variables = own | {"TRIAL_HOME": home, "TMPDIR": home}
        return subprocess.run(command, env=variables, check=False).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
