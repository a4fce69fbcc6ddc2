"""The tables of a job's options. Flags, ParaView's panels and the keywords' descriptions are made from their rows."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from numbers import Real
from typing import Any, TypeVar

from ._errors import OptionError
from ._spelling import option

Options = TypeVar("Options")

MODELS = ("unsteady", "steady", "mean", "frozen")
GRID_METHODS = ("odi-rays", "odi", "ppe2", "ppe4", "ppe-hhd")
METHODS = ("rbf-hhd", "rbf-hhd-dense", *GRID_METHODS)
BOUNDARIES = ("least-squares", "tangential", "free-space")
KERNELS = ("gaussian", "matern", "multiquadric", "inverse-multiquadric", "inverse-quadratic")

_SWITCH = ("auto", "on", "off")
_LARGEST = 1e30  # of any number: beyond every unit system, yet products of several stay within double precision
_FLOW = ("pressure", "forces")
_VELOCITY = (*_FLOW, "correct")
_PRESSURE = (*_FLOW, "integrate")
_FIELDS = ("pressure", "correct", "integrate")
_ALL = (*_VELOCITY, "integrate")
_RBF = ("method", METHODS[:2])
_PATCHES = ("method", METHODS[:1])
_DENSE = ("method", ("rbf-hhd-dense",))
_RAYS = ("method", ("odi-rays",))
_POISSON = ("method", ("ppe2", "ppe4"))
_NEEDS = {  # options that mean nothing without others
    "temperature": ("gravity", "expansion"),
    "expansion": ("temperature",),
    "reference_temperature": ("temperature",),
    "frame_centre": ("frame_rotation",),
    "reference_length": ("freestream_speed",),
    "reference_area": ("freestream_speed",),
}


def row(text: str, default: Any = None, **facts: Any) -> Any:
    """`facts`: unit, choices, sizes (of a list), array (it names one, with that many components), file, basic, least
    (otherwise a number is above zero), and when (it applies)."""
    return field(default=default, metadata={"help": text, **facts})


def _option(text: str, jobs: tuple[str, ...], default: Any = None, **facts: Any) -> Any:
    return row(text, default, jobs=jobs, **facts)


@dataclass(frozen=True)
class Settings:
    """None means: take it from the data."""

    rho: float | None = _option(
        "Density of the fluid: at 20 degrees C, water has 998 and air 1.2.", _FLOW, unit="kg/m3", basic=True
    )
    nu: float | None = _option(
        "Kinematic viscosity: water has 1e-6 and air 1.5e-5. By default the data's, if it states one.",
        _FLOW,
        unit="m2/s",
        basic=True,
        least=0,
    )
    dt: float | None = _option(
        "Time from one vector field or particle frame to the next, not the pulse delay. Replaces the data's times, "
        "with the first at 0.",
        _ALL,
        unit="s",
        basic=True,
    )
    model: str | None = _option(
        "What the data is. unsteady: a time-resolved series or tracks, and their default. steady: a flow that does "
        "not change. mean: snapshots to average, or a mean with its Reynolds stresses. frozen: one snapshot of "
        "vortices that a stream carries.",
        _FLOW,
        choices=MODELS,
        basic=True,
    )
    method: str = _option(
        "How the pressure is found from its gradient. Keep rbf-hhd, which is made for noise, gaps and bodies. The "
        "others are for comparison: its dense form, omni-directional integration (odi) and Poisson solvers (ppe).",
        _ALL,
        "rbf-hhd",
        choices=METHODS,
    )
    boundary: str = _option(
        "How the field's edge is treated. least-squares is best against noise. free-space also removes a swirling "
        "bias that reaches the edge, but doubles the noise. tangential needs the true gradient on the edge.",
        _ALL,
        "least-squares",
        choices=BOUNDARIES,
        when=_RBF,
    )
    correction: str = _option(
        "Make the velocity obey continuity. auto does so unless the data is a plane through a 3D flow, where the two "
        "components in the plane need not obey it.",
        _VELOCITY,
        "auto",
        choices=_SWITCH,
    )
    uncertainty: bool = _option(
        "Add error bars: the array pressure_std, the likely size of the pressure's error.",
        ("pressure", "integrate"),
        False,
        basic=True,
        when=_PATCHES,
    )

    velocity: str | None = _option(
        "Array with the velocity, if its name is not a usual one.", _VELOCITY, array=3, basic=True
    )
    gradient: str | None = _option(
        "Array with the pressure gradient, if its name is not pressure_gradient.", ("integrate",), array=3, basic=True
    )
    boundary_gradient: str | None = _option(
        "Array with the true pressure gradient on the field's edge.",
        _PRESSURE,
        array=3,
        when=("boundary", ("tangential",)),
    )
    mask: str | None = _option("Array that is nonzero in bodies; by default the one named mask.", _ALL, array=1)
    max_gap: int = _option(
        "Widest patch of missing vectors that is filled in. A wider one is taken for a body.",
        _ALL,
        5,
        unit="spacings",
        least=0,
    )
    no_slip: bool = _option("Make the fluid on the body move with its wall.", _VELOCITY, False)

    axisymmetric: str | None = _option(
        "For a round flow, such as a pipe or a jet, measured in a plane through its axis: the direction of that axis. "
        "A wedge mesh tells its own.",
        _ALL,
        choices=("x", "y", "z"),
        basic=True,
    )
    axis_offset: float = _option(
        "Where the axis of a round flow lies: its y, if it runs along x.",
        _ALL,
        0.0,
        unit="m",
        least=-math.inf,
        basic=True,
        when=("axisymmetric", ("x", "y", "z")),
    )

    convection: tuple[float, ...] | None = _option(
        "Velocity at which the stream carries the vortices; estimated by default.",
        _FLOW,
        unit="m/s",
        sizes=(2, 3),
        when=("model", ("frozen",)),
    )
    convection_array: str | None = _option(
        "Array with the mean velocity, which carries the fluctuations.", _FLOW, array=3, when=("model", ("frozen",))
    )

    eddy_viscosity: str | None = _option(
        "Array with a simulation's kinematic eddy viscosity; by default nut, if there is one.", _FLOW, array=1
    )
    body_force: str | None = _option("Array with a force per unit mass, such as buoyancy, in m/s2.", _FLOW, array=3)
    gravity: tuple[float, ...] | None = _option(
        "Gravity, or any constant force per unit mass.", _FLOW, unit="m/s2", sizes=(2, 3)
    )
    temperature: str | None = _option("Array with the temperature, for buoyancy.", _FLOW, array=1)
    expansion: float | None = _option("Thermal expansion coefficient.", _FLOW, unit="1/K", least=-math.inf)
    reference_temperature: float | None = _option(
        "Temperature at which the fluid has the given density; by default the mean.", _FLOW, least=-math.inf
    )
    frame_rotation: tuple[float, ...] | None = _option(
        "For data measured in a rotating frame, its angular velocity: a vector, or one number about z.",
        _FLOW,
        unit="rad/s",
        sizes=(1, 3),
    )
    frame_centre: tuple[float, ...] | None = _option(
        "Point on the axis of the rotating frame; by default the origin.", _FLOW, unit="m", sizes=(2, 3)
    )
    hydrostatic: bool = _option("Include the pressure that gravity and rotation cause in a fluid at rest.", _FLOW, True)

    reference_point: tuple[float, ...] | None = _option(
        "Point where the pressure is known to be the reference pressure. Without a reference, the mean pressure is "
        "zero.",
        _PRESSURE,
        unit="m",
        sizes=(2, 3),
    )
    reference_region: tuple[float, ...] | None = _option(
        "Box xmin xmax ymin ymax [zmin zmax] whose mean pressure is the reference pressure.",
        _PRESSURE,
        unit="m",
        sizes=(4, 6),
    )
    reference_array: str | None = _option(
        "Array that is nonzero in the region whose mean pressure is the reference pressure.", _PRESSURE, array=1
    )
    reference_pressure: float = _option(
        "Pressure at the reference point or region. With Bernoulli, and for Cp, that of the free stream.",
        _PRESSURE,
        0.0,
        unit="Pa",
        least=-math.inf,
    )
    bernoulli: bool = _option(
        "Take the pressure at the reference from Bernoulli's equation. Put the reference outside wakes and boundary "
        "layers.",
        _FLOW,
        False,
    )
    freestream_speed: float | None = _option(
        "Speed of the free stream, for the pressure and force coefficients and for Bernoulli.", _FLOW, unit="m/s"
    )
    moment_centre: tuple[float, ...] | None = _option(
        "Point about which moments are taken; by default the origin.", ("forces",), unit="m", sizes=(2, 3)
    )
    freestream_direction: tuple[float, ...] | None = _option(
        "Direction of the free stream, and so of drag; by default x.", ("forces",), sizes=(2, 3)
    )
    lift_direction: tuple[float, ...] | None = _option(
        "Side of the stream to which lift points; by default its left in a plane, and y in a volume.",
        ("forces",),
        sizes=(2, 3),
    )
    reference_length: float | None = _option("Chord or diameter, for the coefficients.", ("forces",), unit="m")
    reference_area: float | None = _option("Area for the coefficients of a body in a volume.", ("forces",), unit="m2")

    on_grid: bool = _option(
        "Give the result on an even grid instead of at the input's points.", _FIELDS, False, basic=True
    )
    grid_spacing: float | None = _option(
        "Spacing of the even grid for the result; by default the data's.", _FIELDS, unit="m"
    )
    vorticity: bool = _option(
        "Add the arrays vorticity and q_criterion; a result on an even grid has them anyway.",
        ("pressure", "correct"),
        False,
    )

    robust: bool = _option("Find spurious vectors and leave them out.", _ALL, True)
    noise: float | None = _option(
        "Random error of one measured component, as a standard deviation in its unit; estimated by default.", _ALL
    )
    noise_array: str | None = _option(
        "Array with each vector's standard deviation; by default velocity_std, if there is one.", _ALL, array=1
    )
    overlap: float | None = _option(
        "Overlap of the PIV interrogation windows as a fraction, such as 0.75; estimated by default.", _ALL, least=0
    )
    window_size: float | None = _option(
        "Width of the PIV interrogation windows; 0 for point samples. By default the file's, or found from the noise.",
        _ALL,
        unit="m",
        least=0,
    )
    time_window: int | None = _option(
        "Frames of a series of fields that give the time derivative; by default as many as help, up to 41. "
        "Not for tracks, which choose their own.",
        _FLOW,
        unit="frames",
        least=2,
    )
    estimator: str = _option(
        "How particles are fitted: coupled uses the equations of motion between sparse ones, and patches is quicker. "
        "auto takes the one that foretells held-out particles better.",
        _FLOW,
        "auto",
        choices=("auto", "patches", "coupled"),
        when=_PATCHES,
    )
    warm_start: str = _option(
        "Start each frame of sparse tracks from what the last one has learnt. That is quicker for a series, and slower "
        "for one instant, which needs up to three frames before it. auto does so for a whole series, but not for one "
        "instant or a time step in ParaView.",
        _FLOW,
        "auto",
        choices=_SWITCH,
        when=_PATCHES,
    )
    smoothing: float = _option(
        "Factor on the smoothing that is chosen from the noise: above 1 is smoother, and 0 is none.", _ALL, 1.0, least=0
    )
    kernel_width: float | None = _option(
        "Length over which the fit smooths: wider is smoother. Chosen from the data by default.", _ALL, unit="m"
    )
    patch_size: int | None = _option(
        "Number of vectors in each local fit: more is smoother. Chosen place by place by default.", _ALL, least=20
    )

    kernel: str = _option(
        "Shape of the radial basis functions from which the dense solver builds the field.",
        _ALL,
        "gaussian",
        choices=KERNELS,
        when=_DENSE,
    )
    oversampling: float | None = _option(
        "Vectors for each basis function: more is smoother, and 1 passes through every vector, noise included.",
        _ALL,
        least=1,
        when=_DENSE,
    )
    ray_angle: float = _option(
        "Angle between one direction of the integration paths and the next.", _PRESSURE, 0.2, unit="degrees", when=_RAYS
    )
    ray_spacing: float = _option(
        "Distance between parallel integration paths.", _PRESSURE, 0.2, unit="cells", when=_RAYS
    )
    virtual_boundary: float | None = _option(
        "Radius of a circle round the data between whose points the paths run; by default they are parallel.",
        _PRESSURE,
        unit="half-diagonals",
        least=1,
        when=_RAYS,
    )
    iterations: int = _option(
        "Most passes in which the pressure on the edge is averaged over the paths.", _PRESSURE, 1000, when=_RAYS
    )
    tolerance: float | None = _option(
        "Relative residual at which the solver stops iterating.", _PRESSURE, when=("method", GRID_METHODS)
    )
    boundary_pressure: str | None = _option(
        "Array with the pressure where it is known, and NaN elsewhere.", _PRESSURE, array=1, when=_POISSON
    )
    source: str | None = _option(
        "Array with the right-hand side of the pressure Poisson equation.", ("integrate",), array=1, when=_POISSON
    )

    def __post_init__(self) -> None:
        check_rows(self)
        if self.overlap is not None and self.overlap > 0.9:
            raise OptionError(f"{option('overlap')} is a fraction from 0 to 0.9, such as 0.75, not {self.overlap:g}.")
        if self.overlap is not None and self.window_size is not None:
            raise OptionError(f"Give either {option('overlap')} or {option('window_size')}.")
        places = [name for name in ("reference_point", "reference_region", "reference_array") if getattr(self, name)]
        if len(places) > 1:
            raise OptionError(f"Give only one of {' and '.join(map(option, places))}.")
        if self.bernoulli and (self.freestream_speed is None or not places):
            raise OptionError(
                f"{option('bernoulli', True)} needs {option('freestream_speed')} and a reference region or point."
            )
        if self.axisymmetric and self.source:
            raise OptionError(f"{option('source')} is that of a planar equation. Leave out {option('axisymmetric')}.")
        if self.convection and self.convection_array:
            raise OptionError(f"Give either {option('convection')} or {option('convection_array')}.")
        if self.eddy_viscosity and self.model == "mean":
            raise OptionError(
                f"{option('model', 'mean')} takes the stresses from the data. With {option('eddy_viscosity')} use "
                f"{option('model', 'steady')}."
            )
        for name, needs in _NEEDS.items():
            lacking = [option(other) for other in needs if getattr(self, other) is None]
            if getattr(self, name) is not None and lacking:
                raise OptionError(f"{option(name)} needs {' and '.join(lacking)}.")


@dataclass(frozen=True)
class RunOptions:
    """A job's further inputs, as the user gave them, and how to run it."""

    time: float | None = _option("The one instant to compute; by default all.", _ALL, least=-math.inf, basic=True)
    body: object = _option("Outline, surface or mask of a body; a series if it moves.", _ALL, file=True, basic=True)
    at: object = _option("Give the result at this dataset's points instead of the input's.", _FIELDS, file=True)
    taps: object = _option(
        "Table of pressure taps, with x, y[, z] and pressure. The result's level is shifted to match them.",
        _PRESSURE,
        file=True,
    )
    workers: int | None = _option("Processes that share a series; by default, as many as pay off.", _ALL)
    threads: int | None = _option("Threads that a process computes with; by default its share of the cores.", _ALL)
    client: object = _option(
        "Dask scheduler, or in Python a Client, whose cluster shares a series.", _ALL, metavar="ADDRESS"
    )
    resume: bool = _option("Go on with an interrupted run: keep the frames that it wrote to the .pvd.", _ALL, False)

    def __post_init__(self) -> None:
        check_rows(self)
        if self.workers is not None and self.client is not None:
            raise OptionError(f"Give either {option('workers')}, for this machine, or {option('client')}, not both.")


def options_of(job: str, table: Any = Settings) -> list[Field[Any]]:
    """The rows that `pressure`, `correct`, `integrate` or `forces` takes."""
    return [each for each in fields(table) if job in each.metadata.get("jobs", _ALL)]


def value_type(entry: Field[Any]) -> type:
    """bool, int, float, str or tuple, for a row of any table."""
    return next((kind for kind in (tuple, bool, int, float) if kind.__name__ in str(entry.type)), str)


def chosen(table: type[Options], given: Mapping[str, Any]) -> Options:
    """The table with those of the values that belong to it. None stands for the default."""
    return table(**{name: given[name] for name in table.__annotations__ if given.get(name) is not None})


def check_rows(options: Any) -> None:
    """Hold a table's values to the facts of its rows, and put them in their plain Python form."""
    for entry in fields(options):
        object.__setattr__(options, entry.name, _checked(entry, getattr(options, entry.name)))
    for entry in fields(options):
        if "when" in entry.metadata and getattr(options, entry.name) != entry.default:
            other, values = entry.metadata["when"]
            if getattr(options, other) not in values:
                allowed = " or ".join(option(other, value) for value in values)
                raise OptionError(f"{option(entry.name)} applies only with {allowed}.")


def _checked(entry: Field[Any], value: Any) -> Any:
    kind, name, facts = value_type(entry), option(entry.name).rstrip("="), entry.metadata
    if value is None or entry.type == "object":
        return value
    if facts.get("choices") == _SWITCH and isinstance(value, bool):
        return "on" if value else "off"
    if kind is tuple:
        try:
            numbers = tuple(float(each) for each in ([value] if isinstance(value, Real) else value))
        except (TypeError, ValueError):
            numbers = ()
        if len(numbers) not in facts["sizes"] or not all(map(math.isfinite, numbers)):
            raise OptionError(f"{name} takes {' or '.join(map(str, facts['sizes']))} numbers, not {value!r}.")
        return tuple(_in_range(name, number) for number in numbers)
    if kind is str:
        if not isinstance(value, str) or value not in facts.get("choices", [value]):
            raise OptionError(f"{name} must be {', '.join(facts.get('choices', ['a name']))}; not {value!r}.")
        return value
    if kind is bool:
        if getattr(value, "size", 1) != 1 or value not in (True, False):
            raise OptionError(f"{name} is true or false, not {value!r}.")
        return bool(value)
    value = value.item() if getattr(value, "size", 0) == 1 else value
    least = facts.get("least")
    number: Any = value if isinstance(value, Real) else math.nan
    if not abs(number) < math.inf or (kind is int and number % 1):
        raise OptionError(f"{name} must be a {'whole' if kind is int else 'finite'} number, not {value!r}.")
    if value <= 0 if least is None else value < least:
        raise OptionError(f"{name} must be {'above zero' if least is None else f'at least {least}'}, not {value}.")
    return kind(_in_range(name, value, 1 / _LARGEST if least is None else 0))


def _in_range(name: str, value: Any, smallest: float = 0) -> Any:
    if not smallest <= abs(value) <= _LARGEST:
        raise OptionError(f"{name} is too {'small' if abs(value) < 1 else 'large'} to compute with. Check its unit.")
    return value
