"""Laplace systems on masked even grids: conjugate gradients steered by the cosine transform of the whole box."""

from collections.abc import Callable, Sequence
from math import log

import numpy as np
from scipy import fft

from .arrays import Floats, Operator
from .conjugate_gradients import conjugate_gradients
from .progress import report
from .threads import thread_count

# Multigrid, set-up included, costs about this many transform steps on the unmasked grid.
_MULTIGRID_COST = 70
# A plate or two, which leave the rim within this ratio of the box's, add only a few slow modes: the residual stalls
# while they are found, and then falls fast. They get the longer trial.
_FEW_PLATES, _LONG_TRIAL, _SHORT_TRIAL = 1.6, 50, 6


def box_inverse(shape: Sequence[int], spacing: Floats) -> Operator:
    """The exact inverse for the grid without its mask, up to a factor: its eigenvalues are sum (2 sin(k h/2) / h)^2."""
    steps = spacing / spacing.min()
    waves = [(2 * np.sin(np.pi / 2 * np.arange(n) / n) / h) ** 2 for n, h in zip(shape, steps, strict=True)]
    eigenvalues = np.asarray(sum(np.ix_(*waves)), np.float32)
    eigenvalues.flat[0] = np.inf

    def invert(residual: Floats) -> Floats:
        # Single precision halves the time and costs no accuracy: this only steers the search.
        spectrum = fft.dctn(residual.astype(np.float32).reshape(shape), overwrite_x=True, workers=thread_count())
        spectrum /= eigenvalues
        return fft.idctn(spectrum, overwrite_x=True, workers=thread_count()).ravel().astype(float)

    return invert


def solve_while_quick(
    multiply: Operator,
    precondition: Operator,
    b: Floats,
    tolerance: float,
    multigrid: Callable[[Floats, float], Floats],
    *,
    filled: float,
    rim_ratio: float,
) -> Floats:
    """The transform is blind to plates and ragged masks: hand over to `multigrid` once that is the quicker way on.

    `filled` is the fluid's share of the box, and `rim_ratio` its boundary nodes over the box's.
    """
    trial_steps = _LONG_TRIAL if rim_ratio < _FEW_PLATES else _SHORT_TRIAL
    history: list[float] = []
    for step, (x, residual) in enumerate(conjugate_gradients(multiply, precondition, b)):
        if residual <= tolerance:
            return x
        history.append(min([residual, *history[-1:]]))
        report(log(history[-1]) / log(tolerance))
        if step >= trial_steps:
            rate = log(history[step // 2] / history[-1]) / (step - step // 2)
            if rate * _MULTIGRID_COST * filled < log(history[-1] / tolerance):
                break
    return x + multigrid(b - multiply(x), tolerance / residual)


def box_rim(shape: Sequence[int]) -> int:
    return int(np.prod(shape) - np.prod(np.subtract(shape, 2)))
