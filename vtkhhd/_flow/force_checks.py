"""Reasons to doubt a body's force. Each check returns its warnings."""

import numpy as np

from .._numerics.arrays import Floats
from .._spelling import option
from .balance import Balance
from .loads import Loads

_SPREADS = 2  # the balance's error is seldom more than one spread of its contours
_DIFFERENT = 0.1  # of a component of the force
_UNRESOLVED = 0.003  # of the summed size of the tractions; a wing's drag is only a few times this
_SCATTERED = 0.2  # of the force; 5 % of noise in tracks gives about half of this
_SLIGHT = 0.05  # a force coefficient that is next to nothing, on the body's largest size


def disagreement(loads: Loads, surface_force: Floats, balance: Balance, axes: Floats) -> list[str]:
    """Along each of the stream's `axes` in turn, as a wrong drag is lost in a large lift."""
    pressure = loads.pressure - np.average(loads.pressure, weights=loads.areas)
    floor = _UNRESOLVED * loads.areas @ (abs(pressure) + np.linalg.norm(loads.shear, axis=1))
    differing = []
    for axis in axes:
        on_wall, balanced, error = (
            surface_force @ axis,
            balance.force.value @ axis,
            balance.force.error_along(axis) or 0,
        )
        if abs(on_wall - balanced) > max(_SPREADS * error, _DIFFERENT * abs(balanced), floor):
            sign = np.sign(axis[abs(axis).argmax()])
            differing.append(f"along {_named(sign * axis)}, {sign * on_wall:.3g} against {sign * balanced:.3g}")
    if not differing:
        return []
    return [
        f"The force on the surface disagrees with the momentum balance: {'; '.join(differing)}. The data does not "
        "resolve the flow at the wall, or the body is misplaced. Trust momentum_force."
    ]


def scatter(balance: Balance) -> list[str]:
    force, spread = np.linalg.norm(balance.force.value), np.linalg.norm(balance.force.errors)
    if spread <= max(_SCATTERED * force, _SLIGHT * balance.dynamic_force, 2 * balance.jitter_force):
        return []
    return [
        f"The momentum balance differs from contour to contour by {spread:.2g}, for a force of {force:.2g}. The data "
        f"is noisy, the flow leaves its plane, or {option('model')} does not suit it."
    ]


def jitter(balance: Balance) -> list[str]:
    force = np.linalg.norm(balance.force.value)
    if balance.jitter_force <= max(_DIFFERENT * force, _SLIGHT * balance.dynamic_force):
        return []
    return [
        f"The body's shapes give its acceleration so roughly that the momentum balance is uncertain by "
        f"{balance.jitter_force:.2g}, for a force of {force:.2g}. Give {option('body')} finer or more shapes."
    ]


def net_flow(balance: Balance) -> list[str]:
    force, spread, leak = map(np.linalg.norm, (balance.force.value, balance.force.errors, balance.leak_force))
    if leak <= max(_SPREADS * spread, _DIFFERENT * force, _SLIGHT * balance.dynamic_force):
        return []
    return [
        "More fluid leaves the contours than enters, or less. The momentum balance takes this for an error; if the "
        f"body blows or sucks, its force is off by {leak:.2g}."
    ]


def _named(axis: Floats) -> str:
    return "xyz"[axis.argmax()] if np.count_nonzero(axis.round(6)) == 1 else str(tuple((axis.round(2) + 0).tolist()))
