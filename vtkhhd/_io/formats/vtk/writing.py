"""Datasets to VTK's files, through VTK's own writers."""

import os
import re
import tempfile
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from vtkmodules import vtkIOXML
from vtkmodules.vtkCommonMisc import vtkErrorCode
from vtkmodules.vtkIOLegacy import vtkDataSetWriter

from ...atomic import move_over
from ...datasets.attributes import Dataset, all_arrays, printable
from ...datasets.blocks import multiblock
from ...datasets.units import leaves, shallow_copy
from .messages import collected_messages
from .reading import ends_as_vtk_xml

XML_KINDS = {
    ".vti": "ImageData",
    ".vtr": "RectilinearGrid",
    ".vts": "StructuredGrid",
    ".vtp": "PolyData",
    ".vtu": "UnstructuredGrid",
}


def write_xml(data: Dataset, path: Path) -> None:
    kind = XML_KINDS.get(path.suffix.lower(), "MultiBlockData")
    writer = getattr(vtkIOXML, f"vtkXML{kind}Writer")()
    writer.SetDataModeToAppended()
    writer.EncodeAppendedDataOff()
    writer.SetCompressorTypeToNone()
    writer.SetHeaderTypeToUInt64()
    _run(writer, _with_escaped_names(data), path)
    _require_whole(path)


def _escaped(name: str | bytes) -> str:
    return escape(printable(name), {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def _name_blocks_printably(data: Dataset) -> None:
    for index in range(data.GetNumberOfBlocks() if data.IsA("vtkMultiBlockDataSet") else 0):
        if data.HasMetaData(index) and (name := data.GetMetaData(index).Get(data.NAME())):
            data.GetMetaData(index).Set(data.NAME(), printable(name))
        if data.GetBlock(index) is not None:
            _name_blocks_printably(data.GetBlock(index))


def _with_escaped_names(data: Dataset) -> Dataset:
    """VTK puts the names of arrays into its XML as they are, and then cannot read the file."""
    data = shallow_copy(data)
    _name_blocks_printably(data)
    parts = [data.GetFieldData()] if data.IsA("vtkCompositeDataSet") else []
    for leaf in leaves(data):
        parts += [leaf.GetPointData(), leaf.GetCellData(), leaf.GetFieldData()]
    for attributes in parts:
        for array in all_arrays(attributes):
            name = array.GetName() or ""
            labels = [
                array.GetComponentName(i) for i in range(array.GetNumberOfComponents() * array.HasAComponentName())
            ]
            if any(text and _escaped(text) != text for text in (name, *labels)):
                renamed = array.NewInstance()
                renamed.DeepCopy(array)
                renamed.SetName(_escaped(name))
                for index, label in enumerate(labels):
                    renamed.SetComponentName(index, _escaped(label or ""))
                attributes.RemoveArray(name)
                attributes.AddArray(renamed)
    return data


def _require_whole(path: Path) -> None:
    """VTK misses some failures at the end of a file."""
    if not ends_as_vtk_xml(path):
        raise OSError("the disk is full")


def write_legacy(dataset: Dataset, path: Path) -> None:
    writer = vtkDataSetWriter()
    writer.SetFileTypeToBinary()
    _run(writer, dataset, path)
    if dataset.IsA("vtkImageData"):  # VTK prints these with six digits only
        content = path.read_bytes()
        for word, values in (("SPACING", dataset.GetSpacing()), ("ORIGIN", dataset.GetPoint(0))):
            line = " ".join([word, *map(repr, values)])
            content = re.sub(rf"(?m)^{word}( \S+){{3}}$".encode(), line.encode(), content, count=1)
        path.write_bytes(content)


def _run(writer: Any, dataset: Dataset, path: Path) -> None:
    writer.SetFileName(os.fsencode(path))
    writer.SetInputData(dataset)
    with collected_messages() as messages:
        written = writer.Write()
    if code := writer.GetErrorCode():
        raise OSError(vtkErrorCode.GetStringFromErrorCode(code).replace("OutOfDiskSpaceError", "the disk is full"))
    if not written or not path.exists():
        raise OSError(messages[0] if messages else "VTK wrote nothing")


def write_blocks(data: Dataset, path: Path, temporary: Path) -> None:
    """The blocks go to a folder named after the file, and are moved there once all are written."""
    if not data.IsA("vtkCompositeDataSet"):
        data = multiblock([data])
    with tempfile.TemporaryDirectory(prefix=".vtkhhd-", dir=temporary.parent) as stage:
        index = Path(stage, f"{printable(path.stem)}.vtm")
        write_xml(data, index)
        pieces = [piece for piece in Path(stage).glob("*/*") if piece.is_file()]
        if len(pieces) < sum(leaf.GetNumberOfPoints() > 0 for leaf in leaves(data)):
            raise OSError("a block was not written")
        for piece in pieces:
            _require_whole(piece)
        for piece in pieces:
            (temporary.parent / piece.parent.name).mkdir(exist_ok=True)
            move_over(piece, temporary.parent / piece.parent.name / piece.name)
        move_over(index, temporary)
