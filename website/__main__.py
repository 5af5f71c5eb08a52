"""`python -m website FOLDER` gathers the pages, and has Sphinx build them into FOLDER/site."""

import shutil
import subprocess
import sys
from pathlib import Path

from website import catalogue, gallery, results, toolkit, written
from website.markdown import ROOT


def gather(source: Path, pictures: Path) -> None:
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(ROOT / "website/reference", source / "reference")
    files = written.files() | toolkit.files() | catalogue.files() | results.files()
    files |= gallery.files(pictures)
    for name, content in files.items():
        (path := source / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.read_bytes() if isinstance(content, Path) else content.encode())


def main(build: Path) -> int:
    source, cache, site = build / "pages", build / "doctrees", build / "site"
    gather(source, build / "examples")
    for old in (cache, site):
        shutil.rmtree(old, ignore_errors=True)
    sphinx = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--jobs", "auto"]
    sphinx += ["--conf-dir", str(ROOT / "website"), "--doctree-dir", str(cache), str(source)]
    for builder, out in (("html", site), ("doctest", cache)):
        if status := subprocess.call([*sphinx, str(out), "--builder", builder]):
            return status
    print(f"Wrote {site / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
