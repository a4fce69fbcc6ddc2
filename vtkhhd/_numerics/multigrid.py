"""A smoothed-aggregation multigrid cycle (Vanek, Mandel and Brezina): a positive definite approximate inverse."""

import threading
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._errors import HHDError
from .aggregation import aggregate, strong_links
from .arrays import Floats, Ints

_COARSEST = 1500  # nodes; factoring so few costs less than another level
_STALLED = 0.9  # a level that keeps this share of the nodes is not worth having
# Reciprocal roots of the Chebyshev polynomial that damps the part of the scaled spectrum, [1/8, 1],
# which a coarsening by three cannot represent.
_SWEEP_FACTORS = (1.147, 3.951)


class Factors:
    """The sparse factors of a positive definite matrix. Call to solve, from any thread."""

    def __init__(self, matrix: sparse.csr_matrix) -> None:
        try:
            self._factors = splu(
                matrix.tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
        except RuntimeError as error:
            raise HHDError(f"The Laplace system is singular: a region has no fixed level ({error}).") from error
        self._lock = threading.Lock()

    def __call__(self, b: Floats) -> Floats:
        with self._lock:
            return self._factors.solve(b)


@dataclass(frozen=True)
class _Tier:
    matrix: sparse.csr_matrix
    sweeps: tuple[Floats, ...]
    prolongation: sparse.csr_matrix
    restriction: sparse.csc_matrix

    def defect(self, x: Floats, b: Floats) -> Floats:
        image = self.matrix @ x
        return np.subtract(b, image, out=image)

    def smooth(self, x: Floats, b: Floats, sweeps: tuple[Floats, ...]) -> None:
        for weights in sweeps:
            change = self.defect(x, b)
            change *= weights
            x += change


class Multigrid:
    """Construct to build the levels; call to apply one cycle. Calls share no state."""

    def __init__(self, matrix: sparse.csr_matrix, cells: Ints) -> None:
        self._tiers: list[_Tier] = []
        while matrix.shape[0] > _COARSEST:
            links = strong_links(matrix)
            clump, roots = aggregate(links, cells)
            if not 0 < len(roots) < _STALLED * len(clump):
                break
            prolongation = _prolongation(links, clump, len(roots))
            # Dividing by the absolute row sum puts the spectrum in (0, 1], with nothing to estimate.
            scaling = 1 / (abs(matrix) @ np.ones(len(clump)))
            sweeps = tuple(factor * scaling for factor in _SWEEP_FACTORS)
            self._tiers.append(_Tier(matrix, sweeps, prolongation, prolongation.T))
            matrix = prolongation.T.tocsr() @ (matrix @ prolongation)
            cells = cells[roots] // 3
        self._coarsest = Factors(matrix)

    def __call__(self, b: Floats, depth: int = 0) -> Floats:
        if depth == len(self._tiers):
            return self._coarsest(b)
        tier = self._tiers[depth]
        x = tier.sweeps[0] * b
        tier.smooth(x, b, tier.sweeps[1:])
        x += tier.prolongation @ self(tier.restriction @ tier.defect(x, b), depth + 1)
        tier.smooth(x, b, tier.sweeps)
        return x


def _prolongation(links: sparse.csr_matrix, clump: Ints, clumps: int) -> sparse.csr_matrix:
    """The clumps' indicator functions after one Jacobi step over the strong links, damped by 2/3."""
    member = clump >= 0
    indicator = sparse.csr_matrix(
        (np.ones(member.sum()), clump[member], np.r_[0, np.cumsum(member)]), shape=(len(clump), clumps)
    )
    total = links @ member.astype(float)
    share = np.divide(2 / 3, total, out=np.zeros_like(total), where=total > 0)
    averaged = links @ indicator
    averaged.data *= np.repeat(share, np.diff(averaged.indptr))
    return averaged + indicator / 3
