from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from vtkhhd._errors import HHDError
from vtkhhd._numerics.conjugate_gradients import conjugate_gradients
from vtkhhd._numerics.laplacian import laplace_solver
from vtkhhd._numerics.multigrid import Multigrid


def system(owner, widths=None, pinned=True):
    """The finite-volume Laplacian of the cells that `owner` paints on a fine lattice (-1: solid)."""
    names, first, number = np.unique(owner, return_index=True, return_inverse=True)
    number = number.reshape(owner.shape) - (names[0] < 0)
    cells = np.stack(np.unravel_index(first[names >= 0], owner.shape), axis=1)
    size = np.bincount(number[number >= 0]) ** (1 / owner.ndim)
    widths = np.meshgrid(*(widths or [np.ones(n) for n in owner.shape]), indexing="ij")
    links = sparse.csr_matrix((len(cells), len(cells)))
    for axis in range(owner.ndim):
        line = np.moveaxis(number, axis, 0)
        weight = np.moveaxis(np.prod(widths, axis=0) / widths[axis] ** 2, axis, 0)[1:]
        face = (line[1:] >= 0) & (line[:-1] >= 0) & (line[1:] != line[:-1])
        i, j = line[1:][face], line[:-1][face]
        links += sparse.csr_matrix((2 * weight[face] / (size[i] + size[j]), (i, j)), shape=links.shape)
    links += links.T
    diagonal = links @ np.ones(len(cells))
    diagonal[np.unique(connected_components(links)[1], return_index=True)[1]] += pinned
    return (sparse.diags(diagonal) - links).tocsr(), cells


def masked(fluid):
    return np.where(fluid, np.arange(fluid.size).reshape(fluid.shape), -1)


def tree(shape):
    index = np.indices(shape)
    owner = masked(np.ones(shape, bool))
    for size in (2, 4, 8):
        corner = index // size * size
        coarse = np.abs(np.linalg.norm(corner, axis=0) - shape[0] / 2) > 3 * size
        owner = np.where(coarse, np.ravel_multi_index(tuple(corner), shape), owner)
    return owner


def plates(n):
    fluid = np.ones((n, n), bool)
    fluid[10::20, 5:] = fluid[20::20, :-5] = False
    return masked(fluid)


def ragged(shape, solid):
    return masked(np.random.default_rng(0).random(shape) > solid)


def stretched(shape):
    return system(ragged(shape, 0), [np.geomspace(1, 100, n) for n in shape])


SYSTEMS = {
    "box": lambda n: system(ragged((n, n), 0)),
    "plates": lambda n: system(plates(n)),
    "ragged": lambda n: system(ragged((n, n), 0.35)),
    "stretched": lambda n: stretched((n, n)),
    "quadtree": lambda n: system(tree((2 * n, 2 * n))),
    "box 3D": lambda n: system(ragged((round(n ** (2 / 3)),) * 3, 0)),
    "ragged 3D": lambda n: system(ragged((round(n ** (2 / 3)),) * 3, 0.5)),
    "stretched 3D": lambda n: stretched((round(n ** (2 / 3)),) * 3),
    "octree": lambda n: system(tree((round(1.3 * n ** (2 / 3)),) * 3)),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_multigrid_converges_in_few_steps(name):
    matrix, cells = SYSTEMS[name](160)
    b = np.random.default_rng(1).standard_normal(len(cells))
    steps = conjugate_gradients(matrix.dot, Multigrid(matrix, cells), b)
    x = next(x for x, residual in islice(steps, 40) if residual < 1e-8)
    assert np.linalg.norm(matrix @ x - b) < 1e-7 * np.linalg.norm(b)


@pytest.mark.parametrize("shape", [(10, 10), (24, 24, 24)])
@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_recovers_known_solutions_in_any_units(shape, unit):
    matrix, cells = system(ragged(shape, 0.3))
    truth = np.c_[np.sin(cells / 5), np.zeros(len(cells))]
    solve = laplace_solver(unit * matrix, cells, 1e-11)
    np.testing.assert_allclose(solve(unit * matrix @ truth), truth, atol=1e-6)
    np.testing.assert_allclose(solve(unit * matrix @ truth[:, 0]), truth[:, 0], atol=1e-6)


def test_threads_get_the_serial_answers():
    matrix, cells = system(ragged((22, 22, 22), 0.1))
    solve = laplace_solver(matrix, cells)
    sides = np.random.default_rng(2).standard_normal((6, len(cells)))
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal(list(pool.map(solve, sides)), [solve(b) for b in sides])


@pytest.mark.parametrize("shape", [(12, 12), (18, 18, 18)])
def test_refuses_what_has_no_answer(shape):
    matrix, cells = system(ragged(shape, 0), pinned=False)
    with pytest.raises(HHDError):
        laplace_solver(matrix, cells)(np.ones(len(cells)))
    with pytest.raises(HHDError, match="finite"):
        laplace_solver(*system(ragged(shape, 0)))(np.full(len(cells), np.nan))
