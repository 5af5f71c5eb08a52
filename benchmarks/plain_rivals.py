"""The rivals' steps in plain float64 NumPy: what their speed is measured against.

Each takes the tensor with zeros in its gaps, the mask, and the authors' constants.
"""

from collections.abc import Callable
from functools import reduce
from itertools import combinations
from string import ascii_letters

import numpy as np
import scipy.fft
from baselines import Array, Mask, svt
from scipy.linalg import solveh_banded
from scipy.sparse import diags
from scipy.sparse.linalg import LinearOperator, cg
from scipy.stats import invwishart, wishart


def unfold(tensor: Array, axis: int) -> Array:
    return np.moveaxis(tensor, axis, 0).reshape(tensor.shape[axis], -1)


def fold(matrix: Array, axis: int, shape: tuple[int, ...]) -> Array:
    return np.moveaxis(matrix.reshape(shape[axis], *shape[:axis], *shape[axis + 1 :]), 0, axis)


def others(factors: list[Array], axis: int) -> Array:
    """The Khatri-Rao product of all factors but one."""
    rest = factors[:axis] + factors[axis + 1 :]
    return reduce(lambda a, b: (a[:, None] * b).reshape(-1, a.shape[1]), rest)


def cp(factors: list[Array]) -> Array:
    return (factors[0] @ others(factors, 0).T).reshape([len(f) for f in factors])


def series(tensor: Array) -> Array:
    return tensor.transpose(0, 2, 1).reshape(len(tensor), -1)


def days(matrix: Array, shape: tuple[int, ...]) -> Array:
    return matrix.reshape(shape[0], shape[2], shape[1]).transpose(0, 2, 1)


def _normal(linear: Array, precision: Array, rng: np.random.Generator) -> Array:
    lower = np.linalg.cholesky(precision)
    return np.linalg.solve(precision, linear + lower @ rng.standard_normal(len(linear)))


def _rows(
    u: Array, v: Array, data: Array, mask: Mask, tau: float, rng: np.random.Generator
) -> None:
    (n, rank), mean = u.shape, u.mean(0)
    scatter = np.eye(rank) + (u - mean).T @ (u - mean) + n / (n + 1) * np.outer(mean, mean)
    prior = wishart.rvs(n + rank, np.linalg.inv(scatter), random_state=rng)
    centre = _normal(n * prior @ mean, (n + 1) * prior, rng)
    for i, seen in enumerate(mask):
        part = v[seen]
        u[i] = _normal(
            prior @ centre + tau * data[i, seen] @ part, prior + tau * part.T @ part, rng
        )


def _noise(residuals: Array, rng: np.random.Generator) -> float:
    return rng.gamma(1e-6 + residuals.size / 2, 1 / (1e-6 + residuals @ residuals / 2))


def bgcp(t: Array, mask: Mask, rank: int, burn_in: int, samples: int, seed: int = 0) -> Array:
    rng, tau, total = np.random.default_rng(seed), 1.0, 0
    factors = [0.1 * rng.standard_normal((n, rank)) for n in t.shape]
    for sweep in range(burn_in + samples):
        for k, factor in enumerate(factors):
            _rows(factor, others(factors, k), unfold(t, k), unfold(mask, k), tau, rng)
        x = cp(factors)
        tau, total = _noise((t - x)[mask], rng), total + x * (sweep >= burn_in)
    return total / samples


def conditional(
    x: Array, t: int, a: list[Array], lags: list[int], weight: Array
) -> tuple[Array, Array]:
    """The autoregression's part of the linear term and of the precision of x[t]."""
    b, precision = np.zeros(len(weight)), np.zeros_like(weight)
    if t >= lags[-1]:
        b += weight @ sum(ak @ x[t - lag] for ak, lag in zip(a, lags, strict=True))
        precision += weight
    for k, lag in enumerate(lags):
        if lags[-1] <= (s := t + lag) < len(x):
            rest = x[s] - sum(a[j] @ x[s - lags[j]] for j in range(len(lags)) if j != k)
            b += a[k].T @ weight @ rest
            precision += a[k].T @ weight @ a[k]
    return b, precision


def btmf(t: Array, mask: Mask, rank: int, burn_in: int, samples: int, seed: int = 0) -> Array:
    rng, m, seen, lags = np.random.default_rng(seed), series(t), series(mask), [1, 2, t.shape[1]]
    w, x = (0.1 * rng.standard_normal((n, rank)) for n in m.shape)
    tau, total, h = 1.0, 0, lags[-1]
    for sweep in range(burn_in + samples):
        _rows(w, x, m, seen, tau, rng)
        z, q = x[h:], np.hstack([x[h - lag : -lag] for lag in lags])
        g = np.eye(q.shape[1]) + q.T @ q
        c = np.linalg.solve(g, q.T @ z)
        sigma = invwishart.rvs(
            rank + len(z), np.eye(rank) + z.T @ z - c.T @ g @ c, random_state=rng
        )
        noise = np.linalg.cholesky(np.linalg.inv(g)) @ rng.standard_normal(c.shape)
        a = [part.T for part in np.split(c + noise @ np.linalg.cholesky(sigma).T, len(lags))]
        weight = np.linalg.inv(sigma)
        for time, here in enumerate(seen.T):
            b, precision = conditional(x, time, a, lags, weight)
            precision += tau * w[here].T @ w[here] + np.eye(rank) * (time < h)
            x[time] = _normal(b + tau * m[here, time] @ w[here], precision, rng)
        tau, total = _noise((m - w @ x.T)[seen], rng), total + w @ x.T * (sweep >= burn_in)
    return days(total / samples, t.shape)


def trmf(t: Array, mask: Mask, rank: int, penalty: float, eta: float, max_iter: int) -> Array:
    rng, m, seen, lags = np.random.RandomState(0), series(t), series(mask), [1, 2, t.shape[1]]
    w, x, theta = (0.1 * rng.rand(n, rank) for n in (*m.shape, 3))
    ridge, h = penalty * np.eye(rank), lags[-1]
    for _ in range(max_iter):
        for i, here in enumerate(seen):
            w[i] = np.linalg.solve(x[here].T @ x[here] + ridge, m[i, here] @ x[here])
        a = [np.diag(row) for row in theta]
        for time, here in enumerate(seen.T):
            b, precision = conditional(x, time, a, lags, ridge)
            precision += w[here].T @ w[here] + eta * ridge
            x[time] = np.linalg.solve(precision, b + m[here, time] @ w[here])
        pasts = [x[h - lag : -lag] for lag in lags]
        for k, past in enumerate(pasts):
            rest = x[h:] - sum(theta[j] * pasts[j] for j in range(3) if j != k)
            theta[k] = (rest * past).sum(0) / ((past**2).sum(0) + 1)
    return days(w @ x.T, t.shape)


def latc(t: Array, mask: Mask, rho: float, truncation: int, max_iter: int) -> Array:
    m, seen, weight = series(t), series(mask), rho
    a, length = 0.001 * np.random.RandomState(0).rand(len(m), 6), m.shape[1]
    z, y = np.where(seen, m, m[seen].mean()), np.zeros_like(m)

    def shrunk(tensor: Array, axis: int) -> Array:
        left, values, right = np.linalg.svd(unfold(tensor, axis), full_matrices=False)
        kept = np.maximum(values - 1 / (3 * rho), 0)
        kept[:truncation] = np.where(kept > 0, values, 0)[:truncation]
        return fold(left * kept @ right, axis, t.shape)

    for _ in range(max_iter):
        d = [diags([*-ai[::-1], 1.0], range(7), (length - 6, length)) for ai in a]
        bands = [
            np.array([np.pad(g.diagonal(k), (0, k)) for k in range(7)])
            for g in (di.T @ di for di in d)
        ]
        for _ in range(3):
            rho *= 1.05
            x = series(sum(shrunk(days(z - y / rho, t.shape), axis) for axis in range(3)) / 3)
            for i, band in enumerate(bands):
                z[i] = solveh_banded(
                    weight * band + rho * np.eye(7, 1), rho * x[i] + y[i], lower=True
                )
            z[seen] = m[seen]
            y += rho * (x - z)
        for i, row in enumerate(z):
            a[i] = np.linalg.lstsq(np.transpose([row[6 - k : -k] for k in range(1, 7)]), row[6:])[0]
    return days(x, t.shape)


def lcr(t: Array, mask: Mask, rho: float) -> Array:
    """Slice by slice and mirrored, with `smoothing` 1 and `width` 2."""
    n1, n2, _ = t.shape
    m, seen = (
        np.pad(a, ((0, n1), (0, n2), (0, 0)), "symmetric").transpose(2, 0, 1) for a in (t, mask)
    )
    kernel = np.zeros(2 * n2)
    kernel[[0, 1, 2, -1, -2]] = 4, -1, -1, -1, -1
    damping, z, y = rho + rho * np.abs(np.fft.fft(kernel)) ** 2, m.copy(), np.zeros_like(m)
    for _ in range(100):
        f = np.fft.fft2(rho * z - y)
        x = np.fft.ifft2(f * np.maximum(1 - m[0].size / (np.abs(f) + 1e-300), 0) / damping).real
        z = np.where(seen, (x + y / rho + 100 * m) / 101, x + y / rho)
        y += rho * (x - z)
    return x[:, :n1, :n2].transpose(1, 2, 0)


def _tsvt(tensor: Array, threshold: float) -> Array:
    """Under the DCT, scaled as the authors do."""
    axes = range(2, tensor.ndim)
    spectrum = scipy.fft.dctn(tensor, axes=axes, norm="ortho")
    for index in np.ndindex(tensor.shape[2:]):
        spectrum[:, :, *index] = svt(spectrum[:, :, *index], threshold / tensor[0, 0].size ** 0.5)
    return scipy.fft.idctn(spectrum, axes=axes, norm="ortho")


def htnn(t: Array, mask: Mask) -> Array:
    low, y, mu = np.zeros_like(t), np.zeros_like(t), 1e-4
    for _ in range(500):
        before, low = low, _tsvt(np.where(mask, t - y / mu, low), 1 / mu)
        if max(np.abs(low - before).max(), np.abs(low - t)[mask].max()) < 1e-6:
            break
        y, mu = y + mu * (low - t) * mask, min(1.2 * mu, 1e8)
    return low


def tctv(t: Array, mask: Mask, axes: tuple[int, ...]) -> Array:
    def step(x: Array, axis: int, way: int = -1) -> Array:
        return np.roll(x, way, axis) - x

    impulse = np.zeros_like(t)
    impulse.flat[0] = 1
    diagonal = 1 + sum(np.abs(np.fft.fftn(step(impulse, k))) ** 2 for k in axes)
    x = np.where(mask, t, np.random.default_rng(0).standard_normal(t.shape))
    e, lam, mu = np.zeros_like(t), np.zeros_like(t), 1e-4
    g, gamma = {k: step(x, k) for k in axes}, {k: np.zeros_like(t) for k in axes}
    for _ in range(500):
        right = t - e + lam / mu + sum(step(g[k] - gamma[k] / mu, k, 1) for k in axes)
        before, x = x, np.fft.ifftn(np.fft.fftn(right) / diagonal).real
        g = {k: _tsvt(step(x, k) + gamma[k] / mu, 1 / (len(axes) * mu)) for k in axes}
        e = (t - x + lam / mu) * ~mask
        if max(np.abs(x - before).max(), np.abs(t - x - e).max()) < 1e-8:
            break
        lam += mu * (t - x - e)
        gamma = {k: gamma[k] + mu * (step(x, k) - g[k]) for k in axes}
        mu = min(1.1 * mu, 1e10)
    return x


def _environment(cores: list[Array], legs: list[str], k: int) -> Array:
    """Q: the other cores contracted, as core k's bonds × the other entries."""
    data = ascii_letters[: len(cores)]
    result = legs[k].replace(data[k], "") + data.replace(data[k], "")
    rule = f"{','.join(legs[:k] + legs[k + 1 :])}->{result}"
    q = np.einsum(rule, *cores[:k], *cores[k + 1 :], optimize=("greedy", 1 << 30))
    return q.reshape(cores[k].size // cores[k].shape[legs[k].index(data[k])], -1)


def fctn(t: Array, mask: Mask, bonds: tuple[int, ...], max_iter: int) -> Array:
    rng, axes, x, theta = np.random.RandomState(0), range(t.ndim), t, 0.01
    largest = np.diag(t.shape)
    legs = np.diag(list(ascii_letters[: t.ndim]))
    for (j, k), size, name in zip(combinations(axes, 2), bonds, ascii_letters[26:], strict=False):
        largest[j, k] = largest[k, j] = size
        legs[j, k] = legs[k, j] = name
    sizes = np.where(np.eye(t.ndim), largest, np.maximum(2, largest - 5))
    cores = [rng.rand(*row) for row in sizes]
    for _ in range(max_iter):
        for k in axes:
            q = _environment(cores, ["".join(row) for row in legs], k)
            right = unfold(x, k) @ q.T + 0.1 * unfold(cores[k], k)
            cores[k] = fold(
                np.linalg.solve(q @ q.T + 0.1 * np.eye(len(q)), right.T).T, k, cores[k].shape
            )
        before, x = (
            x,
            np.where(mask, t, (fold(unfold(cores[k], k) @ q, k, t.shape) + 0.1 * x) / 1.1),
        )
        if np.linalg.norm(x - before) < theta * np.linalg.norm(before):
            more, theta = (sizes < largest).astype(int), theta / 2
            cores = [
                np.pad(cores[k], [(0, n) for n in more[k]], constant_values=rng.rand())
                for k in axes
            ]
            sizes = sizes + more
    return x


def trlrf(t: Array, mask: Mask, rank: int, max_iter: int) -> Array:
    rng, n, mu = np.random.RandomState(0), t.ndim, 1.0
    legs = [
        ascii_letters[26 + k] + ascii_letters[k] + ascii_letters[26 + (k + 1) % n] for k in range(n)
    ]
    x, cores = rng.rand(*t.shape), [rng.randn(rank, side, rank) for side in t.shape]
    m, y = [np.zeros((3, *g.shape)) for g in cores], [np.array(3 * [np.sign(g)]) for g in cores]
    for _ in range(max_iter):
        for k in range(n):
            q, shape = _environment(cores, legs, k), cores[k].shape
            right = 5 * unfold(x, k) @ q.T + unfold((mu * m[k] + y[k]).sum(0), 1)
            cores[k] = fold(
                np.linalg.solve(5 * q @ q.T + 3 * mu * np.eye(len(q)), right.T).T, 1, shape
            )
            for j in range(3):
                m[k][j] = fold(svt(unfold(cores[k] - y[k][j] / mu, j), 1 / mu), j, shape)
            y[k] += mu * (m[k] - cores[k])
        x, mu = np.where(mask, t, fold(unfold(cores[k], 1) @ q, k, t.shape)), min(1.1 * mu, 100)
    return x


def bcpf(t: Array, mask: Mask, rank: int, max_iter: int) -> Array:
    rng, gamma, beta = np.random.RandomState(0), np.ones(rank), 1e4
    z, h = (
        [rng.randn(n, rank) for n in t.shape],
        [np.tile(np.eye(rank), (n, 1, 1)) for n in t.shape],
    )
    for iteration in range(max_iter):
        for k in range(t.ndim):
            pairs = others([each.reshape(len(each), -1) for each in h], k)
            grams = (unfold(mask, k) @ pairs).reshape(h[k].shape)
            covariances = np.linalg.inv(beta * grams + np.diag(gamma))
            z[k] = beta * np.einsum("irs,is->ir", covariances, unfold(t, k) @ others(z, k))
            h[k] = covariances + z[k][:, :, None] * z[k][:, None]
        gamma = (1e-6 + sum(t.shape) / 2) / (
            1e-6 + sum(np.einsum("irr->r", each) for each in h) / 2
        )
        error = (t * (t - 2 * cp(z))).sum() + (grams * h[-1]).sum()
        beta, power = (1e-6 + mask.sum() / 2) / (1e-6 + error / 2), (np.vstack(z) ** 2).sum(0)
        if iteration:
            kept = power > sum(t.shape) * np.spacing(power.sum() ** 0.5)
            z, h, gamma = [a[:, kept] for a in z], [a[:, kept][..., kept] for a in h], gamma[kept]
    return cp(z)


def glskf(t: Array, mask: Mask, warm_up: int, max_iter: int) -> Array:
    def kernel(n: int, length: float, taper: float = np.inf) -> Array:
        d = np.abs(np.subtract.outer(range(n), range(n)))
        u, s = np.minimum(d / taper, 1), 3**0.5 * d / length
        return (1 + s) * np.exp(-s) * ((1 - u) * np.cos(np.pi * u) + np.sin(np.pi * u) / np.pi)

    def solved(apply: Callable, b: Array, start: Array, steps: int) -> Array:
        operator = LinearOperator(
            (b.size,) * 2, lambda x: apply(x.reshape(b.shape)).ravel(), dtype=float
        )
        return cg(operator, b.ravel(), start.ravel(), rtol=0, atol=1e-4, maxiter=steps)[0].reshape(
            b.shape
        )

    def field(weights: Array) -> Array:
        spread = np.zeros_like(t)
        spread[mask] = weights
        return np.einsum("ia,jb,kc,abc->ijk", *c, spread, optimize=True)

    rng, mean = np.random.RandomState(0), t[mask].mean()
    t, factors = (t - mean) * mask, [0.1 * rng.randn(n, 20) for n in t.shape]
    priors = [np.linalg.inv(kernel(n, 30)) for n in t.shape[:2]] + [np.eye(t.shape[2])]
    c = [kernel(n, 5, 20) for n in t.shape[:2]] + [np.eye(t.shape[2])]
    r, a = np.zeros_like(t), np.zeros(mask.sum())
    for iteration in range(max_iter):
        for k, prior in enumerate(priors):
            v, seen = others(factors, k), unfold(mask, k)

            def normal(f: Array, v: Array = v, seen: Mask = seen, prior: Array = prior) -> Array:
                return (f @ v.T * seen) @ v + 20 * prior @ f

            factors[k] = solved(normal, unfold((t - r) * mask, k) @ v, factors[k], 30)
        if iteration >= warm_up:
            a = solved(lambda x: field(x)[mask] + 5 * x, (t - cp(factors))[mask], a, 100)
            r = field(a)
            c[2] = np.cov(r[mask.any(2)].T)
    return cp(factors) + r + mean


def _adam(weights: list[Array], gradients: Callable, rate: float, decay: float, steps: int) -> None:
    means, squares = ([np.zeros_like(w) for w in weights] for _ in range(2))
    for step in range(1, steps + 1):
        for w, g, mean, square in zip(weights, gradients(), means, squares, strict=True):
            g = g + decay * w
            mean += 0.1 * (g - mean)
            square += 0.001 * (g * g - square)
            w -= rate * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.999**step)) + 1e-8)


def hlrtf(t: Array, mask: Mask, expand: int, max_iter: int) -> Array:
    (n1, n2, n3), rng = t.shape, np.random.default_rng(0)
    m, r, target, seen = expand * n3, n2 // 5, unfold(t, 2), unfold(mask, 2)
    shapes = (m, n1, r), (m, r, n2), (m, m), (n3, m)
    a, b, w1, w2 = weights = [rng.uniform(-(m**-0.5), m**-0.5, shape) for shape in shapes]

    def forward() -> tuple[Array, Array, Array]:
        z = (a @ b).reshape(m, -1)
        inner = w1 @ z
        slope = np.where(inner > 0, 1, 0.01)
        return z, slope, slope * inner

    def rough(w: Array, axis: int) -> Array:
        return -1e-9 * np.diff(np.sign(np.diff(w, axis=axis)), axis=axis, prepend=0, append=0)

    def gradients() -> list[Array]:
        z, slope, hidden = forward()
        error = 2 / t.size * (w2 @ hidden - target) * seen
        inner = slope * (w2.T @ error)
        back = (w1.T @ inner).reshape(m, n1, n2)
        return [
            back @ b.mT + rough(a, 1),
            a.mT @ back + rough(b, 2),
            inner @ z.T,
            error @ hidden.T + rough(w2, 0),
        ]

    _adam(weights, gradients, 3e-3, 1e-7, max_iter)
    return fold(w2 @ forward()[2], 2, t.shape)


def lrtfr(t: Array, mask: Mask, max_iter: int) -> Array:
    (n1, n2, n3), rng = t.shape, np.random.default_rng(0)
    ranks = n1 // 2, n2 // 2, n3
    core, nets = rng.uniform(-1, 1, ranks) / ranks[0] ** 0.5, []
    for rank in ranks:
        sizes = (1, n2, 1), (n2, n2, 1 / n2), (n2, rank, n2**-0.5)
        nets.append(
            [(rng.uniform(-x, x, (i, o)), rng.uniform(-1, 1, o) / i**0.5) for i, o, x in sizes]
        )

    def forward(net: list, n: int) -> tuple[list[Array], list[Array], Array]:
        inputs, slopes = [np.arange(1.0, n + 1)[:, None]], [1.0]
        for weight, bias in net[:2]:
            angle = 2 * (inputs[-1] @ weight + bias)
            inputs, slopes = [*inputs, np.sin(angle)], [*slopes, 2 * np.cos(angle)]
        return inputs, slopes, inputs[-1] @ net[2][0] + net[2][1]

    def tucker(tensor: Array, factors: list[Array], skipped: int = -1) -> Array:
        for k, factor in enumerate(factors):
            if k != skipped:
                tensor = np.moveaxis(np.tensordot(factor, tensor, (1, k)), 0, k)
        return tensor

    def gradients() -> list[Array]:
        passes = list(map(forward, nets, t.shape))
        factors = [each[2] for each in passes]
        error = (tucker(core, factors) - t) * mask
        error /= np.linalg.norm(error)
        found = [tucker(error, [f.T for f in factors])]
        for k, (inputs, slopes, _) in enumerate(passes):
            back, own = unfold(error, k) @ unfold(tucker(core, factors, k), k).T, []
            for layer in (2, 1, 0):
                own = [inputs[layer].T @ back, back.sum(0), *own]
                back = back @ nets[k][layer][0].T * slopes[layer]
            found += own
        return found

    _adam(
        [core, *(w for net in nets for layer in net for w in layer)], gradients, 1e-4, 3, max_iter
    )
    return tucker(core, [each[2] for each in map(forward, nets, t.shape)])
