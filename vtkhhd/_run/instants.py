"""One dataset as a snapshot: its arrays found by name and put in the coordinates of its plane."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from .._errors import InputError
from .._flow.findings import Findings
from .._flow.snapshot import Snapshot, finite_rows
from .._geometry.grid import Grid
from .._geometry.span import Span
from .._io.datasets.attributes import Dataset, get_number, get_texts
from .._io.datasets.doubts import read_warnings
from .._io.datasets.units import require_physical_units
from .._io.datasets.view import View
from .._numerics.arrays import Flags, Floats
from .._settings import Settings
from .._spelling import option
from .axisymmetry import with_swirl_stresses, with_symmetry
from .body_forces import with_body_forces

VELOCITY = (
    "velocity",
    "u",
    "vel",
    "velocities",
    "velocity_vectors",
    "v",
    "uvw",
    "umean",
    "velocity_mean",
    "mean_velocity",
)
_VELOCITY_COMPONENTS = (
    ("u", "v", "w"),
    ("vx", "vy", "vz"),
    ("ux", "uy", "uz"),
    ("velocity_x", "velocity_y", "velocity_z"),
)
_NOTABLE_STRESS = 0.03  # of the dynamic pressure, both as deviations: the pressure changes by a few times as much
_ROUNDING = 1e-6  # of a velocity stored in single precision
_FILL_GAP = 1000.0
_MOST_FILL_VALUES = 4
_MEAN_VELOCITY = VELOCITY[-3:]
_GRADIENT = ("pressure_gradient", "grad_p", "gradp", "grad(p)")
_ACCELERATION = ("acceleration", "material_acceleration", "accel", "acc")
_STRESS_TENSORS = ("reynolds_stress", "uprime2mean")
_TENSOR_ORDER = ("uu", "vv", "ww", "uv", "vw", "uw")  # VTK's
_STRESS_NAMES = (("uu", "uv", "uw"), ("uv", "vv", "vw"), ("uw", "vw", "ww"))


@dataclass
class Instant:
    """A snapshot, and the dataset that takes its results."""

    view: View
    span: Span
    snapshot: Snapshot
    across: Floats | None  # the velocity normal to a plane, which is passed through
    findings: Findings = field(default_factory=Findings)
    derived: dict[str, Floats] = field(default_factory=dict)  # arrays made on the way that users want too


class Interpreter:
    """Reads datasets for one kind of job. It keeps the last geometry, which a series of grids repeats."""

    def __init__(self, settings: Settings, integrating: bool) -> None:
        self._settings, self._integrating = settings, integrating
        self._geometry: tuple[object, tuple[Span, Floats, Grid | None]] | None = None

    def view(self, dataset: Dataset) -> View:
        if self._integrating:
            return View.holding(dataset, (self._settings.gradient,) if self._settings.gradient else _GRADIENT)
        usual = (*VELOCITY, *(names[0] for names in _VELOCITY_COMPONENTS))
        return View.holding(dataset, (self._settings.velocity,) if self._settings.velocity else usual)

    def velocity(self, view: View) -> Floats | None:
        if self._settings.velocity:
            return view.named(self._settings.velocity, (2, 3), option("velocity"))
        if (
            view.array("v") is None
            and view.array("w") is not None
            and (pair := view.vectors((), (("u", "w", "v"),))) is not None
        ):
            return np.insert(pair, 1, 0, 1)  # an x-z plane
        averaged = self._settings.model == "mean" and has_stresses(view)
        return view.vectors((*_MEAN_VELOCITY, *VELOCITY) if averaged else VELOCITY, _VELOCITY_COMPONENTS)

    def acceleration(self, view: View) -> Floats | None:
        """A supplied one, unless it is only a placeholder."""
        values = None if self._integrating else view.vectors(_ACCELERATION)
        return values if values is not None and np.nan_to_num(values).any() else None

    def _vectors(self, view: View) -> Floats:
        if not self._integrating:
            vectors, what = self.velocity(view), "velocity"
        elif self._settings.gradient:
            return view.named(self._settings.gradient, (2, 3), option("gradient"))
        else:
            vectors, what = view.vectors(_GRADIENT), "gradient"
            if vectors is None and self._settings.source:
                return np.zeros((len(view), 3))  # no flux wherever the pressure is not prescribed
        if vectors is None:
            raise InputError(f"There is no {what} array among: {view.listed}. Name it with {option(what)}.")
        return vectors

    def instant(self, view: View, seed: int, span: Span | None = None, velocity: Floats | None = None) -> Instant:
        """`span` and `velocity` are given for particles, whose tracks tell them."""
        settings, findings = self._settings, Findings()
        findings.notes += get_texts(view.dataset, "read_notes") + require_physical_units(view.dataset)
        findings.warnings += read_warnings(view.dataset, real_fluid=settings.rho not in (None, 1))
        if get_number(view.dataset, "initial_condition"):
            findings.warnings.append("This instant is the simulation's initial condition, not a solution.")
        vectors = self._vectors(view) if velocity is None else velocity
        span, points, grid = self._located(view) if span is None else (span, span.flatten(view.positions), None)
        across = None
        if span.normal is not None and vectors.shape[1] == 3:
            across = vectors[:, abs(span.normal).argmax()] if span.aligned else vectors @ span.normal
            across = across * (span.normal.sum() if span.aligned else 1)
        vectors = span.flatten(vectors)
        vectors[view.unsampled] = np.nan
        if (fills := _fill_values(vectors)).any():
            vectors[fills] = np.nan
            findings.notes.append(
                f"{np.count_nonzero(fills):,} vectors a thousand times the others were taken as missing."
            )
        mask = view.named(settings.mask, (1,), option("mask")) if settings.mask else view.array("mask")
        masked = np.zeros(len(points), bool) if mask is None else np.nan_to_num(mask[:, 0]) != 0
        if masked.any() and not settings.mask:
            findings.notes.append(f"The array 'mask' marks {np.count_nonzero(masked):,} points as body.")
        masked = masked | view.in_hidden_cells
        weights, deviation = self._weights(view, span)
        acceleration = self.acceleration(view)
        tensor = _stress_tensor(view, span) if settings.model == "mean" and has_stresses(view) else None
        snapshot = Snapshot(
            points,
            vectors,
            masked,
            weights,
            None if acceleration is None else span.flatten(acceleration),
            stresses=None if tensor is None else _stresses(tensor, span),
            arrays=self._named_arrays(view, span),
            deviation=deviation,
            grid=grid,
            seed=seed,
            window=get_number(view.dataset, "window_spacings"),
            confined=span.extruded and not _is_two_layers(view, vectors, across),
        )
        read_velocity = None if self._integrating else partial(self.velocity, view)
        snapshot = with_symmetry(snapshot, view, span, read_velocity, settings, findings)
        if snapshot.symmetry is not None and tensor is not None:
            snapshot = with_swirl_stresses(snapshot, span, tensor)
        snapshot = with_body_forces(snapshot, view, span, across, settings, findings)
        if settings.model == "steady" and _stresses_matter(view, vectors):
            findings.warnings.append(
                f"The data holds Reynolds stresses, which {option('model', 'steady')} leaves out. "
                f"If it is the mean of a fluctuating flow, use {option('model', 'mean')}."
            )
        return Instant(view, span, snapshot, across, findings)

    def _located(self, view: View) -> tuple[Span, Floats, Grid | None]:
        if view.image_axes is None or self._geometry is None or self._geometry[0] != view.image_axes:
            self._geometry = view.image_axes, view.geometry()
        return self._geometry[1]

    def _weights(self, view: View, span: Span) -> tuple[Floats | None, float | None]:
        """Relative precisions, and the deviation of a vector of unit weight if it is known."""
        name = self._settings.noise_array
        given = view.named(name, (1, 2, 3), option("noise_array")) if name else None
        given = view.array("velocity_std") if given is None and not self._integrating else given
        if given is None:
            return None, self._settings.noise
        deviations = abs(given[:, 0]) if given.shape[1] == 1 else np.sqrt((span.flatten(given) ** 2).mean(1))
        stated = np.isfinite(deviations) & (deviations > 0)
        if not stated.any():
            return None, self._settings.noise
        typical = float(np.median(deviations[stated]))
        weights = np.where(np.isinf(deviations), 0, 1.0)
        weights[stated] = np.clip((typical / deviations[stated]) ** 2, 1e-6, 1e3)
        return weights, self._settings.noise or typical

    def _named_arrays(self, view: View, span: Span) -> dict[str, Floats]:
        arrays = {}
        for key in ("boundary_gradient", "convection_array"):
            if name := getattr(self._settings, key):
                arrays[key.removesuffix("_array")] = span.flatten(view.named(name, (2, 3), option(key)))
        for key in ("boundary_pressure", "source", "reference_array"):
            if name := getattr(self._settings, key):
                arrays[key] = view.named(name, (1,), option(key))[:, 0]
        if self._settings.convection:
            arrays["convection"] = np.tile(span.flatten(np.array(self._settings.convection)), (len(view), 1))
        return arrays


def _is_two_layers(view: View, vectors: Floats, across: Floats | None) -> bool:
    """Whether a mesh one cell thick holds a measured volume. A solver's has cell values, or no flow across it."""
    if view.on_cells or view.wedge or across is None:
        return False
    return bool(np.nansum(across**2) > _ROUNDING**2 * np.nansum(vectors**2))


def _fill_values(vectors: Floats) -> Flags:
    """Numbers such as 9.99e9 that stand for no data: a few distinct ones, far above a gap in the magnitudes."""
    sizes = np.abs(vectors)
    some = np.nan_to_num(sizes[:: 1 + len(sizes) // 2000], posinf=0)
    if np.fmax.reduce(sizes, None, initial=0) > _FILL_GAP * np.quantile(some, 0.7):
        sizes = np.nan_to_num(sizes.max(1), posinf=0)
        largest = np.unique(sizes[sizes > 0])[-_MOST_FILL_VALUES - 1 :]
        gaps = np.flatnonzero(largest[1:] > _FILL_GAP * largest[:-1])
        if len(gaps) and np.mean(sizes > largest[gaps[0]]) < 0.5:
            return sizes > largest[gaps[0]]
    return np.zeros(len(vectors), bool)


def has_stresses(view: View) -> bool:
    return any(view.array(name) is not None for name in (*_STRESS_TENSORS, *_TENSOR_ORDER))


def _stresses_matter(view: View, velocity: Floats) -> bool:
    """Only those in columns of their own, as PIV programs write them: a solver's may repeat its eddy viscosity."""
    columns = [each[np.isfinite(each)] for each in map(view.array, _TENSOR_ORDER) if each is not None]
    energy = (velocity[finite_rows(velocity)] ** 2).sum(1) / 2
    return bool(energy.size) and any(each.size and each.std() > _NOTABLE_STRESS * energy.std() for each in columns)


def stress_names(span: Span) -> list[str]:
    """The names of the upper triangle, for axes that lie along x, y and z."""
    axes = abs(span.axes).argmax(1) if span.aligned else np.arange(span.dimension)
    return [_STRESS_NAMES[axes[i]][axes[j]] for i, j in zip(*np.triu_indices(span.dimension), strict=True)]


def _stress_tensor(view: View, span: Span) -> Floats:
    """(3, 3, point), with zero for what a plane lacks."""
    parts = {name: values[:, 0] for name in _TENSOR_ORDER if (values := view.array(name)) is not None}
    for tensor in map(view.array, _STRESS_TENSORS):
        if tensor is not None and tensor.shape[1] in (6, 9):
            parts = dict(
                zip(
                    _TENSOR_ORDER,
                    (tensor if tensor.shape[1] == 6 else tensor[:, [0, 4, 8, 1, 5, 2]]).T,
                    strict=True,
                )
            )
    involved = abs(span.axes).sum(0) > 1e-12
    needed = sorted({_STRESS_NAMES[i][j] for i in np.flatnonzero(involved) for j in np.flatnonzero(involved)})
    if lacking := [name for name in needed if name not in parts]:
        raise InputError(
            f"The mean pressure here needs the stresses {', '.join(needed)}; missing: {', '.join(lacking)}. "
            f"The arrays are: {view.listed}."
        )
    return np.array([[parts.get(name, np.zeros(len(view))) for name in row] for row in _STRESS_NAMES])


def _stresses(tensor: Floats, span: Span) -> Floats:
    flat = span.flatten(span.flatten(tensor.T).swapaxes(1, 2))
    stresses = flat[(slice(None), *np.triu_indices(span.dimension))]
    if not finite_rows(stresses).any():
        raise InputError("There is no valid Reynolds stress: every point has a NaN in one of them.")
    return stresses
