"""The established grid methods that the decomposition is compared with.

Each takes the lattice of an even grid and the gradient (node, axis) on it. The pressure at the nodes has mean zero
in each region, unless prescribed values fix it.
"""

from .odi import odi
from .odi_rays import odi_rays
from .poisson import poisson
from .ppe_hhd import ppe_hhd

__all__ = ["odi", "odi_rays", "poisson", "ppe_hhd"]
