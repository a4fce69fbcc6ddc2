"""Preconditioned conjugate gradients, one step at a time, so that the caller decides when to stop."""

from collections.abc import Iterator

import numpy as np

from .arrays import Floats, Operator


def _dot(a: Floats, b: Floats) -> float:
    # Not BLAS: its threads would compete with the caller's, for no gain on one pass through memory.
    return float(np.einsum("i,i", a, b))


def conjugate_gradients(multiply: Operator, precondition: Operator, b: Floats) -> Iterator[tuple[Floats, float]]:
    """Yield the iterate and its residual relative to b, starting from zero.

    The iterate is updated in place. The steps end only if there is no direction left to take.
    """
    x = np.zeros(len(b))
    scale = np.abs(b).max(initial=0.0)
    yield x, float(scale != 0)
    if scale == 0:
        return
    residual = b / scale
    initial = _dot(residual, residual)
    direction, previous = np.zeros(len(b)), 1.0
    while True:
        step = precondition(residual)
        current = _dot(residual, step)
        direction *= current / previous
        direction += step
        image = multiply(direction)
        curvature = _dot(direction, image)
        if not (curvature > 0 and current > 0):
            return
        x += (scale * current / curvature) * direction
        image *= current / curvature
        residual -= image
        previous = current
        yield x, (_dot(residual, residual) / initial) ** 0.5
