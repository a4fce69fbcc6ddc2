"""Datasets to files; the extension chooses the format."""

import os
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

from .._errors import FileError
from . import reshaping
from .atomic import atomic_path, check_destination
from .datasets.attributes import Dataset, printable
from .formats.tecplot.writing import write_tecplot
from .formats.vtk.writing import XML_KINDS, write_blocks, write_legacy, write_xml
from .text.export import write_csv

PathLike = str | os.PathLike[str]
_WRITERS = {".vtk": write_legacy, ".csv": write_csv, ".dat": write_tecplot}
EXTENSIONS = (*XML_KINDS, ".vtm", *_WRITERS)


def natural_extension(dataset: Dataset) -> str:
    """The extension that stores the dataset as it is."""
    if dataset.IsA("vtkCompositeDataSet"):
        return ".vtm"
    return next((suffix for suffix, kind in XML_KINDS.items() if dataset.IsA(f"vtk{kind}")), ".vtu")


def check_output(path: PathLike, extensions: Iterable[str] = (*EXTENSIONS, ".pvd")) -> None:
    """Raise now what writing to `path` is certain to raise later."""
    if os.path.expanduser(Path(path)).startswith("~"):
        raise FileError(f"{path}: a leading ~ names a home folder, and there is no such user. Did you mean ~/?")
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
        if suffix == ".vtm":
            write_blocks(dataset, path, temporary)
        else:
            _WRITERS.get(suffix, write_xml)(dataset, temporary)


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
        if printable(name.as_posix()) != name.as_posix():
            raise FileError(f"{path}: XML cannot hold the name of {printable(name.as_posix())}. Rename that file.")
        ElementTree.SubElement(collection, "DataSet", timestep=repr(float(time)), part="0", file=name.as_posix())
    ElementTree.indent(root)
    with atomic_path(path) as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)


def _converted(data: Dataset, path: Path) -> Dataset:
    suffix, natural = path.suffix.lower(), natural_extension(data)
    if suffix == ".vtu" or (natural == ".vtm" and suffix in _WRITERS):
        return reshaping.merged_blocks(data)
    if suffix == ".vtp":
        return reshaping.as_polydata(data)
    turned = natural == ".vti" and not data.GetDirectionMatrix().IsIdentity()
    if suffix == ".vtk" and turned:  # the legacy format has no direction
        return reshaping.as_structured(data)
    if suffix == natural or suffix not in XML_KINDS:
        return data
    if suffix == ".vts" and natural in (".vti", ".vtr"):
        return reshaping.as_structured(data)
    if suffix == ".vtr" and natural == ".vti" and not turned:
        return reshaping.as_rectilinear(data)
    raise FileError(
        f"{path}: a {suffix} file holds only {XML_KINDS[suffix]}, and this is {data.GetClassName()[3:]}. "
        f"Write {' or '.join(dict.fromkeys((natural, '.vtu')))}."
    )
