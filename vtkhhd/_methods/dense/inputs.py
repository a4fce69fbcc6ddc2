"""Checks on the arrays and options of the dense decomposition."""

import numpy as np

from ..._errors import InputError, OptionError
from ..._numerics.arrays import Floats
from .kernels import KERNELS

_FEWEST_POINTS = 20


def check_options(condition: str, kernel: str, oversampling: float | str, width: float | str) -> None:
    if condition == "free-space":
        raise OptionError(
            "rbf-hhd-dense has no free-space condition: its kernels reach beyond the domain, so it cannot "
            "isolate the field of the curl inside. Use rbf-hhd, or another boundary condition."
        )
    if condition not in ("normal", "tangential"):
        raise OptionError(f"The condition is 'normal' or 'tangential', not {condition!r}.")
    if kernel not in KERNELS:
        raise OptionError(f"There is no kernel {kernel!r}. Choose from {', '.join(KERNELS)}.")
    if oversampling != "auto" and (isinstance(oversampling, str) or not 1 <= oversampling < np.inf):
        raise OptionError(f"The oversampling ratio is 'auto' or at least 1, not {oversampling!r}.")
    if width != "auto" and (isinstance(width, str) or not 0 < width < np.inf):
        raise OptionError(f"The kernel width is 'auto' or a positive length, not {width!r}.")


def measured(points: Floats, vectors: Floats) -> tuple[Floats, Floats]:
    """The samples that are finite."""
    points, vectors = np.asarray(points, float), np.asarray(vectors, float)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or vectors.shape != points.shape:
        raise InputError(
            f"Points and vectors need one shape, (n, 2) or (n, 3), not {points.shape} and {vectors.shape}."
        )
    valid = np.isfinite(points).all(1) & np.isfinite(vectors).all(1)
    points, vectors = points[valid], vectors[valid]
    if len(points) < _FEWEST_POINTS:
        raise InputError(f"There are {len(points)} valid points, and the fit needs {_FEWEST_POINTS} or more.")
    spread = np.linalg.svd(points - points.mean(0), compute_uv=False)
    if spread[-1] <= 1e-6 * spread[0]:
        raise InputError("The points lie on a line or a plane of their space. Give them in fewer dimensions.")
    return points, vectors


def on_boundary(values: Floats, name: str, shape: tuple[int, ...]) -> Floats:
    """One finite vector for each boundary point."""
    values = np.asarray(values, float)
    if values.shape != shape or not len(values):
        raise InputError(f"The boundary {name} must have shape {shape}, and not be empty; got {values.shape}.")
    if missing := (~np.isfinite(values).all(1)).sum():
        raise InputError(f"The boundary {name} are missing at {missing} of {len(values)} points. Give them all.")
    return values


def unit(normals: Floats) -> Floats:
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    if not lengths.all():
        raise InputError("Some boundary normals are zero. Leave those points out.")
    return normals / lengths
