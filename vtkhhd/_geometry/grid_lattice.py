"""The lattice of a grid: its fluid nodes, with cells that end at the boundary."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce

import numpy as np
from scipy import ndimage, sparse

from .._numerics.arrays import Flags, Floats, Ints, Operator
from .._numerics.cosine_solver import box_inverse, box_rim, solve_while_quick
from .._numerics.laplacian import solves_directly
from .._numerics.memory import require_memory
from .lattice import TOLERANCE, Lattice, Links, largest_first, pinned_solver
from .obstacles import Obstacles

_BYTES_PER_NODE = 900  # the peak of a multigrid solve, set-up included


def sides(axis: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Index the tails and the heads of the links along an axis."""
    before = (slice(None),) * axis
    return (*before, slice(None, -1)), (*before, slice(1, None))


def is_even(axes: Sequence[Floats]) -> bool:
    return all(np.ptp(np.diff(axis)) < 1e-9 * (axis[1] - axis[0]) for axis in axes)


def open_links(fluid: Flags, positions: Callable[[], Floats], obstacles: Obstacles) -> list[Flags] | None:
    """For each axis, the links between `fluid` nodes that no obstacle cuts. None if there is no obstacle."""
    if not obstacles.parts:
        return None
    nodes, found = positions(), []
    for tails, heads in map(sides, range(fluid.ndim)):
        links = fluid[tails] & fluid[heads]
        links[links] = ~obstacles.between(nodes[tails][links], nodes[heads][links])
        found.append(links)
    return found


class GridLattice(Lattice):
    """`numbers` holds each grid node's number, or -1. `steps` are the first along each axis.

    The lists of nodes and links are made on demand, since `odi` is quicker without them.
    """

    def __init__(
        self,
        axes: Sequence[Floats],
        fluid: Flags,
        open_links: Sequence[Flags] | None = None,
        shifts: Floats | None = None,
    ) -> None:
        """`open_links` are false where a wall cuts a link. `shifts` (..., axis) move the nodes off the `axes`."""
        self._shifts = shifts
        self._axes, self.fluid, self.steps = axes, fluid, np.array([axis[1] - axis[0] for axis in axes])
        self._has_walls, self.open_links = open_links is not None, []
        for axis in range(fluid.ndim):
            tails, heads = sides(axis)
            self.open_links.append(fluid[tails] & fluid[heads] & (True if open_links is None else open_links[axis]))
        self.numbers = np.full(fluid.shape, -1, np.int32)
        self.numbers[fluid] = np.arange(np.count_nonzero(fluid), dtype=np.int32)

    @cached_property
    def cells(self) -> Ints:  # type: ignore[override]
        return np.stack(np.nonzero(self.fluid), 1, dtype=np.int32)

    @cached_property
    def nodes(self) -> Floats:  # type: ignore[override]
        nodes = np.stack([axis[i] for axis, i in zip(self._axes, self.cells.T, strict=True)], 1)
        return nodes if self._shifts is None else nodes + self._shifts[self.fluid]

    def _widths(self) -> list[Floats]:
        """Of each cell along each axis."""
        widths = []
        for axis, steps in enumerate(np.ix_(*map(np.diff, self._axes))):
            width, half = np.zeros(self.fluid.shape), self.open_links[axis] * (steps / 2)
            for side in sides(axis):
                width[side] += half
            widths.append(np.maximum(width, steps.min() / 2, out=width))
        return widths

    @cached_property
    def volumes(self) -> Floats:  # type: ignore[override]
        return reduce(np.multiply, self._widths())[self.fluid]

    @cached_property
    def links(self) -> tuple[Links, ...]:  # type: ignore[override]
        widths, links = self._widths(), []
        for axis, steps in enumerate(np.ix_(*map(np.diff, self._axes))):
            (tails, heads), used = sides(axis), self.open_links[axis]
            faces = reduce(np.multiply, widths[:axis] + widths[axis + 1 :])
            areas, lengths = np.minimum(faces[tails], faces[heads])[used], np.broadcast_to(steps, used.shape)[used]
            oblique = np.zeros(0, int)
            if self._shifts is not None:
                change = (self._shifts[heads] - self._shifts[tails])[used]
                lengths, oblique = lengths + change[:, axis], np.flatnonzero(np.delete(change, axis, 1).any(1))
            links.append(Links(self.numbers[tails][used], self.numbers[heads][used], lengths, areas, oblique))
        return tuple(links)

    @cached_property
    def rim(self) -> Flags:
        count = np.zeros(self.fluid.shape, np.int8)
        for axis, links in enumerate(self.open_links):
            for side in sides(axis):
                count[side] += links
        return count[self.fluid] < 2 * self.fluid.ndim

    def on_box(self, values: Floats) -> Floats:
        """One value a node, over the whole grid, with zero outside the fluid."""
        whole = np.zeros(self.fluid.shape)
        whole[self.fluid] = values
        return whole

    @cached_property
    def regions(self) -> Ints:
        if self._has_walls:
            return super().regions
        return largest_first(ndimage.label(self.fluid)[0][self.fluid] - 1)

    def require_room(self, job: str) -> None:
        job = f"{job} on a {' x '.join(map(str, self.numbers.shape))} grid"
        require_memory(_BYTES_PER_NODE * self.numbers.size, job, "Crop the grid or make it coarser.")

    @property
    def neumann_solver(self) -> Operator:
        if not is_even(self._axes) or solves_directly(*self.nodes.shape):
            return self._pinned
        return lambda b: np.stack([self.solve_by_cosines(self.conductances, each, TOLERANCE) for each in b.T], 1)

    def solve_by_cosines(self, conductances: Floats, b: Floats, tolerance: float) -> Floats:
        """Solve a Laplacian of this even grid with no flux through the boundary, up to a constant in each region."""
        shape, fluid = self.numbers.shape, self.fluid.ravel()

        def multigrid(rest: Floats, allowed: float) -> Floats:
            solve = self._pinned if conductances is self.conductances else None  # which is kept for the next frame
            solve = solve or pinned_solver(self.laplacian_with(conductances), self.cells, self.regions, None, allowed)
            return self.on_box(solve(rest[fluid])).ravel()

        mask = {"filled": fluid.mean(), "rim_ratio": self.rim.sum() / box_rim(shape)}
        steps = self._banded(conductances).dot, box_inverse(shape, self.steps)
        return solve_while_quick(*steps, self.on_box(b).ravel(), tolerance, multigrid, **mask)[fluid]

    def _banded(self, conductances: Floats) -> sparse.dia_matrix:
        """`laplacian_with`, but on the whole box, where the transforms work. It is several times quicker to build."""
        bands, offsets = np.zeros((2 * self.numbers.ndim + 1, *self.numbers.shape)), [0]
        for axis, links in enumerate(self.open_links):
            along, conductances = np.split(conductances, [np.count_nonzero(links)])
            for band, side in zip(bands[2 * axis + 1 :], sides(axis), strict=False):
                band[side][links] = -along
                bands[0] -= band
            offsets += [sign * self.numbers.strides[axis] // self.numbers.itemsize for sign in (-1, 1)]
        return sparse.dia_matrix((bands.reshape(len(bands), -1), offsets), shape=(self.numbers.size,) * 2)
