"""The parts of a simulation's mesh: which blocks are fluid, which are walls, and where their cells lie."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkIdList
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet, vtkGenericCell, vtkMultiBlockDataSet
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from ..._numerics.arrays import Floats, Ints
from .attributes import Dataset, get_arrays, get_texts, with_field_data

PATCH_TYPE = "patch_type"  # field data text on a patch: "wall", "patch", "empty", "symmetry", ...

_PATCH_FOLDERS = {"boundary", "boundaries", "patches"}
_OTHER_FOLDERS = {"zones", "cellzones", "facezones", "pointzones", "lagrangian", "lagrangian particles"}
_OPEN_PATCH = re.compile(
    r"inlet|outlet|inflow|outflow|symm|empty|front.*back|defaultfaces|wedge|axis|cyclic|periodic"
    r"|procboundary|far_?field|free_?stream|atmosphere"
)
# VTK cell types whose centroid is not the mean of their corners.
_FLAT, _SOLID, _POLYHEDRON = {7, 9}, {12, 13, 14, 15, 16}, 42
_CHUNK = 8192  # cells at a time, so that the work stays in cache


def run_filter(algorithm: Dataset, first: Dataset, *more: Dataset) -> Dataset:
    """The output of a VTK filter."""
    algorithm.SetInputDataObject(first)
    for dataset in more:
        algorithm.AddInputDataObject(dataset)
    algorithm.Update()
    return algorithm.GetOutputDataObject(0)


def named_leaves(dataset: Dataset, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Dataset]]:
    """Every dataset that has points, with the names of the blocks that lead to it."""
    if dataset is None:
        return
    if not dataset.IsA("vtkCompositeDataSet"):
        if dataset.IsA("vtkDataSet") and dataset.GetNumberOfPoints():
            yield path, dataset
        return
    children = dataset.NewIterator()
    if children.IsA("vtkDataObjectTreeIterator"):
        children.VisitOnlyLeavesOff()
        children.TraverseSubTreeOff()
    children.InitTraversal()
    while not children.IsDoneWithTraversal():
        name = children.HasCurrentMetaData() and children.GetCurrentMetaData().Get(vtkCompositeDataSet.NAME())
        yield from named_leaves(children.GetCurrentDataObject(), (*path, name) if name else path)
        children.GoToNextItem()


def cell_dimension(dataset: Dataset) -> int:
    """The highest dimension among the cells: 3 for volumes, 0 for a bare cloud."""
    if not dataset.GetNumberOfCells():
        return 0
    if dataset.IsA("vtkPolyData"):
        return 2 if dataset.GetNumberOfPolys() + dataset.GetNumberOfStrips() else min(dataset.GetNumberOfLines(), 1)
    if not dataset.IsA("vtkUnstructuredGrid"):
        return int(np.count_nonzero(np.diff(dataset.GetExtent())[::2])) if hasattr(dataset, "GetExtent") else 0
    firsts = np.unique(cell_types(dataset), return_index=True)[1]
    return max(dataset.GetCell(int(first)).GetCellDimension() for first in firsts)


def split_blocks(dataset: Dataset) -> tuple[list[Dataset], list[Dataset]]:
    """The leaves that hold the flow, and the boundary patches that are solid walls, moving or at rest."""
    leaves = list(named_leaves(dataset))
    if not dataset.IsA("vtkCompositeDataSet"):
        return [leaf for _, leaf in leaves], []
    inner: list[tuple[str, Dataset]] = []
    patches: list[tuple[str, Dataset]] = []
    for path, leaf in leaves:
        folders = {name.lower() for name in path}
        if not folders & _OTHER_FOLDERS:
            is_patch = folders & _PATCH_FOLDERS or get_texts(leaf, PATCH_TYPE)
            (patches if is_patch else inner).append((path[-1].lower() if path else "", leaf))
    # A body's outline or a solid region has no vectors; a patch has fewer dimensions than the flow.
    carriers = [leaf for _, leaf in inner if _vectors(leaf)] or [leaf for _, leaf in inner]
    top = max(map(cell_dimension, carriers), default=0)
    fluid = [leaf for leaf in carriers if cell_dimension(leaf) in (0, top) or _is_tracks(leaf)]
    patches += [
        (name, leaf)
        for name, leaf in inner
        if not any(leaf is block for block in fluid) and cell_dimension(leaf) in (1, 2)
    ]
    speed = max((_top_speed(leaf) or 0.0 for leaf in fluid), default=0.0) if patches else 0.0
    return fluid, [leaf for name, leaf in patches if _is_wall(name, leaf, speed)]


def _is_tracks(leaf: Dataset) -> bool:
    return bool(leaf.GetPointData().HasArray("track_id") or leaf.GetCellData().HasArray("track_id"))


def _vectors(leaf: Dataset) -> dict[str, Floats]:
    """The vector arrays by lower-case name, cell values taking the place of point values."""
    arrays = get_arrays(leaf.GetPointData()) | get_arrays(leaf.GetCellData())
    vectors = {name.lower(): values for name, values in arrays.items() if values.shape[1:] in ((2,), (3,))}
    return {name: values for name, values in vectors.items() if name not in ("normals", "tcoords")}


def _top_speed(leaf: Dataset) -> float | None:
    vectors = _vectors(leaf)
    name = next((name for name in ("velocity", "u", "vel", "umean") if name in vectors), None)
    return None if name is None else float(np.abs(np.nan_to_num(vectors[name])).max(initial=0))


def _is_wall(name: str, patch: Dataset, flow_speed: float) -> bool:
    stated = get_texts(patch, PATCH_TYPE)
    if stated:
        return stated[0].lower().endswith("wall")
    if _OPEN_PATCH.search(name):
        return "wall" in name and _top_speed(patch) == 0 and flow_speed > 0
    return "wall" in name or (flow_speed > 0 and _top_speed(patch) == 0)


def as_unstructured(dataset: Dataset) -> Dataset:
    """The points and cells of any dataset as a vtkUnstructuredGrid, in their order and with no arrays."""
    bare = dataset.NewInstance()
    if dataset.IsA("vtkStructuredGrid"):  # CopyStructure would keep the blanking, which drops cells
        bare.SetExtent(dataset.GetExtent())
        bare.SetPoints(dataset.GetPoints())
    else:
        bare.CopyStructure(dataset)
    return bare if bare.IsA("vtkUnstructuredGrid") else appended([bare])


def appended(parts: Sequence[Dataset], merge_points: bool = False) -> Dataset:
    """The parts end to end in one vtkUnstructuredGrid, with the arrays that they all have."""
    append = vtkAppendFilter()
    append.SetOutputPointsPrecision(append.DOUBLE_PRECISION)
    append.SetMergePoints(merge_points)
    return run_filter(append, *parts)


def multiblock(parts: Sequence[Dataset], names: Iterable[str] = ()) -> Dataset:
    """Unnamed parts are pieces of one whole, which takes the first one's field data."""
    blocks = vtkMultiBlockDataSet()
    for index, part in enumerate(parts):
        blocks.SetBlock(index, part)
    for index, name in enumerate(names):
        blocks.GetMetaData(index).Set(vtkCompositeDataSet.NAME(), name)
    return with_field_data(blocks, parts[0]) if parts and not names else blocks


def point_positions(dataset: Dataset) -> Floats:
    """The points of any dataset, (n, 3) in double precision."""
    if not dataset.GetNumberOfPoints():
        return np.empty((0, 3))
    holder = dataset if dataset.IsA("vtkPointSet") else as_unstructured(dataset)
    return np.array(vtk_to_numpy(holder.GetPoints().GetData()), float)


def cell_points(cells: Dataset) -> tuple[Ints, Ints]:
    """The offsets and the connectivity of a vtkCellArray."""
    connectivity = vtk_to_numpy(cells.GetConnectivityArray())
    offsets = cells.GetOffsetsArray()
    if offsets.HasStandardMemoryLayout():
        return vtk_to_numpy(offsets), connectivity
    return np.linspace(0, len(connectivity), cells.GetNumberOfCells() + 1).round().astype(int), connectivity


def cell_types(grid: Dataset) -> Ints:
    try:
        return vtk_to_numpy(grid.GetCellTypes())
    except TypeError:  # before VTK 9.6
        return vtk_to_numpy(grid.GetCellTypesArray())


def cell_centres(dataset: Dataset) -> Floats:
    """The centroid of every cell, (n, 3): where a finite-volume value belongs.

    VTK's own centres are parametric, which on a graded or skewed mesh costs an order of accuracy.
    """
    if not dataset.GetNumberOfCells():
        return np.empty((0, 3))
    grid = as_unstructured(dataset)
    points, types = point_positions(grid), cell_types(grid)
    offsets, connectivity = cell_points(grid.GetCells())
    sizes = np.diff(offsets)
    centres = np.full((len(types), 3), np.nan)
    kinds = sizes.astype(np.int64) * 256 + types
    for kind in np.unique(kinds[sizes > 0]):
        size, cell_type = divmod(int(kind), 256)
        members = np.flatnonzero(kinds == kind)
        faces = _face_table(cell_type) if cell_type in _SOLID else []
        for start in range(0, len(members), _CHUNK):
            cells = members[start : start + _CHUNK]
            corners = np.ascontiguousarray(
                points[connectivity[offsets[cells] + np.arange(size)[:, None]]].T.swapaxes(1, 2)
            )
            mean = corners.mean(axis=1)
            corners -= mean[:, None]
            if faces:
                moments, volumes = zip(*(_cone(corners[:, face]) for face in faces), strict=True)
                mean += _ratio(np.sum(moments, axis=0), np.sum(volumes, axis=0))
            elif cell_type in _FLAT:
                mean += _polygon(corners)[0]
            centres[cells] = mean.T
    polyhedra = np.flatnonzero(types == _POLYHEDRON)
    for start in range(0, len(polyhedra), _CHUNK):
        cells = polyhedra[start : start + _CHUNK]
        centres[cells] += _polyhedron_offsets(grid, cells, points, centres[cells])
    return centres


def _face_table(cell_type: int) -> list[list[int]]:
    cell = vtkGenericCell()
    cell.SetCellType(cell_type)
    for corner in range(cell.GetNumberOfPoints()):
        cell.GetPointIds().SetId(corner, corner)
    faces = (cell.GetFace(i).GetPointIds() for i in range(cell.GetNumberOfFaces()))
    return [[face.GetId(i) for i in range(face.GetNumberOfIds())] for face in faces]


def _ratio(moment: Floats, measure: Floats) -> Floats:
    return moment / np.where(measure > 0, measure, np.inf)


def _polygon(corners: Floats) -> tuple[Floats, Floats]:
    """Centroids and area vectors of polygons given as (3, corners, n)."""
    middle = corners.mean(axis=1)
    a = corners - middle[:, None]
    b = np.roll(a, -1, axis=1)
    fan = np.stack([a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))])
    area = fan.sum(axis=1)
    shares = np.einsum("ikn,in->kn", fan, area)
    return middle + _ratio(np.einsum("ikn,kn->in", a + b, shares), 3 * shares.sum(axis=0)), area / 2


def _cone(corners: Floats) -> tuple[Floats, Floats]:
    """First moment and volume of the cones from the origin to these faces, whichever way they turn."""
    centroid, area = _polygon(corners)
    volume = np.abs(np.einsum("in,in->n", centroid, area)) / 3
    return 0.75 * centroid * volume, volume


def _polyhedron_offsets(grid: Dataset, cells: Ints, points: Floats, means: Floats) -> Floats:
    by_size: dict[int, list[list[int]]] = {}
    ids = vtkIdList()
    for row, cell in enumerate(cells.tolist()):
        grid.GetFaceStream(cell, ids)
        stream = list(map(ids.GetId, range(ids.GetNumberOfIds())))
        at = 1
        while at < len(stream):
            size = stream[at]
            by_size.setdefault(size, []).append([row, *stream[at + 1 : at + 1 + size]])
            at += size + 1
    moments, volumes = np.zeros((len(cells), 3)), np.zeros(len(cells))
    for faces in map(np.array, by_size.values()):
        moment, volume = _cone((points[faces[:, 1:]] - means[faces[:, :1]]).T)
        np.add.at(moments, faces[:, 0], moment.T)
        np.add.at(volumes, faces[:, 0], volume)
    return _ratio(moments, volumes[:, None])


def thin_axis(dataset: Dataset) -> Floats | None:
    """The unit normal of a volume mesh that is one cell thick, its largest component positive; else None."""
    fluid = split_blocks(dataset)[0]
    if not fluid or any(cell_dimension(leaf) != 3 for leaf in fluid):
        return None
    points = np.concatenate([point_positions(leaf) for leaf in fluid])
    points -= points.mean(axis=0)
    # An extrusion's direction is a principal axis of its points, unless two of those axes tie.
    candidates = [*np.eye(3)[::-1], *np.linalg.eigh(points.T @ points)[1].T]
    cell = fluid[0].GetCell(0)
    for face in range(cell.GetNumberOfFaces()):
        area = _polygon(vtk_to_numpy(cell.GetFace(face).GetPoints().GetData()).T[:, :, None].astype(float))[1]
        candidates += [area[:, 0] / np.linalg.norm(area)] if area.any() else []
    best, thinnest = None, np.inf
    for normal in candidates:
        height = points @ normal
        height -= height.min()
        thickness = height.max()
        if thickness < 0.999 * thinnest and np.minimum(height, thickness - height).max() < 1e-2 * thickness:
            best, thinnest = normal * np.sign(normal[np.abs(normal).argmax()]) + 0.0, thickness
    return best


def wall_facets(datasets: Iterable[Dataset], normal: ArrayLike | None = None, origin: ArrayLike = (0, 0, 0)) -> Floats:
    """Surfaces as (m, 3, 3) triangles or, in the plane through `origin` with `normal`, (m, 2, 3) segments.

    In a plane, polylines are taken as they are, polygons that lie in it give their outline, and
    other surfaces are cut. Without a plane, polylines bound nothing and are left out.
    """
    facets = [np.empty((0, 3 if normal is None else 2, 3))]
    for _, leaf in (entry for dataset in datasets for entry in named_leaves(dataset)):
        surface = leaf if leaf.IsA("vtkPolyData") else run_filter(vtkDataSetSurfaceFilter(), as_unstructured(leaf))
        surface = run_filter(vtkTriangleFilter(), surface)
        points = point_positions(surface)
        triangles = points[cell_points(surface.GetPolys())[1].reshape(-1, 3)]
        if normal is None:
            facets.append(triangles)
            continue
        facets.append(points[cell_points(surface.GetLines())[1].reshape(-1, 2)])
        if len(triangles):
            facets.append(_section(triangles, np.asarray(normal) / np.linalg.norm(normal), np.asarray(origin)))
    joined = np.concatenate(facets)
    return joined[(joined != np.roll(joined, 1, axis=1)).any(axis=2).all(axis=1)]


def _section(triangles: Floats, normal: Floats, origin: Floats) -> Floats:
    height = (triangles - origin) @ normal
    size = np.ptp(triangles.reshape(-1, 3), axis=0).max()
    if np.abs(height).max() <= 1e-4 * size:
        corners, ids = np.unique(triangles.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
        edges = ids.reshape(-1, 3)[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        _, firsts, uses = np.unique(np.sort(edges, axis=1), axis=0, return_index=True, return_counts=True)
        return corners[edges[firsts[uses == 1]]]
    height[np.abs(height) < 1e-6 * np.ptp(height)] = 0
    above = height > 0 if height.max() > 0 else height < 0  # the plane may be either end of an extrusion
    rows, starts = np.nonzero(above != np.roll(above, -1, axis=1))
    ends = (starts + 1) % 3
    # Going from the same side in both triangles of an edge gives them the very same point.
    starts, ends = np.where(above[rows, starts], (ends, starts), (starts, ends))
    share = (height[rows, starts] / (height[rows, starts] - height[rows, ends]))[:, None]
    return (triangles[rows, starts] + share * (triangles[rows, ends] - triangles[rows, starts])).reshape(-1, 2, 3)
