"""Gravity and the rotation of the frame in which the flow was measured."""

from dataclasses import dataclass

import numpy as np

from .._geometry.span import Span
from .._numerics.arrays import Floats
from .._settings import Settings


def frame_rotation(settings: Settings) -> Floats:
    """In space; a single number turns about z."""
    return np.array((0.0, 0.0, 0.0, *(settings.frame_rotation or ()))[-3:])


@dataclass(frozen=True)
class ReferenceFrame:
    """Forces per unit mass in the data's coordinates: `coriolis @ u`, and `gravity + centrifugal @ (x - centre)`.

    The second is a gradient, which a fluid at rest feels too. Its pressure, the hydrostatic one, can be a million
    times the flow's own, so it is added exactly and never fitted.
    """

    coriolis: Floats
    gravity: Floats
    centrifugal: Floats
    centre: Floats

    @classmethod
    def of(
        cls, span: Span, gravity: Floats, rotation: Floats, centre: Floats, *, hydrostatic: bool
    ) -> "ReferenceFrame":
        """From vectors in space. `centre` lies on the axis of the rotation."""
        turn = np.cross(np.eye(3), rotation)  # turn @ v = rotation x v
        outward, middle = -turn @ turn, span.flatten(centre)
        at_middle = span.flatten(gravity + outward @ (span.place(middle) - centre))
        coriolis, centrifugal = (span.axes @ each @ span.axes.T for each in (-2 * turn, outward))
        return cls(coriolis, at_middle * hydrostatic, centrifugal * hydrostatic, middle)

    def static_force(self, points: Floats) -> Floats:
        return self.gravity + (points - self.centre) @ self.centrifugal

    def static_pressure(self, points: Floats) -> Floats:
        """Over the density, and zero at the centre."""
        return np.einsum("na,na->n", points - self.centre, self.gravity + self.static_force(points)) / 2
