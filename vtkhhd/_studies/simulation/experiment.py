"""What a PTV or PIV system would record of a simulation, with the truth kept beside it."""

from functools import partial

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData

from ..._errors import InputError, OptionError, warn
from ..._io.datasets.attributes import Dataset, get_number, get_texts, set_array, set_texts
from ..._io.datasets.series import Frame, Series
from ..._io.datasets.units import shallow_copy
from ..._io.datasets.wedge import FROM_WEDGE
from ..._io.formats.openfoam.case import CLOSURE
from ..._io.grids import cell_array, vtk_points
from ..._numerics.arrays import Floats
from ..._numerics.memory import require_memory
from ..._numerics.progress import report
from ..._spelling import option
from .fields import pascals_per_unit
from .flow import Flow, Located, SavedInstant
from .options import ExperimentOptions
from .particles import FieldOfView, follow, seed
from .pressures import Terms
from .windows import Windows, grid_points

_BYTES_PER_SAMPLE, _BYTES_PER_FIT = 300, 1000
_NARROWEST_WINDOW = 0.01  # spacings; a real one is at least one, so this is a mistake of units


def virtual_experiment(simulation: Dataset | Series, options: ExperimentOptions | None = None) -> Dataset | Series:
    """Tracks as one vtkPolyData, or PIV grids as a Series of vtkImageData, on the simulation's clock."""
    options = options or ExperimentOptions()
    flow, time, dt = _schedule(simulation, options)
    snapshot = flow.blend(time)[0][0]
    snapshot.require("velocity")
    notes = ["The flow is taken as steady."] if flow.is_steady else []
    pascals = None
    if "pressure" in snapshot.fields:
        pascals = pascals_per_unit(
            snapshot.names["pressure"], snapshot.facts, options.pressure_unit, options.rho, notes
        )
        if "weight" in snapshot.fields:
            notes.append("pressure_true is 'p', which holds the hydrostatic part.")
        elif snapshot.notes:
            notes.append("pressure_true is 'p_rgh', which leaves out the hydrostatic part.")
    else:
        notes.append("The simulation has no pressure under a usual name, so there is no pressure_true.")

    if wedge := snapshot.mesh.wedge:
        axis = "xyz"[wedge.along.argmax()]
        notes.append(f"The simulation is a wedge: the pressure of this recording needs {option('axisymmetric', axis)}.")

    if get_texts(snapshot.facts, CLOSURE):
        notes.append("The simulation models turbulence, whose stresses a recording of its velocity lacks.")

    view = _view(flow, snapshot, options)
    _require_room(options.particles, options)
    # Separate streams, so that changing the noise leaves the particles where they are.
    seeding, noise = map(np.random.default_rng, np.random.SeedSequence(options.seed).spawn(2))
    particles, filled = seed(view, options.particles if options.kind == "tracks" else 2000, time, seeding)
    sides = (view.high - view.low)[view.high > view.low]
    volume = sides.prod() * (filled if options.kind == "tracks" else 1)
    spacing = options.spacing or float(volume / options.particles) ** (1 / len(sides))
    speed = np.linalg.norm(view.velocity(particles, time), axis=1).max()
    if dt is None:
        dt = float(f"{0.5 * spacing / speed:.1g}") if speed else 1.0
    times = time + dt * (np.arange(options.frames) - options.frames // 2)
    notes.append(
        f"{options.frames} frames {dt:g} apart, the middle one at time {time:g}. "
        f"The spacing is {spacing:.3g}, and the fastest fluid moves "
        f"{speed * dt / spacing:.2g} spacings a frame."
    )

    recorder = _Recorder(view, options, pascals, noise)
    if options.kind == "tracks":
        outputs = [recorder.tracks(particles, filled, times, seeding)]
    else:
        outputs = recorder.grids(spacing, times)
    if flow.used_initial_condition:
        notes.append("The recording reaches back to the initial condition, which is not a solution.")
        warn(notes[-1])
    for output in outputs:
        _label(output, snapshot.facts, options, notes)
    if options.kind == "tracks":
        return outputs[0]
    return Series([Frame(partial(shallow_copy, grid), n, float(times[n])) for n, grid in enumerate(outputs)])


def _schedule(simulation: Dataset | Series, options: ExperimentOptions) -> tuple[Flow, float, float | None]:
    """The flow, the time of the middle frame, and the interval unless it must follow from the speed."""
    flow = Flow(simulation, options.pressure_array, options.velocity_array, 4, Terms())
    saved, time = flow.times, options.time
    if options.steady and not flow.is_steady:
        flow.hold(saved[-1] if time is None else time)
        return flow, float(flow.times[0]), options.dt
    if flow.is_steady:
        own = saved[0] if np.isfinite(saved[0]) else get_number(flow.snapshot(0).facts, "TimeValue")
        return flow, float(own or 0) if time is None else time, options.dt
    after = len(saved) - 1 if time is None else int(np.clip(np.searchsorted(saved, time), 1, len(saved) - 1))
    dt = options.dt or float(f"{saved[after] - saved[after - 1]:.12g}")
    back, ahead = dt * (options.frames // 2), dt * ((options.frames - 1) // 2)
    if time is None:
        fitting = [at for at in saved[::-1] if flow.covers(at + ahead) and flow.covers(at - back)]
        time = float(fitting[0] if fitting else saved[-1] - ahead)
    if not (flow.covers(time - back) and flow.covers(time + ahead)):
        raise OptionError(
            f"{options.frames} frames {dt:g} apart run from {time - back:g} to {time + ahead:g}, "
            f"and the simulation from {saved[0]:g} to {saved[-1]:g}. "
            f"Change {option('time')}, {option('frames')} or {option('dt')}, or give {option('steady', True)} if it is."
        )
    return flow, time, dt


def _view(flow: Flow, snapshot: SavedInstant, options: ExperimentOptions) -> FieldOfView:
    mesh = snapshot.mesh
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    flat = None if mesh.normal is None else int(mesh.normal.argmax())
    if mesh.normal is not None and mesh.normal.max() < 1 - 1e-8:
        raise InputError("The simulation's plane is oblique. Rotate it to face x, y or z.")
    extent = ", ".join(f"{name} {a:.4g} to {b:.4g}" for name, a, b in zip("xyz", low, high, strict=True))
    if mesh.wedge and options.bounds:  # they may reach across the axis
        low = np.minimum(low, high - 2 * ((high - mesh.wedge.point) @ mesh.wedge.outward) * mesh.wedge.outward)
        high = np.maximum(high, low - 2 * ((low - mesh.wedge.point) @ mesh.wedge.outward) * mesh.wedge.outward)
    for axis, (start, end) in enumerate(np.reshape(options.bounds or (), (-1, 2))):
        low[axis], high[axis] = max(start, low[axis]), min(end, high[axis])
    if flat is not None:
        low[flat] = high[flat] = mesh.centre[flat]
    if (low > high).any():
        raise OptionError(f"{option('bounds', options.bounds)} misses the mesh, which spans {extent}.")
    if np.count_nonzero(high > low) < (2 if options.kind == "grid" else mesh.dimension):
        raise OptionError(
            f"The bounds {options.bounds} are too flat: particles need a depth to stay in, "
            "and a grid needs a plane. Widen them."
        )
    return FieldOfView(flow, low, high, flat)


def _require_room(points: float, options: ExperimentOptions) -> None:
    needed = points * (options.frames * _BYTES_PER_SAMPLE + _BYTES_PER_FIT)
    require_memory(needed, "This experiment", "Ask for fewer particles or frames, or a wider spacing.")


class _Recorder:
    """Samples the flow, and spoils the samples as the options ask."""

    def __init__(
        self, view: FieldOfView, options: ExperimentOptions, pascals: float | None, random: np.random.Generator
    ) -> None:
        self._view, self._options, self._pascals, self._random = view, options, pascals, random

    def _errors(self, count: int) -> Floats:
        return self._random.standard_normal((count, 3)) * (np.arange(3) != self._view.flat)

    def _record(
        self, positions: Floats, time: float, located: Located, seen: tuple[Floats, Floats] | None = None
    ) -> dict[str, Floats]:
        """`seen` is the velocity and its errors of unit size, where they are not those of points."""
        truth = self._view.velocity(positions, time, located)
        velocity, errors = seen or (truth, self._errors(len(truth)))
        deviation = np.hypot(self._options.noise * np.linalg.norm(truth, axis=1), self._options.velocity_noise)
        arrays = {"velocity": velocity + deviation[:, None] * errors, "velocity_true": truth}
        if self._pascals is not None:
            arrays["pressure_true"] = self._pascals * self._view.flow.sample("pressure", positions, time, located)[:, 0]
        return arrays

    def tracks(self, particles: Floats, filled: float, times: Floats, seeding: np.random.Generator) -> Dataset:
        frames = []
        for frame, tracks, positions in follow(self._view, particles, filled, times, seeding):
            arrays = self._record(positions, times[frame], {})
            positions = positions + self._options.position_noise * self._errors(len(tracks))
            frames.append({**arrays, "time": np.full(len(tracks), times[frame]), "track_id": tracks, "": positions})
            report(len(frames) / len(times))
        columns = {name: np.concatenate([frame[name] for frame in frames]) for name in frames[0]}
        order = np.lexsort((columns["time"], columns["track_id"]))
        order = order[np.bincount(columns["track_id"])[columns["track_id"][order]] >= min(2, len(times))]
        if not len(order):
            raise OptionError("Every particle leaves the view between two frames. Give a smaller dt or wider bounds.")
        columns = {name: values[order] for name, values in columns.items()}
        _, starts, columns["track_id"] = np.unique(columns["track_id"], return_index=True, return_inverse=True)
        output = vtkPolyData()
        output.SetPoints(vtk_points(columns.pop("")))
        cells = cell_array(np.append(starts, len(order)), np.arange(len(order)))
        (output.SetLines if len(times) > 1 else output.SetVerts)(cells)
        if self._options.positions_only:
            del columns["velocity"]
        for name, values in columns.items():
            set_array(output.GetPointData(), name, values)
        return output

    def grids(self, spacing: float, times: Floats) -> list[Dataset]:
        size, extent = self._options.window_size, self._view.high - self._view.low
        sides = extent - (size or 0) * (extent > 0)  # the windows lie whole in the view
        counts = np.floor(sides / spacing + 1e-6) + 1
        if (counts[extent > 0] < 2).any():
            name = "spacing" if spacing > extent[extent > 0].min() else "window_size"
            raise OptionError(f"Two vectors side by side are wider than the bounds. Give a smaller {option(name)}.")
        if size and size < _NARROWEST_WINDOW * spacing:
            raise OptionError(
                f"{option('window_size', size)} is a mere point at a spacing of {spacing:g}. Leave it out."
            )
        _require_room(counts.prod(), self._options)
        origin = self._view.low + np.maximum(extent - (counts - 1) * spacing, 0) / 2
        shape = counts.astype(int).tolist()
        axes = [start + spacing * np.arange(count) for start, count in zip(origin, shape, strict=True)]
        positions, windows = grid_points(axes), Windows(axes, size) if size else None
        located: Located = {}
        pieces: Located = {}
        grids = []
        for time in times:
            grid = vtkImageData()
            grid.SetDimensions(*shape)
            grid.SetOrigin(*origin)
            grid.SetSpacing(spacing, spacing, spacing)
            seen = None
            if windows and size:
                velocity = self._view.velocity(windows.positions, time, pieces)
                seen = windows.mean(velocity), windows.errors(self._errors(len(velocity)) + 0 * velocity)
                set_array(grid.GetFieldData(), "window_spacings", size / spacing)
            for name, values in self._record(positions, time, located, seen).items():
                set_array(grid.GetPointData(), name, values)
            set_array(grid.GetFieldData(), "TimeValue", time)
            grids.append(grid)
            located, pieces = (
                dict(list(each.items())[-1:]) for each in (located, pieces)
            )  # a moving mesh would pile up
            report(len(grids) / len(times))
        return grids


def _label(output: Dataset, facts: Dataset, options: ExperimentOptions, notes: list[str]) -> None:
    for name, value in (("rho", options.rho or get_number(facts, "rho")), ("nu", get_number(facts, "nu"))):
        if value is not None:
            set_array(output.GetFieldData(), name, float(value))
    if get_number(facts, FROM_WEDGE):
        set_array(output.GetFieldData(), FROM_WEDGE, 1)
    for name in ("length_unit", "velocity_unit"):
        set_texts(output, name, get_texts(facts, name))
    set_texts(output, "source_format", ["virtual experiment"])
    set_texts(output, "read_notes", notes)
