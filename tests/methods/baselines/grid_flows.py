"""Exact pressure fields on grids, masks to cut them with, and the baselines on such arrays."""

from types import SimpleNamespace

import numpy as np

from vtkhhd._geometry.grid_lattice import GridLattice
from vtkhhd._methods import baselines
from vtkhhd._methods.baselines.differences import derivatives


def on_arrays(method):
    """The method for a field over the whole grid, with NaN outside the fluid."""

    def solve(field, spacing, open_edges=None, **options):
        fluid = np.isfinite(field).all(-1)
        axes = [step * np.arange(n, dtype=float) for step, n in zip(spacing, fluid.shape, strict=True)]
        lattice = GridLattice(axes, fluid, open_edges)
        options = {name: value[fluid] if np.ndim(value) else value for name, value in options.items()}
        result = method(lattice, field[fluid], **options)[lattice.numbers]
        result[~fluid] = np.nan
        return result

    return solve


odi, odi_rays = on_arrays(baselines.odi), on_arrays(baselines.odi_rays)
poisson, ppe_hhd = on_arrays(baselines.poisson), on_arrays(baselines.ppe_hhd)
jacobian = on_arrays(lambda *given: derivatives(*given)[0])
laplacian = on_arrays(lambda *given: derivatives(*given)[1])


def wave(n, dimension=2, mask=None):
    """A smooth pressure with no symmetry, on a box whose axes differ in node count and spacing."""
    axes = [np.linspace(0, 1 + 0.2 * a, n + a * (n - 1) // 4) for a in range(dimension)]
    x = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    k, m = np.array([3.0, 2.0, -1.5][:dimension]), np.array([0.5, -0.8, 0.3][:dimension])
    hidden = np.where(mask(x), 0, np.nan) if mask else np.zeros(x.shape[:-1])
    sine, growth = np.sin(x @ k + 0.4) + hidden, np.exp(x @ m)
    return SimpleNamespace(
        x=x,
        spacing=[axis[1] for axis in axes],
        p=sine + growth,
        gradient=(np.cos(x @ k + 0.4) + hidden)[..., None] * k + growth[..., None] * m,
        source=-(k @ k) * sine + (m @ m) * growth,
    )


def holed(x):
    return np.linalg.norm(x - 0.53, axis=-1) > 0.2


def ragged(x):
    return np.random.default_rng(0).random(x.shape[:-1]) > 0.3


def sawtooth(x):
    """One long winding channel, one to three nodes wide, with a ratchet for a wall."""
    i, j = np.indices(x.shape[:-1])
    return (j % 5 <= i % 3) | ((i == 0) & (j % 10 < 5)) | ((i == i.max()) & (j % 10 >= 5))


def taylor_vortex(n, length):
    """The Taylor vortex in its own units, on n x n nodes of a square."""
    axis = np.linspace(-length / 2, length / 2, n)
    x = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1)
    r2 = (x**2).sum(-1)
    p = -np.exp(-r2) / 8
    return SimpleNamespace(
        x=x, spacing=[length / (n - 1)] * 2, p=p, gradient=-2 * x * p[..., None], source=4 * (r2 - 1) * p
    )


def slope(x, y):
    return np.polyfit(np.log(x), np.log(y), 1)[0]
