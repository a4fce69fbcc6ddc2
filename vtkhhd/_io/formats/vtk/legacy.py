"""Legacy VTK files, PIVlab's export among them."""

import math
import re
import struct

from vtkmodules.vtkIOLegacy import vtkGenericDataObjectReader

from ...datasets.attributes import Dataset, set_texts
from ...source import Source
from ...text.delimited import to_number
from .reading import require_room, run_reader

_COUNTS = rb"\n(POINTS|CELLS|VERTICES|LINES|POLYGONS|POINT_DATA|CELL_DATA|[XYZ]_COORDINATES) +(\d+)(?: +(\d+))?"


def recognise(source: Source) -> bool:
    return source.head[:14].lower() == b"# vtk datafile"


def stated_time(source: Source) -> float | None:
    field = re.search(rb"\nTimeValue 1 1 (float|double)\r?\n(.{24})", source.head, re.S)
    if field is None:
        return None
    if b"\nBINARY" in source.head[:400]:
        return float(struct.unpack_from(">f" if field[1] == b"float" else ">d", field[2])[0])
    return to_number(field[2].decode("latin-1").strip().partition("\n")[0].strip())


def read(source: Source) -> Dataset:
    content = source.path.read_bytes()
    for name, *counts in re.findall(_COUNTS, content):
        require_room(source, max(int(count or 0) for count in counts), f"entries under {name.decode()}")
    if (shape := re.search(rb"\nDIMENSIONS +(\d+) +(\d+) +(\d+)", content)) and b"_DATA" in content:
        require_room(source, math.prod(map(int, shape.groups())), "points")
    reader = vtkGenericDataObjectReader()
    for kind in ("Scalars", "Vectors", "Normals", "Tensors", "Fields", "ColorScalars", "TCoords"):
        getattr(reader, f"ReadAll{kind}On")()
    dataset = run_reader(source, reader)
    if dataset.IsA("vtkDataSet") and not dataset.GetNumberOfPoints() and b"POINTS 0" not in content:
        raise source.damaged("it holds no points")
    title = b"".join(source.head.split(b"\n")[1:2]).decode(errors="replace")
    if "pivlab" in title.lower() and (unit := re.search(r"\b(px|m)/(frame|s)\b", title)):
        set_texts(dataset, "source_format", ["PIVlab VTK"])
        set_texts(dataset, "length_unit", [unit[1]])
        set_texts(dataset, "velocity_unit", [unit[0]])
    return dataset
