"""The method in its three steps, and the solution that they fill in.

Li, McClure, Wright, Whitehead, Wang and Pan give the steps; docs/method.md says how each is done here.
"""

from dataclasses import dataclass, field

from .._geometry.domain import Domain
from .._geometry.surface import Surface
from .._methods.coupled.lesson import Lessons
from .._methods.measured import Measured
from .._methods.method import Method, Potential, Velocity
from .._methods.rbf.fit import Samples
from .._numerics.arrays import Flags, Floats
from .findings import Findings
from .models import Fluid, Model
from .snapshot import Snapshot


def pressure_from(
    measured: Measured, method: Method, model: Model, fluid: Fluid
) -> tuple[Velocity, Samples, Potential]:
    velocity = method.divergence_free(measured)
    gradient = model.pressure_gradient(velocity, fluid)
    pressure = method.potential(gradient, model.forcing.known(fluid.rho))
    return velocity, gradient, pressure


@dataclass
class Solution:
    """A snapshot in its domain, with as much as has been found from it."""

    snapshot: Snapshot
    domain: Domain
    outliers: Flags
    surface: Surface | None = None
    findings: Findings = field(default_factory=Findings)
    model: Model | None = None
    velocity: Velocity | None = None
    held: Velocity | None = None  # the same, made not to slip on the wall, if that is asked for
    gradient: Samples | None = None  # of the pressure, as the model gave it
    potential: Potential | None = None
    offsets: Floats | None = None  # (region, draw): what the reference adds to the potential
    lessons: Lessons | None = None  # from which the next frame's coupled fit can start
