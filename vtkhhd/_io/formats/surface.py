"""Bodies as STL, OBJ or PLY, through VTK's own readers."""

import math
import re

from vtkmodules.vtkIOGeometry import vtkOBJReader, vtkSTLReader
from vtkmodules.vtkIOPLY import vtkPLYReader

from ..._spelling import option
from ..datasets.attributes import Dataset, set_texts
from ..rehearsal import rehearsed
from ..source import Source
from .vtk.reading import require_room, run_reader

_READERS = {"STL": vtkSTLReader, "OBJ": vtkOBJReader, "PLY": vtkPLYReader}
_PLY_TYPE = rb"(u?(char|short|int(8|16|32)?)|float(32|64)?|double)"
_PLY_LINE = re.compile(
    rb"ply|format +(ascii|binary_(little|big)_endian) +1\.0|(comment|obj_info).*|element +\w+ +\d+"
    rb"|property +(list +%b +)?%b +\S+" % (_PLY_TYPE, _PLY_TYPE)
)


def _binary_stl_size(source: Source) -> int:
    return 84 + 50 * int.from_bytes(source.head[80:84], "little")


def _kind(source: Source) -> str | None:
    if re.match(rb"ply\r?\n", source.head):
        return "PLY"
    if re.match(rb"\s*solid[^\n]*\s+facet", source.head, re.I) or source.size == _binary_stl_size(source) > 84:
        return "STL"
    if re.search(rb"^v( +[-+.\deE]+){3}\s", source.head[:8000], re.M):
        return "OBJ"
    return "STL" if source.path.suffix.lower() == ".stl" else None  # a cut binary file has no other sign


def recognise(source: Source) -> bool:
    return _kind(source) is not None


def read(source: Source) -> Dataset:
    kind = _kind(source)
    if kind is None:
        raise source.error(f"it is not STL, OBJ or PLY. Leave out {option('format')}.")
    if kind == "PLY":
        _check_ply(source)
    elif kind == "OBJ":
        _check_obj(source)
    elif kind == "STL" and source.head_text.lstrip().lower().startswith("solid"):
        if "endsolid" not in source.text[-2000:].lower():
            raise source.damaged("it does not end with endsolid")
    elif kind == "STL" and source.size < _binary_stl_size(source):
        raise source.damaged(f"its header declares {_binary_stl_size(source)} bytes, but it has {source.size}")
    surface = rehearsed(source, lambda: run_reader(source, _READERS[kind]()))
    if not surface.GetNumberOfPoints():
        raise source.damaged("it holds no points")
    set_texts(surface, "source_format", [kind])
    return surface


def _check_obj(source: Source) -> None:
    """VTK's reader takes a corner that the file lacks from whatever lies in memory."""
    counts = [len(re.findall(rf"^[ \t]*{word}\s", source.text, re.M)) for word in ("v", "vt", "vn")]
    for corner in set(" ".join(re.findall(r"^[ \t]*[flp]\s([^#\n]*)", source.text, re.M)).replace("\\", "").split()):
        for index, count in zip(corner.split("/"), counts, strict=False):
            if index and not (re.fullmatch(r"-?[0-9]{1,18}", index) and 0 < abs(int(index)) <= (count or math.inf)):
                raise source.damaged(f"a face has the corner {corner[:40]}, which it does not hold")


def _check_ply(source: Source) -> None:
    """VTK's reader can crash on a file that ends early."""
    header, end, _ = source.head.partition(b"end_header")
    if not end or not all(map(_PLY_LINE.fullmatch, map(bytes.strip, header.splitlines()))):
        raise source.damaged("its header is broken")
    elements = re.findall(rb"element +(\w+) +(\d+)((?:\s+(?:property|comment)[^\n]*)*)", header)
    if b"format ascii" in header:
        rows = (line.split() for line in source.text.partition("end_header")[2].split("\n") if line.strip())
        for name, count, properties in elements:
            lists = [bool(word) for word in re.findall(rb"property +(list )?", properties)]
            if not all(_fits(next(rows, []), lists) for _ in range(int(count))):
                raise source.damaged(f"it does not hold the {int(count)} {name.decode()} rows that it declares")
        return
    least = 0
    for _, count, properties in elements:
        for kinds in re.findall(rb"property +(?:list +(\w+) +)?(\w+)", properties):
            least += int(count) * (_bytes(kinds[0]) + 3 * _bytes(kinds[1]) if kinds[0] else _bytes(kinds[1]))
    require_room(source, len(header) + len(end) + 1 + least, "bytes")


def _bytes(kind: bytes) -> int:
    widths = {b"char": 1, b"8": 1, b"short": 2, b"16": 2, b"double": 8, b"64": 8}
    return next((width for ending, width in widths.items() if kind.endswith(ending)), 4)


def _fits(words: list[str], lists: list[bool]) -> bool:
    """Whether a row has a value for each property, or a count and that many values for a list."""
    used = 0
    for is_list in lists:
        if is_list and not "".join(words[used : used + 1]).isdecimal():
            return False
        used += 1 + (int(words[used]) if is_list else 0)
    return 0 < used == len(words)
