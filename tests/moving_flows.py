"""Exact potential flows of unit density round bodies that move and deform, and recordings of them."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv

RIM = np.exp(2j * np.pi * np.arange(256) / 256)
POWERS = np.array([1, 0, -1, -2, -3])


def rate(function, time, step=1e-4):
    return (function(time + step) - function(time - step)) / (2 * step)


@dataclass
class MappedBody:
    """The image of the unit circle under z = sum(terms(t) * s ** POWERS), in fluid at rest."""

    terms: object

    def z(self, s, time):
        return s[:, None] ** POWERS @ self.terms(time)

    def slope(self, s, time):
        return s[:, None] ** (POWERS - 1) @ (POWERS * self.terms(time))

    def wall_velocity(self, s, time):
        return rate(lambda t: self.z(s, t), time)

    def _series(self, time):
        """Of s dW/ds in powers of 1 / s, whose real part on the circle is the flow that the wall displaces."""
        flow = (self.wall_velocity(RIM, time) * np.conj(RIM * self.slope(RIM, time))).real
        return np.fft.ifft(flow)[:6] * [1, 2, 2, 2, 2, 2]

    def _flow(self, s, time):
        orders = np.arange(6)
        w = s[:, None] ** -orders @ self._series(time) / s / self.slope(s, time)
        change = np.c_[np.log(abs(s)), -(s[:, None] ** -orders[1:]) / orders[1:]] @ rate(self._series, time)
        return np.conj(w), (w * self.wall_velocity(s, time) - change).real - abs(w) ** 2 / 2

    def flow(self, points, time):
        """The velocity (n, 2) and the pressure, NaN in the body."""
        z, (first, centre, third, *_) = points @ [1, 1j, 0], self.terms(time)
        roots = (z - centre + np.sqrt((z - centre) ** 2 - 4 * first * third) * np.array([[1], [-1]])) / (2 * first)
        s = 1.1 * roots[abs(roots).argmax(0), np.arange(len(z))] + 1e-3
        with np.errstate(all="ignore"):
            for _ in range(12):
                s = s - (self.z(s, time) - z) / self.slope(s, time)
            return (lambda u, p: (np.c_[u.real, u.imag], p))(*self._flow(np.where(abs(s) > 1, s, np.nan), time))

    def loads(self, time):
        """The force (2,), the moment about the origin, and the power."""
        forces = -self._flow(RIM, time)[1] * RIM * self.slope(RIM, time) * 2 * np.pi / len(RIM)
        moment, power = (
            (np.conj(self.z(RIM, time)) @ forces).imag,
            (np.conj(self.wall_velocity(RIM, time)) @ forces).real,
        )
        return np.array([forces.sum().real, forces.sum().imag]), moment, power

    def outline(self, time, count=160, start=0.0):
        z = self.z(np.exp(2j * np.pi * (np.arange(count) / count + start)), time)
        return timed(pv.lines_from_points(np.c_[z.real, z.imag, np.zeros(count)], close=True), time)

    def traced(self, time, count=None):
        """With its own number of points, and its own first one."""
        generator = np.random.default_rng(round(1e6 * abs(time)))
        return self.outline(time, count or generator.integers(120, 200), generator.random())


def timed(mesh, time):
    mesh.field_data["TimeValue"] = [time]
    return mesh


def cylinder(path):
    return MappedBody(lambda t: np.array([0.5, path(t), 0, 0, 0], complex))


def foil(heave=0.3, pitch=0.4):
    """Of chord 1.3, thicker at the nose."""
    shape = np.array([0.45, 0, 0.2, -0.02, 0])
    return MappedBody(lambda t: shape * np.exp(1j * pitch * np.cos(t)) + [0, 1j * heave * np.sin(t), 0, 0, 0])


def swimmer(growth=0.0):
    """A wave runs round its outline. Its area is constant but for the `growth`."""

    def terms(t):
        shape = np.array([0.5, 0, 0.18, 0.05 * np.exp(1j * t), 0.025 * np.exp(2j - 1j * t)])
        return shape * (1 + growth * np.sin(t)) + [0, 0.2 * np.sin(t), 0, 0, 0]

    return MappedBody(terms)


def sphere_flow(points, time, radius=0.5, stroke=0.3):
    """Round a sphere at x = stroke sin t. Its force is half the displaced mass times minus its acceleration."""
    offsets, speed = points - [stroke * np.sin(time), 0, 0], stroke * np.cos(time)
    r = np.linalg.norm(offsets, axis=1, keepdims=True)
    r[r < radius] = np.nan
    u = speed * radius**3 / (2 * r**3) * (3 * offsets[:, :1] * offsets / r**2 - [1, 0, 0])
    unsteady = -stroke * np.sin(time) * radius**3 * offsets[:, 0] / (2 * r[:, 0] ** 3)
    return u, unsteady + speed * u[:, 0] - (u**2).sum(1) / 2


def square_grid(count, half=1.6, dimension=2):
    shape = (count,) * dimension + (1,) * (3 - dimension)
    origin = (0.003 - half,) * dimension + (0,) * (3 - dimension)
    return pv.ImageData(dimensions=shape, spacing=(2 * half / (count - 1),) * 3, origin=origin)


def recording(flow, grid, times, noise, junk=True):
    """Frames with random vectors in the body, or else with NaN."""
    generator, frames = np.random.default_rng(0), []
    for time in times:
        u = flow(np.array(grid.points), time)[0]
        u = u + noise * generator.normal(size=u.shape)
        frames.append(timed(grid.copy(), time))
        frames[-1]["velocity"] = np.where(np.isnan(u) & junk, 0.2 * generator.normal(size=u.shape), u)
    return frames


def pressure_error(result, flow, time):
    """In % of the standard deviation."""
    truth = flow(np.array(result.points), time)[1]
    return 100 * np.nanstd(result["pressure"] - truth) / np.nanstd(truth)
