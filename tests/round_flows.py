"""Exact flows about the x axis at unit density. Points are (x, y), and y may have either sign."""

import numpy as np
import pyvista as pv
from exact_flows import in_space, nodes
from scipy.special import j0, j1


def plane(x, y, **arrays):
    mesh = pv.RectilinearGrid(x, y, np.zeros(1))
    for name, values in arrays.items():
        mesh.point_data[name] = in_space(values) if np.ndim(values) == 2 else values
    return mesh


def sampled(flow, x, y, noise=0.0, seed=0):
    """The plane with the flow's velocity, and the true pressure."""
    velocity, pressure = flow(nodes(x, y))
    errors = noise * np.random.default_rng(seed).standard_normal(velocity.shape)
    return plane(x, y, velocity=velocity + errors), pressure


def pipe(points):
    """Of radius 1, with nu = 0.05."""
    x, y = points.T
    return np.c_[1 - y**2, 0 * y], -0.2 * x


def hill(points):
    """Hill's spherical vortex, at rest in a stream of speed -1."""
    x, y = points.T
    squares = x**2 + y**2
    inside, fifth = squares < 1, np.maximum(squares, 1) ** 2.5
    u = np.where(inside, 1.5 * (1 - squares - y**2), (x**2 - y**2 / 2) / fifth - 1)
    v = 1.5 * x * y / fifth
    return np.c_[u, v], -(u**2 + v**2) / 2 - 45 / 8 * inside * y**2 * (1 - squares)


def swirling_cells(points):
    """A Beltrami flow, whose vorticity is sqrt(2) times its velocity. With viscosity it fades as exp(-2 nu t)."""
    x, y = points.T
    velocity = np.c_[j0(y) * np.sin(x), -j1(y) * np.cos(x), np.sqrt(2) * j1(y) * np.sin(x)]
    return velocity, -(velocity**2).sum(1) / 2


def landau_jet(points, a=1.2):
    """The jet from a point force at the origin, with nu = 1. The force is `landau_force`."""
    distance = np.linalg.norm(points, axis=1) + 1e-30
    cos, sin = points.T / distance
    outward, round_ = 2 / distance * ((a**2 - 1) / (a - cos) ** 2 - 1), -2 / distance * sin / (a - cos)
    pressure = 4 * (a * cos - 1) / (distance * (a - cos)) ** 2
    return np.c_[outward * cos - round_ * sin, outward * sin + round_ * cos], pressure


def landau_force(a=1.2):
    return 16 * np.pi * a * (1 + 4 / (3 * (a**2 - 1)) - a / 2 * np.log((a + 1) / (a - 1)))


def stokes_sphere(points):
    """Creeping flow of unit speed past a sphere of radius 1. The pressure is over the viscosity; the drag is 6 pi."""
    x, y = points.T
    distance = np.where(np.hypot(x, y) < 1, np.nan, np.hypot(x, y))
    radial = 0.75 * x * (distance**-5 - distance**-3)
    return np.c_[1 - 0.75 / distance - 0.25 / distance**3 + radial * x, radial * y], -1.5 * x / distance**3


def turbulent_jet(points):
    """Landau's jet as a mean flow without viscosity: its stresses are those of an eddy viscosity of 1."""
    velocity, pressure = landau_jet(points)
    slopes = [(landau_jet(points + step)[0] - landau_jet(points - step)[0]) / 2e-5 for step in 1e-5 * np.eye(2)]
    (ux, vx), (uy, vy) = (each.T for each in slopes)
    energy = 30 / (points**2).sum(1) * np.exp(-4 * (points[:, 1] / points[:, 0]) ** 2)
    stresses = {"uu": energy - 2 * ux, "vv": energy - 2 * vy, "ww": energy + 2 * (ux + vy), "uv": -uy - vx}
    return velocity, pressure - energy, stresses


def spinning_sphere(points):
    """The same sphere, which also turns at unit rate. The torque on it is -8 pi."""
    velocity, pressure = stokes_sphere(points)
    return np.c_[velocity, points[:, 1] / np.linalg.norm(points, axis=1).clip(1) ** 3 + 0 * pressure], pressure


def half_circle(centre=0.0, short=0.0):
    angles = np.linspace(short, np.pi - short, 80)
    return pv.lines_from_points(in_space(np.c_[centre + np.cos(angles), np.sin(angles)]))
