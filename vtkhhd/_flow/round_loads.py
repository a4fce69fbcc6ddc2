"""The loads on a body of revolution: a force along its axis, and from a swirl w a torque about it.

The force is that of balance.py in three dimensions, where each node of a contour stands for a ring. The torque is

    T = int_S r (mu (dw/dx, dw/dr - w / r) - rho (w + Omega r) u - rho <w'u'>) . n dS,

in a frame that turns at the rate Omega.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._geometry.domain import Domain
from .._geometry.revolution import MirroredHalf
from .._geometry.span import Span
from .._geometry.surface import Surface
from .._geometry.symmetry import Symmetry
from .._geometry.wall import Wall
from .._methods.rbf.cylindrical import steps_at
from .._methods.rbf.field import Field
from .._numerics.arrays import Floats, Ints
from .balance import Balance, Nodes, covariance_of
from .body_motion import Displaced
from .coefficients import Estimate
from .contours import Contours, find_contours
from .frame import frame_rotation
from .loads import CLOSED, Loads
from .models import Fluid
from .solution import Solution


@dataclass(frozen=True, kw_only=True)
class RingLoads(Loads):
    """The `areas` are those of rings about the axis, which runs `along` through a `point`."""

    along: Floats
    point: Floats
    widths: Floats

    @property
    def lengths(self) -> Floats:
        return self.widths

    @property
    def whole(self) -> bool:
        facing = self.areas * (self.normals @ self.along)
        return bool(abs(facing.sum()) <= CLOSED * abs(facing).sum())

    def resultant(self, traction: Floats, centre: Floats) -> tuple[Floats, Floats]:
        force, torque = (self.along * (each @ self.along) for each in super().resultant(traction, self.point))
        return force, torque + np.cross(self.point - centre, force)


def revolved(loads: Loads, areas: Floats, symmetry: Symmetry, span: Span) -> RingLoads:
    along, point = span.lift(symmetry.along), span.place(symmetry.origin)
    return RingLoads(**vars(replace(loads, areas=areas)), along=along, point=point, widths=loads.areas)


def swirl_shear(solution: Solution, wall: Wall, span: Span, viscosity: float) -> Floats | float:
    """In space. `viscosity` is the dynamic one."""
    assert solution.model is not None and span.normal is not None
    if (swirl := solution.model.forcing.swirl.velocity) is None:
        return 0.0
    strain = _swirl_and_strain(swirl, solution.domain, wall.points, wall.sites)[1]
    return viscosity * (strain * wall.normals).sum(1, keepdims=True) * span.normal


def ring_contours(domain: Domain, body: Floats, surface: Surface | None) -> list[tuple[Symmetry, Contours]]:
    """Those of each half in which they close, on the axis or round a ring. Areas and volumes are those of rings."""
    assert domain.symmetry is not None
    found = []
    for half in domain.symmetry.halves():
        own, image = body[(half.radii(body) > 0).any(1)], MirroredHalf(domain, half, surface)
        if not (len(own) and len(image.sites)):
            continue
        if (flat := find_contours(image, image.with_image(own), image if surface else None)) is not None:
            kept = flat.points[:, 1] > 0
            points = image.in_plane(flat.points[kept])
            areas = flat.areas[:, kept] @ np.array([half.along, half.outward]) * half.girths(points)[:, None]
            volumes = flat.volumes[:, kept] * half.girths(points)
            found.append((half, replace(flat, points=points, sites=flat.sites[kept], areas=areas, volumes=volumes)))
    return found


def ring_balance(
    solution: Solution, halves: list[tuple[Symmetry, Contours]], span: Span, fluid: Fluid, centre: Floats
) -> Balance:
    """The contours of both halves are witnesses, so the spread holds their disagreement too."""
    rings = [_RingNodes(solution, contours, half) for half, contours in halves]
    figures = np.concatenate([np.c_[each.force(fluid), each.torque(fluid.nu, span), each.leaks] for each in rings])
    shares = np.concatenate([contours.shares for _, contours in halves]) / len(halves)
    along, arm = span.lift(halves[0][0].along), span.place(halves[0][0].origin) - centre
    to_space = fluid.rho * np.array([[*along, *np.cross(arm, along)], [0, 0, 0, *along]])
    jitter = max(each.displaced.doubt for each in rings)
    doubt = np.diag([max(each.hidden_variance for each in rings) + jitter**2, 0])
    covariance = to_space.T @ (covariance_of(figures[:, :2], shares) + doubt) @ to_space
    loads = shares @ figures[:, :2] @ to_space
    return Balance(
        Estimate(loads[:3], covariance[:3, :3]),
        Estimate(loads[3:], covariance[3:, 3:]),
        covariance,
        fluid.rho * rings[0].dynamic_force,
        -fluid.rho * (shares @ figures[:, 2]) * along,
        fluid.rho * jitter,
    )


def torque_is_balanced(solution: Solution) -> bool:
    """Not if a swirl changes in time, as its rate is not worked out."""
    assert solution.model is not None
    return solution.model.forcing.swirl.velocity is None or solution.model.settings.model in ("steady", "mean")


class _RingNodes(Nodes):
    """The loads from each contour of one half, over the density."""

    def __init__(self, solution: Solution, contours: Contours, half: Symmetry) -> None:
        super().__init__(solution, contours)
        self._half, self._radii, self._given = half, half.radii(contours.points), self.given_force() @ half.along
        sizes, body = np.linalg.norm(contours.areas, axis=2), solution.snapshot.body
        middle = half.origin + half.along * np.average(contours.points @ half.along, 0, sizes[0])
        self.displaced = Displaced.nothing(middle) if body is None else body.displaced(half)
        self._places = (contours.points - self.displaced.origin) @ half.along
        self._flows = np.einsum("kna,na->kn", contours.areas, self.velocity)
        stream = sizes @ self.velocity @ half.along / sizes.sum(1)
        self.leaks = (self._flows.sum(1) - self.displaced.growth) * stream
        hidden = contours.volumes[-1] * (contours.sites < 0)
        self.hidden_variance = covariance_of(self._given[:, None] * hidden.sum(), hidden).item()
        frontal_area = abs(contours.areas[0] @ half.along).sum() / 2
        self.dynamic_force = frontal_area / 2 * np.average((self.velocity**2).sum(1), weights=contours.shares @ sizes)

    def force(self, fluid: Fluid) -> Floats:
        areas, along, outward = self._contours.areas, self._half.along, self._half.outward
        levered = self._radii[:, None] / 2 * self.gradient() / fluid.rho
        pressures = areas @ along @ (levered @ outward) - areas @ outward @ (levered @ along)
        tractions = np.einsum("na,kna->k", along @ self.stress(fluid.nu), areas) - self._flows @ self.velocity @ along
        within = self._contours.volumes @ self._given - np.einsum("kna,na->kn", areas, self.rate()) @ self._places
        return pressures + tractions + self.leaks + within + self.displaced.momentum_rate @ along

    def torque(self, nu: float, span: Span) -> Floats:
        swirl, snapshot, domain = self._model.forcing.swirl, self._solution.snapshot, self._solution.domain
        if swirl.velocity is None:
            return np.zeros(len(self._flows))
        speed, strain = map(self._padded, _swirl_and_strain(swirl.velocity, domain, self._points, self._sites))
        stress = nu * strain
        if (nut := snapshot.arrays.get("eddy_viscosity")) is not None:
            stress += strain * self._padded(self._fitted(snapshot.samples(domain, nut[:, None])))
        if swirl.stresses is not None:
            stress -= self._padded(self._sampled(swirl.stresses))
        sense = np.linalg.det([self._half.along, self._half.outward])  # of the plane's normal, about the axis
        spin = frame_rotation(self._model.settings) @ span.lift(self._half.along)
        shears = sense * np.einsum("kna,na->kn", self._contours.areas, stress)
        return (shears - self._flows * (sense * speed + spin * self._radii)) @ self._radii


def _swirl_and_strain(swirl: Field, domain: Domain, points: Floats, sites: Ints) -> tuple[Floats, Floats]:
    """w, and (dw/dx, dw/dr - w / r) in the plane's coordinates."""
    symmetry, jet = domain.symmetry, swirl.jet(swirl.cover.towards(points, sites))
    assert symmetry is not None
    speed, slopes = jet.values[:, 0, :1], jet.jacobian[:, 0, :, 0]
    turning = symmetry.over_radius(speed, slopes @ symmetry.outward[:, None], points, steps_at(domain, sites))
    return speed[:, 0], slopes - turning * symmetry.outward
