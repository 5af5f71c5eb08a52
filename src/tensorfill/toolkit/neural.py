"""What the methods on PyTorch share. It is imported only when one of them runs."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

from tensorfill.arrays import Array, Mask
from tensorfill.errors import TensorfillError, require_positive
from tensorfill.toolkit.iterative import Iterative


@dataclass(frozen=True, kw_only=True)
class Neural(Iterative):
    """An `Iterative` method on PyTorch, which is imported only when it runs.

    Parameters
    ----------
    learning_rate : float
        Adam's, in `descent`.
    max_iter : int
        The steps that your `iterate` should take.
    device : str
        PyTorch's name for it, such as `"cuda"`.
    seed : int
        Fixes the weights that are drawn inside `seeded`.
    """

    requires: ClassVar[dict[str, str]] = {"torch": "torch"}

    learning_rate: float = 1e-3
    max_iter: int = 1000
    device: str = "cpu"
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "learning_rate", "max_iter")

    def complete(self, tensor: Array, mask: Mask) -> Array:
        """Train, even if the caller has turned gradients off."""
        import torch

        with torch.inference_mode(False), torch.enable_grad():
            return super().complete(tensor, mask)

    def on_device(self, array: Any) -> Any:
        """An array as a PyTorch tensor, on the method's device and in its `dtype`."""
        import torch

        try:
            return torch.as_tensor(array, dtype=getattr(torch, self.dtype), device=self.device)
        except (RuntimeError, AssertionError) as error:
            raise TensorfillError(f"PyTorch cannot use device={self.device}: {error}") from error

    @contextmanager
    def seeded(self) -> Iterator[None]:
        """For drawing the first weights on the CPU. The caller's random state is put back after."""
        import torch

        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(self.seed)
            yield

    def uniform(self, bound: float, *shape: int) -> Any:
        """New weights from U(−bound, bound)."""
        import torch

        return self.on_device(torch.empty(shape).uniform_(-bound, bound)).requires_grad_()

    def descent(
        self, weights: Iterable[Any], decay: float = 0.0, annealed: bool = False
    ) -> Callable[[Any], None]:
        """A function that takes one Adam step on a loss. The decay is added to the gradient.

        An `annealed` rate falls to 0 along half a cosine.
        """
        import torch

        optimiser = torch.optim.Adam(weights, self.learning_rate, weight_decay=decay, fused=True)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, self.max_iter)

        def step(loss: Any) -> None:
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            if annealed:
                schedule.step()

        return step


def to_numpy(tensor: Any) -> Array:
    """A PyTorch tensor as an array, off its device and without its gradient."""
    return tensor.detach().cpu().numpy()
