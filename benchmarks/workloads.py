"""The inputs that the benchmarks time, each with its exact pressure."""

import numpy as np
import pyvista
from numpy.typing import NDArray

Array = NDArray[np.float64]


def in_space(vectors: Array) -> Array:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def cells(points: Array) -> tuple[Array, Array]:
    """Steady Taylor-Green cells: velocity and pressure."""
    x, y = points.T[:2]
    return np.c_[np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)], (np.cos(2 * x) + np.cos(2 * y)) / 4


def beltrami(points: Array) -> tuple[Array, Array]:
    """A steady Arnold-Beltrami-Childress flow: velocity and pressure."""
    velocity = np.sin(points[:, [2, 0, 1]]) * [1, 0.8, 0.5] + np.cos(points[:, [1, 2, 0]]) * [0.5, 1, 0.8]
    return velocity, -(velocity**2).sum(1) / 2


def planar_cloud(count: int) -> tuple[pyvista.PolyData, Array]:
    """The cells at random points, with a noise of 1 % of the top speed."""
    points = np.random.default_rng(50).uniform(0.3, 4.3, (count, 2))
    velocity, pressure = cells(points)
    cloud = pyvista.PolyData(in_space(points))
    cloud["velocity"] = in_space(velocity + 0.01 * np.random.default_rng(0).standard_normal(velocity.shape))
    return cloud, pressure


def tracks(count: int, side: float = 6) -> tuple[pyvista.PolyData, Array]:
    """Five noisy positions a particle, 0.05 apart in time; the pressure is that at time 0.1."""
    generator, step = np.random.default_rng(0), 0.05
    frames = [generator.uniform(0, side, (count, 3))]
    for _ in range(4):
        x = frames[-1]
        k1 = beltrami(x)[0]
        k2 = beltrami(x + step / 2 * k1)[0]
        k3 = beltrami(x + step / 2 * k2)[0]
        frames.append(x + step / 6 * (k1 + 2 * k2 + 2 * k3 + beltrami(x + step * k3)[0]))
    cloud = pyvista.PointSet(np.concatenate([x + 1e-3 * generator.standard_normal(x.shape) for x in frames]))
    cloud["time"] = np.repeat(step * np.arange(5), count)
    cloud["track_id"] = np.tile(np.arange(count, dtype=np.int32), 5)
    return cloud, beltrami(frames[2])[1]


def sparse_tracks(count: int) -> tuple[pyvista.PolyData, Array]:
    """The same with five particles to a wavelength, however many there are."""
    return tracks(count, 2 * np.pi / 5 * count ** (1 / 3))


def _image(side: int, dimension: int, length: float) -> tuple[pyvista.ImageData, Array, NDArray[np.bool_]]:
    """A square or cube, its points, and those in a round body."""
    image = pyvista.ImageData(dimensions=(side, side, side if dimension == 3 else 1), spacing=[length / (side - 1)] * 3)
    points = np.array(image.points[:, :dimension])
    return image, points, np.linalg.norm(points / length - 0.4, axis=1) < 0.12


def masked_gradient(side: int, dimension: int, mask: str = "body") -> tuple[pyvista.ImageData, Array]:
    """A gradient with 5 % noise round a body; `mask` may add thin "plates" or make the edge "ragged"."""
    image, points, solid = _image(side, dimension, 2.0)
    generator = np.random.default_rng(0)
    if mask == "plates":
        rows = np.round(points[:, 1] / image.spacing[1])
        solid |= (rows % (side // 5) == side // 10) & (abs(points[:, 0] - 1) < 0.6)
    elif mask == "ragged":
        solid |= np.linalg.norm(points - 0.8, axis=1) < 0.24 + 0.03 * generator.random(len(points))
    gradient = np.pi / 2 * np.sin(2 * np.pi * points) + 0.05 * generator.standard_normal(points.shape)
    gradient[solid] = np.nan
    image["pressure_gradient"] = in_space(gradient)
    return image, np.where(solid, np.nan, -np.cos(2 * np.pi * points).sum(1) / 4)


def piv_frame(index: int, interval: float, faulty: float = 0) -> tuple[pyvista.ImageData, Array]:
    """The cells drifting through a masked 128 x 128 grid, with 1 % noise, and a share `faulty` each of dropouts and
    of spurious vectors."""
    image, points, solid = _image(128, 2, 8.0)
    velocity, pressure = cells(points - [index * interval, 0])
    generator = np.random.default_rng(index)
    velocity += [1, 0] + 0.01 * generator.standard_normal(velocity.shape)
    fate = generator.random((len(points), 1))
    velocity += np.where(fate < faulty, np.nan, (fate > 1 - faulty) * generator.standard_normal(velocity.shape))
    velocity[solid] = pressure[solid] = np.nan
    image["velocity"] = in_space(velocity)
    return image, pressure
