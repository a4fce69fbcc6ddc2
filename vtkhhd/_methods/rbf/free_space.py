"""The fields that a curl or a divergence induces in unbounded space, by FFT convolution."""

from itertools import product

import numpy as np
from scipy import fft, sparse

from ..._geometry.lattice import Lattice
from ..._numerics.arrays import Floats
from ..._numerics.threads import thread_count


class FreeSpace:
    """Convolves with the gradient of the Green's function, x / (2 pi r^2) or x / (4 pi r^3)."""

    def __init__(self, lattice: Lattice) -> None:
        nodes, dimension = lattice.nodes, lattice.nodes.shape[1]
        steps = np.array([np.median(along.lengths) for along in lattice.links])
        extent = np.ptp(nodes, axis=0)
        # On a graded lattice the typical cell would make too large a box.
        steps *= max(1, (np.prod(extent / steps + 1) / (8 * len(nodes))) ** (1 / dimension))
        self._shape = tuple(np.floor(extent / steps + 1e-6).astype(int) + 2)
        self._spread = _cloud_in_cell((nodes - nodes.min(0)) / steps, self._shape)
        self._padded = [fft.next_fast_len(2 * size, real=True) for size in self._shape]
        offsets = np.ix_(*(fft.fftfreq(size, 1 / size) * step for size, step in zip(self._padded, steps, strict=True)))
        squares = np.asarray(sum(offset**2 for offset in offsets))
        squares.flat[0] = np.inf
        falloff = squares ** (-dimension / 2) / (2 * np.pi * (dimension - 1))
        self._kernels = [self._transform(offset * falloff) for offset in offsets]

    def _transform(self, values: Floats) -> Floats:
        return fft.rfftn(values, self._padded, workers=thread_count())

    def induced(self, sources: Floats) -> Floats:
        """Vectors (node, i, draw): the sum over j of kernel j convolved with `sources` (node, i, j, draw)."""
        result = np.empty((len(sources), sources.shape[1], sources.shape[3]))
        for i, draw in np.ndindex(*result.shape[1:]):
            spectrum = np.zeros_like(self._kernels[0])
            for j, kernel in enumerate(self._kernels):
                if sources[:, i, j, draw].any():
                    spectrum += kernel * self._transform((self._spread @ sources[:, i, j, draw]).reshape(self._shape))
            field = fft.irfftn(spectrum, self._padded, workers=thread_count())
            result[:, i, draw] = self._spread.T @ field[tuple(map(slice, self._shape))].ravel()
        return result


def _cloud_in_cell(positions: Floats, shape: tuple[int, ...]) -> sparse.csc_matrix:
    """Shares each point among the corners of its cell; the transpose interpolates."""
    cells = np.floor(positions + 1e-7).astype(int)
    corners = np.array(list(product((0, 1), repeat=len(shape))))
    shares = np.stack([np.prod(1 - abs(positions - cells - corner), 1) for corner in corners], 1)
    rows = np.stack([np.ravel_multi_index(tuple((cells + corner).T), shape, "clip") for corner in corners], 1)
    starts = np.arange(0, shares.size + 1, len(corners))
    return sparse.csc_matrix((shares.ravel(), rows.ravel(), starts), shape=(np.prod(shape), len(positions)))
