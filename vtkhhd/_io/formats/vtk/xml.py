"""VTK's XML files, through VTK's own readers."""

import base64
import math
import re
import struct
from xml.etree import ElementTree

from vtkmodules import vtkIOXML

from ...datasets.attributes import Dataset
from ...source import Source
from .reading import ends_as_vtk_xml, require_room, run_reader

_MOST_COMPRESSION = 10_000  # values a byte; zlib reaches about 1,000 on constant data


def file_type(source: Source) -> str | None:
    match = re.search(rb"<VTKFile\s[^>]*?(?<!\w)type\s*=\s*[\"'](\w+)", source.head[:4096])
    return match[1].decode() if match else None


def recognise(source: Source) -> bool:
    return file_type(source) is not None


def read(source: Source) -> Dataset:
    kind = (file_type(source) or "").replace("vtkMultiBlockDataSet", "MultiBlockData")
    reader = getattr(vtkIOXML, f"vtkXML{kind.removeprefix('vtk')}Reader", None)
    if reader is None or not kind:
        raise source.error(f"the VTK file type {kind!r} cannot be read. Save it as .vtu.")
    if kind == "MultiBlockData":
        _check_blocks(source)
    else:
        _check_sizes(source)
    return run_reader(source, reader())


def stated_time(source: Source) -> float | None:
    """TimeValue from the header alone, where it stands there in full."""
    array = re.search(rb"<\w*Array ([^>]*Name=.TimeValue[^>]*)>\s*([^<\s]*)", source.head)
    if array is None:
        return None
    least = re.search(rb'RangeMin="([^"]*)', array[1])
    try:
        if b"ascii" in array[1]:
            return float(array[2])
        if least and len(least[1].strip(b"-0.")) not in (11, 12):  # some versions round it to 11 digits
            return float(least[1])
        if b"compressor" not in source.head[:400] and b"LittleEndian" in source.head[:400]:
            kind = "<d" if b"Float64" in array[1] else "<f"
            value = base64.b64decode(array[2])[-struct.calcsize(kind) :]
            return float(struct.unpack(kind, value)[0]) if b"Float" in array[1] else None
    except (ValueError, struct.error):
        pass
    return None


def _check_sizes(source: Source) -> None:
    header = source.head.partition(b"<AppendedData")[0]
    per_byte = _MOST_COMPRESSION if b"compressor" in header else 1
    for name, count in re.findall(rb'NumberOf(Points|Cells|Verts|Lines|Polys|Tuples|Components)="\s*(\d+)', header):
        require_room(source, int(count), name.decode().lower(), per_byte)
    extent = re.search(rb'WholeExtent="((?:\s*-?\d+){6})\s*"', header)
    if extent and b"<DataArray" in header and len(ends := [int(word) for word in extent[1].split()]) == 6:
        require_room(source, math.prod(max(ends[i + 1] - ends[i], 1) for i in (0, 2, 4)), "cells", per_byte)
    if not ends_as_vtk_xml(source.path):
        raise source.damaged("it does not end with </VTKFile>")


def _check_blocks(source: Source) -> None:
    try:
        names = [entry.get("file") for entry in ElementTree.parse(source.path).iter("DataSet")]
    except ElementTree.ParseError as error:
        if b"<AppendedData" in source.head:  # raw field data is not XML
            names = [name.decode(errors="replace") for name in re.findall(rb'file="([^"&]+)"', source.head)]
        else:
            raise source.damaged(f"its XML is broken ({error})") from None
    for name in filter(None, names):
        if not (source.path.parent / name).is_file():
            raise source.error(f"its block {name} does not exist. Copy the blocks' folder along with the file.")
        _check_sizes(Source(source.path.parent / name, source.options))
