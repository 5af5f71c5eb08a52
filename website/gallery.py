"""Run each example outside the checkout, and show its picture, its output and its code."""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from website.markdown import ROOT, Files, page, toctree

_FIRST = ("photograph", "sensor_outage", "weather_station", "shape_of_gaps")
_LIBRARY = ("src", "methods", "datasets", "experiments")


def files(pictures: Path) -> Files:
    scripts = sorted(ROOT.glob("examples/*.py"))
    scripts.sort(key=lambda script: (*_FIRST, script.stem).index(script.stem))
    pictures.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda script: _run(script, pictures), scripts))
    found: Files = {}
    cards = []
    for script in scripts:
        name, code = script.stem, script.read_text(encoding="utf-8")
        module = ast.parse(code)
        question, answer = (ast.get_docstring(module) or "").split("\n\n", 1)
        printed = (pictures / f"{name}.txt").read_text(encoding="utf-8")
        body = "\n".join(code.splitlines()[module.body[0].end_lineno :]).strip()
        found[f"examples/{name}.py"] = script
        found[f"examples/{name}.png"] = pictures / f"{name}.png"
        found[f"examples/{name}.md"] = page(
            f"# {question}",
            answer,
            f"![The picture that {name}.py draws]({name}.png)",
            printed and f"{{.printed}}\n```text\n{printed}```",
            f"Download [{name}.py]({name}.py), or run `python examples/{name}.py` in a clone.",
            f"```python\n{body}\n```",
        )
        cards.append(f"- [![]({name}.png) {question}]({name}.md)")
    found["examples/index.md"] = page(
        "# Examples",
        "Each script answers one question with a picture. It takes a few seconds, and needs no"
        " download. The pictures here were drawn when this site was built.",
        "\n".join(["{.gallery}", *cards]),
        toctree(script.stem for script in scripts),
    )
    return found


def _run(script: Path, pictures: Path) -> None:
    """Keep its picture and its output, unless those kept are newer than all the code."""
    picture = pictures / f"{script.stem}.png"
    code = [script, *(path for folder in _LIBRARY for path in ROOT.glob(f"{folder}/**/*.py"))]
    if picture.exists() and picture.stat().st_mtime > max(path.stat().st_mtime for path in code):
        return
    with tempfile.TemporaryDirectory() as folder:
        settings = {"TENSORFILL_OFFLINE": "1", "TENSORFILL_DATA": folder, "TENSORFILL_PLUGINS": ""}
        done = subprocess.run(
            [sys.executable, shutil.copy(script, folder)],
            cwd=folder,
            env=os.environ | settings | {"OMP_NUM_THREADS": "1", "PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
        )
        if done.returncode:
            raise SystemExit(f"{script} failed:\n{done.stderr}")
        picture.with_suffix(".txt").write_text(done.stdout, encoding="utf-8")
        shutil.copy(Path(folder, picture.name), picture)
