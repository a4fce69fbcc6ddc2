"""The instants of an input, whether it is one dataset, a series, tracks, or a series of linked clouds."""

from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .._errors import HHDError, InputError, OptionError
from .._flow.diagnostics import pace
from .._flow.snapshot import finite_rows
from .._flow.tracks import LONGEST_HALF_WINDOW, Motion, Tracks
from .._geometry.span import Span, find_span
from .._io.datasets.attributes import Dataset, array_names, get_array, get_number, set_array
from .._io.datasets.blocks import cell_dimension
from .._io.datasets.series import Frame, Series, frames_of
from .._io.datasets.units import apply_interval, shallow_copy
from .._io.datasets.view import View
from .._io.grids import point_cloud
from .._io.numbering import numbers_from_times
from .._numerics.arrays import Floats, Ints
from .._spelling import option
from .instants import Instant, Interpreter
from .linking import apart, steps_along_tracks, track_ids

_FEWEST_IN_A_CLOUD = 20  # with fewer points to a time, the times are the points' own
_NOTABLY_BROKEN = 0.2  # of the tracks; every tracker links a few wrongly
_SAME_TIME = 0.02  # of the interval: printed times are rounded


def no_time_step() -> InputError:
    return InputError(
        f"There is no time step: the data does not say how far apart its frames are. Give {option('dt')}, in seconds."
    )


class Recording(ABC):
    """`times` are frame numbers if not `timed`. `single` marks one dataset that holds one instant."""

    times: Sequence[float]
    timed: bool
    single = False

    @abstractmethod
    def instant(self, index: int, *, moving: bool) -> Instant:
        """`moving` asks for the particles' acceleration, if the instant is one of tracks."""

    def files(self, index: int) -> tuple[str, ...]:
        return ()

    def index_of(self, time: float) -> int:
        if self.single and not self.timed:
            return 0
        if not self.timed:
            raise no_time_step()
        times = np.asarray(self.times)
        index = int(abs(times - time).argmin())
        step = np.diff(times).min() if len(times) > 1 else abs(time) * 1e-3
        if not abs(times[index] - time) <= _SAME_TIME * step:
            raise OptionError(
                f"There is no frame at time {time:g}. The nearest is at {times[index]:g}; "
                f"the {len(times)} frames run from {times[0]:g} to {times[-1]:g}."
            )
        return index


def open_recording(data: Dataset | Series, interpreter: Interpreter, dt: float | None) -> Recording:
    if isinstance(data, Series):
        return FrameRecording(frames_of(data), interpreter, dt)
    if not hasattr(data, "IsA"):
        raise InputError(f"Expected a mesh or a series, such as vtkhhd.read gives, not a {type(data).__name__}.")
    data = apply_interval(data, dt) if dt else data
    view = View(data, on_cells=False)
    ids, clock = track_ids(view), view.array("time")
    timed = clock is not None
    clock = clock if timed else view.array("frame")
    linked = ids is not None and len(np.unique(ids)) < len(ids)
    if clock is None and ids is not None and linked and dt:
        clock, timed = steps_along_tracks(view, ids)[:, None] * dt, True
    instants = 0 if clock is None else len(np.unique(clock[:: 1 + len(clock) // 100_000]))
    if clock is not None and instants > 1:
        if ids is not None:
            return TrackRecording(view, ids, clock[:, 0], timed, interpreter, dt, instants)
        if cell_dimension(view.leaves[0]) < 2 and instants * _FEWEST_IN_A_CLOUD <= len(view):
            return FrameRecording(_clouds_by_time(view, clock[:, 0], timed), interpreter, dt)
    if linked and interpreter.velocity(view) is None:
        raise no_time_step()
    time = float(clock[0, 0]) if clock is not None and timed and instants == 1 else get_number(data, "TimeValue")
    recording = FrameRecording([Frame(partial(shallow_copy, data), 0, time)], interpreter, None)
    recording.single = True
    return recording


class FrameRecording(Recording):
    """Frames that are read when needed. The last few stay in memory, for their neighbours."""

    def __init__(self, frames: Sequence[Frame], interpreter: Interpreter, dt: float | None) -> None:
        if not frames:
            raise InputError("The series has no frames.")
        self._frames, self._interpreter, self._dt = frames, interpreter, dt
        self._views: OrderedDict[int, View] = OrderedDict()
        stated = [frame.time for frame in frames if frame.time is not None]
        self.timed = bool(dt) or len(stated) == len(frames)
        self.times = stated if self.timed and not dt else [(f.number - frames[0].number) * (dt or 1) for f in frames]
        if (np.diff(self.times) <= 0).any():
            raise InputError(f"The frames' times do not increase. Give the interval with {option('dt')}.")

    def files(self, index: int) -> tuple[str, ...]:
        return self._frames[index].files

    def view(self, index: int, keep: int = 3) -> View:
        if index not in self._views:
            dataset = self._frames[index].load()
            self._views[index] = self._interpreter.view(apply_interval(dataset, self._dt) if self._dt else dataset)
        self._views.move_to_end(index)
        while len(self._views) > keep:
            self._views.popitem(last=False)
        return self._views[index]

    @cached_property
    def linked(self) -> bool:
        """Whether the frames are clouds with track numbers, going by the first that can be read."""
        for index in range(len(self._frames)):
            with suppress(HHDError):
                view = self.view(index, max(3, len(self._views)))
                return not view.on_cells and track_ids(view) is not None
        return False

    def tracks_window(self, index: int) -> range:
        return range(max(index - LONGEST_HALF_WINDOW, 0), min(index + LONGEST_HALF_WINDOW + 1, len(self._frames)))

    def instant(self, index: int, *, moving: bool) -> Instant:
        keep = 2 * LONGEST_HALF_WINDOW + 2
        view, seed = self.view(index, max(3, len(self._views))), abs(self._frames[index].number)
        linked = len(self._frames) > 1 and not view.on_cells and track_ids(view) is not None
        if not linked or _needs_no_tracks(view, self._interpreter, moving):
            return self._interpreter.instant(view, seed)
        if not self.timed:
            raise no_time_step()
        window = self.tracks_window(index)
        views = [self.view(each, keep) for each in window]
        ids = [found for each in views if (found := track_ids(each)) is not None]
        if len(ids) < len(views):
            raise InputError("Only some of the frames have a track_id.")
        positions = np.concatenate([each.positions for each in views])
        span = find_span(view.positions, rounding=view.rounding)
        velocities = [span.flatten(found) for each in views if (found := self._interpreter.velocity(each)) is not None]
        velocity = np.concatenate(velocities) if len(velocities) == len(views) else None
        times = np.repeat([self.times[each] for each in window], [len(each) for each in views])
        tracks = Tracks(apart(np.concatenate(ids)), times, span.flatten(positions), velocity)
        motion = tracks.at(self.times[index])
        rows = motion.rows - sum(len(each) for each in views[: window.index(index)])
        return _with_motion(self._interpreter, view, span, motion, rows, tracks.interval, seed)


class TrackRecording(Recording):
    """All the samples of all the tracks in one dataset."""

    def __init__(
        self,
        view: View,
        ids: Floats,
        clock: Floats,
        timed: bool,
        interpreter: Interpreter,
        dt: float | None,
        frames: int,
    ) -> None:
        self._view, self._interpreter, self.timed = view, interpreter, timed
        self._span = find_span(view.positions, rounding=view.rounding, count=max(len(view) // min(frames, 100), 12))
        velocity = interpreter.velocity(view)
        if not timed and velocity is None:
            raise no_time_step()
        ids, flat = apart(ids), self._span.flatten(view.positions)
        velocity = None if velocity is None else self._span.flatten(velocity)
        self._tracks = Tracks(ids, clock, flat, velocity)
        if dt and not np.allclose([self._tracks.interval, np.nanmin(clock)], [dt, 0], 1e-4, 1e-4 * dt):
            self._tracks = Tracks(ids, (clock - np.nanmin(clock)) * (dt / self._tracks.interval), flat, velocity)
        self.times = self._tracks.instants.tolist()

    def index_of(self, time: float) -> int:
        if (
            not self._tracks.synchronous
            and self.times[0] - self._tracks.interval < time <= self.times[-1] + self._tracks.interval
        ):
            self.times = sorted({*self.times, time})  # such tracks can be cut at any time
            return self.times.index(time)
        return super().index_of(time)

    def instant(self, index: int, *, moving: bool) -> Instant:
        if moving and not self.timed:
            raise no_time_step()
        time = self.times[index]
        rows = self._tracks.rows_at(time)
        view = _particles(self._view, rows, self._view.positions[rows])
        if self._tracks.synchronous and _needs_no_tracks(view, self._interpreter, moving):
            return self._interpreter.instant(view, index, self._span)
        motion = self._tracks.at(time)
        if motion.between:
            view = _particles(self._view, rows, self._span.place(motion.positions))
            set_array(view.dataset.GetPointData(), "time", np.full(len(rows), time))
        return _with_motion(
            self._interpreter, view, self._span, motion, np.arange(len(rows)), self._tracks.interval, index
        )


def _needs_no_tracks(view: View, interpreter: Interpreter, moving: bool) -> bool:
    """Whether the instant's own arrays hold all that is asked for."""
    return interpreter.velocity(view) is not None and (not moving or interpreter.acceleration(view) is not None)


def _with_motion(
    interpreter: Interpreter, view: View, span: Span, motion: Motion, rows: Ints, interval: float, seed: int
) -> Instant:
    """The instant with the velocity and acceleration that the tracks give to its `rows`."""

    def spread(values: Floats, fill: float) -> Floats:
        whole = np.full((len(view), *values.shape[1:]), fill, float)
        whole[rows] = values
        return whole

    velocity, acceleration = spread(motion.velocity, np.nan), spread(motion.acceleration, np.nan)
    instant = interpreter.instant(view, seed, span, span.lift(velocity))
    snapshot, weights = instant.snapshot, spread(motion.velocity_weights, 0)
    snapshot = replace(snapshot, weights=weights * (1 if snapshot.weights is None else snapshot.weights))
    if interpreter.velocity(view) is None or motion.between:
        instant.derived["velocity"] = span.lift(velocity)
    else:
        # A stated noise is that of the raw velocities, which the tracks have smoothed.
        snapshot = replace(snapshot, deviation=None)
    if snapshot.acceleration is None or motion.between:
        snapshot = replace(
            snapshot, acceleration=acceleration, acceleration_weights=spread(motion.acceleration_weights, 0)
        )
        snapshot = replace(snapshot, weakening=motion.weakening)
        if finite_rows(acceleration).any():
            instant.derived["acceleration"] = span.lift(acceleration)
    if motion.passages is not None:
        snapshot = replace(snapshot, passages=motion.passages.rearranged(partial(spread, fill=0)))
    if motion.contradictory:
        instant.findings.symptoms |= pace.contradicting_tracks(motion.displacement_ratio or 0)
    if motion.broken:
        notable = motion.broken > _NOTABLY_BROKEN
        (instant.findings.warnings if notable else instant.findings.notes).append(pace.broken_tracks(motion.broken))
    if motion.between:
        instant.findings.notes.append(
            "The tracks do not share their times: particles were interpolated to this instant."
        )
    instant.snapshot = replace(snapshot, interval=interval, history=motion.history, travel=motion.travel)
    return instant


def _clouds_by_time(view: View, clock: Floats, timed: bool) -> list[Frame]:
    """Unlinked particles of several instants in one dataset, as frames."""

    def load(value: float) -> Dataset:
        rows = np.flatnonzero(clock == value)
        return _particles(view, rows, view.positions[rows]).dataset

    values = np.unique(clock[np.isfinite(clock)]).tolist()
    numbers = numbers_from_times(values)
    return [
        Frame(partial(load, value), number, value if timed else None)
        for number, value in zip(numbers, values, strict=True)
    ]


def _particles(whole: View, rows: Ints, positions: Floats) -> View:
    arrays = {}
    for name in array_names(whole.leaves[0].GetPointData()):
        parts = [part for leaf in whole.leaves if (part := get_array(leaf.GetPointData(), name)) is not None]
        if len(parts) == len(whole.leaves):
            arrays[name] = (np.concatenate(parts) if len(parts) > 1 else parts[0])[rows]
    cloud = point_cloud(positions, arrays)
    cloud.GetFieldData().ShallowCopy(whole.dataset.GetFieldData())
    view = View(cloud, on_cells=False)
    view.rounding = whole.rounding
    return view
