"""The fluid nodes of a uniform grid, the links between them and the regions that they form."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from ..._errors import InputError
from ..._numerics.arrays import Flags, Floats, Ints

Edges = Sequence[Flags] | None


class FluidGrid:
    """A masked grid. Node values are flat arrays over every node, in C order.

    A link is stored at its lower node: `links[a][i]` joins node i to node `i + strides[a]`.
    """

    def __init__(self, fluid: Flags, spacing: Sequence[float], open_edges: Edges = None) -> None:
        self.shape, self.size, self.dimension = fluid.shape, fluid.size, fluid.ndim
        if self.dimension not in (2, 3) or min(self.shape) < 2:
            raise InputError(f"A grid needs 2 or 3 axes of at least 2 nodes each, not shape {self.shape}.")
        self.spacing = np.asarray(spacing, float)
        if self.spacing.shape != (self.dimension,) or not (np.isfinite(self.spacing) & (self.spacing > 0)).all():
            raise InputError(f"The spacing must be {self.dimension} positive numbers, not {spacing}.")
        if not fluid.any():
            raise InputError("The grid has no valid node. Check the mask and the array that was chosen.")
        self.fluid = fluid.ravel()
        self.strides = [int(np.prod(self.shape[axis + 1 :])) for axis in range(self.dimension)]
        self._has_walls = open_edges is not None
        self.links = _links(fluid, open_edges)

    @classmethod
    def around(cls, gradient: Floats, spacing: Sequence[float], open_edges: Edges) -> tuple["FluidGrid", Floats]:
        """The grid where `gradient` is finite, and its components (d, nodes), zero outside the fluid."""
        gradient = np.asarray(gradient, float)
        if gradient.shape[-1:] != (gradient.ndim - 1,):
            raise InputError(f"The gradient must have shape (n0, n1, 2) or (n0, n1, n2, 3), not {gradient.shape}.")
        components = np.moveaxis(gradient, -1, 0).copy()
        fluid = np.asarray(np.isfinite(components).all(axis=0))
        components[:, ~fluid] = 0
        return cls(fluid, spacing, open_edges), components.reshape(len(components), -1)

    @cached_property
    def region(self) -> Ints:
        """Each node's connected region, from 1, and 0 outside the fluid."""
        if not self._has_walls:
            return ndimage.label(self.fluid.reshape(self.shape))[0].ravel()
        label = connected_components(self.laplacian(self.links).tocsr(), directed=False)[1]
        region = np.zeros(self.size, int)
        region[self.fluid] = np.unique(label[self.fluid], return_inverse=True)[1] + 1
        return region

    @cached_property
    def boundary(self) -> Flags:
        """The fluid nodes that lack a link to one of their neighbours."""
        inner = [link & np.roll(link, stride) for link, stride in zip(self.links, self.strides, strict=True)]
        return self.fluid & ~np.all(inner, axis=0)

    def cells(self, nodes: Ints) -> Ints:
        """The integer position of each of these nodes."""
        return np.stack(np.unravel_index(nodes, self.shape), axis=1)

    def runs(self, axis: int) -> tuple[Ints, Ints]:
        """How many linked nodes lie in an unbroken line before, and after, each node."""
        index = np.arange(self.shape[axis], dtype=np.int32)
        link = np.moveaxis(self.links[axis].reshape(self.shape), axis, -1)
        first = np.maximum.accumulate(np.where(np.roll(link, 1, axis=-1), 0, index), axis=-1)
        last = np.minimum.accumulate(np.where(link, index[-1], index)[..., ::-1], axis=-1)[..., ::-1]
        return np.moveaxis(index - first, -1, axis).ravel(), np.moveaxis(last - index, -1, axis).ravel()

    def slope(self, values: Floats, axis: int) -> Floats:
        """The difference quotient of `values` on each link."""
        return self.links[axis] * (np.roll(values, -self.strides[axis]) - values) / self.spacing[axis]

    def link_mean(self, values: Floats, axis: int) -> Floats:
        """The mean of the two end values on each link."""
        return self.links[axis] * (np.roll(values, -self.strides[axis]) + values) / 2

    def inflow(self, flux: Floats, axis: int) -> Floats:
        """What the links bring to each node: the transpose of `slope`. `flux` is zero off the links."""
        return (np.roll(flux, self.strides[axis]) - flux) / self.spacing[axis]

    def laplacian(self, weights: Sequence[Floats]) -> sparse.dia_matrix:
        """The matrix that sums `inflow(weights * slope(p))` over the axes."""
        bands, offsets = np.zeros((2 * self.dimension + 1, self.size)), [0]
        for axis, stride in enumerate(self.strides):
            bands[2 * axis + 1] = weights[axis] / -(self.spacing[axis] ** 2)
            bands[2 * axis + 2] = np.roll(bands[2 * axis + 1], stride)
            offsets += [-stride, stride]
        bands[0] = -bands.sum(axis=0)
        return sparse.dia_matrix((bands, offsets), shape=(self.size, self.size))

    def region_sum(self, values: Floats) -> Floats:
        """The sum of `values` over each node's region."""
        return np.bincount(self.region, values)[self.region]

    def pressure(self, values: Floats, fixed: Flags | None = None) -> Floats:
        """Node values on the grid: NaN outside, and mean zero in the regions that have no `fixed` node."""
        level = np.bincount(self.region, values) / np.maximum(np.bincount(self.region), 1)
        if fixed is not None:
            level[self.region[fixed]] = 0
        level[0] = np.nan
        return (values - level[self.region]).reshape(self.shape)


def _links(fluid: Flags, open_edges: Edges) -> list[Flags]:
    links = []
    for axis in range(fluid.ndim):
        lower = (slice(None),) * axis + (slice(None, -1),)
        link = np.zeros(fluid.shape, bool)
        link[lower] = (fluid & np.roll(fluid, -1, axis))[lower]
        if open_edges is not None:
            if len(open_edges) != fluid.ndim or np.shape(open_edges[axis]) != link[lower].shape:
                raise InputError("open_edges needs one array per axis, one node shorter along that axis.")
            link[lower] &= np.asarray(open_edges[axis], bool)
        links.append(link.ravel())
    return links
