"""Values between the places where a simulation stores them.

About each cell centre (or node) a quadratic passes through its own value and fits those of its neighbours.
Neighbours come from the mesh, not from distance, so a fit neither reaches through a thin body nor
degenerates in the stretched cells of a boundary layer.
"""

import numpy as np
from scipy import sparse

from ..._errors import InputError
from ..._io.datasets.lookup import NamedArray
from ..._numerics.arrays import Flags, Floats, Ints
from .mesh import Mesh

_CHUNK = 2048
# Where the neighbours cannot settle a curvature, the fit falls back to a plane.
_SLOPE_RIDGE, _CURVATURE_RIDGE = 1e-10, 1e-6


class Reconstruction:
    """A field as a function of position. Fits are made where they are first needed."""

    def __init__(self, mesh: Mesh, field: NamedArray) -> None:
        self._mesh, self._on_cells = mesh, field.on_cells
        if field.on_cells and mesh.is_cloud:
            if mesh.cell_count != len(mesh.points):
                raise InputError(f"'{field.name}' is given on lines. Give the simulation's mesh or its points.")
            self._on_cells = False  # a cell for each point
        if self._on_cells:
            self._values, sites = field.values, mesh.centres
            self._links, self._back = mesh.cell_nodes, mesh.node_cells
        else:
            self._values, sites = _node_means(mesh, field.values), mesh.nodes
            self._links, self._back = mesh.node_cells, mesh.cell_nodes
        self._sites = sites[:, : mesh.dimension]
        self._known = np.isfinite(self._values.sum(axis=1))
        self._usable_cells = self._known if self._on_cells else ~(mesh.cell_nodes @ ~self._known)
        self._pairs = np.triu_indices(mesh.dimension)
        self._fitted = np.zeros(len(sites), bool)
        self._coefficients = np.zeros((len(sites), mesh.dimension + len(self._pairs[0]), self._values.shape[1]))

    def __call__(self, local: Floats, cells: Ints) -> Floats:
        """Values at points in the mesh's local coordinates, lying in or near these cells; NaN for cell -1."""
        values = np.full((len(local), self._values.shape[1]), np.nan)
        inside = np.flatnonzero((cells >= 0) & self._usable_cells[cells])
        points = local[inside, : self._mesh.dimension]
        anchors = cells[inside] if self._on_cells else self._nearest_corners(points, cells[inside])
        fresh = np.unique(anchors[~self._fitted[anchors]])
        for start in range(0, len(fresh), _CHUNK):
            self._fit(fresh[start : start + _CHUNK])
        terms = self._terms(points - self._sites[anchors])
        values[inside] = self._values[anchors] + np.einsum("nt,ntv->nv", terms, self._coefficients[anchors])
        return values

    def _terms(self, offsets: Floats) -> Floats:
        return np.concatenate([offsets, offsets[..., self._pairs[0]] * offsets[..., self._pairs[1]]], axis=-1)

    def _nearest_corners(self, points: Floats, cells: Ints) -> Ints:
        corners, real = _padded(self._mesh.cell_nodes[cells])
        distance = np.where(real, np.linalg.norm(self._sites[corners] - points[:, None], axis=2), np.inf)
        return corners[np.arange(len(cells)), distance.argmin(axis=1)]

    def _fit(self, anchors: Ints) -> None:
        ring = self._ring(self._links[anchors])
        full = np.diff(ring.indptr) >= 3**self._mesh.dimension
        # At a boundary one ring has too few layers for a curvature.
        for group, stencils in ((full, ring[full]), (~full, self._ring(ring[~full] @ self._links))):
            if group.any():
                self._coefficients[anchors[group]] = self._least_squares(anchors[group], *_padded(stencils))
        self._fitted[anchors] = True

    def _ring(self, links: sparse.csr_matrix) -> sparse.csr_matrix:
        ring = links @ self._back
        ring.data &= self._known[ring.indices]
        ring.eliminate_zeros()
        return ring

    def _least_squares(self, anchors: Ints, neighbours: Ints, real: Flags) -> Floats:
        dimension = self._mesh.dimension
        offsets = np.where(real[..., None], self._sites[neighbours] - self._sites[anchors, None], 0)
        rises = np.where(real[..., None], self._values[neighbours] - self._values[anchors, None], 0)
        spread = _spread(offsets, real)
        if self._on_cells:  # the cell's own extent gives a scale where the centres have none, as across a wedge
            corners, present = _padded(self._links[anchors])
            spread += _spread(self._mesh.nodes[corners, :dimension] - self._sites[anchors, None], present)
        variances, axes = np.linalg.eigh(spread)
        whiten = axes / np.sqrt(np.maximum(variances, 1e-14 * variances[:, -1:] + 1e-100))[:, None]
        even = offsets @ whiten
        weights = 1 / (0.1 + np.einsum("nki,nki->nk", even, even))[..., None]
        design = self._terms(even) * weights
        ridge = np.diag([_SLOPE_RIDGE] * dimension + [_CURVATURE_RIDGE] * len(self._pairs[0]))
        fit = np.linalg.solve(design.swapaxes(1, 2) @ design + ridge, design.swapaxes(1, 2) @ (rises * weights))
        # Back from whitened to local coordinates.
        rows, columns = self._pairs
        products = whiten[:, rows][:, :, rows] * whiten[:, columns][:, :, columns]
        products += (rows != columns)[:, None] * whiten[:, columns][:, :, rows] * whiten[:, rows][:, :, columns]
        return np.concatenate([whiten @ fit[:, :dimension], products @ fit[:, dimension:]], axis=1)


def _spread(offsets: Floats, real: Flags) -> Floats:
    offsets = offsets * real[..., None]
    return offsets.swapaxes(1, 2) @ offsets / np.maximum(real.sum(axis=1), 1)[:, None, None]


def _padded(rows: sparse.csr_matrix) -> tuple[Ints, Flags]:
    """The column numbers of each row as a rectangular array, and which entries are not padding."""
    counts = np.diff(rows.indptr)
    real = np.arange(counts.max(initial=1)) < counts[:, None]
    columns = np.zeros(real.shape, int)
    columns[real] = rows.indices
    return columns, real


def _node_means(mesh: Mesh, values: Floats) -> Floats:
    """Points that coincide, as in tables with few digits, give their mean."""
    known = np.isfinite(values).all(axis=1)
    nodes = mesh.node_of_point[known]
    counts = np.bincount(nodes, minlength=len(mesh.nodes))
    sums = np.column_stack([np.bincount(nodes, column, len(mesh.nodes)) for column in values[known].T])
    return sums / np.where(counts, counts, np.nan)[:, None]
