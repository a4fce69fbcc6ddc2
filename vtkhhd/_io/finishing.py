"""What was read, with the user's units, times and crop applied."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import FileError, InputError, OptionError
from .._spelling import option
from .assembly import build_dataset
from .calibration import calibrate
from .corrections import rearrange_components, reject_invalid
from .cropping import crop_bounds, crop_times, within
from .datasets.attributes import Dataset, add_notes, get_array, get_texts, set_array, set_texts
from .datasets.doubts import read_warnings
from .datasets.series import Frame, Series, frames_of
from .datasets.units import apply_interval, shallow_copy
from .flags import FLAG
from .numbering import missing_frames, numbers_from_times
from .options import ReadOptions
from .table import Table

_FOR_DATA_IN_MEMORY = (
    "scale",
    "pulse_delay",
    "length_unit",
    "velocity_unit",
    "negate_v",
    "components",
    "valid",
    "bounds",
)


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the file's name before errors from code that sees only its content."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise type(error)(f"{path}: {error}") from None
    except OSError as error:
        raise FileError(f"{path}: the file cannot be read ({error.strerror or error}).") from None


def finish_series(frames: Sequence[Frame], title: str, options: ReadOptions, notes: list[str]) -> Series:
    times = [frame.time for frame in frames if frame.time is not None]
    if options.dt is not None:
        frames = [replace(frame, time=(frame.number - frames[0].number) * options.dt) for frame in frames]
    elif times and (len(times) < len(frames) or any(not a < b for a, b in pairwise(times))):
        frames = [replace(frame, time=None) for frame in frames]
        notes.append("The times that the files state do not rise from frame to frame, and were ignored.")
    else:
        notes += _whole_seconds(times)
    if options.time_range is not None:
        if frames[0].time is None:
            raise OptionError(f"{option('time_range')} needs times, which the files do not state. Give {option('dt')}.")
        kept = within(np.array([frame.time for frame in frames]), options.time_range)
        frames = [frame for frame, keep in zip(frames, kept, strict=True) if keep]
    if gaps := missing_frames([frame.number for frame in frames]):
        notes.append(f"Missing frames: {gaps}.")
    return Series([replace(frame, load=partial(_load_frame, frame, title, options, tuple(notes))) for frame in frames])


def _whole_seconds(times: Sequence[float] | np.ndarray) -> list[str]:
    """Many programs write the frame number where the time belongs."""
    if len(times) > 1 and not np.mod(times, 1).any():
        return [f"The stated times are whole seconds; if they are frame numbers, give {option('dt')}."]
    return []


def _load_frame(frame: Frame, title: str, options: ReadOptions, notes: tuple[str, ...]) -> Dataset:
    with naming(frame.files[0] if frame.files else title):
        dataset = _prepare(frame.load(), title, options, notes)
        dataset.GetFieldData().RemoveArray("TimeValue")
        if frame.time is not None:
            set_array(dataset.GetFieldData(), "TimeValue", float(frame.time))
        return crop_bounds(dataset, options.bounds) if options.bounds else dataset


def finish_single(content: Any, path: Path, title: str, options: ReadOptions, notes: list[str]) -> Dataset:
    with naming(path):
        dataset = _prepare(content, title, options, tuple(notes), own_clock=True)
        if options.time_range:
            dataset = crop_times(dataset, options.time_range)
        return crop_bounds(dataset, options.bounds) if options.bounds else dataset


def _prepare(
    content: Any, title: str, options: ReadOptions, notes: tuple[str, ...], own_clock: bool = False
) -> Dataset:
    dataset = build_dataset(content) if isinstance(content, Table) else content
    if not get_texts(dataset, "source_format"):
        set_texts(dataset, "source_format", [title])
    tracks = own_clock and dataset.IsA("vtkDataSet")
    if tracks and (options.dt or isinstance(content, Table)):
        notes += _number_track_frames(dataset, forget_times=options.dt is not None)
    if not (isinstance(content, Table) and FLAG in content.columns and options.overrules_flags):
        reject_invalid(dataset, options)
    _correct(dataset, options)
    add_notes(dataset, notes)
    set_texts(dataset, "read_warnings", read_warnings(dataset))
    if options.dt is None:
        return dataset
    timed = apply_interval(dataset, options.dt)
    if not own_clock and dataset.IsA("vtkDataSet"):
        timed.GetPointData().RemoveArray("time")  # a frame of a series has the series' time
    return timed


def _correct(dataset: Dataset, options: ReadOptions) -> None:
    calibrate(dataset, options)
    rearrange_components(dataset, options)


def adjusted(data: Dataset | Series, options: ReadOptions) -> Dataset | Series:
    """Data that is in memory already, with those reading options applied that need no file. It is not changed."""
    given = [row.name for row in fields(options) if getattr(options, row.name)]
    if unusable := [option(name) for name in given if name not in _FOR_DATA_IN_MEMORY]:
        raise OptionError(
            f"The data is already in memory, and {', '.join(unusable)} can only be applied as files are read. "
            "Give the files' paths here, or give these options to vtkhhd.read."
        )
    if not given:
        return data
    if isinstance(data, Series):
        return Series([replace(frame, load=partial(_adjusted_frame, frame, options)) for frame in frames_of(data)])
    data = shallow_copy(data)
    reject_invalid(data, options)
    _correct(data, options)
    return crop_bounds(data, options.bounds) if options.bounds else data


def _adjusted_frame(frame: Frame, options: ReadOptions) -> Dataset:
    return adjusted(frame.load(), options)


def _number_track_frames(dataset: Dataset, forget_times: bool) -> tuple[str, ...]:
    """Give timed samples a `frame`, and note the frames that have no sample."""
    points = dataset.GetPointData()
    time, frame = get_array(points, "time"), get_array(points, "frame")
    if frame is None and time is not None and time.ndim == 1 and np.isfinite(time).all():
        instants, index = np.unique(time, return_inverse=True)
        if len(instants) > max(len(time) / 2, 100):
            if forget_times:
                raise FileError(
                    f"its samples have times of their own and no frames, so {option('dt')} cannot apply. Leave it out."
                )
            return ()
        frame = np.array(numbers_from_times(instants.tolist()))[index]
        set_array(points, "frame", frame)
    if frame is None or frame.ndim > 1 or not (np.abs(frame) < 2**53).all():
        return ()
    if forget_times:
        points.RemoveArray("time")
    gaps = missing_frames(np.unique(frame).astype(int).tolist())
    notes = [] if forget_times or time is None else _whole_seconds(np.unique(time))
    return (*notes, f"Missing frames: {gaps}.") if gaps else tuple(notes)
