"""A body that only the frames themselves show, as a mask or a hole, and that is seen to move."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkRectilinearGrid

from .._errors import HHDError
from .._flow.body_motion import WINDOWS, Pose
from .._flow.snapshot import Snapshot
from .._flow.time_fit import nearest_frames
from .._geometry.registration import Shape
from .._geometry.revolution import both_halves
from .._geometry.wall import largest_holes
from .._io.datasets.attributes import set_array
from .._io.datasets.blocks import wall_facets
from .._io.datasets.masks import MASK, mask_edges
from .._io.grids import set_axes
from .._numerics.arrays import Floats, Ints
from .recordings import Recording

_TRAVEL = 0.25  # spacings: the least that counts as motion
_STEADY = 3.0  # its size over that of its flicker: 1 for dropouts, and 3 for a swing in seven frames


class MovingMask:
    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._nodes = lru_cache(3 * WINDOWS[-1])(self._read)
        self._shape = lru_cache(3 * WINDOWS[-1])(self._outlined)

    def placed(self, snapshot: Snapshot, index: int) -> Snapshot:
        """The snapshot of a frame, with the body's motion if there is any."""
        if snapshot.grid is None:
            return snapshot
        self._grid, self._symmetry, times = snapshot.grid, snapshot.symmetry, np.array(self._recording.times)
        if self._nodes(index) is None:
            return snapshot
        seen = [found for each in nearest_frames(index, len(times), WINDOWS[-1]) if (found := self._nodes(each))]
        if not _moves(np.array([np.r_[nodes.mean(0), nodes.std(0)] for _, nodes in seen])):
            return snapshot
        return replace(snapshot, body=Pose(times, self._shape, times[index], solid=False))

    def _read(self, index: int) -> tuple[tuple[Floats, ...], Ints] | None:
        """A frame's axes, and the indices (node, axis) of its body."""
        try:
            snapshot = self._recording.instant(index, moving=False).snapshot
        except HHDError:  # the fit in time names such frames
            return None
        if (grid := snapshot.grid) is None or grid.shape != self._grid.shape:
            return None
        masked = snapshot.masked
        nodes = np.argwhere(grid.flags(masked) if masked.any() else largest_holes(~grid.flags(snapshot.measured))[0])
        return (grid.axes, nodes) if len(nodes) else None

    def _outlined(self, index: int) -> Shape | None:
        if (found := self._nodes(index)) is None:
            return None
        (axes, nodes), picture = found, vtkRectilinearGrid()
        solid, flat = np.zeros([*map(len, axes)]), len(axes) == 2
        solid[tuple(nodes.T)] = 1
        picture.SetDimensions(*solid.shape, *[1] * flat)
        set_array(set_axes(picture, [*axes, *[np.zeros(1)] * flat]).GetPointData(), MASK, solid.ravel("F"))
        facets = wall_facets(mask_edges(picture), (0, 0, 1) if flat else None)[..., : len(axes)]
        return Shape(both_halves(facets, self._symmetry)) if len(facets) else None


def _moves(figures: Floats) -> bool:
    """Whether any of the `figures` (frame, figure), in spacings, changes smoothly."""
    if len(figures) < 2:
        return False
    flicker = np.sqrt(np.mean(np.diff(figures, 2, 0) ** 2, 0) / 6) if len(figures) > 2 else 0
    return bool(((np.ptp(figures, axis=0) > _TRAVEL) & (figures.std(0) > _STEADY * flicker)).any())
