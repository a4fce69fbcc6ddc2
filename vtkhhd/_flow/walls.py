"""What the vectors next to a body are worth."""

import numpy as np
from scipy import ndimage

from .._geometry.grid import GridDomain
from .._methods.measured import Measured
from .._numerics.arrays import Floats

_WINDOW_REACH = 0.75  # of a window's width: half its diagonal
_AT_A_WALL = 0.1  # the credit of a window that touches one; less gains nothing on correlated images


def wall_credit(measured: Measured) -> Floats:
    """A window that straddles a wall reports the motion of its fluid part. That bias is smooth, so no test finds it.

    Such vectors still serve the fit, which would be worse for extrapolating, but count for less in the global step.
    """
    domain = measured.domain
    masked = isinstance(domain, GridDomain) and not domain.fluid.all()
    if not (masked or domain.bodies.parts) or not measured.window:
        return np.ones(len(domain.regions))
    reach = _WINDOW_REACH * measured.window
    if (wall_credit, reach) not in domain.cache:
        touching = domain.bodies.near(domain.sites, reach * domain.spacing)
        if isinstance(domain, GridDomain) and masked:
            touching |= ndimage.distance_transform_edt(domain.fluid)[domain.fluid] - 0.5 < reach
        domain.cache[wall_credit, reach] = np.where(touching, _AT_A_WALL, 1)
    return domain.cache[wall_credit, reach]
