"""Global random state, from which research code draws without being given a seed."""

import random
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

import numpy as np


def seed_of(stream: str, seed: int) -> int:
    """Data, noise and method each get numbers of their own. The mask's are those of `seed`."""
    seed = int(seed) % 2**32
    if stream == "mask":
        return seed
    return int(np.random.SeedSequence([seed, *stream.encode()]).generate_state(1)[0])


@contextmanager
def seeded(seed: int | None, stream: str = "method") -> Iterator[None]:
    """Seed `random`, NumPy and PyTorch for the block, and give the caller's state back after."""
    if seed is None:
        yield
        return
    seed = seed_of(stream, seed)
    with ExitStack() as after:
        after.callback(random.setstate, random.getstate())
        after.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        if torch := sys.modules.get("torch"):
            _keep_generators(torch, after)
            torch.manual_seed(seed)
        else:
            sys.meta_path.insert(0, late := _SeedsTorch(seed))
            after.callback(sys.meta_path.remove, late)
        yield


def _keep_generators(torch: Any, after: ExitStack) -> None:
    with suppress(AttributeError):  # Not every build has every device.
        after.callback(torch.set_rng_state, torch.get_rng_state())
        if torch.cuda.is_initialized():
            after.callback(torch.cuda.set_rng_state_all, torch.cuda.get_rng_state_all())
        else:  # Asking would start CUDA. Until then, a seed is all the state that it has.
            after.callback(torch.cuda.manual_seed_all, torch.initial_seed())
        if torch.backends.mps.is_available():
            after.callback(torch.mps.set_rng_state, torch.mps.get_rng_state())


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
