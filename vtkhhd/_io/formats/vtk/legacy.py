"""Legacy VTK files, PIVlab's export among them."""

import math
import re
import struct
from typing import Any

from vtkmodules.vtkIOLegacy import vtkGenericDataObjectReader

from ...datasets.attributes import Dataset, set_texts
from ...rehearsal import rehearsed
from ...source import Source
from ...text.delimited import to_number
from .messages import collected_messages
from .reading import require_room, run_reader

_COUNTS = (
    rb"\n(POINTS|CELLS|VERTICES|LINES|POLYGONS|POINT_DATA|CELL_DATA|[XYZ]_COORDINATES) +(-?\d{1,30})(?: +(-?\d{1,30}))?"
)


def recognise(source: Source) -> bool:
    return source.head[:14].lower() == b"# vtk datafile"


def stated_time(source: Source) -> float | None:
    field = re.search(rb"\nTimeValue 1 1 (float|double)\r?\n(.{24})", source.head, re.S)
    if field is None:
        return None
    if b"\nBINARY" in source.head[:400]:
        return float(struct.unpack_from(">f" if field[1] == b"float" else ">d", field[2])[0])
    return to_number(field[2].decode("latin-1").strip().partition("\n")[0].strip())


def _reader() -> Any:
    reader = vtkGenericDataObjectReader()
    for kind in ("Scalars", "Vectors", "Normals", "Tensors", "Fields", "ColorScalars", "TCoords"):
        getattr(reader, f"ReadAll{kind}On")()
    return reader


def _read_whole(source: Source, content: bytes) -> Dataset:
    if re.search(rb"^\s*ASCII", source.head[:1000], re.I | re.M):
        _require_every_value(source, content)
    return run_reader(source, _reader())


def _require_every_value(source: Source, content: bytes) -> None:
    """Newer VTK takes the end of the file for more numbers. A word there makes it say when it still wanted one."""
    reader, ended = _reader(), content + b"\nend_of_file\n"
    reader.ReadFromInputStringOn()
    reader.SetBinaryInputString(ended, len(ended))
    with collected_messages() as messages:
        reader.Update()
    if any("Error reading ascii data" in message for message in messages):
        raise source.damaged("an array has fewer numbers than it declares")


def read(source: Source) -> Dataset:
    content = source.path.read_bytes()
    for name, *counts in re.findall(_COUNTS, content):
        if any(count.startswith(b"-") for count in counts):
            raise source.damaged(f"it has a negative count under {name.decode()}")
        require_room(source, max(int(count or 0) for count in counts), f"entries under {name.decode()}")
    if (shape := re.search(rb"\nDIMENSIONS +(\d+) +(\d+) +(\d+)", content)) and b"_DATA" in content:
        require_room(source, math.prod(map(int, shape.groups())), "points")
    dataset = rehearsed(source, lambda: _read_whole(source, content))
    if dataset.IsA("vtkDataSet") and not dataset.GetNumberOfPoints() and b"POINTS 0" not in content:
        raise source.damaged("it holds no points")
    title = b"".join(source.head.split(b"\n")[1:2]).decode(errors="replace")
    if "pivlab" in title.lower() and (unit := re.search(r"\b(px|m)/(frame|s)\b", title)):
        set_texts(dataset, "source_format", ["PIVlab VTK"])
        set_texts(dataset, "length_unit", [unit[1]])
        set_texts(dataset, "velocity_unit", [unit[0]])
    return dataset
