"""VTK's XML files, through VTK's own readers."""

import base64
import math
import os
import re
import struct
from xml.etree import ElementTree

import numpy as np
from vtkmodules import vtkIOXML

from ...datasets.attributes import Dataset, as_text
from ...rehearsal import rehearsed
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
    if kind in ("ImageData", "RectilinearGrid", "StructuredGrid"):  # the frames of long series, and checked in full
        return run_reader(source, reader())
    return rehearsed(source, lambda: run_reader(source, reader()))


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
    header = source.head if b"<AppendedData" in source.head else source.path.read_bytes()
    header = header.partition(b"<AppendedData")[0]
    per_byte = _MOST_COMPRESSION if b"compressor" in header[:4096] else 1
    for name, count in re.findall(rb"""\s(NumberOf\w+|offset)\s*=\s*["']([^"']*)""", header):
        if not re.fullmatch(rb"\s*\+?\d{1,30}\s*", count) or (name == b"NumberOfComponents" and not int(count)):
            raise source.damaged(f"it has {name.decode()}={as_text(count[:40])}, which is not a count")
        what = name.decode().removeprefix("NumberOf").lower()
        require_room(source, int(count), "bytes" if what == "offset" else what, per_byte)
    extents = []
    for text in re.findall(rb"""\s(?:Whole)?Extent\s*=\s*["']([^"']*)""", header):
        if not re.fullmatch(rb"(\s*-?\d{1,9}(?!\S)){6}\s*", text):
            raise source.damaged(f"it has the extent {as_text(text[:60])}, which is not six indices")
        extents.append(np.array(text.split(), int).reshape(3, 2))
    if extents and b"<DataArray" in header:
        sizes = [math.prod(np.maximum(np.diff(extent).ravel() + 1, 0).tolist()) for extent in extents]
        require_room(source, math.prod(np.maximum(np.diff(extents[0]).ravel(), 1).tolist()), "cells", per_byte)
        inside = all((e[:, 0] >= extents[0][:, 0]).all() and (e[:, 1] <= extents[0][:, 1]).all() for e in extents)
        if sum(sizes[1:]) < sizes[0] or not inside:  # VTK would leave the rest as it finds it in memory
            raise source.damaged("its pieces do not fill its whole extent")
    if per_byte > 1:
        _check_compressed_blocks(source, header)
    if not ends_as_vtk_xml(source.path):
        raise source.damaged("it does not end with </VTKFile>")


def _check_compressed_blocks(source: Source, header: bytes) -> None:
    """Each array opens with its number of blocks and their sizes, which VTK allocates without a doubt."""
    order = ">" if b"BigEndian" in header[:4096] else "<"
    word = order + ("u8" if re.search(rb"header_type=.UInt64", header[:4096]) else "u4")
    openings = [(text, True) for text in re.findall(rb'format="binary"[^<]*?>\s*([^<\s]{1,64})', header)]
    if offsets := re.findall(rb'\soffset="\s*(\d+)', header):
        with source.path.open("rb") as file:
            file.seek(len(header))
            tag = file.read(200).partition(b"_")[0]
            for offset in offsets:
                file.seek(len(header) + len(tag) + 1 + int(offset))
                openings.append((file.read(64), b"base64" in tag))
    for opening, encoded in openings:
        if encoded:
            letters = re.match(rb"[A-Za-z0-9+/]*", opening)[0]  # type: ignore[index]
            opening = base64.b64decode(letters.ljust(64, b"A"))
        blocks, full, last, first = np.frombuffer(opening.ljust(32, b"\0"), word, 4).tolist()
        require_room(source, max(blocks, first * bool(blocks)), "blocks or compressed bytes")
        require_room(source, (blocks - 1) * full + (last or full) if blocks else 0, "bytes", _MOST_COMPRESSION)


def _check_blocks(source: Source) -> None:
    try:
        names = [entry.get("file") for entry in ElementTree.parse(source.path).iter("DataSet")]
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        if b"<AppendedData" in source.head:  # raw field data is not XML
            names = [name.decode(errors="replace") for name in re.findall(rb'file="([^"&]+)"', source.head)]
        else:
            raise source.damaged(f"its XML is broken ({error})") from None
    if not all(re.fullmatch(rb"\d{1,6}", index) for index in re.findall(rb'<\w+ index="([^"]*)', source.head)):
        raise source.damaged("one of its blocks has an index that is not a count")
    for name in filter(None, names):
        if not os.path.isfile(source.path.parent / name):
            raise source.error(f"its block {name} does not exist. Copy the blocks' folder along with the file.")
        _check_sizes(Source(source.path.parent / name, source.options))
