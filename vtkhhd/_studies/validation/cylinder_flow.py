"""Noise-free particle tracks round a cylinder at Re 100 (icoFoam, 35,008 cells), with their true pressure."""

from dataclasses import dataclass
from importlib.resources import files

import numpy as np
from scipy.spatial import cKDTree

from ..._numerics.arrays import Floats


@dataclass(frozen=True)
class CylinderFlow:
    """The diameter and the free stream's speed are 1."""

    times: Floats  # three, evenly spaced
    positions: Floats  # (frame, particle, axis)
    velocity: Floats
    pressure: Floats  # at the middle frame
    rho: float
    nu: float


def load(every: int = 1) -> CylinderFlow:
    """With one particle in `every`."""
    with (files(__package__) / "cylinder_tracks.npz").open("rb") as file, np.load(file) as data:
        positions, velocity = (data[name][:, ::every].astype(float) for name in ("positions", "velocity"))
        pressure = data["pressure"][::every].astype(float)
        return CylinderFlow(data["times"], positions, velocity, pressure, float(data["rho"]), float(data["nu"]))


def fitted_gradient(points: Floats, values: Floats, degree: int = 4) -> Floats:
    """From a polynomial fitted round each point. It shares no code with the solvers that it judges."""
    powers = [(total - j, j) for total in range(degree + 1) for j in range(total + 1)]
    distances, near = cKDTree(points).query(points, 3 * len(powers))
    radii = distances[:, -1:]
    x, y = np.moveaxis((points[near] - points[:, None]) / radii[..., None], -1, 0)
    basis = np.stack([x**i * y**j for i, j in powers], axis=1)
    coefficients = np.linalg.solve(basis @ basis.swapaxes(1, 2), basis @ values[near][..., None])
    return coefficients[:, 1:3, 0] / radii
