"""Global random state, from which research code draws without being given a seed."""

import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

import numpy as np


@contextmanager
def seeded(seed: int | None) -> Iterator[None]:
    """Seed `random`, NumPy and PyTorch for the block, and give the caller's state back after."""
    if seed is None:
        yield
        return
    seed, torch = int(seed) % 2**32, sys.modules.get("torch")
    python, numpy = random.getstate(), np.random.get_state()  # noqa: NPY002
    of_torch, late = torch and torch.get_rng_state(), _SeedsTorch(seed)
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if torch:
        torch.manual_seed(seed)
    else:
        sys.meta_path.insert(0, late)
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)  # noqa: NPY002
        if torch:
            torch.set_rng_state(of_torch)
        with suppress(ValueError):
            sys.meta_path.remove(late)


class _SeedsTorch:
    """Seeds PyTorch as soon as it has been imported."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec: Any = PathFinder.find_spec(name) if name == "torch" else None
        if spec and spec.has_location:
            execute = spec.loader.exec_module

            def execute_and_seed(module: ModuleType) -> None:
                execute(module)
                module.manual_seed(self.seed)

            spec.loader.exec_module = execute_and_seed
        return spec
