"""One job on one input: pressure, correct, integrate or forces, an instant at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import FileError, InputError, OptionError
from .._flow import solving
from .._flow.body_motion import WINDOWS
from .._flow.diagnostics.clues import Clues
from .._flow.diagnostics.search import diagnosed
from .._flow.eulerian import Eulerian, measure_smoothed
from .._flow.findings import Findings
from .._flow.models import MODELS, Fluid
from .._flow.reference import region_offsets
from .._flow.snapshot import Snapshot
from .._flow.solution import Solution
from .._flow.survey import Survey
from .._io.datasets.attributes import Dataset, get_number, get_texts
from .._io.datasets.blocks import split_blocks
from .._io.datasets.series import Series, frames_of
from .._methods.coupled.lesson import Recall
from .._methods.measured import Measured
from .._numerics.arrays import Floats
from .._numerics.progress import stage
from .._numerics.threads import threads
from .._settings import Settings
from .._spelling import option
from . import results
from .extras import Extras
from .forces import loads_on_body
from .instants import Instant, Interpreter, has_stresses, stress_names
from .moving_body import MovingBody, motion_findings, moving_walls
from .moving_mask import MovingMask
from .neighbours import Neighbours, frames_behind
from .recordings import FrameRecording, no_time_step, open_recording
from .required import no_model, no_viscosity, require_values
from .statistics import Averager
from .warm_start import Solved, WarmStart, chain_start

_NOTABLY_LOST = 0.1  # of the vectors: a body's inside and stray points are seldom more


def _fluid(settings: Settings) -> Fluid:
    assert settings.rho is not None and settings.nu is not None
    return Fluid(settings.rho, settings.nu)


@contextmanager
def _likely_cause(findings: Findings) -> Iterator[None]:
    """A refusal leaves no result to carry the warnings, and one of them may be its reason."""
    try:
        yield
    except InputError as error:
        error.args = (" ".join([*findings.warnings[:1], str(error)]),)
        raise


class Job:
    """Keeps what the next instant needs, so go through a series in order, forwards or backwards.

    A frame's `load` may raise to ask for the frame: the call can then be repeated, and loses little.
    """

    def __init__(
        self,
        kind: str,
        data: Dataset | Series,
        settings: Settings,
        extras: Extras | None = None,
        cores: int | None = None,
        *,
        whole: bool = False,
    ) -> None:
        """`whole` says that the user has asked for every instant."""
        self._flow = kind in ("pressure", "forces")
        self.kind, self.settings, self._extras, self._cores = kind, settings, extras or Extras(), cores
        self._recording = open_recording(data, Interpreter(settings, kind == "integrate"), settings.dt)
        if self._flow:
            require_values(data, settings, len(self._recording.times), self._recording.timed)
        if cores is not None and cores < 1:
            raise OptionError(f"{option('threads')} must be at least 1, not {cores}.")
        self._body: MovingBody | None = None
        if isinstance(body := self._extras.body, Series):
            self._body = MovingBody(frames_of(body), self._recording, retimed=self._extras.retimed or bool(settings.dt))
        wall_used = kind == "forces" or settings.no_slip
        self._mask = MovingMask(self._recording) if wall_used and body is None else None
        self._walls_unknown = body is None
        self._survey: Survey | None = None
        self._averager: Averager | None = None
        self._neighbours: Neighbours | None = None
        warm = whole if settings.warm_start == "auto" else settings.warm_start == "on"
        self._warm_start = WarmStart() if warm else None

    @cached_property
    def _averaging(self) -> bool:
        """Whether the instants are snapshots to average, rather than means that bring their stresses."""
        recording = self._recording
        if not self._flow or self.settings.model != "mean":
            return False
        return not (isinstance(recording, FrameRecording) and has_stresses(recording.view(len(recording.times) - 1)))

    @property
    def single(self) -> bool:
        """Whether the input has one result, rather than a series of them."""
        return self._recording.single or self._averaging

    @property
    def times(self) -> list[float | None]:
        """Of the results; None where it is unknown."""
        recording = self._recording
        return [None] if self._averaging else [time if recording.timed else None for time in recording.times]

    def require_times(self) -> None:
        """Raise now if the model needs times that the data lacks."""
        if self._flow and self.settings.model in (None, "unsteady") and not (self._recording.timed or self.single):
            raise no_time_step()

    def index_of(self, time: float) -> int:
        if self._averaging:
            raise OptionError(
                f"The mean of a series has no time: leave out {option('time')}, or crop with {option('time_range')}."
            )
        return self._recording.index_of(time)

    def frames_behind(self, index: int, *, coupled: bool = False) -> range:
        """The instants of the input that a result may rest on: if none of them changes, neither does the result."""
        if coupled and self._warm_start:
            return range(self.frames_behind(chain_start(index)).start, self.frames_behind(index).stop)
        count = len(self._recording.times)
        if self._averaging or not isinstance(self._recording, FrameRecording):
            return range(count)
        if self._recording.linked:
            return self._recording.tracks_window(index)
        unsteady = self._flow and self.settings.model in (None, "unsteady")
        least = WINDOWS[-1] if self._mask else 0
        return frames_behind(index, count, self.settings, least) if unsteady else range(index, index + 1)

    def result(self, index: int) -> Dataset:
        with self._working(index):
            with stage(0, 0.97):
                instant, solution, settings = self._solve(index)
            if self._extras.at is not None or settings.on_grid or settings.grid_spacing:
                dataset = results.elsewhere(instant, solution, settings, self._extras.at)
            else:
                dataset = results.at_input(instant, solution, settings)
            results.record(dataset, solution.findings, settings, self.times[index])
            results.record_outline(dataset, self._given_facets(instant), instant.span)
            return dataset

    def forces(self, index: int) -> tuple[dict[str, Any], Dataset]:
        """The forces and moments, ready for JSON, and the body's surface with its pressure."""
        with self._working(index):
            instant, solution, settings = self._solve(index)
            return loads_on_body(solution, instant.span, settings, self.times[index])

    @contextmanager
    def _working(self, index: int) -> Iterator[None]:
        try:
            with threads(self._cores):
                yield
        except InputError as error:
            files = () if isinstance(error, FileError) or self._averaging else self._recording.files(index)
            if files:
                raise InputError(f"{files[0]}: {error}") from None
            raise

    def _solve(self, index: int) -> tuple[Instant, Solution, Settings]:
        """The settings hold what the data supplied."""
        if self.kind == "integrate":
            instant = self._instant(index, moving=False)
            instant.snapshot.require_vectors("gradient vector")
            survey = self._survey_for(instant)
            solution = solving.integrate(survey.locate(instant.snapshot), survey.method)
        elif self._warm_start:
            instant, solution, measured = self._warm_start.solved(index, self._from_velocity)
        else:
            instant, solution, measured = self._from_velocity(index, lambda: None)
        name = (self.settings.model or "unsteady") if self._flow else None
        settings = replace(self._survey_for(instant).settings, model=name)
        self._describe(instant, solution, settings)
        solution.findings += motion_findings(solution, settings, wall_used=settings.no_slip or self.kind == "forces")
        if self.kind == "integrate":
            solution.findings.warnings[:0] = solution.findings.symptoms.values()
        else:
            solution.findings = diagnosed(self._clues(instant, solution, measured, settings))
        if solution.potential is not None:
            solution.offsets = region_offsets(
                solution, self._extras.reference(settings, instant.span, solution), settings
            )
        return instant, solution, settings

    def _from_velocity(self, index: int, last: Recall) -> Solved:
        split = 0.7 if self._averaging else 0.3
        with stage(0, split):
            instant, located, measured = self._mean() if self._averaging else self._measure(index)
        survey = self._survey_for(instant)
        with stage(split, 1):
            if not self._flow:
                return instant, solving.correct(located, measured, survey.method), measured
            kind = MODELS[self.settings.model or "unsteady"] if located.snapshot.rate is None else Eulerian
            with _likely_cause(instant.findings):
                model = kind(located.snapshot, measured, survey.settings)
                return instant, solving.pressure(located, survey.method, model, _fluid(survey.settings), last), measured

    def _instant(self, index: int, *, moving: bool) -> Instant:
        instant = self._recording.instant(index, moving=moving)
        if self._walls_unknown and split_blocks(instant.view.dataset)[1]:
            self._body, self._walls_unknown = moving_walls(self._recording, no_slip=self.settings.no_slip), False
        return self._body.placed(instant, index) if self._body else instant

    def _given_facets(self, instant: Instant) -> Floats | None:
        if self._body is not None:
            return instant.snapshot.body.shape.facets if instant.snapshot.body else None
        return None if self._extras.body is None else self._survey_for(instant).facets

    def _clues(self, instant: Instant, solution: Solution, measured: Measured, settings: Settings) -> Clues:
        raw, view = instant.snapshot, instant.view
        if self._averager is not None and self._averager.first.snapshot.shares_points(raw):
            raw = self._averager.first.snapshot  # a mean hides its zeros
        components = " ".join(get_texts(view.dataset, "read_components")) or "u,v,w"
        return Clues(raw, instant.span, solution, measured, settings, view.rounding, components)

    def _survey_for(self, instant: Instant) -> Survey:
        if self._survey is None:
            settings = self.settings
            if self._flow and settings.nu is None:
                settings = replace(settings, nu=get_number(instant.view.dataset, "nu"))
                if settings.nu is None:
                    raise OptionError(no_viscosity())
            self._survey = Survey(settings, None if self._body else self._extras.facets(instant, settings.no_slip))
        return self._survey

    def _measure(self, index: int) -> tuple[Instant, Solution, Measured]:
        if not (self._flow and self.settings.model in (None, "unsteady")):
            instant = self._instant(index, moving=False)
            return instant, *self._survey_for(instant).measure(instant.snapshot)
        if self._neighbours is None or len(self._recording.times) != self._neighbours.count:
            self._neighbours = Neighbours(self._recording, self._instant, self._survey_for)
        self._neighbours.forget(index)
        instant = self._neighbours.instant(index)
        survey = self._survey_for(instant)
        if instant.snapshot.acceleration is not None:
            return instant, *survey.measure(self._with_mask(instant.snapshot, index, survey))
        if len(self._recording.times) == 1:
            raise OptionError(no_model())
        self.require_times()
        with stage(0, 0.6):
            snapshot, outliers, findings = self._neighbours.smoothed(index)
        with stage(0.6, 1):
            located, measured = measure_smoothed(self._with_mask(snapshot, index, survey), survey)
        spurious = outliers.astype(float)
        measured.outliers = measured.outliers | (located.domain.gather(spurious, spurious)[1] > 0)
        return replace(instant, findings=instant.findings + findings), located, measured

    def _with_mask(self, snapshot: Snapshot, index: int, survey: Survey) -> Snapshot:
        if self._mask is None or self._body or survey.facets is not None:
            return snapshot
        return self._mask.placed(snapshot, index)

    def _mean(self) -> tuple[Instant, Solution, Measured]:
        if self._averager is None:
            self._averager = Averager(
                self._instant, len(self._recording.times), self._survey_for(self._instant(0, moving=False))
            )
        with stage(0, 0.9):
            instant = self._averager.result()
        return instant, *self._survey_for(instant).measure(instant.snapshot)

    def _describe(self, instant: Instant, solution: Solution, settings: Settings) -> None:
        count, domain = len(instant.view), solution.domain
        measured, placed = instant.snapshot.measured, domain.site_of_point >= 0
        spurious = domain.scatter(solution.outliers, False)
        counts = {"points_used": placed & measured & ~spurious, "outliers": spurious, "gaps_filled": placed & ~measured}
        figures = {"points": count, **{name: float(flags.sum()) for name, flags in counts.items()}}
        solution.findings = findings = instant.findings + Findings(figures) + solution.findings
        if lost := np.count_nonzero(measured & ~placed):
            messages = findings.warnings if lost > _NOTABLY_LOST * count else findings.notes
            messages.append(f"{lost:,} valid vectors have no result: they lie in the body, or too far from the others.")
        if self._extras.body is not None and solution.surface is not None and not solution.surface.measured.any():
            findings.warnings.append("The body lies nowhere near the data, and had no effect. Check its units.")
        if self._flow and self.settings.nu is None:
            findings.notes.append(f"The viscosity was taken from the data: nu = {settings.nu:g}.")
        if settings.model == "mean" and instant.span.dimension == 2 and domain.symmetry is None:
            lacking = sorted({"uu", "vv", "ww", "uv", "uw", "vw"} - set(stress_names(instant.span)))
            findings.notes.append(
                f"A plane cannot show how the stresses {', '.join(lacking)} change out of it. They are taken not to, "
                "which is right for a mean flow that is two-dimensional."
            )
