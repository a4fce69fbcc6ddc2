"""A simulation as a function of position and time. Frames are read when they are needed."""

from collections import OrderedDict
from functools import partial

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData

from ..._errors import InputError, OptionError
from ..._io.datasets.attributes import Dataset, array_names, get_array, get_number, set_array
from ..._io.datasets.blocks import cell_dimension, point_positions
from ..._io.datasets.lookup import find_field, fluid_of, listed_arrays
from ..._io.datasets.series import Frame, Series, frames_of
from ..._io.formats.openfoam.case import INITIAL_CONDITION
from ..._io.grids import vtk_points
from ..._numerics.arrays import Floats, Ints
from ..._spelling import option
from .fields import VELOCITY_NAMES, stated_facts
from .mesh import Mesh
from .pressures import Terms, choice_notes, pressure_fields
from .reconstruction import Reconstruction

Located = dict[Mesh, Ints]  # the cell that holds each of some points, in each mesh where they were looked for


class SavedInstant:
    """One saved instant. `fields` has "pressure" and "velocity" as far as the simulation does."""

    def __init__(self, frame: Frame, arrays: dict[str, str | None], terms: Terms, mesh: Mesh | None) -> None:
        dataset = frame.load()
        leaves = fluid_of(dataset, "simulation")
        self.facts = stated_facts(dataset, leaves, frame.files)
        self.is_initial = bool(get_number(self.facts, INITIAL_CONDITION))
        self.mesh = mesh if mesh is not None and mesh.matches(leaves) else Mesh(leaves)
        found = {
            **pressure_fields(leaves, self.facts, arrays["pressure"], terms),
            "velocity": find_field(leaves, VELOCITY_NAMES, 3, arrays["velocity"]),
        }
        self.names = {quantity: field.name for quantity, field in found.items() if field}
        self.fields = {quantity: Reconstruction(self.mesh, field) for quantity, field in found.items() if field}
        self._listed = listed_arrays(leaves)
        chosen = "pressure" in self.names and not arrays["pressure"]
        self.notes = choice_notes(self.names, self._listed, terms) if chosen else []

    def require(self, quantity: str) -> Reconstruction:
        if quantity not in self.fields:
            raise InputError(
                f"The simulation has no {quantity} under a usual name. "
                f"Set {option(quantity + '_array')} to one of: {self._listed}."
            )
        return self.fields[quantity]


def _instants(dataset: Dataset) -> tuple[Frame, ...]:
    """A dataset is one frame, unless it is tracks, whose instants must not be mixed."""
    leaf, *others = fluid_of(dataset, "simulation")
    time = None if others or cell_dimension(leaf) > 1 else get_array(leaf.GetPointData(), "time")
    if time is None or time.ndim > 1 or not np.ptp(time) > 0:
        return (Frame(lambda: dataset, 0),)

    def cloud_at(instant: float) -> Dataset:
        cloud, rows = vtkPolyData(), time == instant
        cloud.SetPoints(vtk_points(point_positions(leaf)[rows]))
        for name in array_names(leaf.GetPointData()):
            set_array(cloud.GetPointData(), name, np.asarray(get_array(leaf.GetPointData(), name))[rows])
        cloud.GetFieldData().ShallowCopy(dataset.GetFieldData())
        return cloud

    return tuple(Frame(partial(cloud_at, at), n, float(at)) for n, at in enumerate(np.unique(time)))


class Flow:
    """Interpolates in time through `span` frames: 2 is linear, 4 cubic. A lone frame holds for all time."""

    def __init__(
        self,
        simulation: Dataset | Series,
        pressure_array: str | None,
        velocity_array: str | None,
        span: int,
        terms: Terms,
    ) -> None:
        frames = frames_of(simulation) if isinstance(simulation, Series) else _instants(simulation)
        if not frames:
            raise InputError("The simulation has no frames. Check the files and the range of times.")
        self.times = np.array([frame.time for frame in frames], float)
        if len(frames) > 1 and not (np.diff(self.times) > 0).all():
            raise InputError("The simulation's frames have no rising times. Read it with dt, or give one frame.")
        self._frames, self._span, self._terms = frames, span, terms
        self._arrays = {"pressure": pressure_array, "velocity": velocity_array}
        self._recent: OrderedDict[int, SavedInstant] = OrderedDict()
        self.used_initial_condition = False

    @property
    def is_steady(self) -> bool:
        return len(self._frames) == 1

    def hold(self, time: float) -> None:
        """Keep only the frame nearest to this time, which makes the flow steady."""
        self._require(time)
        nearest = int(np.abs(self.times - time).argmin())
        self._frames, self.times = (self._frames[nearest],), self.times[[nearest]]
        self._recent.clear()

    def snapshot(self, index: int) -> SavedInstant:
        if index not in self._recent:
            latest = next(reversed(self._recent.values()), None)
            if len(self._recent) > self._span + 1:
                self._recent.popitem(last=False)
            self._recent[index] = SavedInstant(
                self._frames[index], self._arrays, self._terms, latest.mesh if latest else None
            )
        self._recent.move_to_end(index)
        return self._recent[index]

    def covers(self, time: float) -> bool:
        return self.is_steady or self._saved_at(time) is not None or self.times[0] < time < self.times[-1]

    def _saved_at(self, time: float) -> int | None:
        """The frame saved at this time, allowing for times kept in single precision."""
        nearest = int(np.abs(self.times - time).argmin())
        interval = np.diff(self.times)[min(nearest, len(self.times) - 2)]
        slack = min(1e-6 * interval + 2e-7 * abs(time), 0.01 * interval)
        return nearest if abs(self.times[nearest] - time) <= slack else None

    def _require(self, time: float) -> None:
        if not self.covers(time):
            raise OptionError(
                f"Time {time:g} is outside the simulation's times, {self.times[0]:g} to {self.times[-1]:g}. "
                f"Set {option('time')} to one within them."
            )

    def blend(self, time: float) -> list[tuple[SavedInstant, float]]:
        """The frames that make up an instant, with their weights."""
        self._require(time)
        saved = 0 if self.is_steady else self._saved_at(time)
        after = int(np.searchsorted(self.times, time))
        chosen = [after - 1, after] if saved is None else [saved]
        if saved is None and self._span > 2:
            # A far or unphysical frame would harm the curve more than it helps.
            reach = 3 * (self.times[after] - self.times[after - 1])
            start = min(max(after - self._span // 2, 0), max(len(self.times) - self._span, 0))
            chosen += [
                index
                for index in range(start, min(start + self._span, len(self.times)))
                if index not in chosen and abs(self.times[index] - time) < reach and self.times[index] != 0
            ]
        knots = self.times[chosen]
        weights = [float(np.prod([(time - b) / (a - b) for b in np.delete(knots, i)])) for i, a in enumerate(knots)]
        snapshots = [self.snapshot(index) for index in chosen]
        self.used_initial_condition |= any(snapshot.is_initial for snapshot in snapshots)
        return list(zip(snapshots, weights, strict=True))

    def sample(self, quantity: str, positions: Floats, time: float, located: Located | None = None) -> Floats:
        """Values with a row for each position, NaN outside the mesh.

        `located` remembers the cells, for later calls at the same positions or a fraction of a cell away.
        """
        located = {} if located is None else located
        parts = []
        for snapshot, weight in self.blend(time):
            local = snapshot.mesh.local(positions)
            if snapshot.mesh not in located:
                located[snapshot.mesh] = snapshot.mesh.cells_at(local)
            values = snapshot.require(quantity)(local, located[snapshot.mesh])
            parts.append(weight * (snapshot.mesh.turned(values, positions) if quantity == "velocity" else values))
        return np.sum(parts, axis=0)
