"""Methods in MATLAB's language, run for real in Octave."""

import json
import os
import shutil
import signal
import stat
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from command_line import PLUGINS, Command, eventually, table, tensorfill

from tensorfill import TensorfillError
from tensorfill.errors import ContractError
from tensorfill.plugins.matlab import reading
from tensorfill.plugins.matlab.method import class_of
from tensorfill.plugins.parameters import defaults
from tensorfill.plugins.traits import denoises
from tensorfill.results import Results

needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
AWKWARD = """it's a "folder"; disp(1) % é"""


@pytest.fixture(autouse=True)
def _octave_even_if_matlab_is_here(monkeypatch):
    monkeypatch.setenv("TENSORFILL_MATLAB", "octave-cli")


def write(folder, name="mine", body="X = T;", **helpers):
    files = {f"{name}.m": f"function X = {name}(T, Omega, opts)\n{body}\nend\n"}
    for file, text in (files | {f"{key}.m": text for key, text in helpers.items()}).items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(text, encoding="utf-8")
    return folder / f"{name}.m"


def sweep(cwd, arguments, status=0, folder="code", **options):
    plugins = os.pathsep.join([str(PLUGINS), str(cwd / folder)])
    return tensorfill(
        cwd, f"run dataset=ramp out=out {arguments}", status, plugins=plugins, **options
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("function X = a(T, Omega, opts)", True),
        ("\ufeff% Licence\r\n\r\nfunction [Y]=a( T,Omega , ~ ) % why\r\n", True),
        ("%{\nfunction y = b(x)\n%}\nfunction X = a(T, ... data\n  Omega, opts)", True),
        ("function X = a(A, tau, mode)", False),
        ("function X = a(T, Omega)", False),
        ("function X = a(T, Omega, opts, more)", False),
        ("function [X, history] = a(T, Omega, opts)", False),
        ("% function X = a(T, Omega, opts)\nx = 1;", False),
        ("function y = a(x)\nend\nfunction X = b(T, Omega, opts)\nend", False),
        ("", False),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_only_one_signature_makes_a_method(tmp_path, text, expected, encoding):
    (tmp_path / "a.m").write_bytes(text.lstrip("\ufeff" * (encoding != "utf-8")).encode(encoding))
    assert reading.is_method(tmp_path / "a.m") is expected


def test_parameters_are_the_fields_that_the_code_asks_for(tmp_path):
    body = """% tensorfill.params: {tol: 1e-3, ranks: [2, 3]}
        if isfield(opts, 'lambda'), x = T'; end % opts.commented
        y = getopt(opts, 'rho', 1); X = step(T, opts);"""
    step = "function X = step(T, settings)\nX = settings.inner * T;\nend"
    cls = class_of(write(tmp_path, body=body, step=step, unused="x = opts.never;"), __name__)
    unset = dict.fromkeys(["lambda", "rho", "inner"])
    assert defaults(cls) == unset | {"tol": 1e-3, "ranks": [2, 3], "kind": "generic", "seed": 0}


@pytest.mark.parametrize("line", ["params: [1]", "parms: {}", "search_space: {a: 1}", "kinds: {"])
def test_a_faulty_declaration_is_refused(tmp_path, line):
    with pytest.raises(TensorfillError, match=line.partition(":")[0]):
        class_of(write(tmp_path, body=f"% tensorfill.{line}"), __name__)


def test_helpers_are_found_wherever_matlab_would_look(tmp_path):
    body = "addpath(fullfile(fileparts(mfilename('fullpath')), 'lib')); X = a(T) + pack.c(T);"
    helpers = {
        "a": "b(x); d(x);",
        "private/b": "",
        "+pack/c": "",
        "lib/d": "",
        "old/a": "",
        "e": "",
    }
    found = reading.code_of(write(tmp_path, body=body, **helpers))
    assert {path.relative_to(tmp_path).as_posix() for path in found} == {
        *("mine.m", "a.m", "private/b.m", "+pack/c.m", "lib/d.m")
    }


@needs_octave
def test_data_and_parameters_arrive_as_they_are(tmp_path):
    body = """assert(islogical(Omega) && isa(T, 'double') && isa(opts.lambda, 'double'));
        assert(islogical(opts.flag) && ~isfield(opts, 'unset') && opts.seed == 7);
        assert(isequal(opts.ranks, [1 2 3]) && isequal(opts.grid, [1 2; 3 4]));
        assert(isequal(opts.names, {'a', 2}) && strcmp(opts.inner.kind, '') && isempty(opts.none));
        assert(strcmp(opts.text, fileread('text.txt')));
        [i, j, k] = ndgrid(1:size(T, 1), 1:size(T, 2), 1:size(T, 3));
        X = opts.lambda * T + Omega + 100 * i + 10 * j + k;"""
    file = write(tmp_path / AWKWARD, body=body)
    (file.parent / "text.txt").write_text(f"'); exit; % {AWKWARD}\n", encoding="utf-8")
    params = {"lambda": 3, "flag": True, "seed": 7, "ranks": (1, 2, 3), "grid": [[1, 2], [3, 4]]}
    params |= {"names": ["a", 2], "inner": {"kind": ""}, "none": []}
    method = class_of(file, __name__)(text=f"'); exit; % {AWKWARD}\n", **params)
    for shape in ((2, 3, 4), (3, 1, 1)):
        rng = np.random.default_rng(0)
        tensor, mask, (i, j, k) = rng.random(shape), rng.random(shape) < 0.5, np.indices(shape) + 1
        expected = 3 * tensor + mask + 100 * i + 10 * j + k
        np.testing.assert_array_equal(method.complete(tensor, mask), expected)


@needs_octave
def test_a_trace_of_an_imaginary_part_is_rounding_and_more_is_a_fault(tmp_path):
    cls = class_of(write(tmp_path, body="X = T + 1i * opts.part;"), __name__)
    ones = np.ones((2, 2, 2))
    np.testing.assert_array_equal(cls(part=1e-16).complete(ones, ones > 0), ones)
    with pytest.raises(ContractError, match="complex"):
        cls(part=1e-3).complete(ones, ones > 0)


@needs_octave
@pytest.mark.long
def test_the_template_passes_check_and_agrees_with_the_python_one(tmp_path):
    for name, language in (("mine", "matlab"), ("twin", "python")):
        tensorfill(tmp_path, f"new-method {name} --language {language} --dir code")
    assert "passes 11 of 11" in tensorfill(tmp_path, "check mine", plugins=tmp_path / "code").out
    sweep(tmp_path, "-m method=mine,twin method.rank=2 tune=true trials=2")
    mine, twin = table(tmp_path / "out")
    assert float(mine["rmse"]) == pytest.approx(float(twin["rmse"]), rel=1e-9)


@pytest.mark.slow
@needs_octave
def test_a_run_is_reused_until_a_helper_or_a_file_that_it_loads_changes(tmp_path):
    helper = "function y = helper(x)\ny = x + load('shift.txt');\nend\n"
    code = write(tmp_path / "code", body="X = helper(T) + rand();", helper=helper).parent
    (code / "shift.txt").write_text("1")

    def solved():
        return "1 solved" in sweep(tmp_path, "method=mine").out, table(tmp_path / "out")[0]["rmse"]

    _, first = solved()
    write(code, "other", unrelated="x = 1;")
    assert solved() == (False, first)
    (code / "helper.m").write_text(helper.replace("x +", "0 + x +"))
    assert solved() == (True, first)  # Its random numbers are seeded.
    (code / "shift.txt").write_text("2")
    assert solved()[1] != first
    assert "is a helper" in sweep(tmp_path, "method=helper", 2).err


@pytest.mark.slow
@needs_octave
def test_failures_have_the_statuses_of_python_methods(tmp_path):
    body = """switch opts.how
        case 'raises', X = helper(T);
        case 'exits', exit(0);
        case 'hangs', while true, end
        case 'swells', X = ones(1e6, 1e6);
        case 'shape', X = T(:);
        case 'text', X = 'no';
        end"""
    helper = "function y = helper(x)\nerror('rank %d is too große', 9);\nend"
    write(tmp_path / "code", body=body, helper=helper)
    hows = "raises,exits,hangs,swells,shape,text"
    sweep(tmp_path, f"-m method=mine method.how={hows} limits.seconds=0.3", 1)
    rows = table(tmp_path / "out")
    statuses = ["error", "crashed", "timeout", "out_of_memory", "invalid", "invalid"]
    assert [row["status"] for row in rows] == statuses
    assert rows[0]["message"] == "MatlabError: rank 9 is too große (helper.m, line 2)"


@pytest.mark.slow
@needs_octave
def test_matlab_is_preferred_and_its_start_up_counts_for_neither_time_nor_limit(tmp_path):
    matlab = tmp_path / "bin" / "matlab"
    matlab.parent.mkdir()
    octave = (
        'cd / && exec env -i PATH="$PATH" octave-cli -q --eval "$2"'  # As startup.m and WSL do.
    )
    matlab.write_text(f'#!/bin/sh\n[ "$1" = -batch ] && sleep 2 && {octave}\n')
    matlab.chmod(stat.S_IRWXU)
    write(tmp_path / "code", body="X = T + 1; assert(~isempty(getenv('PATH')));")
    path = f"{matlab.parent}{os.pathsep}{os.environ['PATH']}"
    sweep(tmp_path, "method=mine")
    done = sweep(tmp_path, "method=mine limits.seconds=1.5", PATH=path, TENSORFILL_MATLAB="")
    assert "1 solved" in done.out  # Octave's run is not MATLAB's.
    record = json.loads((tmp_path / "out/records.jsonl").read_text())
    assert 0 < record["seconds"] < 1.5
    matlab.write_text("#!/bin/sh\necho no licence >&2; exit 1\n")
    done = sweep(tmp_path, "method=mine seed=1", 1, PATH=path, TENSORFILL_MATLAB="")
    assert "matlab exited with status 1 before it had a result. no licence" in done.out


@pytest.mark.slow
@needs_octave
@pytest.mark.parametrize("command", ["run method=mine out=out", "check mine"])
def test_ctrl_c_leaves_no_octave_and_no_files(tmp_path, command):
    body = "f = fopen('pid', 'w'); fprintf(f, '%d', getpid()); fclose(f); while true, end"
    code, temporary = write(tmp_path / "code", body=body).parent, tmp_path / "tmp"
    temporary.mkdir()

    running = Command(tmp_path, command, plugins=code, before=_new_tempdir, TMPDIR=str(temporary))
    octave = psutil.Process(
        int(eventually(lambda: (code / "pid").exists() and (code / "pid").read_text()))
    )
    os.kill(running.process.pid, signal.SIGINT)
    assert running.wait().status == 130
    eventually(lambda: not octave.is_running() or octave.status() == psutil.STATUS_ZOMBIE)
    assert not list(temporary.iterdir())
    assert {path.name for path in code.iterdir()} == {"mine.m", "pid"}


@pytest.mark.slow
@needs_octave
@pytest.mark.parametrize(("then", "for_unused"), [("rmpath({})", 0), ("clear functions", 1)])
def test_a_helper_that_was_called_counts_however_it_was_found(tmp_path, then, for_unused):
    folder = "[fileparts(pwd()), '/', fliplr('bil')]"
    body = f"addpath({folder}); X = T + level(); {then.format(folder)};"
    write(tmp_path / "code", body=body)
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/unused.m").touch()
    for level, file, count in ((1, "level", 1), (2, "level", 1), (3, "unused", for_unused)):
        (tmp_path / f"lib/{file}.m").write_text(f"function y = {file}()\ny = {level};\nend\n")
        assert f"{count} solved" in sweep(tmp_path, "method=mine").out


@pytest.mark.slow
@needs_octave
def test_nothing_waits_for_a_key(tmp_path):
    calls = ["dbstop if error; pause; pause(0.01); pause(Inf)", "keyboard", "input('?')", "kbhit"]
    for number, call in enumerate(calls):
        write(tmp_path / "code", f"m{number}", f"X = T; clear functions; {call};")
    sweep(tmp_path, "-m method=m0,m1,m2,m3 limits.seconds=20", 1)
    rows = table(tmp_path / "out")
    assert [row["status"] for row in rows] == ["ok", "error", "error", "error"]
    assert "keyboard waits for a key" in rows[1]["message"]


@pytest.mark.slow
@needs_octave
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's prctl")
def test_octave_ends_with_a_killed_fill(tmp_path):
    body = "f = fopen('pid', 'w'); fprintf(f, '%d', getpid()); fclose(f); while true, end"
    code = write(tmp_path / "code", body=body).parent
    np.save(tmp_path / "x.npy", np.array([1, np.nan, 3] * 8).reshape(4, 3, 2))
    running = Command(tmp_path, "fill x.npy y.npy --method mine", plugins=code)
    pid = eventually(lambda: (code / "pid").exists() and (code / "pid").read_text())
    octave = psutil.Process(int(pid))
    running.process.kill()
    running.wait()
    eventually(lambda: not octave.is_running() or octave.status() == psutil.STATUS_ZOMBIE)


def test_a_file_that_the_code_only_saves_is_no_input(tmp_path):
    body = (
        "out = 'out.mat'; save('-v6', out, 'T');\nown = 'own.mat'; X = load(own); save(own, 'X');"
    )
    file = write(tmp_path, body=f"{body}\nunused = load('unused.mat');")
    for name in ("out", "own", "unused"):
        (tmp_path / f"{name}.mat").touch()
    assert [path.stem for path in reading.data_of(file, reading.code_of(file))] == ["own", "unused"]


def _new_tempdir():
    import tempfile

    tempfile.tempdir = None


def test_without_either_program_the_error_says_what_to_install(tmp_path):
    write(tmp_path / "code")
    nowhere = {"PATH": str(Path(tmp_path, "nothing")), "TENSORFILL_MATLAB": ""}
    assert "apt install octave" in sweep(tmp_path, "method=mine", 2, **nowhere).err


def test_a_method_declares_that_it_denoises(tmp_path):
    assert denoises(class_of(write(tmp_path, body="% tensorfill.denoises: true"), __name__))
    assert not denoises(class_of(write(tmp_path, body="X = T;"), __name__))


@needs_octave
def test_a_method_reports_its_estimates_and_quantities(tmp_path):
    body = """% tensorfill.latex_title: $\\ell_1$
        for k = 1:3
            X = T + (1000 + k) * ~Omega;
            pause(0.05);
            tensorfill_report(X, 'objective', 1 / k, 'gap', NaN);
        end"""
    write(tmp_path / "code", body=body)
    sweep(tmp_path, "method=mine curve=true")
    results = Results(tmp_path / "out")
    (run,) = results.runs.id
    fill, curve = results.fill(run), results.curve(run)
    errors = [np.sqrt(np.mean((fill.truth[fill.scored] - 1000 - k) ** 2)) for k in (1, 2, 3)]
    assert list(curve.rmse) == pytest.approx(errors)
    assert curve.seconds.is_monotonic_increasing and curve.seconds[0] < curve.seconds[2] - 0.09
    assert results.reported(run).to_dict() == {"objective": {1: 1, 2: 1 / 2, 3: 1 / 3}}
    assert results.latex_titles() == {"mine": r"$\ell_1$"}
