"""`tensorfill new-method`: write a working method, as a start for one's own."""

import argparse
import importlib
import os
import re
import shlex
from pathlib import Path

from tensorfill.errors import require
from tensorfill.files.atomic import write_text
from tensorfill.plugins.matlab.reading import NAME
from tensorfill.registry import METHODS

TEMPLATE = '''\
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import tensorfill


@tensorfill.register("{name}")
@dataclass(frozen=True)
class {cls}:
    """Replace the gaps, again and again, by a low-rank fit of the first unfolding."""

    # Each field is an override, such as method.rank=3.
    rank: int = 5
    max_iter: int = 20

    # The values that tune=true may try.
    search_space: ClassVar[dict[str, tuple[int, ...]]] = {{"rank": (1, 2, 3, 5, 8, 12, 20, 32)}}

    def complete(self, tensor: np.ndarray, mask: np.ndarray) -> np.ndarray:
        """`mask` is True where `tensor` is observed. Return an array of the same shape."""
        estimate = np.where(mask, tensor, tensor[mask].mean())
        for _ in range(self.max_iter):
            u, s, vt = np.linalg.svd(estimate.reshape(len(tensor), -1), full_matrices=False)
            fit = (u[:, : self.rank] * s[: self.rank]) @ vt[: self.rank]
            np.copyto(estimate, fit.reshape(tensor.shape), where=~mask)
            # Optional: gives convergence curves, of the error and of each number that you name.
            tensorfill.report_iteration(lambda: estimate, objective=np.sum(s[self.rank :] ** 2))
        return estimate
'''

MATLAB_TEMPLATE = """\
function X = {name}(T, Omega, opts)
% Replace the gaps, again and again, by a low-rank fit of the first unfolding.
%
% Omega is true where T is observed, and T is 0 elsewhere. Return an array of the same size.
% opts holds kind, seed and the parameters, each of which is an override such as method.rank=3.
% Helper files beside this one are found. These lines give the defaults, and what tune=true may try:
%
% tensorfill.params: {{rank: 5, max_iter: 20}}
% tensorfill.search_space: {{rank: [1, 2, 3, 5, 8, 12, 20, 32]}}

X = T;
X(~Omega) = mean(T(Omega));
for iteration = 1:opts.max_iter
    [U, S, V] = svd(reshape(X, size(T, 1), []), 'econ');
    kept = 1:min(opts.rank, size(S, 1));
    fit = reshape(U(:, kept) * S(kept, kept) * V(:, kept)', size(T));
    X(~Omega) = fit(~Omega);
    % Optional: gives convergence curves, of the error and of each number that you name.
    tensorfill_report(X, 'objective', norm(X(:) - fit(:))^2);
end
end
"""
_MATLAB_WORDS = re.findall(  # Its keywords, and the functions that the template calls.
    r"\w+",
    "break case catch classdef continue do else elseif end for function global if otherwise parfor "
    "persistent return spmd switch try until while min norm reshape size svd",
)
LANGUAGES = {"python": (".py", TEMPLATE), "matlab": (".m", MATLAB_TEMPLATE)}


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("tensorfill new-method", description="Write a new method.")
    parser.add_argument("name", metavar="NAME")
    parser.add_argument(
        "--dir",
        type=Path,
        help="default: the first folder in TENSORFILL_PLUGINS, or methods/ in a checkout, or here",
    )
    parser.add_argument("--language", choices=LANGUAGES, default="python", help="default: python")
    arguments = parser.parse_args(argv)
    name, searched = arguments.name, _searched_folders()
    require(
        re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII) and name not in ("all", "null"),
        f"{name!r} cannot be a name: start with a letter, and use letters, digits, _ and -.",
    )
    require(name not in METHODS.names(), f"there is already a method {name!r}.")
    suffix, template = LANGUAGES[arguments.language]
    require(
        suffix == ".py" or (NAME.fullmatch(name) and name not in _MATLAB_WORDS),
        f"{name!r} cannot name this function in MATLAB: use letters, digits and _, and no word "
        "of its own.",
    )
    folder = arguments.dir or next(iter(searched), Path())
    path = folder / f"{name.replace('-', '_')}{suffix}"
    require(not path.exists(), f"{path} already exists.")
    cls = re.sub(r"[_-]", "", name.title()) + "Method"
    write_text(path, template.format(name=name, cls=cls))
    steps = [f"tensorfill check {name}", f"tensorfill compare {name}"]
    steps.append(f"tensorfill paper extra_methods={name}")
    if folder.resolve() not in [place.resolve() for place in searched]:
        plugins = filter(None, [os.environ.get("TENSORFILL_PLUGINS"), str(path.resolve())])
        steps.insert(0, f"export TENSORFILL_PLUGINS={shlex.quote(os.pathsep.join(plugins))}")
    print(f"Wrote {path}. Next:", *steps, sep="\n  ")
    return 0


def _searched_folders() -> list[Path]:
    """The user's folders in which a new file is found with no more ado."""
    entries = filter(None, os.environ.get("TENSORFILL_PLUGINS", "").split(os.pathsep))
    named = [Path(entry).expanduser() for entry in entries if not entry.endswith((".py", ".m"))]
    shipped = Path(importlib.import_module(METHODS.group).__path__[0]).resolve()
    return named + [Path("methods")] * (Path("methods").resolve() == shipped)
