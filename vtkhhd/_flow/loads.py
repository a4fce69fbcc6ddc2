"""The pressure and the viscous stress on a body, and the forces and moments that they add up to."""

from dataclasses import dataclass, replace

import numpy as np

from .._geometry.span import Span
from .._geometry.surface import Surface
from .._geometry.wall import Wall
from .._methods.measured import rms
from .._numerics.arrays import Floats
from .._spelling import option
from .body_motion import Pose
from .frame import ReferenceFrame
from .solution import Solution

_LEAKY = 0.05  # of the typical speed: what a body misplaced by half a spacing lets through
CLOSED = 0.02  # net over total area of a whole body
COVERED = 0.995  # less than this is more than a few stray facets


@dataclass(frozen=True)
class Loads:
    """Tractions on the wetted surface, in space. For a plane, areas are per unit span."""

    points: Floats
    normals: Floats
    areas: Floats
    pressure: Floats
    shear: Floats
    velocity: Floats | None = None  # of the wall, if it moves

    @property
    def lengths(self) -> Floats:
        """Of the pieces of an outline."""
        return self.areas

    @property
    def whole(self) -> bool:
        return bool(np.linalg.norm(self.areas @ self.normals) < CLOSED * self.areas.sum())

    def resultant(self, traction: Floats, centre: Floats) -> tuple[Floats, Floats]:
        """The force, and its moment."""
        return self.areas @ traction, self.areas @ np.cross(self.points - centre, traction)

    def totals(self, centre: Floats, reference: float) -> dict[str, list[float]]:
        # A constant pressure exerts no force on a whole body, and must not on one with a sliver missing.
        gauge = self.pressure - (np.average(self.pressure, weights=self.areas) if self.whole else reference)
        totals = {}
        for kind, traction in (("pressure", -gauge[:, None] * self.normals), ("viscous", self.shear)):
            force, moment = self.resultant(traction, centre)
            totals[f"{kind}_force"], totals[f"{kind}_moment"] = (force + 0.0).tolist(), (moment + 0.0).tolist()
        for load in ("force", "moment"):
            totals[load] = np.add(totals[f"pressure_{load}"], totals[f"viscous_{load}"]).tolist()
        return totals


def surface_loads(solution: Solution, wall: Wall, span: Span, viscosity: float) -> Loads:
    """`viscosity` is the dynamic one."""
    assert solution.potential is not None and solution.offsets is not None and solution.velocity is not None
    pressure = solution.potential.at(wall.points, wall.sites)[0] + solution.offsets[solution.domain.regions[wall.sites]]
    jacobian = (solution.held or solution.velocity).at(wall.points, wall.sites).jacobian[..., 0]
    shear = viscosity * np.einsum("nij,nj->ni", jacobian + jacobian.transpose(0, 2, 1), wall.normals)
    loads = unmeasured_loads(wall, span, solution.snapshot.body)
    return replace(loads, pressure=pressure[:, 0], shear=span.lift(shear))


def whole_wall(surface: Surface) -> Wall:
    """Every facet, with or without data next to it."""
    return Wall(surface.centres, surface.outward, surface.areas, np.full(len(surface.areas), -1), 1.0)


def unmeasured_loads(wall: Wall, span: Span, body: Pose | None = None) -> Loads:
    unknown = np.full((len(wall.areas), 3), np.nan)
    velocity = None if body is None else span.lift(body.at(wall.points)[0])
    return Loads(span.place(wall.points), span.lift(wall.normals), wall.areas, unknown[:, 0], unknown, velocity)


def hydrostatic_loads(wall: Wall, frame: ReferenceFrame, span: Span, rho: float) -> Loads:
    pressure, shear = rho * frame.static_pressure(wall.points), np.zeros((len(wall.areas), 3))
    return replace(unmeasured_loads(wall, span), pressure=pressure, shear=shear)


def wall_warnings(solution: Solution, wall: Wall) -> list[str]:
    """Reasons to think that the wall is not the whole body, or not where the body is."""
    assert solution.velocity is not None
    warnings = [wall.note] if wall.note else []
    if wall.coverage < COVERED:
        warnings.append(
            f"Only {100 * wall.coverage:.0f} % of the body has data next to it. The force on the surface is "
            "that on this part alone, of the pressure above the reference."
        )
    if (nut := solution.snapshot.arrays.get("eddy_viscosity")) is not None and solution.model is not None:
        beside = solution.snapshot.samples(solution.domain, nut[:, None]).values[wall.sites, 0, 0]
        if np.average(beside, weights=wall.areas) > (solution.model.settings.nu or 0):
            warnings.append(
                "The eddy viscosity next to the wall exceeds the fluid's own, as with wall functions, so the viscous "
                "force on the surface is far too low. Take the wall shear from the simulation itself."
            )
    if solution.surface is not None:
        slip, body = solution.velocity.at(wall.points, wall.sites).values[..., 0], solution.snapshot.body
        own = np.zeros_like(slip) if body is None else body.at(wall.points)[0]
        through = np.einsum("na,na->n", slip - own, wall.normals)
        through, speed = np.sqrt(np.average(through**2, weights=wall.areas)), rms(solution.velocity.jet.values[..., 0])
        speed = max(speed, rms(own))
        rough = 0.0 if body is None else body.kinematics.slope * rms(slip - own)
        if through > max(_LEAKY * speed, 2 * solution.findings.figures["noise"]) + rough:
            warnings.append(
                f"The flow passes through the body at {100 * through / speed:.0f} % of its typical speed: the body is "
                f"misplaced, {'out of step with the frames' if body else 'moves'}, or is far from the data. "
                "A shift of one spacing can change the force by a third."
                + ("" if body else f" If it moves, give {option('body')} a series.")
            )
    return warnings
