"""How the error scales with the nodes N, the side L and the noise sigma, on a Taylor vortex.

In the paper's units of length and pressure, the vortex has p = -exp(-r^2) / 8.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import analysis
from ..._numerics.arrays import Floats
from .tables import StudyTable, cell
from .trials import integrated, norm, on_rim, run_all, square

_SIDE = 8.0
_GRADIENT_NORM = np.sqrt(np.pi) / 8 / _SIDE  # on that square
_LEAST_FITTED_SIGMA = 0.01  # below it the second-order solvers reach their truncation error


class ScaledMethod(NamedTuple):
    method: str
    boundary: str = ""  # of a Poisson solver, which gets the noise in its source
    published_order: int | None = None

    @property
    def label(self) -> str:
        return f"{self.method}, {self.boundary.title()}" if self.boundary else self.method


SOLVERS = (
    ScaledMethod("rbf-hhd", "", 4),
    ScaledMethod("odi-rays", "", 2),
    ScaledMethod("odi"),
    ScaledMethod("ppe-hhd", "", 2),
    ScaledMethod("ppe2", "dirichlet", 2),
    ScaledMethod("ppe2", "neumann", 2),
    ScaledMethod("ppe4", "dirichlet", 4),
    ScaledMethod("ppe4", "neumann", 4),
)


class Setup(NamedTuple):
    nodes: int
    side: float
    noise: float  # its norm: sigma in a source, sigma times root two in a gradient


@dataclass(frozen=True)
class Sweep:
    """One quantity varies over `values`; the slope is fitted from `least_fitted` up."""

    name: str
    values: Sequence[float]
    setups: Sequence[Setup]
    least_fitted: float = 0.0


def sweeps(
    nodes: Sequence[int] = (20, 40, 80, 160),
    sides: Sequence[float] = (6, 12, 24, 48),
    nodes_for_sides: int = 80,
    sigmas: Sequence[float] = (1e-7, 1e-5, 1e-3, 1e-2, 1e-1, 1),
    nodes_for_sigmas: int = 50,
) -> list[Sweep]:
    return [
        Sweep("N, no noise", nodes, [Setup(count, _SIDE, 0) for count in nodes]),
        Sweep("N", nodes, [Setup(count, _SIDE, 0.1 * _GRADIENT_NORM) for count in nodes]),
        Sweep("L", sides, [Setup(nodes_for_sides, side, 0.01) for side in sides]),
        Sweep("sigma", sigmas, [Setup(nodes_for_sigmas, _SIDE, sigma) for sigma in sigmas], _LEAST_FITTED_SIGMA),
    ]


@dataclass(frozen=True)
class Scaling:
    sweeps: Sequence[Sweep]
    solvers: Sequence[ScaledMethod]
    repeats: int
    errors: dict[tuple[str, ScaledMethod], Floats]  # by the sweep's name: (value, repeat)

    def slope(self, sweep: Sweep, solver: ScaledMethod) -> float:
        fitted = np.array(sweep.values) >= sweep.least_fitted
        means = self.errors[sweep.name, solver].mean(1)
        return float(np.polyfit(np.log(sweep.values)[fitted], np.log(means[fitted]), 1)[0])

    def over_law(self, solver: ScaledMethod) -> float:
        """The root mean square of the error over the predicted one, wherever noise rules."""
        ratios = [
            errors / predicted_error(solver, setup)
            for sweep in self.sweeps
            for value, setup, errors in zip(sweep.values, sweep.setups, self.errors[sweep.name, solver], strict=True)
            if setup.noise and value >= sweep.least_fitted
        ]
        return norm(np.concatenate(ratios))

    def table(self) -> StudyTable:
        rows = []
        for solver in self.solvers:
            order = solver.published_order
            published = {"N, no noise": -(order or 0), "N": -1, "L": 2 if solver.boundary else 1, "sigma": 1}
            slopes = [
                cell(self.slope(sweep, solver), "+.2f") + (f" ({published[sweep.name]:+d})" if order else "")
                for sweep in self.sweeps
            ]
            rows.append([solver.label, *slopes, cell(self.over_law(solver))])
        caption = (
            f"Taylor vortex: slopes of log error, from the mean of {self.repeats} repeats; published in brackets.\n"
            "The last column is the error over that which `vtkhhd.analysis` predicts from the noise."
        )
        return StudyTable("scaling", caption, ["method", *(sweep.name for sweep in self.sweeps), "error / law"], rows)


def predicted_error(solver: ScaledMethod, setup: Setup) -> float:
    size: dict[str, Any] = {"nodes": setup.nodes, "length": setup.side}
    size["boundary"] = "dirichlet" if solver.method == "ppe-hhd" else solver.boundary or "neumann"
    if solver.boundary:
        return analysis.poisson_noise_error(sigma=setup.noise, **size)
    return analysis.gradient_noise_error(sigma=setup.noise / np.sqrt(2), **size)


def _error(solver: ScaledMethod, setup: Setup, random: np.random.Generator) -> float:
    grid, points = square(setup.nodes, setup.side)
    squared = (points**2).sum(1)
    pressure = -np.exp(-squared) / 8
    gradient = -2 * points * pressure[:, None]
    options: dict[str, Any] = {"ray_angle": 0.5, "ray_spacing": 0.5} if solver.method == "odi-rays" else {}
    if solver.boundary:
        grid["source"] = 4 * (squared - 1) * pressure + random.normal(0, setup.noise, len(points))
        options["source"] = "source"
    else:
        gradient += random.normal(0, setup.noise / np.sqrt(2), points.shape)
    if solver.boundary == "dirichlet":
        grid["prescribed"] = on_rim(points, pressure)
        options["boundary_pressure"] = "prescribed"
    error = integrated(grid, gradient, method=solver.method, **options) - pressure
    return norm(error if solver.boundary == "dirichlet" else error - error.mean())


def study(
    chosen: Sequence[Sweep] | None = None, solvers: Sequence[ScaledMethod] = SOLVERS, repeats: int = 5
) -> Scaling:
    chosen = chosen or sweeps()
    setups = list(dict.fromkeys(setup for sweep in chosen for setup in sweep.setups))

    def repeats_of(setup: Setup) -> range:
        return range(repeats if setup.noise else 1)

    def measure(task: tuple[int, Setup, ScaledMethod]) -> float:
        repeat, setup, solver = task
        # Every solver meets the same noise, and every setup fresh noise.
        return _error(solver, setup, np.random.default_rng([setups.index(setup), repeat]))

    found = run_all(measure, [(i, setup, solver) for setup in setups for i in repeats_of(setup) for solver in solvers])
    errors = {
        (sweep.name, solver): np.array([[found[i, setup, solver] for i in repeats_of(setup)] for setup in sweep.setups])
        for sweep in chosen
        for solver in solvers
    }
    return Scaling(chosen, solvers, repeats, errors)
