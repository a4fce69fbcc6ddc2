"""PIV's interrogation windows: a vector is the mean over the fluid in its window, and so is its random error."""

import numpy as np
from scipy import sparse

from ..._numerics.arrays import Floats
from ..._numerics.memory import require_memory

_PIECES = {2: 8, 3: 4}  # to a window's side, by dimension: they miss 2 % and 6 % of the blur of a curved profile
_BYTES_PER_PIECE = 1300


def grid_points(axes: list[Floats]) -> Floats:
    """In VTK's order, with x running fastest."""
    return np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], -1).reshape(-1, 3)


class Windows:
    """Square windows about the nodes of a grid, cut into pieces that overlapping windows share."""

    def __init__(self, axes: list[Floats], size: float) -> None:
        pieces = _PIECES[sum(len(nodes) > 1 for nodes in axes)]
        cuts = [_cut(nodes, size, pieces) for nodes in axes]
        self._weights = [weights for _, weights in cuts[::-1]]
        self._shape = [weights.shape[1] for weights in self._weights]
        require_memory(_BYTES_PER_PIECE * np.prod(self._shape, dtype=float), "Averaging these windows", "Use fewer.")
        self.positions = grid_points([centres for centres, _ in cuts])  # of the pieces
        self._shares = grid_points([weights.max(axis=0).toarray()[0] for _, weights in cuts]).prod(axis=1)

    def mean(self, values: Floats) -> Floats:
        """From a row for each piece, NaN outside the fluid, to a row for each node."""
        fluid = np.isfinite(values).all(axis=1, keepdims=True)
        sums = np.hstack([np.where(fluid, values, 0), fluid]).reshape(*self._shape, -1)
        for axis, weights in enumerate(self._weights):
            rows = np.moveaxis(sums, axis, 0)
            sums = np.moveaxis((weights @ rows.reshape(len(rows), -1)).reshape(-1, *rows.shape[1:]), 0, axis)
        sums = sums.reshape(-1, sums.shape[-1])
        return sums[:, :-1] / np.where(sums[:, -1:] > 0, sums[:, -1:], np.nan)

    def errors(self, white: Floats) -> Floats:
        """From independent errors of the pieces to those of the nodes, which have the same variance in a whole window.

        Two windows are correlated by the share that they have in common, and one with little fluid is noisier.
        """
        return self.mean(white / np.sqrt(self._shares)[:, None])


def _cut(nodes: Floats, size: float, pieces: int) -> tuple[Floats, sparse.csr_matrix]:
    """Along one axis: the pieces' centres, and the share of each node's window that each of them fills."""
    if len(nodes) == 1:
        return nodes, sparse.csr_matrix([[1.0]])
    centres = (nodes - nodes[0]) / size
    rims = np.unique(np.round([centres - 0.5, centres + 0.5], 9))
    counts = np.ceil(np.minimum(np.diff(rims), 1) * pieces - 1e-6).astype(int)
    edges = np.concatenate([*map(np.linspace, rims[:-1], rims[1:], counts, [False] * len(counts)), rims[-1:]])
    middles = (edges[:-1] + edges[1:]) / 2
    inside = abs(middles - centres[:, None]) < 0.5
    used = inside.any(axis=0)  # windows smaller than the spacing leave gaps
    return nodes[0] + size * middles[used], sparse.csr_matrix((inside * np.diff(edges))[:, used])
