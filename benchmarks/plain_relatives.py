"""The classics in plain float64 NumPy, and BDTFN's relatives in plain PyTorch.

Each takes the tensor with zeros in its gaps, the mask, and the authors' constants.
"""

from functools import reduce

import numpy as np
from baselines import Array, Mask
from plain_rivals import fold, unfold
from scipy.interpolate import griddata


def _times(tensor: Array, matrices: list[Array], skip: int = -1) -> Array:
    for k, matrix in enumerate(matrices):
        if k != skip:
            tensor = np.moveaxis(np.tensordot(matrix, tensor, (1, k)), 0, k)
    return tensor


def _shrink(x: Array, t: float) -> Array:
    rest = x**2 - 4 * t
    return np.where(rest > 0, np.sign(x) * (np.abs(x) + np.sqrt(np.abs(rest))) / 2, 0)


def kbr(data: Array, mask: Mask, max_iter: int, lam: float = 0.1) -> Array:
    x = np.where(mask, data, data[mask].mean())
    u = [np.linalg.svd(unfold(x, k), full_matrices=False)[0] for k in range(3)]
    w = np.array(data.shape, float)
    mu = 1e-5 * (w.prod() / w).sum()
    nu = mu / 100
    core = _shrink(_times(x, [f.T for f in u]), 1 / nu)
    big, gamma, b, m = 0 * x, 0 * x, [0 * x] * 3, [x] * 3
    for _ in range(max_iter):
        a = x + big / nu
        for k in range(3):
            left, _, right = np.linalg.svd(unfold(a, k) @ unfold(_times(core, u, k), k).T)
            u[k] = left @ right
        core = _shrink(_times(a, [f.T for f in u]), 1 / nu)
        v = _times(core, u)
        for k in range(3):
            left, s, right = np.linalg.svd(unfold(x + b[k] / mu, k), full_matrices=False)
            s = _shrink(s, lam * np.delete(w, k).prod() / mu)
            m[k], w[k] = (
                fold(left * s @ right, k, x.shape),
                np.sum(np.log(s[s > 0]) + 36.04) / 43.04,
            )
        top = nu * v - big + sum(mu * m[k] - b[k] for k in range(3)) + mask * (mu * data - gamma)
        before, x = x, top / (nu + 3 * mu + mu * mask)
        big, gamma = big + nu * (x - v), gamma + mu * mask * (x - data)
        b = [b[k] + mu * (x - m[k]) for k in range(3)]
        mu, nu = 1.05 * mu, 1.05 * nu
        if core.any() and np.linalg.norm(x - before) < 1e-5 * np.linalg.norm(data):
            break
    return np.where(mask, data, x)


def tmac(data: Array, mask: Mask, rank: tuple[int, ...], max_iter: int) -> Array:
    """With fixed ranks."""
    rng, x, weights = np.random.default_rng(0), data, np.full(3, 1 / 3)
    b = [rng.standard_normal((r, data.size // n)) for r, n in zip(rank, data.shape, strict=True)]
    for _ in range(max_iter):
        fits = []
        for k in range(3):
            a = unfold(x, k) @ b[k].T
            b[k] = np.linalg.pinv(a.T @ a) @ a.T @ unfold(x, k)
            fits.append(fold(a @ b[k], k, x.shape))
        x = np.where(mask, data, sum(w * fit for w, fit in zip(weights, fits, strict=True)))
        weights = np.array([np.linalg.norm((fit - data)[mask]) ** -2 for fit in fits])
        weights /= weights.sum()
    return x


def _smoothest(a: Array, b: Array, g: float, rho: float, d: Array) -> Array:
    def h(point: Array) -> float:
        point = point / np.linalg.norm(point)
        return g**2 * rho * np.sum((d @ point) ** 2) / 2 - g * point @ b

    for _ in range(1000):
        direction = a - b / g + rho * d.T @ (d @ a)
        before, a = h(a), min((a - t * direction for t in (0, *10.0 ** -np.arange(1, 6))), key=h)
        if abs(h(a) - before) < 1e-3 * len(a):
            break
    return a / np.linalg.norm(a)


def spc(data: Array, mask: Mask, rho: tuple[float, ...], max_iter: int) -> Array:
    rng, goal = np.random.RandomState(0), 10**-2.5 * np.sum(data**2)
    d = [np.diff(np.eye(n), axis=0) for n in data.shape]
    s = [np.linalg.inv(np.eye(x.shape[1]) + r * x.T @ x) for x, r in zip(d, rho, strict=True)]

    def drawn() -> list[Array]:
        return [(x := each @ rng.randn(len(each))) / np.linalg.norm(x) for each in s]

    def outer(vectors: list[Array]) -> Array:
        return reduce(np.multiply.outer, vectors)

    u = [drawn()]
    g = [np.sum(np.where(mask, data, data[mask].mean()) * outer(u[0]))]
    z = g[0] * outer(u[0])
    e = mask * (data - z)
    fit = np.sum(e**2)
    for _ in range(max_iter):
        for r in np.argsort(np.abs(g))[:10]:
            part = g[r] * outer(u[r])
            z, e = z - part, e + part
            for k in range(3):
                b = _times(e, [x[None] for x in u[r]], k).ravel()
                u[r][k] = _smoothest(s[k] @ b / np.linalg.norm(s[k] @ b), b, g[r], rho[k], d[k])
            roughness = sum(rho[k] * np.sum((d[k] @ u[r][k]) ** 2) for k in range(3))
            g[r] = np.sum(e * outer(u[r])) / (1 + roughness)
            g[r], u[r][0] = abs(g[r]), np.sign(g[r]) * u[r][0]
            part = g[r] * outer(u[r])
            z, e = z + part, mask * (e - part)
        before, fit = fit, np.sum(e**2)
        if abs(fit - before) < max(0.01 * abs(goal - fit), 1e-5 * mask.sum()):
            u.append(drawn())
            g.append(np.sum(e * outer(u[-1])))
            e = e - mask * g[-1] * outer(u[-1])
        if fit < goal:
            break
    return np.where(mask, data, z)


def m2dmtf(data: Array, mask: Mask, rank: tuple[int, ...], max_iter: int) -> Array:
    import torch

    torch.manual_seed(0)
    target, seen, size = torch.tensor(data), torch.tensor(mask), data.size ** (1 / 3)
    parts = [torch.zeros(rank)]
    for n, r in zip(data.shape, rank, strict=True):
        bound, latent = 4 * (6 / (1.5 * r)) ** 0.5, max(r // 2, min(r, 3))
        parts += [0.01 * torch.randn(n, latent), torch.empty(latent, r).uniform_(-bound, bound)]
        parts.append(torch.empty(r).uniform_(-bound, bound))
    parts = [part.double().requires_grad_() for part in parts]
    decays, last = [size * 1e-3, *[1e-3, size * 1e-3, 0] * 3], np.inf
    states = [[torch.full_like(x, 0.0123), 0 * x.detach(), 0 * x.detach()] for x in parts]
    for _ in range(max_iter):
        f = [
            1.7159 * torch.tanh(2 / 3 * (parts[k] @ parts[k + 1] + parts[k + 2])) for k in (1, 4, 7)
        ]
        x = torch.einsum("abc,ia,jb,kc->ijk", parts[0], *f)
        loss = ((x - target)[seen] ** 2).sum() / 2
        loss = loss + sum(w * (p**2).sum() / 2 for w, p in zip(decays, parts, strict=True))
        for p, grad, state in zip(parts, torch.autograd.grad(loss, parts), states, strict=True):
            step, old, move = state
            agree = old * grad
            step = torch.where(agree > 0, 1.2 * step, torch.where(agree < 0, step / 2, step))
            move = torch.where(agree < 0, -move * (loss.item() > last), -grad.sign() * step)
            state[:] = step.clamp(max=50), grad * (agree >= 0), move
            p.data += move
        last = loss.item()
    return np.where(mask, data, x.detach().numpy())


def s2ntnn(data: Array, mask: Mask, max_iter: int) -> Array:
    import torch
    from torch.nn import LeakyReLU, Linear, Sequential

    start, (padded, known) = np.zeros_like(data), (np.pad(x, 20, "symmetric") for x in (data, mask))
    for axis in (0, 1):
        for at in range(data.shape[axis]):
            plane, seen = padded.take(at + 20, axis), known.take(at + 20, axis)
            filled = griddata(np.argwhere(seen), plane[seen], tuple(np.indices(plane.shape)))
            start.swapaxes(0, axis)[at] += np.nan_to_num(filled[20:-20, 20:-20]).clip(0, 1) / 2
    torch.manual_seed(0)
    n, m = data.shape[2], 2 * data.shape[2]
    f, g = (
        Sequential(Linear(a, m, bias=False), LeakyReLU(), Linear(m, b, bias=False), LeakyReLU())
        for a, b in ((n, m), (m, n))
    )
    z, target, seen = (torch.tensor(x, dtype=torch.float32) for x in (start, data, mask))
    optimiser = torch.optim.Adam([*f.parameters(), *g.parameters(), z.requires_grad_()], 1e-3)
    for t in range(max_iter):
        x = g(slices := f(z))
        loss = ((x * seen - target) ** 2).mean() + 2e-7 * torch.norm(slices[:, :, t % m], "nuc")
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    return np.where(mask, data, x.detach().numpy())


def costco(data: Array, mask: Mask, learning_rate: float, max_iter: int) -> Array:
    """Without its early stop."""
    import torch
    from torch import nn

    torch.manual_seed(0)
    tables = nn.ModuleList(nn.Embedding(n, 20) for n in data.shape)
    layers = [nn.Conv2d(1, 20, (1, 3)), nn.Conv2d(20, 20, (20, 1)), nn.Linear(20, 20)]
    layers.append(nn.Linear(20, 1))
    network = nn.Sequential(*(part for layer in layers for part in (layer, nn.ReLU())))
    network.insert(4, nn.Flatten())
    for table in tables:
        nn.init.uniform_(table.weight, -0.05, 0.05)
    for layer in layers:
        nn.init.xavier_uniform_(layer.weight)
        nn.init.zeros_(layer.bias)

    def predicted(places: torch.Tensor) -> torch.Tensor:
        joined = torch.cat([table(places[:, k]) for k, table in enumerate(tables)], 1)
        return network(joined.view(-1, 1, 20, 3))[:, 0]

    places, values = torch.tensor(np.argwhere(mask)), torch.tensor(data[mask]).float()
    shown = torch.randperm(len(values))[len(values) // 10 :]
    optimiser = torch.optim.Adam([*tables.parameters(), *network.parameters()], learning_rate)
    for _ in range(max_iter):
        for batch in shown[torch.randperm(len(shown))].split(256):
            optimiser.zero_grad()
            ((predicted(places[batch]) - values[batch]) ** 2).mean().backward()
            optimiser.step()
    with torch.no_grad():
        x = torch.cat([predicted(x) for x in torch.tensor(np.argwhere(mask | True)).split(4096)])
    return np.where(mask, data, x.numpy().reshape(data.shape))


def reptrfd(data: Array, mask: Mask, max_iter: int) -> Array:
    import torch
    from torch import nn

    torch.manual_seed(0)
    embedding = nn.Linear(1, 256)
    nn.init.uniform_(embedding.weight, -(3**0.5), 3**0.5)
    networks = nn.ModuleList(
        nn.Sequential(*[nn.Linear(256, 256), nn.ReLU()] * deep, nn.Linear(256, 4000), nn.ReLU())
        for deep in (0, 0, 1)
    )
    for layer in (x for x in networks.modules() if isinstance(x, nn.Linear)):
        nn.init.xavier_uniform_(layer.weight)
        nn.init.zeros_(layer.bias)
    bases = torch.empty(3, 200, 20).uniform_(-((6 / 220) ** 0.5), (6 / 220) ** 0.5)
    target, seen = torch.tensor(data).float(), torch.tensor(mask)
    weights = [*embedding.parameters(), *networks.parameters()]
    optimiser = torch.optim.Adam(weights, 3e-4, weight_decay=0.5)
    for _ in range(max_iter):
        inputs = [torch.sin(90 * embedding(torch.linspace(-1, 1, n)[:, None])) for n in data.shape]
        g = [networks[k](inputs[k]).view(-1, 20, 200) @ bases[k] for k in range(3)]
        x = torch.einsum("iab,jbc,kca->ijk", *g)
        steps = [torch.where(seen, target, x).diff(dim=axis) for axis in (0, 1)]
        smooth = sum(s.abs().sum() + s[..., 1:].diff(dim=2).abs().sum() for s in steps)
        optimiser.zero_grad()
        ((x - target)[seen].norm() + 5e-5 * smooth).backward()
        optimiser.step()
    return np.where(mask, data, x.detach().numpy())
