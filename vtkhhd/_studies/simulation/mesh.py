"""A simulation's mesh made ready for sampling: its axes, its neighbours, and the cell that holds a point."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay, KDTree, QhullError
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import (
    VTK_HEXAHEDRON,
    VTK_PIXEL,
    VTK_QUAD,
    VTK_TETRA,
    VTK_TRIANGLE,
    VTK_VOXEL,
    vtkCellTreeLocator,
    vtkUnstructuredGrid,
)
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from ..._errors import InputError
from ..._io.datasets.attributes import Dataset
from ..._io.datasets.blocks import (
    as_unstructured,
    cell_centres,
    cell_dimension,
    cell_points,
    cell_types,
    point_positions,
    thin_axis,
)
from ..._io.datasets.wedge import find_wedge
from ..._io.grids import cell_array, vtk_points
from ..._numerics.arrays import Floats, Ints
from ..._numerics.memory import require_memory

_FLATNESS = 1e-5  # thickness over size below which points lie in a plane: six printed digits pass
_GAP = 3.0  # a simplex this many times larger than those around it spans a body
_BYTES_PER_TRIANGULATED_POINT = 2500


def plane_normal(points: Floats) -> Floats | None:
    """The unit normal, its largest component positive, if the points lie in one plane."""
    centred = points - points.mean(axis=0)
    size = np.ptp(centred, axis=0).max()
    for normal in (*np.eye(3)[::-1], np.linalg.eigh(centred.T @ centred)[1][:, 0]):
        if np.ptp(centred @ normal) <= _FLATNESS * size:
            return normal * np.sign(normal[np.abs(normal).argmax()]) + 0.0
    return None


def plane_axes(normal: Floats | None) -> Floats:
    """Rows of orthonormal axes, the normal last and the others as near to x, y and z as they can be."""
    if normal is None:
        return np.eye(3)
    kept = np.delete(np.eye(3), np.abs(normal).argmax(), axis=0)
    axes, signs = np.linalg.qr(np.column_stack([normal, *kept]))
    return (axes * np.sign(np.diag(signs))).T[[1, 2, 0]]


class Mesh:
    """Cells and nodes in local coordinates of order one: two of them if the mesh is flat or one cell thick.

    Points that coincide are one node, which joins blocks. A bare cloud is triangulated.
    """

    def __init__(self, leaves: list[Dataset]) -> None:
        self.points = np.concatenate([point_positions(leaf) for leaf in leaves])
        if not np.isfinite(self.points).all():
            raise InputError("The simulation has points that are not finite. Export it again.")
        self.cell_count = sum(leaf.GetNumberOfCells() for leaf in leaves)
        dimension = min(map(cell_dimension, leaves))
        self.is_cloud = dimension < 2
        grid = vtkUnstructuredGrid() if self.is_cloud else _joined(leaves)
        self.wedge = find_wedge(leaves)
        if self.wedge:
            self.normal: Floats | None = self.wedge.normal
        else:
            self.normal = thin_axis(grid) if dimension == 3 else plane_normal(self.points)
        if dimension == 2 and self.normal is None:
            raise InputError("The simulation is a curved surface. Give its volume mesh, or a plane slice.")
        self.dimension = 3 if self.normal is None else 2
        self._axes = plane_axes(self.normal)
        turned = self.points @ self._axes.T
        self._middle = (turned.min(axis=0) + turned.max(axis=0)) / 2
        self.centre = self._middle @ self._axes
        self.size = np.ptp(turned, axis=0)[: self.dimension].max() or 1.0
        local = (turned - self._middle) / self.size
        if dimension < 3:
            local[:, self.dimension :] = 0
        # The two faces of a mesh one cell thick stay apart, and so do the sides of a baffle within one block.
        self.nodes, self.node_of_point = local, np.arange(len(local))
        if self.is_cloud or len(leaves) > 1:
            self.nodes, inverse = np.unique(local + 0.0, axis=0, return_inverse=True)
            self.node_of_point = inverse.ravel()
        if self.is_cloud:
            simplices = triangulate(self.nodes[:, : self.dimension])
            offsets, corners = np.arange(0, simplices.size + 1, self.dimension + 1), simplices.ravel()
            grid.SetCells(VTK_TRIANGLE if self.dimension == 2 else VTK_TETRA, cell_array(offsets, corners))
            local = self.nodes
        else:
            offsets, corners = cell_points(grid.GetCells())
            corners = self.node_of_point[corners]
        grid.SetPoints(vtk_points(local))
        self._grid = grid
        self.cell_nodes = sparse.csr_matrix(
            (np.ones(len(corners), bool), corners.copy(), np.array(offsets)), (len(offsets) - 1, len(self.nodes))
        )
        self.node_cells = self.cell_nodes.T.tocsr()
        self._locator = vtkCellTreeLocator()
        self._locator.SetDataSet(grid)
        self._locator.BuildLocator()

    def matches(self, leaves: list[Dataset]) -> bool:
        """Whether another instant has this same mesh."""
        points = np.concatenate([point_positions(leaf) for leaf in leaves])
        cells = sum(leaf.GetNumberOfCells() for leaf in leaves)
        return cells == self.cell_count and np.array_equal(points, self.points)

    @cached_property
    def centres(self) -> Floats:
        return cell_centres(self._grid)

    @cached_property
    def _centre_tree(self) -> KDTree:
        return KDTree(np.nan_to_num(self.centres, nan=1e6))

    @cached_property
    def _sizes(self) -> Floats:
        corners = self.nodes[self.cell_nodes.indices, : self.dimension]
        starts = np.minimum(self.cell_nodes.indptr[:-1], len(corners) - 1)
        return (np.maximum.reduceat(corners, starts) - np.minimum.reduceat(corners, starts)).max(axis=1)

    def cell_sizes(self, cells: Ints) -> Floats:
        """The longest side of each cell's bounding box, in the simulation's unit."""
        return self.size * self._sizes[cells]

    def local(self, positions: Floats) -> Floats:
        """Local coordinates; a two-dimensional flow is the same all along its normal, or all round a wedge's axis."""
        if wedge := self.wedge:
            along = ((positions - wedge.point) @ wedge.along)[:, None] * wedge.along
            positions = wedge.point + along + abs(self._around(positions))[:, None] * self._side * wedge.outward
        local = (positions @ self._axes.T - self._middle) / self.size
        local[:, self.dimension :] = 0
        return local

    def turned(self, vectors: Floats, positions: Floats) -> Floats:
        """A wedge's vectors, from its own plane to those through the positions."""
        if not (wedge := self.wedge):
            return vectors
        across = wedge.outward + 1j * wedge.normal
        turn = np.exp(1j * np.angle(self._side * self._around(positions)))
        return vectors + ((vectors @ across * (turn - 1))[:, None] * across.conj()).real

    def _around(self, positions: Floats) -> Floats:
        """Places about a wedge's axis, as complex numbers."""
        assert self.wedge is not None
        return (positions - self.wedge.point) @ (self.wedge.outward + 1j * self.wedge.normal)

    @cached_property
    def _side(self) -> float:
        return float(np.sign(self._around(self.centre).real))

    def cells_at(self, local: Floats) -> Ints:
        """The cell that holds each point, or -1. A point on the boundary, to rounding, is inside."""
        cells = np.full(len(local), -1)
        bounds = np.reshape(self._grid.GetBounds(), (3, 2))
        near = np.flatnonzero(((local > bounds[:, 0] - 1e-5) & (local < bounds[:, 1] + 1e-5)).all(axis=1))
        cells[near] = list(map(self._locator.FindCell, local[near].tolist()))
        missed = near[cells[near] < 0]
        if len(missed):
            inward = self.centres[self._centre_tree.query(local[missed])[1]] - local[missed]
            cells[missed] = list(map(self._locator.FindCell, (local[missed] + 1e-2 * inward).tolist()))
        return cells


def _joined(leaves: list[Dataset]) -> Dataset:
    """A new grid with the cells of all the leaves in order, free to be given other points."""
    grids = [as_unstructured(leaf) for leaf in leaves]
    grid = grids[0]
    if len(grids) > 1:
        append = vtkAppendFilter()
        for part in grids:
            append.AddInputData(part)
        append.Update()
        grid = append.GetOutput()
    # Pixels and voxels are only right along x, y and z, so they become quadrilaterals and hexahedra.
    types = cell_types(grid)
    if np.isin(types, (VTK_PIXEL, VTK_VOXEL)).any():
        offsets, corners = map(np.array, cell_points(grid.GetCells()))
        voxels = offsets[:-1][types == VTK_VOXEL]
        swapped = np.concatenate([offsets[:-1][types == VTK_PIXEL] + 2, voxels + 2, voxels + 6])
        corners[swapped], corners[swapped + 1] = corners[swapped + 1], corners[swapped]
        types = np.select([types == VTK_PIXEL, types == VTK_VOXEL], [VTK_QUAD, VTK_HEXAHEDRON], types.astype(int))
        grid.SetCells(numpy_to_vtk(types.astype(np.uint8), deep=True), cell_array(offsets, corners))
    return grid


def triangulate(nodes: Floats) -> Ints:
    """Delaunay simplices, less those that span a body or a bay of the outline."""
    require_memory(len(nodes) * _BYTES_PER_TRIANGULATED_POINT, "Triangulating the cloud", "Crop it, or give the mesh.")
    try:
        simplices = Delaunay(nodes).simplices
    except QhullError as error:
        raise InputError("The simulation's points fill neither a plane nor a volume. Give its mesh.") from error
    edges = nodes[simplices[:, 1:]] - nodes[simplices[:, :1]]
    width = simplices.shape[1]
    longest = np.max(
        [
            np.linalg.norm(nodes[simplices[:, i]] - nodes[simplices[:, j]], axis=1)
            for i in range(width)
            for j in range(i)
        ],
        axis=0,
    )
    order = np.lexsort((np.repeat(longest, width), simplices.ravel()))
    uses = np.bincount(simplices.ravel(), minlength=len(nodes))
    median_at_node = longest[order[np.minimum(np.cumsum(uses) - uses + (uses - 1) // 2, len(order) - 1)] // width]
    solid = np.abs(np.linalg.det(edges)) > 1e-9 * longest ** (width - 1)
    usual = np.median(median_at_node[simplices], axis=1)
    usual = np.clip(np.percentile(longest, 75), usual, 3 * usual)  # a chance cluster is no finer mesh
    return simplices[solid & (longest <= _GAP * usual)]
