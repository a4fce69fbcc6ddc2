"""The domain of samples in parallel planes or profiles. Its lattice has nodes on them, and none between."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from .._numerics.arrays import Flags, Floats, Ints
from .chart import Chart
from .cloud import CloudDomain, within_hull
from .grid_lattice import GridLattice, open_links
from .lattice import Lattice
from .layers import Layers
from .obstacles import Obstacle, quick_tree
from .octree import VOID_RADIUS, Voids
from .sampling import grid_nodes
from .spacing import local_spacing, spacing_on_a_line

_SLACK = 0.5  # spacings that a node may lie beyond its layer's samples
_END_SLACK = 0.1  # of the usual slack: beyond the outer layers, a fit would be a guess
_FEWEST_LAYERS, _FEWEST_IN_EACH = 3, 6  # in a patch: a curvature across the layers, and a shape within each


class StackDomain(CloudDomain):
    """A cloud in `layers`. `charts` are the patches' and the lattice's."""

    def __init__(
        self,
        points: Floats,
        measured: Flags,
        solid: Flags,
        walls: Sequence[Obstacle],
        layers: Layers,
        charts: tuple[Chart, Chart],
    ) -> None:
        self._layers, self.layer_count, (self.chart, self._cells) = layers, len(layers.positions), charts
        super().__init__(points, measured, solid, walls)

    def _fill(self, samples: Floats) -> tuple[Lattice, Floats]:
        lines, axis = self._cells.lines, self._layers.axis
        fluid, hollow = np.zeros((2, *map(len, lines)), bool)
        plane = Chart(lines[:axis] + lines[axis + 1 :])
        nodes = grid_nodes(tuple(np.arange(float(len(each))) for each in plane.lines))
        for k, layer in enumerate(self._layers.split(samples)):
            for flags, part in zip((fluid, hollow), _filled(plane(layer), nodes), strict=True):
                np.moveaxis(flags, axis, 0)[k].flat = part
        positions = grid_nodes(lines).reshape(*fluid.shape, -1)
        fluid[fluid] = ~self.bodies.inside(positions[fluid])
        self._require(int(fluid.sum()), fluid.ndim, "cells that they surround")
        self._nodes = quick_tree(np.argwhere(fluid))
        return GridLattice(lines, fluid, open_links(fluid, lambda: positions, self.bodies)), positions[hollow]

    def _too_narrow(self, centres: Floats, distances: Floats, members: Ints, size: int) -> Flags:
        """Where one layer overhangs, or is far denser than the next, a patch grows until it holds several."""
        count, layer = len(self._layers.positions), self._layers.of(self.sites.take(members.ravel(), 0))
        keys = layer + np.repeat(count * np.arange(len(members)), members.shape[1])
        held = np.bincount(keys, minlength=count * len(members)).reshape(-1, count) >= _FEWEST_IN_EACH
        return held.sum(1) < min(count, _FEWEST_LAYERS)

    def _holds(self, points: Floats, slack: float) -> Flags:
        places, axis = self._cells(points), self._layers.axis
        beyond = np.maximum(self._samples.mins[axis] - places[:, axis], places[:, axis] - self._samples.maxes[axis])
        near = self._nodes.query(places, p=np.inf)[0] <= slack * (1 + 1e-9)
        return near & (beyond < slack * _END_SLACK) & ~self.bodies.inside(points)


def _filled(samples: Floats, nodes: Floats) -> tuple[Flags, Flags]:
    """Which `nodes` one layer's samples surround, and which lie in hollows among them."""
    tree, dimension = cKDTree(samples), samples.shape[1]
    gaps, nearest = tree.query(nodes)
    if len(samples) < 3**dimension:
        return gaps <= _SLACK, np.zeros(len(nodes), bool)
    spacing = (spacing_on_a_line(samples[:, 0]) if dimension == 1 else local_spacing(tree)[0])[nearest]
    void, enclosed = gaps > VOID_RADIUS[dimension] * spacing, within_hull(nodes, samples)
    held = enclosed & (Voids(nodes[void], gaps[void]).depth(nodes, spacing) <= _SLACK * spacing)
    return held | (gaps <= _SLACK * np.maximum(spacing, 1)), enclosed & void
