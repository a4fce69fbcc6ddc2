"""The axis that the options name or a wedge mesh has, and the arrays of the flow about it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._errors import OptionError
from .._flow.findings import Findings
from .._flow.snapshot import Snapshot
from .._geometry.span import Span
from .._geometry.symmetry import TILT, Symmetry, possible_axes
from .._io.datasets.attributes import get_number
from .._io.datasets.view import View
from .._io.datasets.wedge import FROM_WEDGE
from .._numerics.arrays import Floats
from .._settings import Settings
from .._spelling import option

_ROUNDING = 1e-6  # of the velocity: a third component that is only a solver's residue
# From the axis to the data, in the data's radial widths. Farther off, only a swirl still feels the curvature, as in
# the narrow gap between two cylinders.
_REACH = {False: 3, True: 12}


def with_symmetry(
    snapshot: Snapshot,
    view: View,
    span: Span,
    read_velocity: Callable[[], Floats | None] | None,
    settings: Settings,
    findings: Findings,
) -> Snapshot:
    """`read_velocity` gives the dataset's own, with all its components."""
    symmetry = _of_wedge(view, span, settings) or _named(span, settings)
    if symmetry is None:
        if span.dimension == 2 and read_velocity and get_number(view.dataset, FROM_WEDGE):
            findings.warnings.append(
                "This plane comes from a wedge, whose flow is axisymmetric, but it was taken as planar. Name the axis "
                f"with {option('axisymmetric')}, or use the wedge's own cells."
            )
        return snapshot
    assert span.normal is not None
    if settings.boundary == "free-space":
        raise OptionError(f"{option('boundary', 'free-space')} has no axisymmetric form. Leave it out.")
    arrays, velocity = dict(snapshot.arrays), read_velocity() if read_velocity else None
    if velocity is not None and velocity.shape[1] == 3:
        swirl = velocity @ span.normal[:, None]
        if abs(np.nan_to_num(swirl)).max() > _ROUNDING * abs(np.nan_to_num(snapshot.vectors)).max():
            arrays["swirl"] = swirl
    if snapshot.measured.any():
        _check_reach(symmetry, snapshot.points[snapshot.measured], "swirl" in arrays, findings)
    swirling = ", and the velocity across the plane is its swirl" * ("swirl" in arrays)
    subject = "The mesh is a wedge, so the flow" if span.extruded and view.wedge else "The flow"
    findings.notes.append(f"{subject} is taken as axisymmetric: its axis runs {symmetry}{swirling}.")
    return replace(snapshot, symmetry=symmetry, arrays=arrays)


def with_swirl_stresses(snapshot: Snapshot, span: Span, tensor: Floats) -> Snapshot:
    """`tensor` (3, 3, point) holds the Reynolds stresses, with zero for those that were not measured."""
    assert span.normal is not None
    normal = np.flatnonzero(span.normal)  # NaN in one stress must not spoil the others
    across = tensor.T[..., normal] @ span.normal[normal]
    arrays = {"hoop_stress": across[:, normal] @ span.normal[normal, None], "swirl_stresses": span.flatten(across)}
    given = {name: values for name, values in arrays.items() if np.nan_to_num(values).any()}
    return replace(snapshot, arrays=snapshot.arrays | given)


def check_frame(
    symmetry: Symmetry, span: Span, gravity: Floats, rotation: Floats, centre: Floats, settings: Settings
) -> list[str]:
    """Warnings, if the forces of the frame are not axisymmetric. Its vectors are in space."""

    def crosses(vector: Floats) -> bool:
        return bool(np.linalg.norm(np.cross(vector, span.lift(symmetry.along))) > TILT * np.linalg.norm(vector))

    off_axis = abs(symmetry.radii(span.flatten(centre))) > TILT * np.linalg.norm(centre)
    if crosses(rotation) or (rotation.any() and off_axis):
        raise OptionError(
            f"A flow stays axisymmetric only in a frame that turns about its axis, which runs {symmetry}. Give "
            f"{option('frame_rotation')} as a vector along it, and leave out {option('frame_centre')}."
        )
    if not (settings.temperature and crosses(gravity)):
        return []
    return [f"Buoyancy across the axis, which runs {symmetry}, makes no axisymmetric flow. Check {option('gravity')}."]


def _named(span: Span, settings: Settings) -> Symmetry | None:
    if settings.axisymmetric is None:
        return None
    if span.normal is None:
        raise OptionError(
            f"{option('axisymmetric')} is for a plane through the axis, and this data fills a volume, which needs no "
            "such assumption. Leave it out."
        )
    axes = {each.name: each for each in possible_axes(span)}
    if settings.axisymmetric not in axes:
        remedy = " or ".join(option("axisymmetric", name) for name in axes) or "a plane that holds x, y or z"
        raise OptionError(
            f"The data's plane must hold the axis, and {settings.axisymmetric} crosses it. Give {remedy}."
        )
    return replace(axes[settings.axisymmetric], offset=settings.axis_offset)


def _of_wedge(view: View, span: Span, settings: Settings) -> Symmetry | None:
    if not span.extruded or (wedge := view.wedge) is None:
        return None
    offset, size = float(wedge.point @ wedge.outward), np.ptp(view.positions @ wedge.outward)
    symmetry = Symmetry.of(span, wedge.along, wedge.outward, offset * (abs(offset) > 1e-4 * size))
    if settings.axisymmetric not in (None, symmetry.name) or (
        settings.axis_offset and abs(settings.axis_offset - offset) > TILT * size
    ):
        raise OptionError(
            f"The mesh is a wedge, whose axis runs {symmetry}. Leave out {option('axisymmetric')} and "
            f"{option('axis_offset')}."
        )
    return symmetry


def _check_reach(symmetry: Symmetry, points: Floats, swirling: bool, findings: Findings) -> None:
    radii = symmetry.radii(points)
    gap, width = max(radii.min(), -radii.max()), np.ptp(radii)
    if gap <= width:
        return
    where = (
        f"it runs {symmetry}, and the data spans {symmetry.outward_name} = {radii.min() + symmetry.offset:.4g} to "
        f"{radii.max() + symmetry.offset:.4g}. Check {option('axis_offset')}, which is in metres."
    )
    if gap > _REACH[swirling] * width:
        raise OptionError(
            f"The axis lies outside the data's reach: {where} So far from its axis a flow is all but planar."
        )
    (findings.notes if swirling else findings.warnings).append(f"The axis lies well outside the data: {where}")
