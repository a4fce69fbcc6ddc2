"""Radial kernels of unit width that know their derivatives.

`kernel(r2, k)` is D^k phi at squared distance r2, where D = (1/r) d/dr. So k = 1 gives chi and k = 2 zeta.
Each kernel is scaled to chi(0) = -1, which makes equal widths comparable. All have k up to 4.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod

import numpy as np

from ..._numerics.arrays import Floats

Kernel = Callable[[Floats, int], Floats]


@dataclass(frozen=True)
class Gaussian:
    """exp(-r^2 / 2)."""

    def __call__(self, r2: Floats, k: int) -> Floats:
        # The floor keeps products of far values clear of subnormal numbers, which are very slow.
        return (-1) ** k * np.exp(np.maximum(r2 / -2, -100))


@dataclass(frozen=True)
class Matern:
    """Smoothness 9/2: the roughest half-integer one with D^4 phi finite at the centre."""

    # s^nu K_nu(s) is exp(-s) times these polynomials, for nu = 9/2 down to 1/2. D lowers nu by one.
    _POLYNOMIALS = ((1, 10, 45, 105, 105), (1, 6, 15, 15), (1, 3, 3), (1, 1), (1,))

    def __call__(self, r2: Floats, k: int) -> Floats:
        s = np.minimum(np.sqrt(7 * r2), 100)
        return (-7) ** k / 105 * np.exp(-s) * np.polyval(self._POLYNOMIALS[k], s)


@dataclass(frozen=True)
class Multiquadric:
    """(1 + r^2)^power, for a power below 1 other than 0."""

    power: float

    def __call__(self, r2: Floats, k: int) -> Floats:
        factor = prod(2 * (self.power - i) for i in range(k)) / (-2 * self.power)
        return factor * (1 + r2) ** (self.power - k)


KERNELS: dict[str, Kernel] = {
    "gaussian": Gaussian(),
    "matern": Matern(),
    "multiquadric": Multiquadric(0.5),
    "inverse-multiquadric": Multiquadric(-0.5),
    "inverse-quadratic": Multiquadric(-1.0),
}


def laplacian_of(kernel: Kernel, dimension: int) -> Kernel:
    """The Laplacian of `kernel`, itself a radial kernel."""
    return lambda r2, k: r2 * kernel(r2, k + 2) + (dimension + 2 * k) * kernel(r2, k + 1)
