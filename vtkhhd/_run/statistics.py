"""Stream a recording's instants into their mean and Reynolds stresses."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._errors import InputError
from .._flow.averaging import FEWEST_SNAPSHOTS, BinnedAverage, FixedAverage
from .._flow.findings import Findings
from .._flow.survey import Survey
from .._geometry.surface import Surface
from .._io.datasets.view import View
from .._io.grids import point_cloud
from .._methods.measured import DRAWS
from .._numerics.arrays import Flags
from .._numerics.progress import listening, report
from .._spelling import option
from .instants import Instant, stress_names

_FEW_SNAPSHOTS, _TOO_FEW_SNAPSHOTS = 100, 20  # the stresses' sampling error is then 14 % and 32 %
_FEWEST_TO_SCREEN = 500  # a sparser cloud does not resolve its own flow, so its outliers cannot be told


class Averager:
    """Goes on where it stopped if loading a frame raises, so that ParaView can supply them one by one."""

    def __init__(self, read: Callable[..., Instant], count: int, survey: Survey) -> None:
        self._read, self._count = read, count
        self._swept: Flags | None = None  # the points that a moving body has covered
        self._survey = Survey(replace(survey.settings, uncertainty=False), survey.facets)
        self._groups = DRAWS if survey.settings.uncertainty else 1
        self._done = self._spurious = 0
        self._across = np.zeros((2, 1))  # sums and counts of the velocity normal to a plane
        self._average: FixedAverage | BinnedAverage | None = None

    def result(self) -> Instant:
        if self._count < FEWEST_SNAPSHOTS:
            raise InputError(
                f"{option('model', 'mean')} needs the Reynolds stresses (arrays uu, vv, uv, ...) or a series of "
                f"{FEWEST_SNAPSHOTS} or more snapshots. For a flow without fluctuations use "
                f"{option('model', 'steady')}."
            )
        if self._average is None:
            self.first, second = (self._read(index, moving=False) for index in (0, 1))
            first, both = (
                self.first.snapshot,
                np.concatenate([self.first.snapshot.points, second.snapshot.points]),
            )
            if np.array_equal(first.points, second.snapshot.points):
                self._average = FixedAverage(first, self._groups)
            else:
                self._average = BinnedAverage(both, len(both) / 2 * self._count, self._groups)
        while self._done < self._count:
            report(self._done / self._count)
            self._add(self._average, self._read(self._done, moving=False))
            self._done += 1
        return self._finished(self._average)

    def _add(self, average: FixedAverage | BinnedAverage, instant: Instant) -> None:
        snapshot = instant.snapshot
        valid = snapshot.measured
        if snapshot.body is not None:
            covered = Surface(snapshot.body.shape.facets, snapshot.points, valid).inside(snapshot.points)
            valid = valid & ~covered
            if isinstance(average, FixedAverage) and np.array_equal(snapshot.points, self.first.snapshot.points):
                self._swept = covered if self._swept is None else self._swept | covered
        if self._survey.settings.robust and np.count_nonzero(valid) >= _FEWEST_TO_SCREEN:
            with listening(None):
                located = self._survey.measure(snapshot)[0]
            spurious = located.domain.scatter(located.outliers, False)
            self._spurious += int(np.count_nonzero(spurious))
            valid = valid & ~spurious
        average.add(snapshot, valid, self._done)
        if instant.across is not None and isinstance(average, FixedAverage):
            known = valid & np.isfinite(instant.across)
            self._across = self._across + np.array([np.where(known, instant.across, 0), known])

    def _finished(self, average: FixedAverage | BinnedAverage) -> Instant:
        first = self.first
        snapshot = replace(average.result(), frame=first.snapshot.frame, symmetry=first.snapshot.symmetry)
        view, findings = first.view, first.findings + Findings()
        findings.notes.append(f"Averaged {self._count} snapshots, leaving out {self._spurious:,} spurious vectors.")
        if self._swept is not None:
            snapshot = replace(snapshot, masked=snapshot.masked | self._swept)
            findings.notes.append("The space that the body sweeps has no mean flow, and counts as the body.")
        elif first.snapshot.body is not None:
            findings.warnings.append("The mean pressure does not hold in the space that the body sweeps.")
        if isinstance(average, BinnedAverage):
            if first.snapshot.arrays.keys() - {"body_force", "swirl"}:
                raise InputError("Options that name an array cannot be used with the mean of particle clouds.")
            cloud = point_cloud(first.span.place(snapshot.points), {})
            cloud.GetFieldData().ShallowCopy(view.dataset.GetFieldData())
            view = View(cloud, on_cells=False)
            findings.notes.append(
                f"Particles were gathered in {len(view):,} bins; {average.left_out:,} lay outside the first frames."
            )
        if self._count < _FEW_SNAPSHOTS:
            (findings.warnings if self._count < _TOO_FEW_SNAPSHOTS else findings.notes).append(
                f"If they are uncorrelated, {self._count} snapshots leave about {100 * np.sqrt(2 / self._count):.0f} % "
                "of sampling error in the stresses."
            )
        assert snapshot.stresses is not None
        derived = {"velocity": first.span.lift(snapshot.vectors[..., 0])}
        across = self._across[0] / np.maximum(self._across[1], 1)
        if first.span.normal is not None:
            derived["velocity"] = derived["velocity"] + across[:, None] * first.span.normal
        if first.span.aligned:
            derived.update(zip(stress_names(first.span), snapshot.stresses[..., 0].T, strict=True))
        return Instant(view, first.span, snapshot, np.broadcast_to(across, len(view)), findings, derived)
