"""A body that is given as a series: its shapes, read when they are needed, and its place in each frame."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet

from .._errors import HHDError, InputError
from .._flow.body_motion import WINDOWS, Pose
from .._flow.findings import Findings
from .._flow.solution import Solution
from .._geometry.registration import Shape
from .._geometry.revolution import both_halves
from .._geometry.span import Span
from .._geometry.symmetry import Symmetry
from .._io.datasets.attributes import Dataset
from .._io.datasets.blocks import point_positions, split_blocks
from .._io.datasets.series import Frame
from .._io.datasets.units import stated_unit
from .._numerics.arrays import Floats
from .._settings import Settings
from .._spelling import option
from .extras import NO_SURFACE, body_facets, check_units, has_velocity
from .instants import Instant
from .recordings import FrameRecording, Recording

_OVERHANG = 0.51  # intervals beyond the body's times: a vector field lies halfway between two images
_PAUSE = 6  # times the body's usual interval, across which it is not interpolated
_MISPLACED = 0.5  # spacings
_SWEEPING = 0.02  # of the flow's typical speed: a wall that moves across itself faster makes the flow unsteady


class MovingBody:
    """`retimed` says that the data's times were replaced, so the body's own may not count from the same start."""

    def __init__(self, frames: Sequence[Frame], recording: Recording, *, retimed: bool) -> None:
        self._frames, self._recording, self._findings = frames, recording, Findings()
        self._span: Span | None = None
        self._symmetry: Symmetry | None = None
        self._units: dict[int, str] = {}
        self._shape = lru_cache(3 * WINDOWS[-1])(self._read)
        self._times = self._own_times(retimed)
        self._require_cover()

    def placed(self, instant: Instant, index: int) -> Instant:
        """The instant with the body where it then is."""
        self._span, self._symmetry = self._span or instant.span, instant.snapshot.symmetry
        time = self._recording.times[index]
        instant = replace(instant, findings=instant.findings + self._findings)
        if (shape := self._shape(nearest := int(abs(self._times - time).argmin()))) is None:
            instant.findings.warnings.append(f"In this frame there is no body. {NO_SURFACE}")
            return instant
        check_units(self._units[nearest], shape.facets, instant)
        return replace(instant, snapshot=replace(instant.snapshot, body=Pose(self._times, self._shape, time)))

    def _read(self, index: int) -> Shape | None:
        assert self._span is not None
        body = self._frames[index].load()
        self._units[index], facets = stated_unit(body, "length_unit"), body_facets(body, self._span)
        if not np.isfinite(facets).all():
            raise InputError(f"Some points of the body at time {self._times[index]:g} are NaN. Leave that shape out.")
        return Shape(both_halves(facets, self._symmetry)) if len(facets) else None

    def _own_times(self, retimed: bool) -> Floats:
        """On the data's clock."""
        wanted, count = np.array(self._recording.times), len(self._frames)
        stated = np.array([frame.time for frame in self._frames if frame.time is not None])
        timed = len(stated) == count and self._recording.timed
        # Files that are listed at 0, 1, 2, ... are counted, not timed, unless the frames are a second apart too.
        counted = timed and (np.diff(stated) == 1).all() and not np.isin(wanted, stated).all()
        if timed and not (count == len(wanted) and (retimed or counted)):
            if (np.diff(stated) <= 0).any():
                raise InputError("The body's times do not increase. Give each of its files its own time.")
            if retimed:
                self._findings.warnings.append(
                    f"{option('dt')} counts the frames' times from 0, and the body's were taken as seconds on that "
                    f"clock: {stated[0]:g} to {stated[-1]:g}. If they are not, give one shape for each frame."
                )
            return stated
        if count != len(wanted):
            lacking = "The body's series states" if len(stated) < count else "The data states"
            raise InputError(
                f"{lacking} no times, so the body needs one shape for each frame, but there are {count} for "
                f"{len(wanted)}. List both in .pvd files, with their times."
            )
        self._findings.notes.append("The body's shapes were matched with the frames in order.")
        return wanted

    def _require_cover(self) -> None:
        own, wanted = self._times, np.array(self._recording.times)
        usual = float(np.median(np.diff(own)))
        slack = _OVERHANG * min([usual, *np.diff(wanted)])
        remedy = f"Check that both count seconds from the same start, or crop the data with {option('time_range')}."
        if wanted[0] < own[0] - slack or wanted[-1] > own[-1] + slack:
            raise InputError(
                f"The body's times, {own[0]:g} to {own[-1]:g}, do not cover the frames, {wanted[0]:g} to "
                f"{wanted[-1]:g}. {remedy}"
            )
        for gap in np.flatnonzero(np.diff(own) > _PAUSE * usual):
            if ((wanted > own[gap] + usual) & (wanted < own[gap + 1] - usual)).any():
                raise InputError(
                    f"The body's times do not cover the frames: it has no shape between {own[gap]:g} and "
                    f"{own[gap + 1]:g}. Add some, or crop the data with {option('time_range')}."
                )


def moving_walls(recording: Recording, *, no_slip: bool) -> MovingBody | None:
    """The walls among a simulation's patches, if its mesh moves them."""
    if not isinstance(recording, FrameRecording) or (count := len(recording.times)) < 2:
        return None

    def walls(index: int) -> dict[bytes, Dataset]:
        with suppress(HHDError):  # the frame says so itself, when its turn comes
            return {point_positions(wall).tobytes(): wall for wall in split_blocks(recording.view(index).dataset)[1]}
        return {}

    places = [set(found) for index in sorted({0, 1, count - 1}) if (found := walls(index))]
    if all(each == places[0] for each in places):
        return None
    fixed = set.intersection(*places)

    def load(index: int) -> Dataset:
        blocks = vtkMultiBlockDataSet()
        for place, wall in walls(index).items():
            if not (no_slip and place in fixed and has_velocity(wall)):  # such as a belt
                blocks.SetBlock(blocks.GetNumberOfBlocks(), wall)
        return blocks

    frames = [Frame(partial(load, index), index, time) for index, time in enumerate(recording.times)]
    return MovingBody(frames, recording, retimed=False)


def motion_findings(solution: Solution, settings: Settings, *, wall_used: bool) -> Findings:
    """What the user should know of how the body's motion was found, and whether the model suits it."""
    findings, pose = Findings(), solution.snapshot.body
    if pose is None:
        return findings
    spacing = float(np.median(solution.domain.spacing))
    if pose.doubt > _MISPLACED * spacing:
        findings.warnings.append(
            f"The body's shapes are too far apart in time: its place in this frame is uncertain by "
            f"{pose.doubt / spacing:.1f} spacings. Give one for each frame."
        )
    if wall_used and not pose.kinematics.numbered:
        findings.notes.append(
            "The body's points are not the same ones from time to time, so its velocity comes from its shape alone. "
            "That cannot show a round body's spin, or a surface that slides along itself."
        )
    if settings.model in ("steady", "frozen") and solution.velocity is not None:
        surface, carried = pose.shape.surface, solution.snapshot.arrays.get("convection")
        stream = np.nanmean(carried, 0) if settings.model == "frozen" and carried is not None else 0
        across = np.einsum("na,na->n", pose.at(surface.centres)[0] - stream, surface.normals)
        speeds = (solution.velocity.jet.values[..., 0] ** 2).sum(1)
        if np.average(across**2, weights=surface.areas) > _SWEEPING**2 * max(speeds.mean(), pose.speed**2):
            findings.warnings.append(
                f"The body moves, so the flow is not {settings.model}. Leave out {option('model')}, or for a body "
                f"towed at a constant speed use {option('model', 'frozen')} with its velocity as "
                f"{option('convection')}."
            )
    return findings
