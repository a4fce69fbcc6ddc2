"""Datasets as plain Python values, exactly, for a process with another VTK and another NumPy.

VTK's own formats would round a grid's spacing, and an older VTK cannot read all that a newer one writes.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import VTK_BIT, vtkAbstractArray, vtkIdList, vtkIndent, vtkPoints, vtkUnsignedCharArray

from vtkhhd._errors import InputError

Parts = dict[str, Any]

_CELL_LISTS = ("Verts", "Lines", "Polys", "Strips")
_CHILDREN = {  # how to count, get and set them
    "vtkMultiBlockDataSet": "Block",
    "vtkPartitionedDataSetCollection": "PartitionedDataSet",
    "vtkPartitionedDataSet": "Partition",
}
_LEAVES = ("vtkImageData", "vtkRectilinearGrid", "vtkStructuredGrid", "vtkPolyData", "vtkUnstructuredGrid", "vtkTable")
_SIDES = (model.vtkDataObject.POINT, model.vtkDataObject.CELL, model.vtkDataObject.ROW, model.vtkDataObject.FIELD)


def taken_apart(data: Any) -> Parts:
    kind = model.vtkDataObjectTypes.GetClassNameFromTypeId(data.GetDataObjectType())
    if not (any(map(data.IsA, (*_LEAVES, *_CHILDREN))) or kind == "vtkPointSet"):
        raise InputError(f"A {kind} cannot be used here. Apply Merge Blocks or Append Datasets first.")
    parts: Parts = {"kind": kind, "sides": {}, **(_children(data) if data.IsA("vtkDataObjectTree") else _shape(data))}
    for side in _SIDES:
        if (holder := _holder(data, side)) is not None:
            parts["sides"][int(side)] = _arrays(holder)
    return parts


def put_together(parts: Parts) -> Any:
    data = model.vtkDataObjectTypes.NewDataObject(parts["kind"])
    (_set_children if data.IsA("vtkDataObjectTree") else _set_shape)(data, parts)
    for side, arrays in parts["sides"].items():
        holder = _holder(data, side)
        for array, roles in arrays:
            index = holder.AddArray(_vtk_array(*array))
            for role in roles:
                holder.SetActiveAttribute(index, role)
    return data


def _holder(data: Any, side: int) -> Any:
    return data.GetFieldData() if side == data.FIELD else data.GetAttributes(side)


def _arrays(holder: Any) -> list[tuple[Any, list[int]]]:
    """Each with its roles, such as being the active vectors."""
    roles = range(holder.NUM_ATTRIBUTES) if holder.IsA("vtkDataSetAttributes") else ()
    return [
        (_array(array), [role for role in roles if holder.GetAbstractAttribute(role) is array])
        for array in map(holder.GetAbstractArray, range(holder.GetNumberOfArrays()))
        if array.IsA("vtkDataArray") or array.IsA("vtkStringArray")
    ]


def _array(array: Any) -> tuple[Any, ...]:
    name, width = array.GetName(), array.GetNumberOfComponents()
    labels = [array.GetComponentName(index) for index in range(width)]
    if array.GetDataType() == VTK_BIT:
        bits, array = array, vtkUnsignedCharArray()
        array.DeepCopy(bits)
    if array.IsA("vtkStringArray"):
        return array.GetDataType(), name, labels, [array.GetValue(i) for i in range(array.GetNumberOfValues())]
    return array.GetDataType(), name, labels, vtk_to_numpy(array).tobytes() if array.GetNumberOfValues() else b""


def _vtk_array(kind: int, name: str | None, labels: list[str | None], values: Any) -> Any:
    array = vtkAbstractArray.CreateArray(kind)
    array.SetName(name)
    array.SetNumberOfComponents(len(labels))
    for index, label in enumerate(labels):
        if label is not None:
            array.SetComponentName(index, label)
    if isinstance(values, list):
        for text in values:
            array.InsertNextValue(text)
    elif values:
        array.SetNumberOfTuples(len(values) // (array.GetDataTypeSize() * len(labels)))
        memoryview(array).cast("B")[:] = values
    return array


def _children(tree: Any) -> Parts:
    child, children = next(word for kind, word in _CHILDREN.items() if tree.IsA(kind)), []
    for index in range(getattr(tree, f"GetNumberOf{child}s")()):
        data = getattr(tree, f"Get{child}")(index)
        name = tree.GetMetaData(index).Get(tree.NAME()) if tree.HasMetaData(index) else None
        children.append((name, None if data is None else taken_apart(data)))
    assembly = tree.GetDataAssembly() if hasattr(tree, "GetDataAssembly") else None
    return {"child": child, "children": children, "assembly": assembly and assembly.SerializeToXML(vtkIndent())}


def _set_children(tree: Any, parts: Parts) -> None:
    getattr(tree, f"SetNumberOf{parts['child']}s")(len(parts["children"]))
    for index, (name, child) in enumerate(parts["children"]):
        getattr(tree, f"Set{parts['child']}")(index, child and put_together(child))
        if name is not None:
            tree.GetMetaData(index).Set(tree.NAME(), name)
    if parts["assembly"]:
        tree.SetDataAssembly(model.vtkDataAssembly())
        tree.GetDataAssembly().InitializeFromXML(parts["assembly"])


def _shape(data: Any) -> Parts:
    parts: Parts = {"extent": data.GetExtent()} if hasattr(data, "GetExtent") else {}
    if data.IsA("vtkImageData"):
        turn = [data.GetDirectionMatrix().GetElement(*divmod(index, 3)) for index in range(9)]
        parts["image"] = data.GetOrigin(), data.GetSpacing(), turn
    elif data.IsA("vtkRectilinearGrid"):
        lines = {axis: getattr(data, f"Get{axis}Coordinates")() for axis in "XYZ"}
        parts["axes"] = {axis: _array(line) for axis, line in lines.items() if line is not None}
    elif data.IsA("vtkPointSet") and data.GetNumberOfPoints():
        parts["points"] = _array(data.GetPoints().GetData())
    if data.IsA("vtkPolyData"):
        parts["lists"] = {name: _cells(getattr(data, f"Get{name}")()) for name in _CELL_LISTS}
    elif data.IsA("vtkUnstructuredGrid") and data.GetNumberOfCells():
        parts["mesh"] = _mesh(data)
    return parts


def _set_shape(data: Any, parts: Parts) -> None:
    if "extent" in parts:
        data.SetExtent(parts["extent"])
    for name, values in zip(("Origin", "Spacing", "DirectionMatrix"), parts.get("image", ())):
        getattr(data, f"Set{name}")(*values)
    for axis, line in parts.get("axes", {}).items():
        getattr(data, f"Set{axis}Coordinates")(_vtk_array(*line))
    if "points" in parts:
        data.SetPoints(vtkPoints())
        data.GetPoints().SetData(_vtk_array(*parts["points"]))
    for name, cells in parts.get("lists", {}).items():
        getattr(data, f"Set{name}")(_cell_array(*cells))
    if "mesh" in parts:
        _set_mesh(data, *parts["mesh"])


def _cells(cells: Any) -> list[bytes]:
    arrays = cells.GetOffsetsArray(), cells.GetConnectivityArray()
    return [vtk_to_numpy(array).astype(np.int64).tobytes() if cells.GetNumberOfCells() else b"" for array in arrays]


def _cell_array(offsets: bytes, corners: bytes) -> Any:
    cells = model.vtkCellArray()
    if offsets:
        cells.SetData(*(numpy_to_vtkIdTypeArray(np.frombuffer(each, np.int64), True) for each in (offsets, corners)))
    return cells


def _mesh(grid: Any) -> tuple[bytes, list[bytes], dict[int, list[int]]]:
    try:
        types = vtk_to_numpy(grid.GetCellTypes())
    except TypeError:  # before VTK 9.6
        types = vtk_to_numpy(grid.GetCellTypesArray())
    faces, ids = {}, vtkIdList()
    for cell in np.flatnonzero(types == model.VTK_POLYHEDRON).tolist():
        grid.GetFaceStream(cell, ids)
        faces[cell] = list(map(ids.GetId, range(ids.GetNumberOfIds())))
    return types.tobytes(), _cells(grid.GetCells()), faces


def _set_mesh(grid: Any, types: bytes, cells: list[bytes], faces: dict[int, list[int]]) -> None:
    if not faces:
        grid.SetCells(numpy_to_vtk(np.frombuffer(types, np.uint8), deep=True), _cell_array(*cells))
        return
    # Every VTK stores polyhedra in its own way, but all take them one at a time.
    offsets, corners = (np.frombuffer(each, np.int64).tolist() for each in cells)
    grid.Allocate(len(types))
    for cell, kind in enumerate(types):
        own = corners[offsets[cell] : offsets[cell + 1]]
        if cell in faces:
            grid.InsertNextCell(kind, _id_list(faces[cell]))
        else:
            grid.InsertNextCell(kind, len(own), own)


def _id_list(values: list[int]) -> Any:
    ids = vtkIdList()
    for value in values:
        ids.InsertNextId(value)
    return ids
