"""The whole pipeline on noisy particle velocities round a cylinder, with and without the velocity correction."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyvista

from ..._numerics.arrays import Floats
from .cylinder_flow import CylinderFlow, fitted_gradient, load
from .tables import StudyTable, cell
from .trials import computed, norm, run_all, spatial

DEFAULT_TRIALS = 5
QUANTITIES = ("gradient before decomposition", "gradient after decomposition", "pressure")


class Variant(NamedTuple):
    data: str  # "velocities", as in the paper, or "tracks", which add the exact positions
    noise: int  # in % of the local speed
    correction: str
    boundary: str = "least-squares"

    @property
    def published(self) -> tuple[float | None, float | None]:
        return _PUBLISHED.get(self, (None, None))


# Medians of the gradient's and the pressure's error. The paper gives one of them only as a box in a chart.
_PUBLISHED = {
    Variant("velocities", 1, "off", "tangential"): (29.5, 4.6),
    Variant("velocities", 1, "on", "tangential"): (8, 3.7),
    Variant("velocities", 5, "off", "tangential"): (None, 8.3),
    Variant("velocities", 5, "on", "tangential"): (28, 7.2),
}
_SETTINGS = ((0, "on"), (1, "off"), (1, "on"), (5, "off"), (5, "on"))
VARIANTS = (*_PUBLISHED, *(Variant(data, *setting) for data in ("velocities", "tracks") for setting in _SETTINGS))


@dataclass(frozen=True)
class Cylinder:
    trials: int
    errors: dict[Variant, Floats]  # (trial, quantity), in %
    reference_error: float  # of the gradient that stands in for the true one, in %

    def table(self) -> StudyTable:
        rows = []
        for variant, errors in self.errors.items():
            before, after, own = np.median(errors, axis=0)
            gradient, published = ("" if value is None else f" ({value:g})" for value in variant.published)
            spread = f"{errors[:, 2].min():.2f} to {errors[:, 2].max():.2f}" if len(errors) > 1 else ""
            figures = [cell(before, ".1f") + gradient, cell(after, ".1f"), cell(own) + published, spread]
            rows.append([variant.data, variant.boundary, f"{variant.noise} %", variant.correction, *figures])
        caption = (
            f"Cylinder at Re 100: median error of {self.trials} trial{'s' * (self.trials > 1)}, "
            "in % of the dynamic pressure (per diameter, for gradients).\n"
            'Published in brackets, beside the paper\'s own data and boundary. "Tracks" also use the exact positions.\n'
            "Gradients are given before and after the decomposition. They are judged against a fit to the true\n"
            f"pressure, which is itself uncertain by about {self.reference_error:.1f}."
        )
        header = ["data", "boundary", "noise", "correction", "gradient before", "gradient after", "pressure", "range"]
        return StudyTable("cylinder", caption, header, rows)


def _particles(flow: CylinderFlow, velocity: Floats, data: str) -> pyvista.PolyData:
    frames, count = velocity.shape[:2]
    if data == "tracks":
        cloud = pyvista.PolyData(spatial(flow.positions.reshape(-1, 2)))
        cloud["time"], cloud["track_id"] = np.repeat(flow.times, count), np.tile(np.arange(count), frames)
        cloud["velocity"] = spatial(velocity.reshape(-1, 2))
    else:
        cloud = pyvista.PolyData(spatial(flow.positions[1]))
        cloud["velocity"] = spatial(velocity[1])
        cloud["acceleration"] = spatial((velocity[2] - velocity[0]) / (flow.times[2] - flow.times[0]))
    return cloud


def study(trials: int = DEFAULT_TRIALS, variants: Sequence[Variant] = VARIANTS, every: int = 1) -> Cylinder:
    flow = load(every)
    percent = 100 / (flow.rho / 2)
    reference = fitted_gradient(flow.positions[1], flow.pressure)
    speed = np.linalg.norm(flow.velocity, axis=2, keepdims=True)

    def trials_of(variant: Variant) -> range:
        return range(trials if variant.noise else 1)

    def measure(task: tuple[Variant, int]) -> list[float]:
        variant, trial = task
        noise = np.random.default_rng([variant.noise, trial]).normal(size=flow.velocity.shape)
        cloud = _particles(flow, flow.velocity + variant.noise / 100 * speed * noise, variant.data)
        time = flow.times[1] if variant.data == "tracks" else None
        choices = {"correction": variant.correction, "boundary": variant.boundary}
        result = computed("pressure", cloud, rho=flow.rho, nu=flow.nu, time=time, **choices)
        after, error = result["pressure_gradient"][:, :2] - reference, result["pressure"] - flow.pressure
        before = after + result["gradient_removed"][:, :2]
        return [percent * norm(each) for each in (before, after, error - error.mean())]

    found = run_all(measure, [(variant, trial) for variant in variants for trial in trials_of(variant)])
    errors = {variant: np.array([found[variant, trial] for trial in trials_of(variant)]) for variant in variants}
    doubt = norm(reference - fitted_gradient(flow.positions[1], flow.pressure, degree=3))
    return Cylinder(trials, errors, percent * doubt)
