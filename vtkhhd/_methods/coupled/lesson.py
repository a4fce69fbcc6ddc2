"""The kernels that one frame has learnt, as the start for the next frame's."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..._numerics.arrays import Floats, Ints
from .blocks import Block
from .kernel import Kernel, Spectrum
from .series import Gaussians


class Territories:
    """Which block answered for a place. Blocks are cut anew in each frame, so the nearest particle tells."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        cores, domain = [block.core for block in blocks], blocks[0].domain
        self.dimension, self._points = domain.dimension, domain.sites[np.concatenate(cores)]
        self._owners = np.repeat(np.arange(len(cores)), [len(core) for core in cores])

    def owners(self, points: Floats) -> Ints:
        return self._owners[self._tree.query(points)[1]]

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self._points)


class Lesson(NamedTuple):
    """Of one field."""

    territories: Territories
    kernels: Sequence[Kernel]

    def spectrum(self, block: Block) -> Spectrum:
        sites = block.core if len(block.core) else block.members
        owners, counts = np.unique(self.territories.owners(block.domain.sites[sites]), return_counts=True)
        return Spectrum.mean([self.kernels[owner].spectrum for owner in owners], counts)

    def unevenness(self, octave: Gaussians) -> Floats:
        points = np.stack(np.meshgrid(*octave.centres, indexing="ij"), -1).reshape(-1, len(octave.centres))
        owners, values = self.territories.owners(points), np.empty(len(points))
        for owner in np.unique(owners):
            values[owners == owner] = self.kernels[owner].unevenness(octave.width, points[owners == owner])
        return values.reshape(octave.shape)


class Lessons(NamedTuple):
    velocity: Lesson
    pressure: Lesson


Recall = Callable[[], Lessons | None]  # gives the last frame's, which may first have to be solved
