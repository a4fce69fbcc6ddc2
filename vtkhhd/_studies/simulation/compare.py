"""A measured pressure field against a simulation, sampled at the measurement's points and time."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..._errors import InputError, OptionError, warn
from ..._flow.findings import Findings
from ..._io.datasets.attributes import Dataset, get_number, get_texts, set_array, set_texts
from ..._io.datasets.blocks import cell_centres, named_leaves, point_positions
from ..._io.datasets.lookup import attributes_of, find_field, fluid_of, gather
from ..._io.datasets.series import Series, frames_of
from ..._io.datasets.wedge import find_wedge
from ..._numerics.arrays import Flags, Floats
from ..._spelling import option
from .fields import pascals_per_unit, stated_facts
from .flow import Flow, Located
from .mesh import plane_normal
from .options import CompareOptions
from .pressures import Terms, like_the_measured

_PREFIX = "compare_"
_COUNTS = ("points_compared", "points_outside", "points_unmeasured", "regions")
_FIGURES = (
    "reference_time",
    "pressure_rms",
    "pressure_max",
    "pressure_relative_rms",
    "pressure_correlation",
    "velocity_rms",
    "velocity_max",
    "velocity_relative_rms",
)
_ARRAYS = ("pressure_reference", "pressure_difference", "velocity_reference", "velocity_difference")


def compare(result: Dataset, reference: Dataset | Series, options: CompareOptions | None = None) -> Dataset:
    """A copy of `result` with the simulation's values and measured minus simulated, in the result's axes."""
    options = options or CompareOptions()
    if isinstance(result, Series) and len(result) == 1:
        result = frames_of(result)[0].load()
    leaves = fluid_of(result, "result")
    facts = stated_facts(result, leaves)
    on_cells, positions, pressure = located_array(leaves, "pressure")
    terms = Terms.of(facts)
    flow = Flow(reference, options.pressure_array, options.velocity_array, 2, terms)
    notes: list[str] = []
    time = _reference_time(flow, get_number(facts, "TimeValue"), options, notes)
    snapshot = flow.blend(time)[0][0]
    if flow.used_initial_condition:
        _warn("The comparison uses the simulation's initial condition, which is not a solution.", notes)
    notes += snapshot.notes
    if snapshot.mesh.wedge:
        notes.append("The simulation is a wedge and was taken as the same all round its axis.")
        if terms.planar and find_wedge(leaves) is None and plane_normal(positions) is not None:
            _warn(f"The measured pressure is that of a planar flow. Compute it with {option('axisymmetric')}.", notes)
    elif snapshot.mesh.dimension == 2:
        notes.append("The simulation is two-dimensional and was taken as the same all along its normal.")
    snapshot.require("pressure")
    rho = options.rho or get_number(facts, "rho")
    factor = pascals_per_unit(snapshot.names["pressure"], snapshot.facts, options.pressure_unit, rho, notes)

    turn = Rotation.from_rotvec(
        np.radians(options.rotation) * np.divide(options.axis, np.linalg.norm(options.axis))
    ).as_matrix()
    placed = options.scale * positions @ turn.T + options.shift
    located: Located = {}

    def sample(quantity: str) -> Floats | None:
        held = all(quantity in part.fields for part, _ in flow.blend(time))
        return flow.sample(quantity, placed, time, located)[:, 0] if held else None

    simulated = flow.sample("pressure", placed, time, located)[:, 0] * factor
    measured = np.isfinite(pressure)
    both = measured & np.isfinite(simulated)
    if not both.any():
        raise InputError(
            f"No measured point lies in the simulation's mesh: they span {_span(placed)}, and the mesh "
            f"{_span(snapshot.mesh.points)}. Bring the two together with {option('shift')}, "
            f"{option('rotation')} and {option('scale')}."
        )
    findings, scale = Findings(), options.velocity_scale**2
    simulated = (
        like_the_measured(simulated, pressure * scale, placed, sample, snapshot.facts, terms, rho, findings) / scale
    )
    notes += findings.notes
    for warning in findings.warnings:
        _warn(warning, notes)
    labels = gather(leaves, "region", on_cells)
    regions = np.zeros(len(pressure)) if labels is None else np.nan_to_num(labels[:, 0], nan=-1)
    arrays, figures = _pressures(pressure, simulated, both, regions, options.offset == "mean")
    figures.update(
        reference_time=time,
        points_compared=both.sum(),
        points_outside=(measured & ~both).sum(),
        points_unmeasured=(~measured).sum(),
    )

    velocity = find_field(leaves, ("velocity", "u", "vel"), 3, None)
    if velocity and velocity.on_cells == on_cells and all("velocity" in part.fields for part, _ in flow.blend(time)):
        truth = flow.sample("velocity", placed, time, located) @ turn / options.velocity_scale
        difference = velocity.values - _as_seen(truth, velocity.values, positions[both], notes)
        arrays.update(velocity_reference=truth, velocity_difference=difference)
        figures.update(_velocity_figures(difference[both], truth[both]))
    return _annotated(result, on_cells, arrays, figures, notes)


def located_array(leaves: list[Dataset], name: str) -> tuple[bool, Floats, Floats]:
    """Whether a result's scalar lies on its cells, where its values are, and the values."""
    for on_cells in (False, True):
        values = gather(leaves, name, on_cells)
        if values is not None and np.isfinite(values).any():
            locate = cell_centres if on_cells else point_positions
            return on_cells, np.concatenate([locate(leaf) for leaf in leaves]), values[:, 0]
    raise InputError(
        f"The result has no values of '{name}'. Compute {'it' if name == 'pressure' else 'a comparison'} first."
    )


def _warn(message: str, notes: list[str]) -> None:
    notes.append(message)
    warn(message)


def _span(points: Floats) -> str:
    lows, highs = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    return " x ".join(f"[{low:.4g}, {high:.4g}]" for low, high in zip(lows, highs, strict=True))


def _reference_time(flow: Flow, own: float | None, options: CompareOptions, notes: list[str]) -> float:
    time = options.time
    if time is None and own is not None:
        time = own * options.time_scale + options.time_shift
    if not flow.is_steady:
        if time is None:
            raise OptionError(
                f"The result states no time, and the simulation runs from {flow.times[0]:g} to "
                f"{flow.times[-1]:g}. Set {option('time')} to the one to compare with."
            )
        return time
    saved = flow.times[0] if np.isfinite(flow.times[0]) else get_number(flow.snapshot(0).facts, "TimeValue")
    if saved is not None and time is not None and abs(saved - time) > 1e-6 * abs(time):
        _warn(f"The simulation's only instant is {saved:g}, not {time:g}: the flow must be steady.", notes)
    return np.nan if saved is None else saved


def _pressures(
    measured: Floats, simulated: Floats, both: Flags, regions: Floats, align: bool
) -> tuple[dict[str, Floats], dict[str, Any]]:
    members = np.unique(regions, return_inverse=True)[1]
    counts = np.bincount(members, both)
    divisors = np.where(counts, counts, np.nan)
    measured_level, simulated_level = (
        (np.bincount(members, np.where(both, values, 0)) / divisors)[members] for values in (measured, simulated)
    )
    # About each region's own mean, or the offsets that were just aligned would count as agreement.
    first, second = (measured - measured_level)[both], (simulated - simulated_level)[both]
    if align:
        simulated = simulated + (measured_level - simulated_level)
    difference = measured - simulated
    rms = _rms(difference[both])
    return {"pressure_reference": simulated, "pressure_difference": difference}, {
        "regions": np.count_nonzero(counts),
        "pressure_rms": rms,
        "pressure_max": np.abs(difference[both]).max(),
        "pressure_relative_rms": rms / (_rms(second) or np.nan),
        "pressure_correlation": np.clip(np.mean(first * second) / (_rms(first) * _rms(second) or np.nan), -1, 1),
    }


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.sum(values**2) / len(values)))


def _as_seen(truth: Floats, measured: Floats, positions: Floats, notes: list[str]) -> Floats:
    """A planar measurement with two components is not wrong for lacking the third."""
    normal = plane_normal(positions)
    measured = np.nan_to_num(measured)
    if normal is None or np.abs(measured @ normal).max() > 1e-6 * np.abs(measured).max():
        return truth
    across = truth @ normal
    if np.abs(np.nan_to_num(across)).max() > 1e-6 * np.abs(np.nan_to_num(truth)).max():
        notes.append("The simulation's velocity through the measured plane is left out of the difference.")
    return truth - across[:, None] * normal


def _velocity_figures(difference: Floats, truth: Floats) -> dict[str, float]:
    known = np.isfinite(difference).all(axis=1)
    if not known.any():
        return {}
    rms = _rms(difference[known])
    return {
        "velocity_rms": rms,
        "velocity_max": np.linalg.norm(difference[known], axis=1).max(),
        "velocity_relative_rms": rms / (_rms(truth[known]) or np.nan),
    }


def _annotated(
    result: Dataset, on_cells: bool, arrays: dict[str, Floats], figures: dict[str, Any], notes: list[str]
) -> Dataset:
    output = result.NewInstance()
    output.DeepCopy(result)
    chosen = fluid_of(result, "result")
    start = 0
    for (_, original), (_, leaf) in zip(named_leaves(result), named_leaves(output), strict=True):
        if any(original is block for block in chosen):
            count = leaf.GetNumberOfCells() if on_cells else leaf.GetNumberOfPoints()
            for name in _ARRAYS:  # those of an earlier comparison
                attributes_of(leaf, on_cells).RemoveArray(name)
            for name, values in arrays.items():
                set_array(attributes_of(leaf, on_cells), name, values[start : start + count])
            start += count
    for name in (*_COUNTS, *_FIGURES):
        output.GetFieldData().RemoveArray(_PREFIX + name)
        if np.isfinite(figures.get(name, np.nan)):
            set_array(output.GetFieldData(), _PREFIX + name, figures[name])
    set_texts(output, _PREFIX + "notes", notes)
    return output


def comparison_statistics(comparison: Dataset) -> dict[str, Any]:
    """The figures of a comparison, ready for JSON; None where undefined, as a constant's correlation is."""
    statistics: dict[str, Any] = {name: get_number(comparison, _PREFIX + name) for name in (*_COUNTS, *_FIGURES)}
    if statistics["points_compared"] is None:
        raise InputError("This dataset holds no comparison. Compare a result with a simulation first.")
    statistics.update({name: int(statistics[name]) for name in _COUNTS})
    return {**statistics, "notes": get_texts(comparison, _PREFIX + "notes")}


def comparison_text(comparison: Dataset) -> str:
    """The figures of a comparison in a few lines."""
    figures = comparison_statistics(comparison)

    def optional(name: str, form: str) -> str:
        return "" if figures[name] is None else form.format(figures[name])

    lines = [
        f"Compared {figures['points_compared']} points{optional('reference_time', ' at time {:g}')}; "
        f"{figures['points_outside']} outside the mesh and {figures['points_unmeasured']} unmeasured "
        "were left out.",
        f"Pressure: RMS difference {figures['pressure_rms']:.4g} Pa"
        + optional("pressure_relative_rms", " ({:.2%} of the simulation's standard deviation)")
        + f", maximum {figures['pressure_max']:.4g} Pa"
        + optional("pressure_correlation", ", correlation {:.5f}")
        + ".",
    ]
    if figures["velocity_rms"] is not None:
        lines.append(
            f"Velocity: RMS difference {figures['velocity_rms']:.4g}"
            + optional("velocity_relative_rms", " ({:.2%} of the simulation's RMS speed)")
            + f", maximum {figures['velocity_max']:.4g}."
        )
    if figures["regions"] > 1:
        lines.append(f"The measurement has {figures['regions']} separate regions.")
    return "\n".join(lines + figures["notes"])
