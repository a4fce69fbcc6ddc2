"""The pressure and the viscous stress on a body, and the forces and moments that they add up to."""

from dataclasses import dataclass

import numpy as np

from .._geometry.span import Span
from .._geometry.wall import Wall
from .._numerics.arrays import Floats
from .solver import Solution


@dataclass(frozen=True)
class Loads:
    """Tractions on the wetted surface, in space. For a plane, areas are per unit span."""

    points: Floats
    normals: Floats
    areas: Floats
    pressure: Floats
    shear: Floats

    def totals(self, centre: Floats) -> dict[str, list[float]]:
        totals = {}
        for kind, traction in (("pressure", -self.pressure[:, None] * self.normals), ("viscous", self.shear)):
            totals[f"{kind}_force"] = (self.areas @ traction).tolist()
            totals[f"{kind}_moment"] = (self.areas @ np.cross(self.points - centre, traction)).tolist()
        return totals


def surface_loads(solution: Solution, offsets: Floats, wall: Wall, span: Span, viscosity: float) -> Loads:
    """`offsets` are the regions' pressure constants, and `viscosity` is the dynamic one."""
    assert solution.potential is not None and solution.velocity is not None
    pressure = solution.potential.at(wall.points, wall.sites)[0] + offsets[solution.domain.regions[wall.sites]]
    jacobian = solution.velocity.at(wall.points, wall.sites).jacobian[..., 0]
    shear = viscosity * np.einsum("nij,nj->ni", jacobian + jacobian.transpose(0, 2, 1), wall.normals)
    return Loads(span.place(wall.points), span.lift(wall.normals), wall.areas, pressure[:, 0], span.lift(shear))
