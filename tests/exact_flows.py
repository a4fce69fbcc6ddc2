"""Flows with a known pressure at unit density, and datasets that hold them."""

import numpy as np
import pyvista as pv

from vtkhhd._io.datasets.series import Frame, Series


def rng(seed=0):
    return np.random.default_rng(seed)


def in_space(vectors):
    vectors = np.asarray(vectors, float)
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def nodes(*axes):
    """The first axis varies fastest."""
    return np.stack([each.T.ravel() for each in np.meshgrid(*axes, indexing="ij")], 1)


def _with(mesh, arrays):
    for name, values in arrays.items():
        mesh.point_data[name] = in_space(values) if np.ndim(values) == 2 else values
    return mesh


def cloud(points, **arrays):
    return _with(pv.PolyData(in_space(points)), arrays)


def image(axis, dimension=2, **arrays):
    counts, start = [len(axis)] * dimension + [1] * (3 - dimension), [axis[0]] * dimension + [0] * (3 - dimension)
    return _with(pv.ImageData(dimensions=counts, spacing=[axis[1] - axis[0]] * 3, origin=start), arrays)


def series(meshes, times=None):
    return Series([Frame(lambda m=mesh: m, i, None if times is None else times[i]) for i, mesh in enumerate(meshes)])


def circle(radius, count=200):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return pv.lines_from_points(in_space(radius * np.c_[np.cos(angles), np.sin(angles)]), close=True)


def error(pressure, truth):
    """RMS, without the offset, as a share of the truth's. Every fluid point must have a pressure."""
    fluid = np.isfinite(truth)
    return np.std((np.asarray(pressure) - truth)[fluid]) / truth[fluid].std()


def noisy(values, level, seed=0):
    return values + level * rng(seed + 1000).standard_normal(np.shape(values))


def quarter_turn(vectors):
    return np.c_[-vectors[:, 1], vectors[:, 0]]


def cells(points):
    x, y = points.T
    return np.c_[np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)], (np.cos(2 * x) + np.cos(2 * y)) / 4


def vortex(points):
    squares = (points**2).sum(1)
    return np.exp(-squares / 2)[:, None] * quarter_turn(points), -np.exp(-squares) / 2


def beltrami(points):
    velocity = np.sin(points[:, [2, 0, 1]]) * [1, 0.8, 0.5] + np.cos(points[:, [1, 2, 0]]) * [0.5, 1, 0.8]
    return velocity, -(velocity**2).sum(1) / 2


def kovasznay(points, reynolds=40):
    """Steady and viscous, with nu = 1 / reynolds."""
    decay = reynolds / 2 - np.hypot(reynolds / 2, 2 * np.pi)
    size, phase = np.exp(decay * points[:, 0]), 2 * np.pi * points[:, 1]
    return np.c_[1 - size * np.cos(phase), decay / (2 * np.pi) * size * np.sin(phase)], -(size**2) / 2


def round_a_cylinder(points, circulation=0.0):
    """Potential flow of unit speed round a circle of radius 0.5, with an anticlockwise circulation."""
    z = points @ [1, 1j]
    velocity = np.conj(1 - 0.25 / z**2 + circulation / (2j * np.pi * z))
    return np.c_[velocity.real, velocity.imag], -(abs(velocity) ** 2) / 2


def orbits(starts, times, position_noise=0.0, velocity_noise=None, kept=None):
    """Tracks in the vortex that pass `starts` at time 0. `times` is (frame,) or (frame, particle)."""
    times = np.broadcast_to(np.reshape(times, (len(times), -1)), (len(times), len(starts)))
    z = starts @ [1, 1j] * np.exp(1j * np.exp(-(starts**2).sum(1) / 2) * times)
    kept = np.ones(times.shape, bool) if kept is None else kept
    points = np.c_[z.real[kept], z.imag[kept]]
    tracks = cloud(noisy(points, position_noise), time=times[kept], track_id=np.nonzero(kept)[1])
    if velocity_noise is not None:
        tracks["velocity"] = in_space(noisy(vortex(points)[0], velocity_noise, 1))
    return tracks
