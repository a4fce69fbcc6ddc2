"""Datasets to files; the extension chooses the format."""

import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from vtkmodules import vtkIOXML
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet
from vtkmodules.vtkCommonMisc import vtkErrorCode
from vtkmodules.vtkIOLegacy import vtkDataSetWriter

from .._errors import FileError
from . import reshaping
from .atomic import atomic_path, check_destination
from .datasets.attributes import Dataset
from .datasets.units import leaves, shallow_copy
from .vtk_messages import collected_messages
from .vtk_reading import ends_as_vtk_xml

PathLike = str | os.PathLike[str]
_XML_KINDS = {
    ".vti": "ImageData",
    ".vtr": "RectilinearGrid",
    ".vts": "StructuredGrid",
    ".vtp": "PolyData",
    ".vtu": "UnstructuredGrid",
}
EXTENSIONS = (*_XML_KINDS, ".vtm", ".vtk", ".csv", ".dat")


def natural_extension(dataset: Dataset) -> str:
    """The extension that stores the dataset as it is."""
    if dataset.IsA("vtkCompositeDataSet"):
        return ".vtm"
    return next((suffix for suffix, kind in _XML_KINDS.items() if dataset.IsA(f"vtk{kind}")), ".vtu")


def check_output(path: PathLike, extensions: Iterable[str] = (*EXTENSIONS, ".pvd")) -> None:
    """Raise now what writing to `path` is certain to raise later."""
    path, extensions = Path(path).expanduser(), tuple(extensions)
    if path.suffix.lower() not in extensions:
        raise FileError(f"{path}: the extension chooses the format, and must be one of {' '.join(extensions)}.")
    check_destination(path)


def write_data(dataset: Dataset, path: PathLike) -> None:
    """Write one dataset. On failure there is no partial file, and an older one is intact."""
    path = Path(path).expanduser()
    check_output(path, EXTENSIONS)
    suffix = path.suffix.lower()
    if suffix != ".vtm":
        dataset = _converted(dataset, path)
    with atomic_path(path) as temporary:
        if suffix in (".csv", ".dat"):
            from .text_export import write_csv, write_tecplot

            (write_csv if suffix == ".csv" else write_tecplot)(dataset, temporary)
        elif suffix == ".vtm":
            _write_blocks(dataset, path, temporary)
        elif suffix == ".vtk":
            _write_legacy(dataset, temporary)
        else:
            _run(_xml_writer(_XML_KINDS[suffix]), _with_escaped_names(dataset), temporary)
            _require_whole(temporary)


def write_collection(path: PathLike, entries: Iterable[tuple[float, PathLike]]) -> None:
    """Write a .pvd that lists (time, file). Files are paths as for `open`, and are stored relative to it."""
    check_output(path, (".pvd",))
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    folder = os.path.realpath(Path(path).expanduser().parent)
    for time, file in entries:
        name = Path(os.path.realpath(Path(file).expanduser().parent), Path(file).name)
        if name.drive == Path(folder).drive:
            name = Path(os.path.relpath(name, folder))
        ElementTree.SubElement(collection, "DataSet", timestep=repr(float(time)), part="0", file=name.as_posix())
    ElementTree.indent(root)
    with atomic_path(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)


def _converted(data: Dataset, path: Path) -> Dataset:
    suffix, natural = path.suffix.lower(), natural_extension(data)
    if suffix == ".vtu" or (natural == ".vtm" and suffix in (".vtk", ".csv", ".dat")):
        return reshaping.as_unstructured(data)
    if suffix == ".vtp":
        return reshaping.as_polydata(data)
    turned = natural == ".vti" and not data.GetDirectionMatrix().IsIdentity()
    if suffix == ".vtk" and turned:  # the legacy format has no direction
        return reshaping.as_structured(data)
    if suffix == natural or suffix not in _XML_KINDS:
        return data
    if suffix == ".vts" and natural in (".vti", ".vtr"):
        return reshaping.as_structured(data)
    if suffix == ".vtr" and natural == ".vti" and not turned:
        return reshaping.as_rectilinear(data)
    raise FileError(
        f"{path}: a {suffix} file holds only {_XML_KINDS[suffix]}, and this is {data.GetClassName()[3:]}. "
        f"Write {' or '.join(dict.fromkeys((natural, '.vtu')))}."
    )


def _xml_writer(kind: str) -> Any:
    writer = getattr(vtkIOXML, f"vtkXML{kind}Writer")()
    writer.SetDataModeToAppended()
    writer.EncodeAppendedDataOff()
    writer.SetCompressorTypeToNone()
    writer.SetHeaderTypeToUInt64()
    return writer


def _with_escaped_names(data: Dataset) -> Dataset:
    """VTK puts the names of arrays into its XML as they are, and then cannot read the file."""
    data = shallow_copy(data)
    parts = [data.GetFieldData()] if data.IsA("vtkCompositeDataSet") else []
    for leaf in leaves(data):
        parts += [leaf.GetPointData(), leaf.GetCellData(), leaf.GetFieldData()]
    for attributes in parts:
        for array in [attributes.GetAbstractArray(index) for index in range(attributes.GetNumberOfArrays())]:
            name = array.GetName() or ""
            if (escaped := escape(name, {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})) != name:
                renamed = array.NewInstance()
                renamed.DeepCopy(array)
                renamed.SetName(escaped)
                attributes.RemoveArray(name)
                attributes.AddArray(renamed)
    return data


def _require_whole(path: Path) -> None:
    """VTK misses some failures at the end of a file."""
    if not ends_as_vtk_xml(path):
        raise OSError("the disk is full")


def _write_legacy(dataset: Dataset, path: Path) -> None:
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
    writer.SetFileName(str(path))
    writer.SetInputData(dataset)
    with collected_messages() as messages:
        written = writer.Write()
    if code := writer.GetErrorCode():
        raise OSError(vtkErrorCode.GetStringFromErrorCode(code).replace("OutOfDiskSpaceError", "the disk is full"))
    if not written or not path.exists():
        raise OSError(messages[0] if messages else "VTK wrote nothing")


def _write_blocks(data: Dataset, path: Path, temporary: Path) -> None:
    """The blocks go to a folder named after the file, and are moved there once all are written."""
    if not data.IsA("vtkCompositeDataSet"):
        block, data = data, vtkMultiBlockDataSet()
        data.SetBlock(0, block)
        data.GetFieldData().ShallowCopy(block.GetFieldData())
    with tempfile.TemporaryDirectory(prefix=".vtkhhd-", dir=temporary.parent) as stage:
        index = Path(stage, f"{path.stem}.vtm")
        _run(_xml_writer("MultiBlockData"), _with_escaped_names(data), index)
        pieces = [piece for piece in Path(stage).glob("*/*") if piece.is_file()]
        if len(pieces) < sum(leaf.GetNumberOfPoints() > 0 for leaf in leaves(data)):
            raise OSError("a block was not written")
        for file in (*pieces, index):
            _require_whole(file)
        for piece in pieces:
            (temporary.parent / piece.parent.name).mkdir(exist_ok=True)
            os.replace(piece, temporary.parent / piece.parent.name / piece.name)
        os.replace(index, temporary)
