"""Lists of files with their times: ParaView's .pvd and .series."""

import json
import math
import os
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from ...assembly import build_dataset
from ...datasets.attributes import Dataset
from ...datasets.blocks import multiblock
from ...datasets.series import Frame, Series
from ...detection import format_of
from ...numbering import numbers_from_times
from ...opening import read_instant
from ...options import ReadOptions
from ...source import Source
from ...table import Table


def recognise(source: Source) -> bool:
    text = source.head_text.lstrip()
    if text.startswith("<"):
        return "<VTKFile" in text and "<Collection" in text
    return text.startswith("{") and ('"file-series-version"' in text or '"files"' in text)


def read(source: Source) -> Series:
    entries = _entries(source)
    if not entries:
        raise source.error("it lists no files. Write the series again.")
    timed = all(time is not None for time, _ in entries)
    parts = defaultdict(list)
    for index, (time, name) in enumerate(entries):
        path = _listed_file(source, name)
        parts[index if time is None or not timed else time].append(path.absolute())
    times = sorted(parts)
    return Series(
        [
            Frame(
                partial(_load, parts[time], source.options),
                number,
                time if timed else None,
                tuple(map(str, parts[time])),
            )
            for time, number in zip(times, numbers_from_times(times), strict=True)
        ]
    )


def _listed_file(source: Source, name: str) -> Path:
    """Lists from Windows have backslashes, and foamToVTK -legacy lists case_5.vtk as _5."""
    series = Path(source.path.stem)
    legacy = os.fsdecode(name.encode("cp1252", "replace"))  # a name that is not UTF-8, in a list that is not
    for spelling in (name, name.replace("\\", "/"), f"{series.stem}{name}{series.suffix}", legacy):
        if os.path.isfile(source.path.parent / spelling):
            return source.path.parent / spelling
    raise source.error(f"it lists {name}, which does not exist. Copy the frames along with the list.")


def _entries(source: Source) -> list[tuple[float | None, str]]:
    try:
        if source.head_text.lstrip().startswith("{"):
            listed = [(entry.get("time"), entry["name"]) for entry in json.loads(source.decoded)["files"]]
        else:
            root = ElementTree.fromstring(source.decoded.lstrip())
            listed = [(entry.get("timestep"), entry.attrib["file"]) for entry in root.iter("DataSet")]
        entries = [(None if time is None else float(time), str(name)) for time, name in listed]
    except (ElementTree.ParseError, ValueError, TypeError, AttributeError, LookupError) as error:
        raise source.damaged(f"its list of files and times cannot be read ({error})") from None
    if not all(math.isfinite(time or 0) for time, _ in entries):
        raise source.damaged("one of its times is not a number")
    return entries


def _load(paths: list[Path], options: ReadOptions) -> Dataset:
    options = replace(options, format=None, join=False)
    parts = [read_instant(path, format_of(Source(path, options)), options) for path in paths]
    return parts[0] if len(parts) == 1 else multiblock([build_dataset(p) if isinstance(p, Table) else p for p in parts])
