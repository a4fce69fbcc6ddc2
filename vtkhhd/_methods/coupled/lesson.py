"""The kernels that one frame has learnt, as the start for the next frame's."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..._numerics.arrays import Floats, Ints
from .blocks import Block
from .kernel import Kernel, Spectrum
from .series import Gaussians


class Lesson:
    """Of one field. Blocks are cut anew in each frame, so a place inherits from the particle that was nearest to it."""

    def __init__(self, blocks: Sequence[Block], kernels: Sequence[Kernel]) -> None:
        cores = [block.core for block in blocks]
        self._kernels, self._points = kernels, blocks[0].domain.sites[np.concatenate(cores)]
        self._owners = np.repeat(np.arange(len(cores)), [len(core) for core in cores])

    @property
    def dimension(self) -> int:
        return self._points.shape[1]

    def spectrum(self, block: Block) -> Spectrum:
        sites = block.core if len(block.core) else block.members
        owners, counts = np.unique(self._owners_at(block.domain.sites[sites]), return_counts=True)
        return Spectrum.mean([self._kernels[owner].spectrum for owner in owners], counts)

    def unevenness(self, octave: Gaussians) -> Floats:
        points = np.stack(np.meshgrid(*octave.centres, indexing="ij"), -1).reshape(-1, self.dimension)
        owners, values = self._owners_at(points), np.empty(len(points))
        for owner in np.unique(owners):
            values[owners == owner] = self._kernels[owner].unevenness(octave.width, points[owners == owner])
        return values.reshape(octave.shape)

    def _owners_at(self, points: Floats) -> Ints:
        return self._owners[self._tree.query(points)[1]]

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self._points)


class Lessons(NamedTuple):
    velocity: Lesson
    pressure: Lesson
