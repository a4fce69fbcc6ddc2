"""The graph of cells on which the global step is solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._numerics.arrays import Flags, Floats, Ints, Operator
from .._numerics.laplacian import laplace_solver

TOLERANCE = 1e-6  # relative residual; far below the error of any measured field


@dataclass(frozen=True)
class Links:
    """The links along one axis: each head lies ahead of its tail."""

    tails: Ints
    heads: Ints
    lengths: Floats  # along the axis
    areas: Floats  # of the face between the two cells
    oblique: Ints  # the links between cells of different sizes, which also step sideways


class Lattice:
    """Nodes in the fluid, linked to their neighbours except through walls."""

    def __init__(self, nodes: Floats, cells: Ints, volumes: Floats, links: Sequence[Links]) -> None:
        self.nodes, self.cells, self.volumes, self.links = nodes, cells, volumes, tuple(links)

    @cached_property
    def tails(self) -> Ints:
        return np.concatenate([along.tails for along in self.links])

    @cached_property
    def heads(self) -> Ints:
        return np.concatenate([along.heads for along in self.links])

    @cached_property
    def conductances(self) -> Floats:
        return np.concatenate([along.areas / along.lengths for along in self.links])

    @cached_property
    def spans(self) -> list[slice]:
        """Where each axis's links lie among all."""
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *(len(along.tails) for along in self.links)]))]

    @cached_property
    def difference(self) -> sparse.csr_matrix:
        """Maps node values to head minus tail on each link."""
        count = len(self.tails)
        columns = np.stack([self.tails, self.heads], 1).ravel()
        signs, starts = np.tile([-1.0, 1.0], count), np.arange(0, 2 * count + 1, 2, dtype=columns.dtype)
        return sparse.csr_matrix((signs, columns, starts), shape=(count, len(self.nodes)))

    def laplacian_with(self, conductances: Floats) -> sparse.csr_matrix:
        weighted = self.difference.copy()
        weighted.data *= np.repeat(conductances, 2)
        return self.difference.T.tocsr() @ weighted

    @cached_property
    def laplacian(self) -> sparse.csr_matrix:
        return self.laplacian_with(self.conductances)

    @cached_property
    def regions(self) -> Ints:
        """The connected part that each node belongs to, the largest first."""
        # The graph is symmetric, so strong components are the same and need no transpose.
        return largest_first(connected_components(self.laplacian, connection="strong")[1])

    def region_sum(self, values: Floats) -> Floats:
        """The sum of `values` over each node's region."""
        return np.bincount(self.regions, values)[self.regions]

    def centred(self, values: Floats, fixed: Flags | None = None) -> Floats:
        """`values` with mean zero in each region that has no `fixed` node."""
        levels = np.bincount(self.regions, values) / np.bincount(self.regions)
        if fixed is not None:
            levels[self.regions[fixed]] = 0
        return values - levels[self.regions]

    @cached_property
    def open_sides(self) -> Flags:
        """(node, axis, side): whether no link leaves the node backwards (0) or forwards (1)."""
        sides = np.ones((*self.nodes.shape, 2), bool)
        for axis, along in enumerate(self.links):
            sides[along.heads, axis, 0] = sides[along.tails, axis, 1] = False
        return sides

    @cached_property
    def rim(self) -> Flags:
        """The nodes on the boundary."""
        return np.asarray(self.open_sides.any((1, 2)))

    @cached_property
    def _averaging(self) -> sparse.csr_matrix:
        averaging = abs(self.laplacian_with(np.ones(len(self.tails)))) + 1e-9 * sparse.identity(len(self.nodes))
        averaging.data /= np.repeat(averaging @ np.ones(len(self.nodes)), np.diff(averaging.indptr))
        return averaging

    def blurred(self, values: Floats, passes: int) -> Floats:
        """Each pass takes half of a node's value from its neighbours, and never reaches through a wall."""
        for _ in range(passes):
            values = self._averaging @ values
        return values

    def outflow(self, increments: Floats) -> Floats:
        """Net flux out of each cell, of a field given by its integrals (link, k) along the links."""
        return -(self.difference.T @ (self.conductances[:, None] * increments))

    @property
    def neumann_solver(self) -> Operator:
        """Solves the Laplacian with no flux through the boundary, up to a constant in each region."""
        return self._pinned

    @cached_property
    def _pinned(self) -> Operator:
        return pinned_solver(self.laplacian, self.cells, self.regions)

    @cached_property
    def dirichlet_solver(self) -> Operator:
        """Solves the Laplacian with zero on the boundary."""
        return pinned_solver(self.laplacian, self.cells, self.regions, self.rim)

    @cached_property
    def _link_means(self) -> list[sparse.csc_matrix]:
        means = []
        for along, span in zip(self.links, self.spans, strict=True):
            ends = abs(self.difference[span]).T
            reach = np.maximum(ends @ (along.areas * along.lengths), np.finfo(float).tiny)
            ends.data *= np.repeat(along.areas, 2) / reach[ends.indices]
            means.append(ends)
        return means

    def node_vectors(self, increments: Floats) -> Floats:
        """The vectors (node, axis, k) of a field given by its integrals (link, k) along the links."""
        pairs = list(zip(self._link_means, self.spans, strict=True))
        vectors = np.stack([mean @ increments[span] for mean, span in pairs], 1)
        for axis, ((mean, _), along) in enumerate(zip(pairs, self.links, strict=True)):
            if len(along.oblique):
                tails, heads = along.tails[along.oblique], along.heads[along.oblique]
                sideways = self.nodes[heads] - self.nodes[tails]
                sideways[:, axis] = 0
                drift = np.einsum("la,lak->lk", sideways, vectors[tails] + vectors[heads]) / 2
                vectors[:, axis] -= mean[:, along.oblique] @ drift
        return vectors

    @property
    def has_oblique_links(self) -> bool:
        return any(len(along.oblique) for along in self.links)

    def integrals(self, vectors: Floats, slopes: Floats | None = None) -> Floats:
        """Line integrals (link, k) of `vectors` (node, axis, k). With `slopes` they are of fourth order.

        That is Hermite's rule, h (f0 + f1) / 2 + h^2 (f0' - f1') / 12.
        `slopes` is the Jacobian (node, component, axis, k) or, if no link is oblique, may be its diagonal.
        """
        result = np.empty((len(self.tails), vectors.shape[2]))
        for axis, (along, span) in enumerate(zip(self.links, self.spans, strict=True)):
            tails, heads, lengths, part = along.tails, along.heads, along.lengths[:, None], result[span]
            component = np.ascontiguousarray(vectors[:, axis])
            np.add(component.take(tails, 0), component.take(heads, 0), out=part)
            if slopes is not None:
                slope = np.ascontiguousarray(slopes[:, axis, axis] if slopes.ndim == 4 else slopes[:, axis])
                part += (slope.take(tails, 0) - slope.take(heads, 0)) * (lengths / 6)
            part *= lengths / 2
            if len(along.oblique):
                tails, heads = tails[along.oblique], heads[along.oblique]
                steps = self.nodes[heads] - self.nodes[tails]
                part[along.oblique] = np.einsum("la,lak->lk", steps, vectors[tails] + vectors[heads]) / 2
                if slopes is not None:
                    part[along.oblique] += np.einsum("lc,la,lcak->lk", steps, steps, slopes[tails] - slopes[heads]) / 12
        return result

    def restricted(self, kept: Flags) -> "Lattice":
        """The lattice of the `kept` nodes, which must be whole regions."""
        number = (np.cumsum(kept) - 1).astype(np.int32)
        links = []
        for along in self.links:
            stays = kept[along.tails]
            oblique = (np.cumsum(stays) - 1)[along.oblique[stays[along.oblique]]]
            ends = number[along.tails[stays]], number[along.heads[stays]]
            links.append(Links(*ends, along.lengths[stays], along.areas[stays], oblique))
        return Lattice(self.nodes[kept], self.cells[kept], self.volumes[kept], links)


def largest_first(labels: Ints) -> Ints:
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable")).take(labels)


def pinned_solver(
    laplacian: sparse.csr_matrix, cells: Ints, parts: Ints, fixed: Flags | None = None, tolerance: float = TOLERANCE
) -> Operator:
    """Solves a Laplacian with zero at the `fixed` nodes. A connected part without any has one node tied to zero."""
    tied = np.zeros(parts.max() + 1, int)
    tied[parts] = np.arange(len(parts))
    if fixed is not None:
        tied = np.delete(tied, parts[fixed])
    if len(tied):
        diagonal = laplacian.diagonal()[tied]
        laplacian = laplacian + sparse.csr_matrix((np.where(diagonal > 0, diagonal, 1), (tied, tied)), laplacian.shape)
    if fixed is None or not fixed.any():
        return laplace_solver(laplacian, cells, tolerance)
    free = np.flatnonzero(~fixed)
    solve_free = laplace_solver(laplacian[free][:, free], cells[free], tolerance)

    def solve(source: Floats) -> Floats:
        solution = np.zeros_like(source)
        solution[free] = solve_free(source[free])
        return solution

    return solve
