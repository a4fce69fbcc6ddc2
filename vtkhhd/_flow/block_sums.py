"""Sums of a frame's vectors over boxes of every size.

The pressure integrates the rate, so it feels each scale as much as these sums do, and far less noise than a site.
"""

import weakref

import numpy as np
from scipy import sparse

from .._geometry.domain import Domain
from .._numerics.arrays import Flags, Floats, Ints

_FINEST_BLOCKS = {2: 16, 3: 8}  # along the longest side


def block_sums(domain: Domain, frames: list, complete: Flags) -> Floats:
    """(frame, signal) from the `complete` sites of `frames` (site, component), which must never change."""
    if _Blocks not in domain.cache:
        domain.cache[_Blocks] = _Blocks(domain)
    blocks: _Blocks = domain.cache[_Blocks]
    if complete.all():
        sums = [blocks.of_whole(each) for each in frames]
    else:
        finest = sparse.csr_matrix(blocks.finest.multiply(complete))
        finest.eliminate_zeros()
        sums = [finest @ each for each in frames]
    merged = blocks.merged @ np.concatenate(sums, 1)
    return merged.reshape(len(merged), len(frames), -1).swapaxes(0, 1).reshape(len(frames), -1)


class _Blocks:
    def __init__(self, domain: Domain) -> None:
        sites, across = domain.sites, _FINEST_BLOCKS[domain.dimension]
        places = ((sites - sites.min(0)) / np.ptp(sites, axis=0).max() * across * (1 - 1e-4) + 3e-5).astype(int)
        boxes, box_of_site = np.unique(places, axis=0, return_inverse=True)
        levels = [np.unique(boxes >> n, axis=0, return_inverse=True)[1].ravel() for n in range(across.bit_length() - 1)]
        self.finest, self.merged = _summing(box_of_site.ravel()), sparse.vstack([*map(_summing, levels)]).tocsr()
        self._known: dict[int, Floats] = {}

    def of_whole(self, frame: Floats) -> Floats:
        """Kept as long as the frame is, since every window that holds it asks again."""
        if id(frame) not in self._known:
            self._known[id(frame)] = self.finest @ frame
            weakref.finalize(frame, self._known.pop, id(frame))
        return self._known[id(frame)]


def _summing(groups: Ints) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(groups)), (groups, np.arange(len(groups)))))
