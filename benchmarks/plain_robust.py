"""The robust rivals' steps in plain float64 NumPy, on their authors' schedules."""

import numpy as np
from baselines import Array, Mask, svt
from plain_rivals import cp, fold, others, unfold
from scipy.optimize import brentq
from scipy.special import digamma


def soft(a: Array, threshold: Array | float) -> Array:
    return np.sign(a) * np.maximum(np.abs(a) - threshold, 0)


def step(x: Array, axis: int, way: int = -1) -> Array:
    return np.roll(x, way, axis) - x


def smoothed(right: Array, axes: tuple[int, ...], weight: float = 1.0) -> Array:
    impulse = np.zeros([n if k in axes else 1 for k, n in enumerate(right.shape)])
    impulse.flat[0] = 1
    diagonal = weight + sum(np.abs(np.fft.fftn(step(impulse, k))) ** 2 for k in axes)
    return np.fft.ifftn(np.fft.fftn(right, axes=axes) / diagonal, axes=axes).real


def tsvt(x: Array, threshold: float) -> Array:
    slices = [svt(matrix, threshold) for matrix in np.moveaxis(np.fft.rfft(x), 2, 0)]
    return np.fft.irfft(np.dstack(slices), x.shape[2])


def largest(*changes: Array) -> float:
    return max(np.abs(change).max() for change in changes)


def _lam(mask: Mask) -> float:
    return (mask.mean() * max(mask.shape[:2]) * mask.shape[2]) ** -0.5


def rtc_tnn(y: Array, mask: Mask) -> Array:
    x = z = e = a = b = np.zeros_like(y)
    for mu in 1e-4 * 1.1 ** np.arange(500):
        before = x, z, e
        x, e = tsvt(z - b / mu, 1 / mu), soft(y - z - a / mu, _lam(mask) / mu) * mask
        z = np.where(mask, (y - e + x + (b - a) / mu) / 2, x + b / mu)
        if largest(x - z, (z + e - y) * mask, *np.subtract((x, z, e), before)) < 1e-8:
            break
        a, b = a + mu * (z + e - y) * mask, b + mu * (x - z)
    return x


def rtc_snn(y: Array, mask: Mask) -> Array:
    lam = sum((mask.mean() * max(n, y.size / n)) ** -0.5 for n in y.shape)
    x, e, a, b = *np.zeros((3, *y.shape)), np.zeros((y.ndim, *y.shape))
    for mu in 1e-4 * 1.1 ** np.arange(500):
        j = np.array(
            [fold(svt(unfold(x + b[k] / mu, k), 1 / mu), k, y.shape) for k in range(y.ndim)]
        )
        x = (y - e + a / mu + (j - b / mu).sum(0)) / (y.ndim + 1)
        e = soft(y - x + a / mu, mask * lam / mu)
        if max(map(np.linalg.norm, (y - x - e, *(x - j)))) <= 1e-6:
            break
        a, b = a + mu * (y - x - e), b + mu * (x - j)
    return x


def rtctv(y: Array, mask: Mask, axes: tuple[int, ...]) -> Array:
    x, e, multiplier = np.random.default_rng(0).standard_normal(y.shape), 0 * y, 0 * y
    g, gamma = {k: step(x, k) for k in axes}, dict.fromkeys(axes, 0 * y)
    for mu in np.minimum(1e-4 * 1.25 ** np.arange(500), 1e10):
        before, pulls = (x, e), (step(g[k] - gamma[k] / mu, k, 1) for k in axes)
        x = smoothed(y - e + multiplier / mu + sum(pulls), axes)
        g = {k: tsvt(step(x, k) + gamma[k] / mu, 1 / (len(axes) * mu)) for k in axes}
        e = soft(y - x + multiplier / mu, mask * _lam(mask) / mu)
        if largest(y - x - e, *np.subtract((x, e), before)) < 1e-8:
            break
        multiplier = multiplier + mu * (y - x - e)
        gamma = {k: gamma[k] + mu * (step(x, k) - g[k]) for k in axes}
    return x


def rctv(y: Array, mask: Mask, rank: int) -> Array:
    y, axes = np.where(mask, y, y[mask].mean()), (0, 1)
    _, values, right = np.linalg.svd(y.reshape(-1, y.shape[2]), full_matrices=False)
    v, e, s, multiplier = right[:rank].T, 0 * y, 0 * y, 0 * y
    u = y @ v
    gamma = dict.fromkeys(axes, 0 * u)
    for mu in np.minimum(1.5 ** np.arange(100) / values[0], 1e6):
        g = {k: soft(step(u, k) + gamma[k] / mu, 0.8 / mu) for k in axes}
        r = y - e - s + multiplier / mu
        u = smoothed(r @ v + sum(step(g[k] - gamma[k] / mu, k, 1) for k in axes), axes, 1.0001)
        left, _, right = np.linalg.svd(np.tensordot(r, u, (axes, axes)), full_matrices=False)
        x = u @ (v := left @ right).T
        e = mu * (y - x - s + multiplier / mu) / (100 + mu)
        s = soft(y - x - e + multiplier / mu, mask / mu)
        misfit, misfits = y - x - e - s, {k: step(u, k) - g[k] for k in axes}
        if max(map(np.linalg.norm, (misfit, *misfits.values()))) < 1e-5 * np.linalg.norm(y):
            break
        multiplier, gamma = multiplier + mu * misfit, {k: gamma[k] + mu * misfits[k] for k in axes}
    return x


def brtf(y: Array, mask: Mask, rank: int, max_iter: int) -> Array:
    rng, gamma, beta, shape, rate = np.random.RandomState(0), np.ones(rank), 1.0, 1e-6, 1e-6
    e, v, alpha, z = rng.randn(*y.shape), 1.0, 1.0, []
    for k, n in enumerate(y.shape):
        u, values, _ = np.linalg.svd(unfold(np.where(mask, y, y[mask].mean()), k), False)
        found = (u * values**0.5)[:, :rank]
        z.append(np.hstack([found, rng.randn(n, rank - found.shape[1])]))
    h = [np.eye(rank) + each[:, :, None] * each[:, None] for each in z]
    for iteration in range(max_iter):
        for k in range(y.ndim):
            pairs = others([each.reshape(len(each), -1) for each in h], k)
            grams = (unfold(mask, k) @ pairs).reshape(h[k].shape)
            covariances = np.linalg.inv(beta * grams + np.diag(gamma))
            linear = unfold((y - e) * mask, k) @ others(z, k)
            z[k] = beta * np.einsum("irs,is->ir", covariances, linear)
            h[k] = covariances + z[k][:, :, None] * z[k][:, None]
        gamma = (2e-6 + sum(y.shape)) / (2e-6 + sum(np.einsum("irr->r", each) for each in h))
        x = cp(z)
        error = (y * (y - 2 * x - 2 * e) + e**2 + v)[mask].sum() + (grams * h[-1]).sum()
        beta = (2e-6 + mask.sum()) / (2e-6 + error + 2 * (x * e).sum())
        v = 1 / (alpha + beta) * mask
        e = beta * v * (y - x)
        a, b = shape + 0.5, rate + (e**2 + v) / 2
        alpha = a / b
        if iteration >= 5:
            gap = np.log(alpha[mask].mean()) - digamma(a) + np.log(b[mask]).mean()
            shape = brentq(lambda a, gap: np.log(a) - digamma(a) - gap, 1e-9, 1e9, (gap,))
            rate = shape / alpha[mask].mean()
        if iteration:
            power = (np.vstack(z) ** 2).sum(0)
            kept = power > sum(y.shape) * np.spacing(power.sum() ** 0.5)
            z, h, gamma = [a[:, kept] for a in z], [a[:, kept][..., kept] for a in h], gamma[kept]
    return x


def gtnln(y: Array, mask: Mask) -> Array:
    lam, x = (max(y.shape[:2]) * y.shape[2]) ** -0.5, y
    (g, e, k, m, multiplier), (z, q) = np.zeros((5, *y.shape)), np.zeros((2, 3, *y.shape))
    for mu in 1e-6 * 1.1 ** np.arange(200):
        before, t = (x, k), 1 / (3 * mu)
        x = smoothed(y - k - e + multiplier / mu + step(g - m / mu, 1, 1), (1,))
        g = (step(x, 1) + m / mu + (z + q / mu).sum(0)) / 4
        for axis in range(3):
            left, values, right = np.linalg.svd(unfold(g - q[axis] / mu, axis), False)
            new = np.maximum(values - t, 0)
            new = new * (1 + t / np.linalg.norm(new)) if new.any() else np.eye(1, len(new))[0]
            z[axis] = fold(left * new @ right, axis, y.shape)
        e = soft(y - k - x + multiplier / mu, lam / mu)
        k = (y - x - e + multiplier / mu) * ~mask
        if largest(y - x - e - k, *np.subtract((x, k), before)) < 1e-3:
            break
        m, multiplier = m + mu * (step(x, 1) - g), multiplier + mu * (y - x - e - k)
        q += mu * (z - g)
    return x
