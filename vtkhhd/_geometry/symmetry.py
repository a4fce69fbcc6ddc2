"""The axis of an axisymmetric flow, which lies in the measured plane."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._numerics.arrays import Floats

if TYPE_CHECKING:
    from .span import Span

TILT = 1e-2  # radians by which a direction may miss a plane or an axis
_NEAR = 1.0  # radial steps from the axis within which a quotient gives way to its limit
_ON_AXIS = 0.25  # radial steps: the mean radius of a cell on the axis


@dataclass(frozen=True, eq=False)
class Symmetry:
    """Unit vectors `along` the axis and `outward` from it, in the plane's coordinates.

    The radius has a sign, so that one formula serves both halves of a plane. The axis is `name`, and lies where the
    coordinate `outward_name` is `offset`.
    """

    along: Floats
    outward: Floats
    offset: float
    name: str = "x"
    outward_name: str = "y"

    @classmethod
    def of(cls, span: "Span", along: Floats, outward: Floats, offset: float) -> "Symmetry":
        """From directions in space."""
        first, second = (each / np.linalg.norm(each) for each in span.flatten(np.array([along, outward])))
        return cls(first, second, offset, *("xyz"[abs(each).argmax()] for each in (along, outward)))

    def __str__(self) -> str:
        return f"along {self.name} at {self.outward_name} = {self.offset + 0.0:.4g}"

    @property
    def origin(self) -> Floats:
        return self.offset * self.outward

    def halves(self) -> tuple["Symmetry", "Symmetry"]:
        """The same axis, with the radius positive on one side of it and then on the other."""
        return self, replace(self, outward=-self.outward, offset=-self.offset)

    def girths(self, points: Floats) -> Floats:
        """Of the rings through the points, and zero where the radius is negative."""
        return 2 * np.pi * self.radii(points).clip(0)

    def radii(self, points: Floats) -> Floats:
        return points @ self.outward - self.offset

    def mirrored(self, points: Floats) -> Floats:
        return points - 2 * self.radii(points)[..., None] * self.outward

    def reflected(self, vectors: Floats) -> Floats:
        """Vectors (..., axis) as their mirror images have them."""
        return vectors - 2 * (vectors @ self.outward)[..., None] * self.outward

    def radial_steps(self, steps: Floats) -> Floats:
        """From the distances (point, axis) between samples."""
        return np.linalg.norm(steps * self.outward, axis=1)

    def ring_radii(self, points: Floats, steps: Floats) -> Floats:
        """Of the rings that cells at the points sweep: never zero."""
        return np.maximum(abs(self.radii(points)), _ON_AXIS * self.radial_steps(steps))

    def over_radius(self, values: Floats, limits: Floats, points: Floats, steps: Floats) -> Floats:
        """`values` (point, draw) over the radius. They vanish on the axis but for their noise, which must not grow."""
        radii = self.radii(points)
        share = -np.expm1(-((radii / (_NEAR * self.radial_steps(steps))) ** 2))
        return values * (share / np.where(share > 0, radii, 1))[:, None] + (1 - share)[:, None] * limits

    def parts(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The axial and the radial components of (point, axis, ...)."""
        return np.tensordot(self.along, vectors, (0, 1)), np.tensordot(self.outward, vectors, (0, 1))

    def vectors(self, axial: Floats, radial: Floats) -> Floats:
        """(point, axis, draw) from components (point, draw)."""
        return self.along[:, None] * axial[:, None] + self.outward[:, None] * radial[:, None]

    def radial_slopes(self, jacobian: Floats) -> Floats:
        """(point, component, draw) from (point, component, axis, draw)."""
        return np.tensordot(self.outward, jacobian, (0, 2))


def possible_axes(span: "Span") -> list[Symmetry]:
    """Those of x, y and z that lie in the plane, through its origin."""
    found, normal = [], span.normal
    for direction in np.eye(3):
        if normal is not None and abs(direction @ normal) < TILT:
            outward = np.cross(normal, direction)
            found.append(Symmetry.of(span, direction, outward * np.sign(outward[abs(outward).argmax()]), 0.0))
    return found
