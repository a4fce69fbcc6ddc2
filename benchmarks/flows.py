"""Flows with a known pressure at unit density and speeds near 1, and the instruments that record them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pyvista
from scipy import fft, ndimage
from scipy.interpolate import CloughTocher2DInterpolator
from workloads import Array, in_space

from vtkhhd._studies.validation import cylinder_flow

Random = np.random.Generator


@dataclass(frozen=True)
class Flow:
    """`at(points, time)` gives the velocity and the pressure, NaN in a body."""

    at: Callable[[Array, float], tuple[Array, Array]]
    box: tuple[tuple[float, float], ...]
    spacing: float
    nu: float = 0
    interval: float | None = None  # of a flow that changes
    frames: int = 9


def _cells(points: Array, _: float) -> tuple[Array, Array]:
    x, y = points.T
    return np.c_[np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)], (np.cos(2 * x) + np.cos(2 * y)) / 4


def _mixing_layer(points: Array, _: float) -> tuple[Array, Array]:
    """Stuart's vortices."""
    x, y = points.T
    size = np.cosh(y) + 0.5 * np.cos(x)
    velocity = np.c_[np.sinh(y), 0.5 * np.sin(x)] / size[:, None]
    return velocity, -(velocity**2).sum(1) / 2 - 0.375 / size**2


def _kovasznay(points: Array, _: float) -> tuple[Array, Array]:
    decay = 10 - np.hypot(10, 2 * np.pi)
    size, phase = np.exp(decay * points[:, 0]), 2 * np.pi * points[:, 1]
    return np.c_[1 - size * np.cos(phase), decay / (2 * np.pi) * size * np.sin(phase)], -(size**2) / 2


def _round_a_cylinder(points: Array, _: float) -> tuple[Array, Array]:
    z = points @ [1, 1j]
    inverse = np.conj(z) * np.where(abs(z) < 0.5, np.nan, abs(z)) ** -2
    velocity = np.conj(1 - 0.25 * inverse**2 + 0.2j * inverse)
    return np.c_[velocity.real, velocity.imag], -(abs(velocity) ** 2) / 2


def _channel(points: Array, _: float) -> tuple[Array, Array]:
    x, y = points.T
    return np.c_[4 * y * (1 - y), 0 * x], -0.08 * x


def _sucked_layer(points: Array, _: float) -> tuple[Array, Array]:
    """The boundary layer over a porous wall."""
    x, y = points.T
    return np.c_[-np.expm1(-5 * y), 0 * x - 0.05], 0 * x


def _lone_vortex(points: Array, _: float) -> tuple[Array, Array]:
    size = 1.6 * np.exp(-(points**2).sum(1) / 2)
    return points[:, ::-1] * [-1, 1] * size[:, None], -(size**2) / 2


def _pulsating_channel(points: Array, time: float) -> tuple[Array, Array]:
    """Womersley's."""
    (x, y), wave, phase = points.T, np.sqrt(40j), np.exp(2j * time + 1j)
    return np.c_[((1 - np.cosh(wave * y) / np.cosh(wave)) * phase).real, 0 * x], 2 * x * phase.imag


def _stream(speed: float) -> Callable[[Array, float], tuple[Array, Array]]:
    return lambda points, _: (speed * np.eye(points.shape[1])[0] + 0 * points, np.zeros(len(points)))


def _beltrami(points: Array, _: float) -> tuple[Array, Array]:
    """Waves of one length and one handedness, in random directions."""
    waves, others = np.random.default_rng(1).standard_normal((2, 8, 3))
    waves /= np.linalg.norm(waves, axis=1, keepdims=True)
    first = np.cross(waves, others) / 4
    phases = points @ waves.T + np.arange(8)
    velocity = np.cos(phases) @ first + np.sin(phases) @ np.cross(waves, first)
    return velocity, -(velocity**2).sum(1) / 2


def _carried(steady: Callable[[Array, float], tuple[Array, Array]], *stream: float) -> Callable:
    def at(points: Array, time: float) -> tuple[Array, Array]:
        velocity, pressure = steady(points - time * np.array(stream), 0)
        return velocity + stream, pressure

    return at


@cache
def _eddy_fields(step: int) -> tuple[Array, Array]:
    """Decaying turbulence in a periodic square, 0.02 further each step: its vorticity's spectrum, and u, v, p."""
    waves = np.array(np.meshgrid(fft.fftfreq(96, 1 / 96), fft.rfftfreq(96, 1 / 96), indexing="ij"))
    squares = (waves**2).sum(0)
    inverse = np.divide(1, squares, np.zeros_like(squares), where=squares > 0)

    def velocity(spectrum: Array) -> Array:
        return fft.irfft2(1j * np.array([waves[1], -waves[0]]) * inverse * spectrum)

    def change(spectrum: Array) -> Array:
        carried = fft.rfft2((velocity(spectrum) * fft.irfft2(1j * waves * spectrum)).sum(0))
        return -0.02 * (carried * (squares < 32**2) + 0.004 * squares * spectrum)

    if step < -40:
        spectrum = fft.rfft2(np.random.default_rng(3).standard_normal((96, 96))) * squares * np.exp(-squares / 8)
        spectrum *= 0.6 / velocity(spectrum).std()
    else:
        start = spectrum = _eddy_fields(step - 1)[0]
        for share in (4, 3, 2, 1):
            spectrum = start + change(spectrum) / share
    u = velocity(spectrum)
    source = np.einsum("imn,jmn,ijmn->mn", waves, waves, fft.rfft2(u[:, None] * u))
    return spectrum, np.array([*u, fft.irfft2(-inverse * source)])


def _eddies(points: Array, time: float) -> tuple[Array, Array]:
    places = points.T * 96 / (2 * np.pi)
    u, v, p = (ndimage.map_coordinates(each, places, mode="grid-wrap") for each in _eddy_fields(round(time / 0.02))[1])
    return np.c_[u, v], p


@cache
def _wake_fields(frame: int) -> CloughTocher2DInterpolator:
    wake = cylinder_flow.load()
    return CloughTocher2DInterpolator(wake.positions[frame], np.c_[wake.velocity[frame], wake.pressure])


def _wake(points: Array, time: float) -> tuple[Array, Array]:
    values = _wake_fields(round(time / 0.1) + 1)(points)
    values[np.linalg.norm(points, axis=1) < 0.5] = np.nan
    return values[:, :2], values[:, 2]


FLOWS = {
    "cells": Flow(_cells, ((0.3, 4.3),) * 2, 0.1),
    "mixing layer": Flow(_mixing_layer, ((0, 7), (-2, 2.5)), 0.11),
    "Kovasznay": Flow(_kovasznay, ((0, 1.2), (-0.4, 1)), 0.025, 0.05),
    "cylinder": Flow(_round_a_cylinder, ((-1.5, 1.5), (-1.2, 1.2)), 0.04),
    "channel": Flow(_channel, ((0, 5), (0, 1)), 1 / 11, 0.01),
    "boundary layer": Flow(_sucked_layer, ((0, 2), (0, 1.5)), 0.04, 0.01),
    "lone vortex": Flow(_lone_vortex, ((-6, 6),) * 2, 0.24),
    "uniform": Flow(_stream(1), ((0, 4),) * 2, 0.1),
    "rest": Flow(_stream(0), ((0, 4),) * 2, 0.1),
    "Beltrami": Flow(_beltrami, ((0, 4), (0, 4), (0, 3)), 0.25),
    "moving layer": Flow(_carried(_mixing_layer, 1.2, 0), ((0, 7), (-2, 2.5)), 0.11, interval=0.12),
    "pulsating channel": Flow(_pulsating_channel, ((0, 2), (-1, 1)), 0.05, 0.05, interval=0.1),
    "eddies": Flow(_eddies, ((0, 3.5),) * 2, 0.06, 0.004, interval=0.08),
    "wake": Flow(_wake, ((-0.9, 2.8), (-0.9, 0.9)), 0.03, 0.01, interval=0.1, frames=3),
    "moving Beltrami": Flow(_carried(_beltrami, 0.8, 0.3, 0), ((0, 4), (0, 4), (0, 3)), 0.25, interval=0.15),
}


@dataclass
class Record:
    """What an instrument gave, with the options that a user would add. Arrays are (frame, point, axis)."""

    points: Array
    velocity: Array | None
    truth: Array  # at the middle frame
    options: dict[str, Any]
    interval: float | None = None
    ids: Array | None = None  # (frame, point), for tracks
    arrays: dict[str, Array] = field(default_factory=dict)
    precision: type = np.float64

    def data(self) -> Any:
        if self.ids is not None:
            points, count = self.points.reshape(self.ids.size, -1), self.ids.shape[1]
            tracks = self._cloud(points, None if self.velocity is None else self.velocity.reshape(points.shape))
            tracks["track_id"], tracks["time"] = self.ids.ravel(), np.arange(len(points)) // count * self.interval
            return tracks
        frames = [self._cloud(*each) for each in zip(self.points, self.velocity, strict=True)]
        return frames if self.interval else frames[0]

    def _cloud(self, points: Array, velocity: Array | None) -> pyvista.PolyData:
        cloud = pyvista.PolyData(in_space(points).astype(self.precision))
        for name, values in (self.arrays | ({} if velocity is None else {"velocity": velocity})).items():
            cloud[name] = in_space(values)
        return cloud


def _times(flow: Flow, frames: int) -> Array:
    return (np.arange(frames) - frames // 2) * (flow.interval or 0)


def _record(flow: Flow, points: Array, velocity: Array | None) -> Record:
    options = {"rho": 1, "nu": flow.nu} | ({} if flow.interval else {"model": "steady"})
    return Record(points, velocity, flow.at(points[len(points) // 2], 0)[1], options, flow.interval)


def _nodes(flow: Flow) -> Array:
    axes = [np.arange(low, high + 1e-9, flow.spacing) for low, high in flow.box]
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1)


def _scattered(flow: Flow, random: Random) -> Array:
    points = random.uniform(*np.transpose(flow.box), (_nodes(flow)[..., 0].size, len(flow.box)))
    return points[np.isfinite(flow.at(points, 0)[1])]


def grid(flow: Flow, random: Random, frames: int, noise: float) -> Record:
    points = _nodes(flow).reshape(-1, len(flow.box))
    velocity = np.array([flow.at(points, time)[0] for time in _times(flow, frames)])
    return _record(flow, np.array([points] * frames), velocity + noise * random.standard_normal(velocity.shape))


def printed(flow: Flow, random: Random, frames: int) -> Record:
    """With two decimals, so that slow vectors are zero."""
    record = grid(flow, random, frames, 0.002)
    assert record.velocity is not None
    record.velocity = record.velocity.round(2)
    return record


def piv(flow: Flow, random: Random, frames: int, noise: float, window: int) -> Record:
    """Windows so many spacings wide, with their blur and shared noise; peak locking, spurious vectors and gaps."""
    nodes, fields = _nodes(flow), []
    points, dimension = nodes.reshape(-1, nodes.shape[-1]), nodes.shape[-1]
    offsets = (np.indices((3,) * dimension).reshape(dimension, -1).T - 1) * window * flow.spacing / 3
    for time in _times(flow, frames):
        parts = np.array([flow.at(points + offset, time)[0] for offset in offsets])
        mean = np.nansum(parts, 0) / np.maximum(np.isfinite(parts).sum(0), 1) + 0 * parts[len(parts) // 2]
        errors = ndimage.uniform_filter(random.standard_normal(nodes.shape), (window,) * dimension + (1,), mode="wrap")
        velocity = mean + noise * errors.reshape(mean.shape) / errors.std() - 0.004 * np.sin(2 * np.pi * 8 * mean)
        fate = random.random(len(points))
        velocity[fate < 0.02] += random.uniform(-1, 1, velocity.shape)[fate < 0.02]
        velocity[fate > 0.97] = np.nan
        fields.append(velocity)
    return _record(flow, np.array([points] * frames), np.array(fields))


def cloud(flow: Flow, random: Random, frames: int, noise: float) -> Record:
    points = _scattered(flow, random)
    velocity = np.array([flow.at(points, time)[0] for time in _times(flow, frames)])
    return _record(flow, np.array([points] * frames), velocity + noise * random.standard_normal(velocity.shape))


def tracks(flow: Flow, random: Random, frames: int, noise: float, velocities: bool) -> Record:
    """`noise` is that of the velocities, and a tenth of it times the interval that of the positions."""
    if flow.at is _wake:
        wake = cylinder_flow.load(2)
        points, velocity = wake.positions, wake.velocity
    else:
        paths = {0: _scattered(flow, random)}
        for frame in sorted(range(-(frames // 2), frames - frames // 2), key=abs)[1:]:
            step, before = np.sign(frame) * flow.interval / 2, frame - np.sign(frame)
            place = paths[before]
            for time in (before * flow.interval, before * flow.interval + step):
                slopes = [flow.at(place, time)[0]]
                for share in (0.5, 0.5, 1):
                    slopes.append(flow.at(place + share * step * slopes[-1], time + share * step)[0])
                place = place + step * np.average(slopes, 0, (1, 2, 2, 1))
            paths[frame] = place
        points = np.array([paths[frame] for frame in sorted(paths)])
        velocity = np.array([flow.at(*each)[0] for each in zip(points, _times(flow, frames), strict=True)])
    record = _record(flow, points, velocity + noise * random.standard_normal(velocity.shape) if velocities else None)
    if flow.at is _wake:
        record.truth = wake.pressure
    record.points = points + 0.1 * noise * flow.interval * random.standard_normal(points.shape)
    record.ids = np.tile(np.arange(points.shape[1]), (len(points), 1))
    return record
