"""The established grid methods that the decomposition is compared with.

They share one convention. `gradient` has shape (n0, n1[, n2], d), with component a along array axis a
and NaN outside the fluid. `spacing` holds one step per axis. `open_edges` holds one boolean array per
axis, one shorter along that axis, False where a wall cuts the link between two nodes. The pressure has
shape (n0, n1[, n2]), NaN outside, and mean zero in each region unless prescribed values fix it.
"""

from .odi import odi
from .odi_rays import odi_rays
from .poisson import poisson
from .ppe_hhd import ppe_hhd

__all__ = ["odi", "odi_rays", "poisson", "ppe_hhd"]
