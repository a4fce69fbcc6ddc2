"""Vorticity and the Q criterion, from the fitted velocity's own derivatives."""

import numpy as np

from .._geometry.span import Span
from .._methods.rbf.cylindrical import hoop_rate, steps_at
from .._methods.rbf.field import Jet
from .._numerics.arrays import Floats, Ints
from .._settings import Settings
from .findings import Findings
from .solution import Solution
from .swirl import Swirl


def vortex_measures(
    solution: Solution, settings: Settings, span: Span, jet: Jet, points: Floats, sites: Ints
) -> dict[str, Floats]:
    """`vorticity` (point, 3) and `q_criterion`, -tr(J^2) / 2. In a plane, of the motion within it and of any swirl."""
    domain, symmetry = solution.domain, solution.domain.symmetry
    jacobian = span.axes.T @ jet.jacobian[..., 0] @ span.axes
    if symmetry is not None and span.normal is not None:
        # A step across the plane turns the velocity about the axis.
        steps, outward = steps_at(domain, sites), span.lift(symmetry.outward)
        jacobian += hoop_rate(symmetry, jet, points, steps)[:, :1, None] * np.outer(span.normal, span.normal)
        swirl = (
            solution.model.forcing.swirl if solution.model else Swirl(solution.snapshot, domain, settings, Findings())
        )
        if swirl.velocity is not None:
            own = swirl.velocity.jet(swirl.velocity.cover.towards(points, sites))
            turning = symmetry.over_radius(own.values[:, 0], symmetry.radial_slopes(own.jacobian)[:, 0], points, steps)
            jacobian += span.normal[:, None] * span.lift(own.jacobian[..., 0])
            jacobian -= turning[:, :1, None] * np.outer(outward, span.normal)
    spin = jacobian - jacobian.swapaxes(1, 2)
    return {"vorticity": spin[:, [2, 0, 1], [1, 2, 0]], "q_criterion": -np.einsum("nab,nba->n", jacobian, jacobian) / 2}
