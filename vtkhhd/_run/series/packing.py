"""Objects that hold datasets, as bytes for a worker and as digests for comparing runs."""

import hashlib
import io
import pickle
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from vtkmodules.vtkCommonDataModel import vtkDataObject

from ..._errors import OptionError
from ..._io import ReadOptions, natural_extension, write_data
from ..._io.datasets.attributes import Dataset, array_names, get_array, get_texts
from ..._io.datasets.blocks import cell_points
from ..._io.datasets.series import Frame
from ..._io.datasets.units import leaves
from ..._io.formats.vtk import xml as vtk_xml
from ..._io.source import Source
from ..job import Job

_PROTOCOL = 5


class UnpackableError(OptionError):
    """Frames that are computed on demand exist only in their process."""


def pack(value: Any) -> bytes:
    """For `pickle.loads`. VTK's own pickles go through its legacy format, which can round a grid's spacing."""
    packed = io.BytesIO()
    _dump(_Pickler(packed, _as_files), value)
    return packed.getvalue()


def frame_digest(frame: Frame) -> str:
    """Of what a frame reads and how, apart from its files' spelling in messages and the reader's notes."""

    def wording(value: Any) -> bool:
        if type(value) in (tuple, list):
            return all(isinstance(each, str) and each.endswith(".") for each in value)
        return type(value) is str and value in frame.files

    return digest((frame.load, frame.number, frame.time), wording)


def digest(value: Any, ignored: Callable[[Any], bool] | None = None) -> str:
    """Equal for equal contents, in any process."""
    total = hashlib.sha256()
    pickler = _Pickler(SimpleNamespace(write=total.update), lambda data: (list, (list(_contents(data)),)), ignored)
    pickler.fast = True  # otherwise the bytes depend on which equal objects are the same object
    _dump(pickler, value)
    return total.hexdigest()[:24]


class _Pickler(pickle.Pickler):
    def __init__(
        self, file: Any, reduce_dataset: Callable[[Dataset], Any], ignored: Callable[[Any], bool] | None = None
    ) -> None:
        super().__init__(file, _PROTOCOL)
        self._reduce_dataset, self._ignored = reduce_dataset, ignored

    def persistent_id(self, value: Any) -> int | None:
        return 0 if self._ignored and self._ignored(value) else None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Job):
            raise pickle.PicklingError
        return self._reduce_dataset(value) if isinstance(value, vtkDataObject) else NotImplemented


def _dump(pickler: _Pickler, value: Any) -> None:
    try:
        pickler.dump(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        raise UnpackableError(
            "This series is computed on demand, so it can be neither sent to workers nor compared with an earlier "
            "run. Write it to a .pvd file first, with output= or vtkhhd.write, and go on from that."
        ) from None


def _as_files(data: Dataset) -> Any:
    name = f"data{natural_extension(data)}"
    with tempfile.TemporaryDirectory() as folder:
        write_data(data, Path(folder, name))
        files = {file.relative_to(folder): file.read_bytes() for file in Path(folder).rglob("*.*")}
    return _from_files, (name, files)


def _from_files(name: str, files: dict[Path, bytes]) -> Dataset:
    with tempfile.TemporaryDirectory() as folder:
        for file, content in files.items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_bytes(content)
        return vtk_xml.read(Source(Path(folder, name), ReadOptions()))


def _contents(data: Dataset) -> Iterator[Any]:
    yield natural_extension(data), [get_texts(data, f"{name}_unit") for name in ("length", "velocity", "acceleration")]
    for leaf in leaves(data):
        if leaf.IsA("vtkImageData"):
            turn = leaf.GetDirectionMatrix()
            yield leaf.GetOrigin(), leaf.GetSpacing(), [turn.GetElement(i // 3, i % 3) for i in range(9)]
        elif leaf.IsA("vtkRectilinearGrid"):
            yield [bytes(memoryview(getattr(leaf, f"Get{axis}Coordinates")())) for axis in "XYZ"]
        elif leaf.GetNumberOfPoints():
            yield hashlib.sha256(memoryview(leaf.GetPoints().GetData())).digest()
        if leaf.IsA("vtkPolyData"):
            yield [cell_points(cells) for cells in (leaf.GetLines(), leaf.GetPolys(), leaf.GetStrips())]
        elif leaf.IsA("vtkUnstructuredGrid"):
            yield cell_points(leaf.GetCells()) if leaf.GetNumberOfCells() else None
        elif hasattr(leaf, "GetExtent"):
            yield leaf.GetExtent()
        for attributes in (leaf.GetPointData(), leaf.GetCellData(), leaf.GetFieldData()):
            yield [(name, get_array(attributes, name)) for name in array_names(attributes)]
