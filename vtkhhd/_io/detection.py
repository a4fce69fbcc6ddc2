"""Which files the user means, and which format each has."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from .._errors import FileError
from .._spelling import option
from .numbering import name_pattern
from .options import ReadOptions
from .registry import FORMATS, Format
from .source import Source
from .table import require_few_columns

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
_REFUSED = {
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): "it is a compressed archive. Unpack it first.",
    (b"\xd0\xcf\x11\xe0",): "it is an old Office document. Save the sheet as .xlsx or CSV.",
    (b"CDF\x05",): "it is NetCDF in the CDF-5 variant. Convert it with 'nccopy -k nc4'.",
    (b"#!TDV", b"#!SZPLT"): "it is a binary Tecplot file. Export it as Tecplot ASCII.",
    (b"\x89PNG", b"II*\x00", b"MM\x00*", b"\xff\xd8\xff"): "it is an image. Process it with a PIV program first.",
    (b"version https://git-lfs",): "it is only a Git LFS pointer. Fetch the data with 'git lfs pull'.",
}


def format_of(source: Source) -> Format:
    if source.options.format:
        return next(entry for entry in FORMATS if entry.name == source.options.format)
    for starts, cause in _REFUSED.items():
        if source.head.startswith(starts):
            raise source.error(cause)
    for entry in FORMATS:
        with np.errstate(all="ignore"):
            if entry.module.recognise(source):
                return entry
    if source.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        raise source.error("it is a zip archive or an OpenDocument. Unpack it, or save the sheet as .xlsx or CSV.")
    require_few_columns(source, len(re.findall(r"[^\s,;]+", source.head_text.partition("\n")[0])))
    if 0 < len(source.head_lines) < 3 and source.size < 2000:
        raise source.error("there are no rows of numbers. Export the file again, with its data.")
    raise source.error(
        "the content is in no known format. Export it as a text table, Tecplot ASCII or VTK; "
        f"{option('format')} forces a reader, and {option('encoding')} names an unusual text encoding."
    )


def expand(paths: Paths) -> list[Path]:
    """Existing files and folders, each once, with patterns expanded."""
    found: list[Path] = []
    for entry in [paths] if isinstance(paths, str | os.PathLike) else paths:
        if not isinstance(entry, str | os.PathLike) or not os.fspath(entry) or "\0" in os.fspath(entry):
            raise FileError(f"{entry!r} is not a path. Give a file, a folder or a pattern.")
        name = os.path.expanduser(entry)
        matches = [name] if os.path.exists(name) else sorted(glob.glob(name, recursive=True))
        if not matches:
            matches = sorted(glob.glob(name.replace("[", "[[]"), recursive=True))
        if not matches:
            cause = "no file matches the pattern" if set(name) & set("*?") else "the file does not exist"
            raise FileError(f"{name}: {cause}. Check its name and folder.")
        found += map(Path, matches)
    if not found:
        raise FileError("No input was given. Give a file, a folder or a pattern.")
    return list({os.path.abspath(path): path for path in found}.values())


def series_in_folder(folder: Path, options: ReadOptions) -> tuple[list[Path], list[str]]:
    """The one recording in a folder, and a note on readable files that are not part of it."""
    groups = defaultdict(list)
    try:
        for path in sorted(folder.iterdir()):
            if path.is_file() and not path.name.startswith((".", "~$")):
                groups[name_pattern(path.name)].append(path)
    except OSError as error:
        raise FileError(f"{folder}: the folder cannot be read ({error.strerror}).") from None
    formats = {pattern: name for pattern, files in groups.items() if (name := _format_name(files, options))}
    if not formats:
        raise FileError(f"{folder}: the folder holds no file in a known format. Name the files themselves.")
    if options.join:
        return [path for pattern in formats for path in groups[pattern]], []
    series = [pattern for pattern in formats if len(groups[pattern]) > 1]
    indexes = [pattern for pattern in formats if pattern.startswith("ptv_is")]
    if not indexes and all(formats[pattern].startswith("vtk") for pattern in series):
        indexes = [pattern for pattern in formats if formats[pattern] == "vtk-series"]
    chosen = indexes or series or list(formats)
    if len(chosen) > 1:
        raise FileError(
            f"{folder}: the folder holds several recordings ({', '.join(chosen[:6])}). Choose one by its name or with "
            f"a pattern, or give {option('join', True)} if they are parts of one instant."
        )
    others = [] if indexes else [groups[pattern][0].name for pattern in formats if pattern != chosen[0]]
    return groups[chosen[0]], [f"Not part of the series, and left out: {', '.join(others[:6])}."] if others else []


def _format_name(files: list[Path], options: ReadOptions) -> str | None:
    for path in files[:3]:
        try:
            return format_of(Source(path, options)).name
        except FileError:
            continue
    return None
