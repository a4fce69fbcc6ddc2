"""The frames round an instant of a series: read and cleaned once, and kept while the next instants need them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._errors import FileError, InputError, OptionError
from .._flow.eulerian import CleanFrame, smoothed_in_time
from .._flow.findings import Findings
from .._flow.following import SitePaths
from .._flow.snapshot import Snapshot
from .._flow.survey import Survey
from .._flow.time_fit import WINDOWS, nearest_frames
from .._geometry.registration import Shape
from .._numerics.arrays import Flags, Floats
from .._settings import Settings
from .instants import Instant
from .recordings import Recording

Result = TypeVar("Result")

# Not the machine's memory, so that a result is the same everywhere: 41 frames of 300,000 vectors.
_MOST_VECTORS_KEPT = 12_300_000
_MOST_FRAMES_OF_CLOUDS = 9  # each must be evaluated at the points of every other
_MOST_FRAMES_WITH_A_BODY = 19  # the same, if it moves


def frames_behind(index: int, count: int, settings: Settings, least: int) -> range:
    """The longest window, and the frame beyond each end that tells its dropouts from a body."""
    window = nearest_frames(index, count, max(settings.time_window or WINDOWS[-1], least))
    return range(max(window.start - 1, 0), min(window.stop + 1, count))


class Neighbours:
    """Holds about one window of frames, whatever the length of the series."""

    def __init__(
        self, recording: Recording, read: Callable[..., Instant], survey_for: Callable[[Instant], Survey]
    ) -> None:
        """`read` gives the recording's instants, with the body if that moves."""
        self._read = read
        self._recording, self._survey_for, self._times = recording, survey_for, np.array(recording.times)
        self._instants: dict[int, Instant | InputError] = {}
        self._cleaned: dict[int, CleanFrame | InputError] = {}
        self.count, self._within_reach = len(self._times), range(0)

    def instant(self, index: int) -> Instant:
        if index not in self._instants:
            self._instants[index] = self._attempt(index, lambda: self._read(index, moving=True))
        return _or_raise(self._instants[index])

    def forget(self, index: int) -> None:
        """Drop what the last result could not have used, and the causes of failures, which may have been put right."""
        for kept in (self._instants, self._cleaned):
            for other in [each for each in kept if each not in self._within_reach and each != index]:
                del kept[other]
            if isinstance(kept.get(index), InputError):
                del kept[index]
        self._within_reach = range(0)

    def smoothed(self, index: int) -> tuple[Snapshot, Flags, Findings]:
        """The frame's snapshot with its velocity and rate fitted in time, its outliers, and what was found."""
        centre, own = self.instant(index), self._clean(index)
        survey, lost, used = self._survey_for(centre), {}, [index]
        located = survey.locate(self._snapshot(index))
        body = located.snapshot.body
        paths = body and SitePaths(located.domain.sites, body.shape, index, self._body_shape)

        def load(other: int) -> Floats | None:
            used.append(other)
            try:
                span, frame = self.instant(other).span, self._clean(other)
                if span.dimension != centre.span.dimension or abs(span.axes - centre.span.axes).max() > 1e-3:
                    raise InputError("The frames do not lie in the same plane or volume.")
            except InputError as error:
                lost[other] = error
                return None
            return frame.along_paths(located, survey, paths.shifts(other)) if paths else frame.at_sites(located, survey)

        beside = [each for each in (index - 1, index + 1) if 0 <= each < len(self._times)]
        moving_points = any(self._has_moved(each, centre) for each in beside)
        sizes = _windows(survey, len(located.snapshot.points), moving_points, bool(body))
        try:
            snapshot, outliers, findings = smoothed_in_time(located, own, survey, self._times, index, load, sizes)
        except InputError as error:
            raise type(error)(" ".join([str(error), *map(str, lost.values())][:2])) from None
        finally:
            # A short window is often followed by a long one, which should not have to read its frames again.
            used += nearest_frames(index, len(self._times), sizes[-1])
            self._within_reach = range(min(used) - 1, max(used) + 3)
        if paths and (rate := snapshot.rate):
            snapshot = replace(snapshot, rate=replace(rate, drift=located.domain.scatter(paths.drift(rate.fit))))
        for cause in dict.fromkeys(map(str, lost.values())):
            findings.warnings.append(f"A frame nearby cannot be used, and was bridged in time. {cause}")
        return snapshot, outliers, findings

    def _body_shape(self, index: int) -> Shape | None:
        with suppress(InputError):
            return body.shape if (body := self.instant(index).snapshot.body) else None
        return None

    def _has_moved(self, index: int, centre: Instant) -> bool:
        try:
            return not self.instant(index).snapshot.shares_points(centre.snapshot)
        except InputError:
            return False

    def _snapshot(self, index: int) -> Snapshot:
        """With the points that the frames to each side lack too."""
        snapshot = self.instant(index).snapshot
        lasting = ~snapshot.measured
        for other in nearest_frames(index, len(self._times), 3) if lasting.any() else ():
            try:
                beside = self.instant(other).snapshot
            except InputError:
                continue
            if beside.shares_points(snapshot):
                lasting = lasting & ~beside.measured
        return replace(snapshot, lasting=lasting)

    def _clean(self, index: int) -> CleanFrame:
        if index not in self._cleaned:
            survey = self._survey_for(self.instant(index))
            self._cleaned[index] = self._attempt(index, lambda: CleanFrame(self._snapshot(index), survey))
        return _or_raise(self._cleaned[index])

    def _attempt(self, index: int, work: Callable[[], Result]) -> Result | InputError:
        try:
            return work()
        except OptionError as error:  # such as an array that only this frame lacks
            return InputError(str(error))
        except InputError as error:
            files = () if isinstance(error, FileError) else self._recording.files(index)
            return FileError(f"{files[0]}: {error}") if files else type(error)(str(error))


def _or_raise(result: Result | InputError) -> Result:
    if isinstance(result, InputError):
        raise type(result)(str(result))
    return result


def _windows(survey: Survey, points: int, moving_points: bool, moving_body: bool) -> tuple[int, ...]:
    if survey.settings.time_window:
        return (survey.settings.time_window,)
    if not survey.method.screens:
        return (3,)
    most = min(_MOST_VECTORS_KEPT // points, _MOST_FRAMES_OF_CLOUDS if moving_points else WINDOWS[-1])
    most = min(most, _MOST_FRAMES_WITH_A_BODY) if moving_body else most
    return tuple(size for size in WINDOWS if size <= most) or (3,)
