"""Four kinds of error in the gradient of a Taylor-Green vortex, by solver and boundary condition."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._numerics.arrays import Floats
from .tables import StudyTable, cell
from .trials import integrated, norm, on_rim, run_all, spatial, square

CASES = ("divergence-free", "curl-free", "noise", "all three")
_PRESSURE_SCALE = 0.5
_NOISE = 0.44
_SOURCE_STRENGTH = 0.5155  # the paper prints 3.6, but this gives the norm that it states


class Contender(NamedTuple):
    method: str
    boundary: str = ""
    true_values: bool = False

    @property
    def condition(self) -> str:
        if self.boundary == "tangential":
            return f"tangential, {'true' if self.true_values else 'fitted'} values"
        return self.boundary


SOLVERS = (
    Contender("rbf-hhd-dense", "tangential", true_values=True),
    Contender("rbf-hhd-dense", "tangential"),
    Contender("rbf-hhd-dense", "least-squares"),
    Contender("rbf-hhd", "tangential", true_values=True),
    Contender("rbf-hhd", "tangential"),
    Contender("rbf-hhd", "least-squares"),
    Contender("rbf-hhd", "free-space"),
    *map(Contender, ("odi-rays", "odi", "ppe2", "ppe4", "ppe-hhd")),
)
# The paper gives case 3 only as a bar in a chart.
PUBLISHED = {SOLVERS[0]: (0.34, 8.9, None, 9.08), Contender("odi-rays"): (34.29, 8.9, None, 35.32)}


@dataclass(frozen=True)
class TaylorGreen:
    nodes: int
    fields: dict[Contender, Floats]  # (case, node): the error in % of the pressure scale, with mean zero

    def errors(self, solver: Contender) -> list[float]:
        return [norm(field) for field in self.fields[solver]]

    def table(self) -> StudyTable:
        rows = []
        for solver in self.fields:
            labels = [solver.method, solver.condition]
            if solver in PUBLISHED:
                rows.append([*labels, "published", *(cell(value, "g") for value in PUBLISHED[solver])])
            rows.append([*labels, "measured", *map(cell, self.errors(solver))])
        caption = (
            f"Taylor-Green vortex, {self.nodes} x {self.nodes} nodes: pressure error in % of the pressure scale.\n"
            "The published 0.34 needs the true gradient on the boundary, which an experiment does not have."
        )
        cases = [f"{number}: {name}" for number, name in enumerate(CASES, 1)]
        return StudyTable("taylor-green", caption, ["method", "boundary", "source", *cases], rows)


def gradient_errors(points: Floats) -> list[Floats]:
    """Of each case."""
    vortices, sources = np.zeros_like(points), np.zeros_like(points)
    for sign in (1, -1):
        x, y = (points - [0, sign / 2]).T
        squared = np.maximum(x**2 + y**2, 1e-30)
        vortices += (sign * 0.25 * np.expm1(-100 * squared) / squared * [y, -x]).T
        x, y = (points - [sign / 2, 0]).T
        sources -= (sign * 200 * _SOURCE_STRENGTH * np.exp(-100 * (x**2 + y**2)) * [x, y]).T
    noise = np.random.default_rng(0).normal(0, _NOISE, points.shape)
    return [vortices, sources, noise, vortices + sources + noise]


def study(nodes: int = 81, solvers: Sequence[Contender] = SOLVERS) -> TaylorGreen:
    grid, points = square(nodes, 2)
    pressure, gradient = -np.cos(2 * np.pi * points).sum(1) / 4, np.pi / 2 * np.sin(2 * np.pi * points)
    grid["true_gradient"] = on_rim(points, spatial(gradient))
    spoiled = [gradient + error for error in gradient_errors(points)]

    def measure(task: tuple[Contender, int]) -> Floats:
        solver, case = task
        found = integrated(
            grid,
            spoiled[case],
            method=solver.method,
            boundary=solver.boundary or None,
            boundary_gradient="true_gradient" if solver.true_values else None,
            oversampling=20 if solver.method == "rbf-hhd-dense" else None,
        )
        error = found - pressure
        return 100 * (error - error.mean()) / _PRESSURE_SCALE

    cases = range(len(CASES))
    fields = run_all(measure, [(solver, case) for solver in solvers for case in cases])
    return TaylorGreen(nodes, {solver: np.array([fields[solver, case] for case in cases]) for solver in solvers})
