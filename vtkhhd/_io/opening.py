"""Paths to a dataset or a lazy series."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import FileError
from .._spelling import option
from .assembly import is_tracks, split_instants
from .datasets.attributes import Dataset, add_notes, get_number
from .datasets.series import Frame, Series, frames_of
from .detection import Paths, expand, format_of, series_in_folder
from .finishing import finish_series, finish_single, naming
from .flags import apply_user_flags
from .formats.openfoam.case import describe_export, is_case, open_case
from .joining import caution_if_apart, join_parts
from .numbering import numbers_from_times, numbers_in_names, without_stride
from .options import ReadOptions
from .registry import Format
from .source import Source
from .table import Table, join_tables


def open_data(paths: Paths, options: ReadOptions | None = None) -> Dataset | Series:
    """Read files, a folder or a pattern: a dataset for one instant or for tracks, and otherwise a Series."""
    options = options or ReadOptions()
    files = expand(paths)
    if options.join:
        return _open_parts(files, options)
    notes: list[str] = []
    if len(files) == 1 and not options.format and is_case(files[0]):
        return finish_series(frames_of(open_case(files[0])), "OpenFOAM case", options, notes)
    if len(files) == 1 and files[0].is_dir():
        files, notes = series_in_folder(files[0], options)
    if folder := next((path for path in files if path.is_dir()), None):
        raise FileError(
            f"{folder}: a folder cannot be read along with other inputs. Give it alone, or give "
            f"{option('join', True)} if each holds one camera."
        )
    if len(files) > 1:
        return _open_many(files, options, notes)
    source = Source(files[0], options)
    entry = format_of(source)
    content = _read(source, entry)
    if isinstance(content, list):
        content, more = series_of_tables(content, files[0])
        notes += more
    if isinstance(content, Series):
        return finish_series(frames_of(content), entry.title, options, notes)
    return finish_single(content, files[0], entry.title, options, notes)


def _open_parts(inputs: list[Path], options: ReadOptions) -> Dataset | Series:
    """Each input is a part. A single folder holds the parts."""
    alone = replace(options, join=False)
    if len(inputs) == 1 and inputs[0].is_dir() and not is_case(inputs[0]):
        inputs = series_in_folder(inputs[0], options)[0]
    if len(inputs) == 1:
        return open_data(inputs, alone)
    return join_parts([open_data(path, replace(alone, bounds=None)) for path in inputs], options.bounds)


def _read(source: Source, entry: Format) -> Any:
    """A Table, a list of two or more, a dataset or a Series."""
    with naming(source.path), np.errstate(all="ignore"):
        content = entry.module.read(source)
        source.mention_open_end()
        if not isinstance(content, Table | list):
            if entry.name in ("vtk-xml", "vtk-legacy"):
                describe_export(content, source.path)
            if not isinstance(content, Series):
                add_notes(content, source.notes)
            return content
        instants = []
        for table in content if isinstance(content, list) else [content]:
            apply_user_flags(source, table)
            table.notes += source.notes
            instants += split_instants(table)
        if not instants:
            raise source.error("it holds no vectors. Export it again, with its data.")
        if len(instants) > 1 and "track_id" in instants[0].columns:
            return _join_instants(instants, range(len(instants)))
        return instants if len(instants) > 1 else instants[0]


def _open_many(files: list[Path], options: ReadOptions, notes: list[str]) -> Dataset | Series:
    named = numbers_in_names(files)
    if named is None:
        named = list(range(len(files)))
        notes.append("The file names share no frame number, so the files are taken in the order given.")
    numbers, files = sorted(named), [files[index] for index in np.argsort(np.array(named, object))]
    entry, first, sample = _first_readable(files, options)
    if first is None:
        table = entry.module.read_together(sources := [Source(path, options) for path in files], numbers)
        table.notes += [note for source in sources for note in source.notes]
        return finish_single(table, files[0], entry.title, options, notes)
    numbers, stride_notes = without_stride(numbers)
    if isinstance(first, Table) and "track_id" in first.columns:
        tables = [first if path == sample else read_instant(path, entry, options) for path in files]
        notes += [] if is_tracks(first) else stride_notes
        return finish_single(_join_instants(tables, numbers), files[0], entry.title, options, notes)
    _require_one_instant(first, sample)
    with suppress(FileError):  # a bad file fails when its frame is loaded
        notes += caution_if_apart(first, read_instant(files[sample == files[0]], entry, options))
    times: Sequence[float | None] = [None] * len(files)
    if options.dt is None and _time_of(first) is not None:
        times = _stated_times(files, numbers, entry, options)
    frames = [
        Frame(partial(read_instant, path.absolute(), entry, options), number, time, (str(path),))
        for path, number, time in zip(files, numbers, times, strict=True)
    ]
    return finish_series(frames, entry.title, options, notes + stride_notes)


def _first_readable(files: list[Path], options: ReadOptions) -> tuple[Format, Any, Path]:
    """The series' format, and a file with its content; none for a format whose files are read together."""
    errors = []
    for path in dict.fromkeys([*files[:3], files[len(files) // 2], files[-1]]):
        try:
            entry = format_of(source := Source(path, options))
            return entry, None if hasattr(entry.module, "read_together") else _read(source, entry), path
        except FileError as error:
            errors.append(error)
    raise errors[0]


def _stated_times(files: list[Path], numbers: list[int], entry: Format, options: ReadOptions) -> list[float | None]:
    """A damaged file gets a time in line with the others. It fails again when loaded, so no result rests on that."""
    times, errors = {}, []
    for number, path in zip(numbers, files, strict=True):
        try:
            times[number] = _stated_time(path, entry, options)
        except FileError as error:
            errors.append(error)
    if not errors or None in times.values():
        return [times.get(number) for number in numbers]
    if len(times) < 2:
        raise errors[0]
    from scipy.interpolate import make_interp_spline

    line = make_interp_spline([number - numbers[0] for number in times], list(times.values()), k=1)
    return [times[number] if number in times else float(line(number - numbers[0])) for number in numbers]


def _require_one_instant(content: Any, path: Path) -> None:
    if isinstance(content, list | Series):
        raise FileError(f"{path}: the file holds a series of its own. Read it alone.")


def read_instant(path: Path, entry: Format, options: ReadOptions) -> Table | Dataset:
    source = Source(path, options)
    if (found := format_of(source)) != entry:
        raise source.error(
            f"it reads as {found.title}, but the series is {entry.title}. Leave it out or export it again."
        )
    content = _read(source, entry)
    _require_one_instant(content, path)
    return content


def _time_of(content: Table | Dataset) -> float | None:
    return content.time if isinstance(content, Table) else get_number(content, "TimeValue")


def _stated_time(path: Path, entry: Format, options: ReadOptions) -> float | None:
    time = entry.module.stated_time(Source(path, options)) if hasattr(entry.module, "stated_time") else None
    return _time_of(read_instant(path, entry, options)) if time is None else time


def _join_instants(tables: Sequence[Table], numbers: Sequence[int]) -> Table:
    """Tracks from one table an instant."""
    times = [table.time for table in tables if table.time is not None]
    timed = len(times) == len(tables) and all(a < b for a, b in pairwise(times))
    if timed and isinstance(numbers, range):
        numbers = numbers_from_times(times)
    if all(is_tracks(table) and np.ptp(table.columns.get("frame", table.columns.get("time", 0))) for table in tables):
        _keep_tracks_apart(tables)
    for table, number in zip(tables, numbers, strict=True):
        if not is_tracks(table):
            table.columns["frame"] = np.full(len(table), number if table.frame is None else table.frame, float)
            if timed:
                table.columns["time"], table.units["time"] = np.full(len(table), table.time), "s"
    return join_tables(tables)


def _keep_tracks_apart(tables: Sequence[Table]) -> None:
    """Files or zones that each hold whole tracks may each count them from the start."""
    start = 0.0
    for table in tables:
        ids = table.columns["track_id"]
        table.columns["track_id"] = np.where(ids >= 0, ids + start, -1)
        start = max(start, table.columns["track_id"].max() + 1)
    tables[0].notes.append(f"The {len(tables)} parts are taken as one recording; no track runs from one to another.")


def series_of_tables(tables: list[Table], path: Path) -> tuple[Series, list[str]]:
    times = [table.time for table in tables if table.time is not None]
    numbers = [table.frame for table in tables if table.frame is not None]
    notes: list[str] = []
    if len(set(numbers)) == len(tables):
        tables = sorted(tables, key=lambda table: table.frame or 0)
        numbers, notes = without_stride(sorted(numbers))
    elif len(set(times)) == len(tables):
        tables = sorted(tables, key=lambda table: table.time or 0)
        numbers = numbers_from_times(sorted(times))
    else:
        numbers = list(range(len(tables)))
    pairs = zip(tables, numbers, strict=True)
    return Series([Frame(partial(copy, t), number, t.time, (str(path),)) for t, number in pairs]), notes
