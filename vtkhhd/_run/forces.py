"""The loads of one instant, from the body's surface and from a momentum balance, as a record and as a dataset."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._flow import force_checks
from .._flow.balance import Balance, momentum_balance
from .._flow.coefficients import Estimate, coefficients, stream_axes
from .._flow.contours import find_contours
from .._flow.loads import COVERED, hydrostatic_loads, surface_loads, unmeasured_loads, wall_warnings, whole_wall
from .._flow.models import Fluid
from .._flow.power import MOTION, power_figures
from .._flow.solution import Solution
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
    centre, axes = span.place(span.flatten(in_space(settings.moment_centre, span))), stream_axes(span, settings)
    wall = _wetted_wall(solution)
    balance = _balance(solution, wall, span, fluid, centre)
    record: dict[str, Any] = {"time": time, **dict.fromkeys(_PARTS), "coverage": wall.coverage if wall else 0.0}
    record |= {"warnings": findings.warnings, **dict.fromkeys(VECTORS[: -len(MOTION)]), "trusted": "surface"}
    if wall:
        loads, wall_doubts = surface_loads(solution, wall, span, fluid.rho * fluid.nu), wall_warnings(solution, wall)
        record |= loads.totals(centre, settings.reference_pressure)
        force, moment = Estimate(np.array(record["force"])), Estimate(np.array(record["moment"]))
        if balance and wall.coverage > COVERED:
            wall_doubts += force_checks.disagreement(loads, force.value, balance, axes)
    elif balance and solution.surface:
        loads = unmeasured_loads(whole_wall(solution.surface), span, solution.snapshot.body)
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
        balance_doubts = force_checks.scatter(balance) + force_checks.net_flow(balance)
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
        power = figures["momentum_power" if record["trusted"] == "momentum" else "power"]
    record |= coefficients(force, moment, span, settings, power)
    surface = surface_dataset(loads, record, settings, outlined=span.dimension == 2 and wall is not None)
    results.record(surface, findings, settings, time)
    return record, surface


def _wetted_wall(solution: Solution) -> Wall | None:
    """None if the body lies within the data, but none is next to it."""
    try:
        return solution.wall or find_wall(solution.domain, solution.surface, solution.snapshot.masked)
    except InputError:
        if solution.surface is None or not solution.surface.measured.any():
            raise
        return None


def _balance(solution: Solution, wall: Wall | None, span: Span, fluid: Fluid, centre: Floats) -> Balance | None:
    domain, surface, frame = solution.domain, solution.surface, solution.snapshot.frame
    body = surface.facets if surface else wall.points[:, None]  # type: ignore[union-attr]
    if not np.array_equal(domain.cache.get("contours", [None])[0], body):
        domain.cache["contours"] = body, find_contours(domain, body, surface)
    if (contours := domain.cache["contours"][1]) is None:
        return None
    balance = momentum_balance(solution, contours, span, fluid, centre)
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
    static = hydrostatic_loads(whole, frame, span, fluid.rho).totals(centre, 0)
    return replace(
        balance,
        force=replace(balance.force, value=balance.force.value + static["force"]),
        moment=replace(balance.moment, value=balance.moment.value + static["moment"]),
    )
