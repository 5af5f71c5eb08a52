"""What a method on PyTorch needs for a right time. Nothing here imports it."""

import sys
from contextlib import suppress
from typing import Any


def warm_up(use_gpu: bool) -> None:
    """PyTorch starts lazily: its first optimiser, or first product on a GPU, takes seconds."""
    if not (torch := sys.modules.get("torch")):
        return
    with suppress(Exception):  # The method will meet the error itself, if it matters.
        for device in ("cpu", *_gpus(torch, "is_available") * use_gpu):
            weights = torch.zeros(2, 2, device=device, requires_grad=True)
            optimiser = torch.optim.Adam([weights])
            (weights @ weights).sum().backward()
            optimiser.step()


def await_gpus() -> None:
    """A GPU works on after the call that asked it to has returned."""
    if torch := sys.modules.get("torch"):
        for device in _gpus(torch, "is_initialized"):
            getattr(torch, device).synchronize()


def described() -> dict[str, str]:
    """PyTorch's version, and the name of the GPU if one was started."""
    found = {}
    with suppress(KeyError, AttributeError):
        torch = sys.modules["torch"]
        found["torch"] = str(torch.__version__)
        for device in _gpus(torch, "is_initialized"):
            found["gpu"] = torch.cuda.get_device_name() if device == "cuda" else "Apple GPU"
    return found


def _gpus(torch: Any, question: str) -> list[str]:
    """Metal does not tell whether it has started, so it counts wherever it is."""
    found = []
    with suppress(AttributeError):
        found += ["cuda"] * getattr(torch.cuda, question)()
        found += ["mps"] * torch.backends.mps.is_available()
    return found
