"""Print the tables of docs/accuracy.md, from the cylinder tracks that ship and from exact flows."""

from collections.abc import Callable, Iterator
from importlib.resources import files
from typing import Any

import numpy as np
import pyvista
import workloads
from scipy.ndimage import uniform_filter
from workloads import Array, in_space

import vtkhhd

TRIALS = 8
with files("vtkhhd").joinpath("_studies/validation/cylinder_tracks.npz").open("rb") as stream:
    CYLINDER = dict(np.load(stream))
Generator = np.random.Generator
Case = tuple[str, Callable[[Generator], Any], Array, dict[str, Any]]  # label, data, true pressure, options


def _noisy_velocity(generator: Generator, level: float) -> Array:
    velocity = CYLINDER["velocity"]
    return velocity + level * np.linalg.norm(velocity, axis=2, keepdims=True) * generator.standard_normal(
        velocity.shape
    )


def cylinder_velocities(generator: Generator, level: float) -> pyvista.PolyData:
    velocity, cloud = _noisy_velocity(generator, level), pyvista.PolyData(in_space(CYLINDER["positions"][1]))
    cloud["velocity"], cloud["acceleration"] = in_space(velocity[1]), in_space((velocity[2] - velocity[0]) / 0.2)
    return cloud


def cylinder_tracks(generator: Generator, level: float = 0, position_noise: float = 0) -> pyvista.PolyData:
    positions = CYLINDER["positions"] + position_noise * generator.standard_normal(CYLINDER["positions"].shape)
    cloud, count = pyvista.PolyData(in_space(positions.reshape(-1, 2))), positions.shape[1]
    cloud["time"], cloud["track_id"] = np.repeat(CYLINDER["times"], count), np.tile(np.arange(count), 3)
    if level:
        cloud["velocity"] = in_space(_noisy_velocity(generator, level).reshape(-1, 2))
    return cloud


def cells_grid(generator: Generator, window: int = 1, spurious: float = 0) -> pyvista.ImageData:
    grid = pyvista.ImageData(dimensions=(81, 81, 1), spacing=(0.05, 0.05, 1))
    noise = window * uniform_filter(generator.standard_normal((81, 81, 2)), (window, window, 1), mode="wrap")
    velocity = workloads.cells(grid.points)[0] + 0.01 * noise.reshape(-1, 2)
    velocity += (generator.random((len(velocity), 1)) < spurious) * generator.standard_normal(velocity.shape)
    grid["velocity"] = in_space(velocity)
    return grid


def cases() -> Iterator[Case]:
    wake, truth = {"rho": 1, "nu": 0.01, "time": 0.1}, CYLINDER["pressure"]
    for level in (0.01, 0.05):
        yield (
            f"cylinder, velocities alone, {level:.0%} noise",
            lambda g, n=level: cylinder_velocities(g, n),
            truth,
            wake,
        )
    yield "cylinder, the same with exact positions", lambda g: cylinder_tracks(g, 0.05), truth, wake
    yield "cylinder, positions alone, noise 0.0005 diameters", lambda g: cylinder_tracks(g, 0, 5e-4), truth, wake
    steady, truth = (
        {"rho": 1, "nu": 0, "model": "steady"},
        workloads.cells(cells_grid(np.random.default_rng(0)).points)[1],
    )
    yield "cells on 81 x 81, 1% noise", cells_grid, truth, steady
    yield "the same with 5% spurious vectors", lambda g: cells_grid(g, spurious=0.05), truth, steady
    yield "the same noise from windows that overlap by 75%", lambda g: cells_grid(g, window=4), truth, steady


if __name__ == "__main__":
    print("| data | error | its random part | `pressure_std` |\n| --- | --- | --- | --- |")
    for label, make, truth, options in cases():
        results = [
            vtkhhd.pressure(make(np.random.default_rng(seed)), uncertainty=True, **options) for seed in range(TRIALS)
        ]
        errors = np.array([result["pressure"] - (truth - truth.mean()) for result in results])
        variances = np.mean(errors**2), errors.var(0, ddof=1).mean(), np.mean([r["pressure_std"] ** 2 for r in results])
        print(
            f"| {label.replace('%', ' %')} | " + " | ".join(f"{200 * np.sqrt(v):.2f}" for v in variances) + " |",
            flush=True,
        )
