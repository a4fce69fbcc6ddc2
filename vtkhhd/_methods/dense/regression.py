"""Penalised least squares in a kernel basis, and the choice of its width and penalty from the data.

The penalty is the fit's native-space norm. The fit is then the mean of a Gaussian process, whose marginal
likelihood ranks widths and penalties without any knowledge of the noise.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from ..._numerics.arrays import Floats
from ..._numerics.progress import report
from .expansion import chunks, full_matrix
from .kernels import Kernel

# Relative sizes below which round-off decides: of a kernel's new content, and of the penalty.
_RANK_CUTOFF = 1e-12
_LEAST_PENALTY = 1e-14
_INTERPOLATION_MISS = 1e-6
_ROWS_PER_UPDATE = 1024
_WIDTH_RATIO = 2**0.5


class Regression:
    """Normal equations in an orthonormal basis of the kernels with Gram matrix `gram`, built by rows."""

    def __init__(self, gram: Floats, sides: int) -> None:
        self._count = len(gram)
        factor, pivots, rank, _ = lapack.dpstrf(gram.T, tol=_RANK_CUTOFF * gram.diagonal().max(), overwrite_a=True)
        self.kept = pivots[:rank] - 1
        self._factor = np.asfortranarray(factor[:rank, :rank])
        self._normal = np.zeros((rank, rank), order="F")
        self._moment = np.zeros((rank, sides))

    def add(self, rows: Floats, values: Floats) -> None:
        """Add equations. `rows` has one column for each kernel in `kept`."""
        features = linalg.solve_triangular(self._factor, rows.T, trans="T", check_finite=False)
        self._normal = blas.dsyrk(1.0, features, beta=1.0, c=self._normal, overwrite_c=True)
        self._moment += features @ values

    def best_penalty(self, values: Floats) -> tuple[float, float]:
        """Minus twice the log likelihood of one column of `values`, at its least, and the penalty there."""
        spectrum, modes = linalg.eigh(self._normal, lower=False, driver="evd", check_finite=False)
        spectrum = np.maximum(spectrum, 0)
        penalties = spectrum[-1] * np.geomspace(_LEAST_PENALTY, 100, 65)[:, None]
        energy = (values**2).sum()
        misfit = energy - (((modes.T @ self._moment) ** 2).sum(1) / (spectrum + penalties)).sum(1)
        score = len(values) * np.log(np.maximum(misfit, _LEAST_PENALTY * energy))
        score += np.log1p(spectrum / penalties).sum(1)
        return float(score.min()), float(penalties[score.argmin(), 0])

    def solve(self, penalty: float) -> Floats:
        """The coefficients of every kernel, zero for those not kept."""
        penalty = max(penalty, _LEAST_PENALTY * self._normal.trace())
        weights = linalg.cho_solve((_cholesky(self._normal.copy(order="F"), penalty), False), self._moment)
        coefficients = np.zeros((self._count, weights.shape[1]))
        coefficients[self.kept] = linalg.solve_triangular(self._factor, weights, check_finite=False)
        return coefficients


def row_blocks(count: int, columns: int) -> list[slice]:
    """Blocks of equations that are small in memory yet large enough for fast matrix products."""
    return list(chunks(count, columns, least=_ROWS_PER_UPDATE))


def interpolate(gram: Floats, values: Floats) -> tuple[Floats, float]:
    """The coefficients that reproduce `values`, and their score as in `best_penalty`. Overwrites `gram`."""
    shift = _LEAST_PENALTY * gram.trace()
    factor = _cholesky(gram.T, shift)
    coefficients = linalg.cho_solve((factor, False), values, check_finite=False)
    misfit = max((coefficients * values).sum(), np.finfo(float).tiny)
    score = len(values) * np.log(misfit) + 2 * np.log(factor.diagonal()).sum()
    # A kernel so flat that the shift absorbs the noise scores well, but does not interpolate.
    missed = shift * np.linalg.norm(coefficients) / max(np.linalg.norm(values), np.finfo(float).tiny)
    return coefficients, score + 1e3 * len(values) * np.log(max(missed / _INTERPOLATION_MISS, 1))


def _cholesky(matrix: Floats, shift: float) -> Floats:
    matrix[np.diag_indices(len(matrix))] += shift
    return linalg.cho_factor(matrix, overwrite_a=True, check_finite=False)[0]


class PlainFit:
    """The fit with no boundary condition: one scalar problem with a right-hand side for each component.

    With no `centres`, it interpolates. `score` is lower for a better `width`.
    """

    def __init__(self, kernel: Kernel, width: float, points: Floats, vectors: Floats, centres: Floats | None) -> None:
        self.width, self._kernel = width, kernel
        points = points / width
        self._centres = points if centres is None else centres / width
        gram = full_matrix(kernel, self._centres, self._centres)
        if centres is None:
            self.penalty = 0.0
            self._coefficients, self.score = interpolate(gram, vectors)
        elif not vectors.any():
            self.score, self.penalty, self._coefficients = 0.0, 1.0, np.zeros(centres.shape)
        else:
            regression = Regression(gram, vectors.shape[1])
            for rows in row_blocks(len(points), len(centres)):
                regression.add(full_matrix(kernel, points[rows], self._centres[regression.kept]), vectors[rows])
            self.score, self.penalty = regression.best_penalty(vectors)
            self._coefficients = regression.solve(self.penalty)

    def __call__(self, points: Floats) -> Floats:
        blocks = (points[rows] / self.width for rows in chunks(len(points), len(self._centres)))
        return np.concatenate([full_matrix(self._kernel, x, self._centres) @ self._coefficients for x in blocks])


def best_fit(fit: Callable[[float], PlainFit], gap: float, extent: float) -> PlainFit:
    """Walk a ladder of widths, between half the centres' `gap` and a few `extent`s, while the score falls."""
    trials = 0

    @cache
    def rung(step: float) -> PlainFit:
        nonlocal trials
        report(trials / (trials + 3))
        trials += 1
        return fit(2 * gap * _WIDTH_RATIO**step)

    best = 0.0
    for stride in (1, -1):
        while best + stride >= -4 and rung(best).width < 4 * extent and rung(best + stride).score < rung(best).score:
            best += stride
    lean = min((-1, 1), key=lambda side: rung(best + side).score)
    return min(rung(best), rung(best + lean / 2), key=lambda trial: trial.score)
