"""From a filled tensor to the network's penalties and its first weights."""

from dataclasses import dataclass, replace

import numpy as np

from tensorfill.algebra import Transform, adjoint, facewise, make_transform, squared_norm
from tensorfill.arrays import Array, Mask

from .activations import ACTIVATIONS
from .inputs import Svd, decompose, detail
from .losses import OutputPenalty, brightest_rows, roughness
from .network import Layer, Network, Parameters
from .objective import Objective
from .pooling import POOLINGS
from .settings import Settings

_PEAK = 0.5  # The largest first pre-activation: σ is nearly linear there, and keeps the t-SVD.


@dataclass(frozen=True)
class Builder:
    settings: Settings
    rank: int
    smoothness: tuple[float, float]  # Along the rows and along the columns.

    def build(self, filled: Array, observed: Mask, error: float) -> tuple[Objective, Array]:
        """The objective and first point for an input whose gaps are off by about `error`."""
        settings = self.settings
        transform = make_transform(settings.transform, detail(filled, settings.detail))
        spectrum = transform.forward(filled)
        raw = None if settings.whiten else (adjoint(spectrum).copy(), spectrum.copy())
        svd = decompose(spectrum)
        roots, strength = self._balance(svd, transform, observed, error)

        network = Network(raw or svd.sides, transform, ACTIVATIONS[settings.activation])
        if settings.start == "svd":
            first, gain = self._first_weights(filled, svd, roots, transform)
            if raw:  # The same function of the raw input.
                pairs = zip(first, svd.sides[::-1], strict=True)
                first = [facewise(weight / adjoint(svd.values), side) for weight, side in pairs]
            elif settings.optimiser == "lbfgs" and not any(self.smoothness):
                network = _absorb_rotation(network, first)
            parameters = self._parameters_from(first, transform)
        else:
            parameters = self._random_parameters(network.inputs, transform)
            if settings.drive:
                _set_drive(network, parameters, settings.drive)
            # The paper names no unit. In one far from the first output's, the sigmoids saturate.
            left, right = (tower.output for tower in network.towers(parameters))
            untrained, _ = POOLINGS[settings.pooling](network, left, right, parameters.head, 1.0)
            gain = (squared_norm(filled) / (squared_norm(untrained) or 1.0)) ** 0.5 or 1.0

        u, v = (OutputPenalty(gain * strength, share) for share in self.smoothness)
        labels = brightest_rows(filled, observed) if settings.cross_entropy else None
        loss = (u, v), gain, filled, observed, settings.cross_entropy, labels
        return Objective(network, settings.pooling, parameters, *loss), parameters.flat()

    def eased(self) -> "Builder":
        penalty = self.settings.easing * self.settings.penalty
        return replace(self, settings=replace(self.settings, penalty=penalty))

    def _balance(
        self, svd: Svd, transform: Transform, observed: Mask, error: float
    ) -> tuple[list[Array], Array]:
        """Split each singular value between the towers at the least penalty, and set λ."""
        pairs = zip(svd.sides, self.smoothness, strict=True)
        costs = [roughness(side[:, : self.rank], share) + 1e-3 for side, share in pairs]
        values = svd.values[:, : self.rank] * np.sqrt(costs[0] * costs[1])
        _, n1, n2 = observed.shape
        noise = max(error, 1e-6) * (n1**0.5 + n2**0.5) * transform.gain
        density = int(np.count_nonzero(observed)) / observed.size
        # As in a Wiener filter, a component far above the noise is hardly shrunk.
        taper, knee = self.settings.taper, self.settings.taper**2 * noise
        strength = self.settings.penalty * density * noise * knee / (values + knee)
        strength *= (knee / (values + knee)) ** (taper - 1)
        return [np.sqrt(values / cost) for cost in costs], strength

    def _first_weights(
        self, filled: Array, svd: Svd, roots: list[Array], transform: Transform
    ) -> tuple[list[Array], float]:
        """Weights on the whitened inputs that give the truncated SVD's factors, and their gain."""
        if self.settings.pooling == "bilinear":
            weights = [
                root * np.eye(self.rank, svd.values.shape[1], dtype=svd.sides[0].dtype)
                for root in roots
            ]
        else:  # Uᵢ ⊙ Vⱼ multiplies in the original domain, so factor the slices there.
            plain = decompose(filled.copy())
            factors = (np.sqrt(plain.values) * side for side in plain.sides)
            spectra = (transform.forward(factor[:, : self.rank]) for factor in factors)
            weights = [facewise(a, adjoint(b)) for a, b in zip(spectra, svd.sides, strict=True)]
        leading = (facewise(w[:, :1], side) for w, side in zip(weights, svd.sides, strict=True))
        scale = max(float(np.abs(transform.inverse(z)).max()) for z in leading) / _PEAK or 1.0
        return [weight / scale for weight in weights], scale**2

    def _parameters_from(self, first: list[Array], transform: Transform) -> Parameters:
        """Deeper layers start as the identity, and H as a plain sum."""
        identity = np.tile(np.eye(self.rank, dtype=first[0].dtype), (len(first[0]), 1, 1))
        towers = [[weight] + [identity] * (self.settings.depth - 1) for weight in first]
        return self._with_biases(towers, np.ones_like(identity[..., :1]))

    def _random_parameters(self, inputs: tuple[Array, Array], transform: Transform) -> Parameters:
        rng = np.random.default_rng(self.settings.seed)

        def draw(columns: int) -> Array:
            weight = rng.normal(
                0, columns**-0.5 / transform.gain, (transform.size, self.rank, columns)
            )
            return transform.forward(weight.astype(self.settings.dtype))

        widths = ([side.shape[1]] + [self.rank] * (self.settings.depth - 1) for side in inputs)
        return self._with_biases([list(map(draw, tower)) for tower in widths], draw(1) / self.rank)

    def _with_biases(self, towers: list[list[Array]], head: Array) -> Parameters:
        """As in the paper, the last layer has no bias."""
        biased = self.settings.depth - 1 if self.settings.bias else 0
        zero, nothing = np.zeros_like(head), head[..., :0]
        u, v = (
            [Layer(w, zero if j < biased else nothing) for j, w in enumerate(t)] for t in towers
        )
        return Parameters(u, v, head if self.settings.pooling == "hadamard" else nothing)


def _absorb_rotation(network: Network, first: list[Array]) -> Network:
    """The short side's whitened input is a rotation, which moves into its `first` weight.

    L-BFGS takes the same steps either way, as long as its preconditioner treats all columns alike.
    """
    inputs = list(network.inputs)
    short = int(inputs[1].shape[2] <= inputs[0].shape[2])
    rotation, first[short] = inputs[short], facewise(first[short], inputs[short])
    inputs[short] = np.broadcast_to(np.eye(rotation.shape[2], dtype=rotation.dtype), rotation.shape)
    return replace(network, inputs=(inputs[0], inputs[1]), identity=inputs[short])


def _set_drive(network: Network, parameters: Parameters, drive: float) -> None:
    """Rescale the weights, layer by layer, so that each σ gets inputs with this RMS."""
    for features, layers in zip(network.inputs, parameters[:2], strict=True):
        for layer in layers:
            z = network.transform.inverse(facewise(layer.weight, features))
            layer.weight[:] *= drive / ((squared_norm(z) / z.size) ** 0.5 or 1.0)
            features = network.tower(features, [layer]).output
