"""The pressure as a laboratory's own script finds it: a median test, central differences, and ODI."""

import warnings

import numpy as np
import pyvista
from flows import Record
from numpy.lib.stride_tricks import sliding_window_view
from workloads import Array, in_space

import vtkhhd

_THRESHOLDS = (2, 4, 8, np.inf)  # of Westerweel and Scarano's test; theirs is 2
_FLOOR = 0.0125  # their 0.1 px, where the shifts are 8 px


def _validated(velocity: Array, fluid: Array, threshold: float) -> Array:
    """Spurious and missing vectors of (..., component) are replaced by their neighbours' median."""
    dimension = velocity.shape[-1]
    padded = np.pad(velocity, [(1, 1)] * dimension + [(0, 0)], constant_values=np.nan)
    around = sliding_window_view(padded, (3,) * dimension, tuple(range(dimension))).reshape(*velocity.shape, -1)
    around = np.delete(around, around.shape[-1] // 2, -1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # inside a body
        median = np.nanmedian(around, -1)
        spread = np.nanmedian(abs(around - median[..., None]), -1)
    good = np.linalg.norm((velocity - median) / (spread + _FLOOR), axis=-1) < threshold
    return np.where(fluid[..., None], np.where(good[..., None], velocity, median), np.nan)


def _slope(values: Array, step: float, axis: int) -> Array:
    """One-sided next to a body or an edge."""
    backward, forward = (np.diff(values, axis=axis, **{end: np.nan}) / step for end in ("prepend", "append"))
    return np.where(np.isnan(backward), forward, np.where(np.isnan(forward), backward, (forward + backward) / 2))


def least_variance(record: Record) -> float:
    """Of the error at the middle frame, with the threshold that does best; NaN unless the points form a grid."""
    return min(float(np.nanvar(_pressure(record, each) - record.truth)) for each in _THRESHOLDS)


def _pressure(record: Record, threshold: float) -> Array:
    points, middle = record.points[0], len(record.points) // 2
    axes = [np.unique(each) for each in points.T]
    shape, order = [len(each) for each in axes], np.lexsort(points.T[::-1])
    if np.prod(shape) != len(points):
        return np.full(len(points), np.nan)
    fluid, steps = np.isfinite(record.velocity).any((0, 2)), [each[1] - each[0] for each in axes]
    fluid = (fluid | np.isfinite(record.truth))[order].reshape(shape)
    nearest = record.velocity[max(middle - 1, 0) :][:3]
    frames = [_validated(each[order].reshape(*shape, -1), fluid, threshold) for each in nearest]
    u = frames[len(frames) // 2]
    gradient = (frames[0] - frames[-1]) / (2 * record.interval) if record.interval else 0 * u
    for axis, step in enumerate(steps):
        slope = _slope(u, step, axis)
        gradient += record.options["nu"] * _slope(slope, step, axis) - u[..., axis, None] * slope
    grid = pyvista.PolyData(in_space(points[order]))
    grid["pressure_gradient"] = in_space(gradient.reshape(len(points), -1))
    return np.array(vtkhhd.integrate(grid, method="odi")["pressure"])[np.argsort(order)]
