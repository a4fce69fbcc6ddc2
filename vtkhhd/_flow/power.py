"""The rate at which the fluid does work on a body that moves: negative while the body drives the fluid."""

from typing import Any

import numpy as np

from .._geometry.registration import rotations
from .._geometry.span import Span
from .._numerics.arrays import Floats
from .balance import Balance
from .body_motion import Pose
from .loads import Loads

MOTION = ("body_centre", "body_velocity", "body_angular_velocity")
_BENDING = 0.1  # of the wall's speed: traced shapes of a rigid body give less
_GROWING = 0.1  # the net flow that the wall displaces, over the sum of its sizes; likewise


def power_figures(
    body: Pose, span: Span, loads: Loads, balance: Balance | None, centre: Floats, reference: float
) -> dict[str, Any]:
    """`centre` is that of the balance's moment, which with its force gives the power of the rigid motion only."""
    assert loads.velocity is not None
    middle, velocity, spin = motion = _rigid_motion(body, span)
    figures: dict[str, Any] = {name: (vector + 0.0).tolist() for name, vector in zip(MOTION, motion, strict=True)}
    figures |= dict.fromkeys(("power", "momentum_power", "momentum_power_std"))
    # A constant pressure works only on a body that grows, and must not on one whose outline jitters.
    gauge = loads.pressure - (reference if grows(loads) else np.average(loads.pressure, weights=loads.areas))
    forces = loads.areas[:, None] * (loads.shear - gauge[:, None] * loads.normals)
    bending = loads.velocity - velocity - np.cross(spin, loads.points - middle)
    if measured := bool(np.isfinite(forces).all()):
        figures["power"] = float(np.vdot(forces, loads.velocity))
    if balance and (measured or np.linalg.norm(bending) <= _BENDING * np.linalg.norm(loads.velocity)):
        twist = np.r_[velocity + np.cross(spin, centre - middle), spin]
        rigid = np.r_[balance.force.value, balance.moment.value] @ twist
        figures["momentum_power"] = float(rigid + (np.vdot(forces, bending) if measured else 0))
        figures["momentum_power_std"] = float(np.sqrt(abs(twist @ balance.covariance @ twist)))
    return figures


def grows(loads: Loads) -> bool:
    """Or shrinks."""
    assert loads.velocity is not None
    swept = loads.areas * np.einsum("na,na->n", loads.velocity, loads.normals)
    return bool(abs(swept.sum()) > _GROWING * abs(swept).sum())


def _rigid_motion(body: Pose, span: Span) -> tuple[Floats, Floats, Floats]:
    """In space: the centroid of the wall, and the velocity there and the angular velocity that fit the wall's best."""
    wall = body.shape.surface
    shares, velocities = wall.areas / wall.areas.sum(), body.at(wall.centres)[0]
    middle = shares @ wall.centres
    turning = np.einsum("kab,nb->nak", rotations(span.dimension), wall.centres - middle)
    inertia, momentum = (
        np.einsum("n,nak,nal->kl", shares, turning, turning),
        np.einsum("n,nak,na->k", shares, turning, velocities),
    )
    turn = span.axes.T @ np.tensordot(np.linalg.solve(inertia, momentum), rotations(span.dimension), 1) @ span.axes
    return span.place(middle), span.lift(shares @ velocities), turn[[2, 0, 1], [1, 2, 0]]
