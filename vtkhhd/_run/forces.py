"""The loads of one instant, from the body's surface and from a momentum balance, as a record and as a dataset."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._flow import force_checks
from .._flow.balance import Balance, momentum_balance
from .._flow.coefficients import Estimate, coefficients, stream_axes
from .._flow.contours import find_contours
from .._flow.loads import COVERED, Loads, hydrostatic_loads, surface_loads, unmeasured_loads, wall_warnings, whole_wall
from .._flow.models import Fluid
from .._flow.power import MOTION, grows, power_figures
from .._flow.round_loads import revolved, ring_balance, ring_contours, swirl_shear, torque_is_balanced
from .._flow.solution import Solution
from .._geometry.revolution import ring_areas
from .._geometry.span import Span
from .._geometry.wall import Wall, find_wall
from .._io.datasets.attributes import Dataset
from .._numerics.arrays import Floats
from .._settings import Settings
from .._spelling import option
from . import results
from .body_forces import in_space
from .surfaces import surface_dataset

_PARTS = ("pressure_force", "pressure_moment", "viscous_force", "viscous_moment")
_BALANCED = ("momentum_force", "momentum_force_std", "momentum_moment", "momentum_moment_std")
VECTORS = (*_PARTS, "force", "moment", *_BALANCED, *MOTION)  # the record's; None where they cannot be had
_NO_CONTOUR = "the body, or glare or a shadow that touches it, comes within three spacings of the edge of the data"
_ADVICE = {
    "momentum": "Trust momentum_force: unlike the force on the surface, it needs no data at the wall.",
    "surface": "Trust the force on the surface, which is whole, as the momentum balance is in doubt.",
}


def loads_on_body(
    solution: Solution, span: Span, settings: Settings, time: float | None
) -> tuple[dict[str, Any], Dataset]:
    assert settings.rho is not None and settings.nu is not None
    findings, fluid = solution.findings, Fluid(settings.rho, settings.nu)
    centre, symmetry = span.place(span.flatten(in_space(settings.moment_centre, span))), solution.domain.symmetry
    if symmetry and not settings.moment_centre:
        centre = span.place(symmetry.origin)
    axes = stream_axes(span, settings, symmetry)
    wall = _wetted_wall(solution)
    balance = _balance(solution, wall, span, fluid, centre)
    record: dict[str, Any] = {"time": time, **dict.fromkeys(_PARTS), "coverage": wall.coverage if wall else 0.0}
    record |= {"warnings": findings.warnings, **dict.fromkeys(VECTORS[: -len(MOTION)]), "trusted": "surface"}
    if wall:
        loads, wall_doubts = surface_loads(solution, wall, span, fluid.rho * fluid.nu), wall_warnings(solution, wall)
        if symmetry:
            loads = replace(loads, shear=loads.shear + swirl_shear(solution, wall, span, fluid.rho * fluid.nu))
        loads = _on_the_whole_body(loads, wall, solution, span)
        record |= loads.totals(centre, settings.reference_pressure)
        force, moment = Estimate(np.array(record["force"])), Estimate(np.array(record["moment"]))
        if balance and wall.coverage > COVERED and not force_checks.jitter(balance):
            wall_doubts += force_checks.disagreement(loads, force.value, balance, axes)
    elif balance and solution.surface:
        whole = whole_wall(solution.surface)
        loads = _on_the_whole_body(unmeasured_loads(whole, span, solution.snapshot.body), whole, solution, span)
        wall_doubts = ["No data lies next to the body, so its surface has no pressure. The force is momentum_force."]
    else:
        raise InputError(
            f"No data lies next to the body, and no closed contour can be drawn round it: {_NO_CONTOUR}. Check the "
            "body's position and units, or measure a wider view."
        )
    findings.warnings += wall_doubts
    if balance:
        vectors = balance.force.value, balance.force.errors, balance.moment.value, balance.moment.errors
        record |= {name: (vector + 0.0).tolist() for name, vector in zip(_BALANCED, vectors, strict=True)}
        if not torque_is_balanced(solution):
            record |= dict.fromkeys(_BALANCED[2:])
            findings.notes.append("The balance gives a swirl's torque only for a steady or a mean flow.")
        balance_doubts = force_checks.scatter(balance) + force_checks.jitter(balance) + force_checks.net_flow(balance)
        findings.warnings += balance_doubts
        if wall_doubts or not balance_doubts:
            force, moment, record["trusted"] = balance.force, balance.moment, "momentum"
        findings.notes.append(_ADVICE[record["trusted"]])
    else:
        findings.notes.append(f"There is no momentum balance, which needs a closed contour: {_NO_CONTOUR}.")
    power = None
    if (body := solution.snapshot.body) is not None:
        figures = power_figures(body, span, loads, balance, centre, settings.reference_pressure)
        record |= figures
        if grows(loads):
            findings.notes.append("The body's volume changes, so its power depends on the pressure's reference.")
        power = figures["momentum_power" if record["trusted"] == "momentum" else "power"]
    record |= coefficients(force, moment, span, settings, power, symmetry)
    if symmetry:
        findings.notes.append("The loads are those on the whole body of revolution, and not per unit span.")
        if settings.hydrostatic and np.cross(in_space(settings.gravity, span), axes[0]).round(6).any():
            findings.warnings.append(
                "Only the force along the axis is given, so it lacks the buoyancy across it. Give "
                f"{option('hydrostatic', False)} for the flow's own force."
            )
    surface = surface_dataset(loads, record, settings, outlined=span.dimension == 2 and wall is not None)
    results.record(surface, findings, settings, time)
    return record, surface


def _wetted_wall(solution: Solution) -> Wall | None:
    """None if the body lies within the data, but none is next to it."""
    try:
        wall = find_wall(solution.domain, solution.surface, solution.snapshot.masked)
    except InputError:
        if solution.surface is None or not solution.surface.measured.any():
            raise
        return None
    return replace(wall, coverage=ring_areas(wall, solution.domain)[1]) if solution.domain.symmetry else wall


def _on_the_whole_body(loads: Loads, wall: Wall, solution: Solution, span: Span) -> Loads:
    symmetry = solution.domain.symmetry
    return revolved(loads, ring_areas(wall, solution.domain)[0], symmetry, span) if symmetry else loads


def _balance(solution: Solution, wall: Wall | None, span: Span, fluid: Fluid, centre: Floats) -> Balance | None:
    domain, surface, frame = solution.domain, solution.surface, solution.snapshot.frame
    body = surface.facets if surface else wall.points[:, None]  # type: ignore[union-attr]
    if not np.array_equal(domain.cache.get("contours", [None])[0], body):
        domain.cache["contours"] = body, (ring_contours if domain.symmetry else find_contours)(domain, body, surface)
    if not (contours := domain.cache["contours"][1]):
        return None
    balance = (ring_balance if domain.symmetry else momentum_balance)(solution, contours, span, fluid, centre)
    if frame is None or not frame.static_force(body[:, 0]).any():
        return balance
    whole = whole_wall(surface) if surface else wall
    assert whole is not None
    if whole.coverage < COVERED:
        solution.findings.warnings.append(
            f"Part of the mask has no data next to it, so its buoyancy is wrong. Outline it with {option('body')}."
        )
    if surface and not surface.closed:  # a sheet displaces nothing
        return balance
    at_rest = hydrostatic_loads(whole, frame, span, fluid.rho)
    static = _on_the_whole_body(at_rest, whole, solution, span).totals(centre, 0)
    return replace(
        balance,
        force=replace(balance.force, value=balance.force.value + static["force"]),
        moment=replace(balance.moment, value=balance.moment.value + static["moment"]),
    )
