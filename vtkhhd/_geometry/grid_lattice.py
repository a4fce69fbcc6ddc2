"""The lattice of a grid: its fluid nodes, with cells that end at the boundary."""

from collections.abc import Sequence

import numpy as np

from .._numerics.arrays import Flags, Floats, Ints
from .._numerics.cosine_solver import box_inverse, box_rim, solve_while_quick
from .._numerics.laplacian import Solver, solves_directly
from .lattice import TOLERANCE, Lattice, Links


def sides(axis: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Index the tails and the heads of the links along an axis."""
    before = (slice(None),) * axis
    return (*before, slice(None, -1)), (*before, slice(1, None))


def numbered(fluid: Flags) -> Ints:
    numbers = np.full(fluid.shape, -1, np.int32)
    numbers[fluid] = np.arange(np.count_nonzero(fluid), dtype=np.int32)
    return numbers


def product(factors: Sequence[Floats]) -> Floats:
    return factors[0] * factors[1] * (factors[2] if len(factors) == 3 else 1)


class GridLattice(Lattice):
    def __init__(self, axes: Sequence[Floats], even: bool, fluid: Flags, open_links: Sequence[Flags]) -> None:
        self._fluid, self._steps = fluid, np.array([axis[1] - axis[0] for axis in axes]) if even else None
        numbers, steps = numbered(fluid), np.ix_(*(np.diff(axis) for axis in axes))
        widths = []
        for axis, links in enumerate(open_links):
            width, half = np.zeros(fluid.shape), links * (steps[axis] / 2)
            for side in sides(axis):
                width[side] += half
            widths.append(np.maximum(width, steps[axis].min() / 2, out=width))
        volumes = product(widths)
        all_links = []
        for axis, links in enumerate(open_links):
            tails, heads = sides(axis)
            faces = volumes / widths[axis]
            areas = np.minimum(faces[tails], faces[heads])[links]
            lengths = np.broadcast_to(steps[axis], links.shape)[links]
            all_links.append(Links(numbers[tails][links], numbers[heads][links], lengths, areas, np.zeros(0, int)))
        index = np.nonzero(fluid)
        nodes = np.stack([axis[i] for axis, i in zip(axes, index, strict=True)], 1)
        super().__init__(nodes, np.stack(index, 1, dtype=np.int32), volumes[fluid], all_links)

    @property
    def neumann_solver(self) -> Solver:
        if self._steps is None or solves_directly(*self.nodes.shape):
            return self._pinned
        invert, nodes = box_inverse(self._fluid.shape, self._steps), np.flatnonzero(self._fluid)
        mask = {"filled": len(nodes) / self._fluid.size, "rim_ratio": self.rim.sum() / box_rim(self._fluid.shape)}

        def precondition(residual: Floats) -> Floats:
            whole = np.zeros(self._fluid.size, np.float32)
            whole[nodes] = residual
            return invert(whole).take(nodes)

        def solve(b: Floats) -> Floats:
            steps = self.laplacian.dot, precondition
            columns = [
                solve_while_quick(*steps, each, TOLERANCE, lambda rest, _: self._pinned(rest), **mask) for each in b.T
            ]
            return np.stack(columns, 1)

        return solve
