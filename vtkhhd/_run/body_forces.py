"""The body forces that the options ask for, from a dataset's arrays and in the coordinates of its plane."""

from dataclasses import replace

import numpy as np

from .._errors import InputError
from .._flow.findings import Findings
from .._flow.frame import ReferenceFrame, frame_rotation
from .._flow.snapshot import Snapshot
from .._geometry.span import Span
from .._io.datasets.view import View
from .._numerics.arrays import Floats
from .._settings import Settings
from .._spelling import option
from .axisymmetry import check_frame

_BOUSSINESQ = 0.1  # relative change of density up to which inertia may ignore it
_OTHER_PHASE = 0.02  # of the points: more than spray or bubbles
_IN_PLANE = 1e-3  # share of a vector that is more than rounding


def with_body_forces(
    snapshot: Snapshot, view: View, span: Span, across: Floats | None, settings: Settings, findings: Findings
) -> Snapshot:
    """`across` is the velocity normal to a plane, if it was measured."""
    forces, frame = [], None
    if settings.body_force:
        forces.append(span.flatten(view.named(settings.body_force, (2, 3), option("body_force"))))
    if settings.gravity or settings.frame_rotation:
        gravity, centre = (in_space(each, span) for each in (settings.gravity, settings.frame_centre))
        rotation = frame_rotation(settings)
        if snapshot.symmetry and not settings.frame_centre:
            centre = span.place(snapshot.symmetry.origin)
        if snapshot.symmetry:
            findings.warnings += check_frame(snapshot.symmetry, span, gravity, rotation, centre, settings)
        frame = ReferenceFrame.of(span, gravity, rotation, centre, hydrostatic=settings.hydrostatic)
        if settings.temperature:
            forces.append(_density_change(view, snapshot, settings, findings)[:, None] * span.flatten(gravity))
        if span.normal is not None:
            coriolis = -2 * span.flatten(np.cross(rotation, span.normal))
            if np.linalg.norm(coriolis) > _IN_PLANE * np.linalg.norm(rotation):
                if across is not None and np.nan_to_num(across).any():
                    forces.append(across[:, None] * coriolis)
                else:
                    findings.warnings.append(
                        "The frame's axis is not normal to the plane, so the Coriolis force needs the velocity "
                        "across the plane. The data has none, and it was taken as zero."
                    )
    if settings.rho is not None:
        findings.warnings += _unmodelled(view, snapshot, settings)
    arrays = snapshot.arrays | _eddy_viscosity(view, settings, findings)
    if forces:
        arrays["body_force"] = np.sum(forces, 0)
    return replace(snapshot, arrays=arrays, frame=frame)


def in_space(numbers: tuple[float, ...] | None, span: Span) -> Floats:
    """An option's vector, which is zero if it was left out. Two numbers lie in the data's plane."""
    vector = np.array(numbers or (0.0, 0.0, 0.0))
    return vector if len(vector) == 3 else span.lift(span.flatten(vector))


def _unmodelled(view: View, snapshot: Snapshot, settings: Settings) -> list[str]:
    """What a simulation with gravity holds, and the options leave out."""
    if not view.on_cells or view.array("p_rgh") is None:
        return []
    names = [name for name in view.listed.split(", ") if name.startswith("alpha.")]
    if names and (phase := view.array(names[0])) is not None:
        return two_phases(phase[snapshot.measured & ~snapshot.masked, 0])
    if view.array("T") is None or settings.temperature or settings.body_force:
        return []
    return [f"This is a simulation with buoyancy, which the pressure lacks. {buoyancy_remedy()}"]


def two_phases(fraction: Floats) -> list[str]:
    if not len(fraction) or not _OTHER_PHASE < np.mean(fraction > 0.5) < 1 - _OTHER_PHASE:
        return []
    return [
        "The points lie in both phases of the simulation, but the pressure is computed with one density. Crop the data "
        f"to one phase with {option('bounds')}."
    ]


def buoyancy_remedy() -> str:
    return f"Compute it with {option('temperature', 'T')}, {option('expansion')} and {option('gravity')}."


def _eddy_viscosity(view: View, settings: Settings, findings: Findings) -> dict[str, Floats]:
    """The mean model has the stresses themselves."""
    name = settings.eddy_viscosity
    values = view.named(name, (1,), option("eddy_viscosity")) if name else view.array("nut")
    if settings.model == "mean" or values is None or not np.nan_to_num(values).any():
        return {}
    findings.notes.append(
        f"The eddy viscosity '{name or 'nut'}' was added to nu. Like OpenFOAM's p, the pressure then holds 2k/3."
    )
    return {"eddy_viscosity": values[:, 0]}


def _density_change(view: View, snapshot: Snapshot, settings: Settings, findings: Findings) -> Floats:
    """Relative to the density at the reference temperature."""
    assert settings.temperature and settings.expansion is not None
    temperature = view.named(settings.temperature, (1,), option("temperature"))[:, 0]
    in_fluid = temperature[snapshot.measured & np.isfinite(temperature)]
    if not len(in_fluid):
        raise InputError(f"The temperature '{settings.temperature}' has no value at any valid vector.")
    reference = settings.reference_temperature
    if reference is None:
        reference = float(in_fluid.mean())
        findings.notes.append(
            f"Buoyancy is relative to the instant's mean temperature; {option('reference_temperature')} fixes another."
        )
    if (largest := abs(settings.expansion * (in_fluid - reference)).max()) > _BOUSSINESQ:
        findings.warnings.append(
            f"The temperature changes the density by up to {100 * largest:.0f} %, too much for Boussinesq's "
            f"approximation. Check {option('expansion')}, and that {option('reference_temperature')} has the array's "
            "unit."
        )
    return -settings.expansion * (temperature - reference)
