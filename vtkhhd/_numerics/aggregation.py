"""Group the nodes of a graph into small connected clumps: the unknowns of the next multigrid level."""

import numpy as np
from scipy import sparse

from .arrays import Flags, Floats, Ints

_STRONG = 0.3  # of a row's heaviest link; smoothing does little along lighter ones, so clumps must not follow them
_UNCLAIMED = -1


def strong_links(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    """The positive weights of the links that are comparable with the heaviest of their row."""
    links = -matrix
    heaviest = np.repeat(_row_maximum(links, links.data), np.diff(links.indptr))
    links.data[links.data <= _STRONG * heaviest] = 0
    links.eliminate_zeros()
    return links


def aggregate(links: sparse.csr_matrix, cells: Ints) -> tuple[Ints, Ints]:
    """Each node's clump (-1 for a node with no link), and the node at the root of each clump.

    Clumps grow along links only, so none crosses a wall. Every third lattice position is tried as a
    root first. That gives regular blocks, and does so for cells of any power-of-two size.
    """
    count, dimension = cells.shape
    rank = np.random.default_rng(0).permutation(count).astype(np.int32) + 1
    linked = np.diff(links.indptr) > 0
    root_of = np.full(count, _UNCLAIMED, np.int32)
    on_lattice = linked & (cells % 3 == 1).all(axis=1)
    roots = np.flatnonzero(_local_maxima(links, rank * on_lattice))
    root_of[roots] = roots
    _grow(links, root_of, steps=dimension)
    while len(left := np.flatnonzero(linked & (root_of == _UNCLAIMED))):
        among = links[left][:, left]
        has_company = np.diff(among.indptr) > 0
        roots = left[_local_maxima(among, rank[left] * has_company)]
        root_of[roots] = roots
        _grow(links, root_of, steps=2)
        stranded = left[~has_company & (root_of[left] == _UNCLAIMED)]
        root_of[stranded] = stranded
    roots = np.flatnonzero(root_of == np.arange(count))
    number = np.full(count + 1, _UNCLAIMED, np.int32)
    number[roots] = np.arange(len(roots))
    return number[root_of], roots


def _row_maximum(links: sparse.csr_matrix, values: Floats) -> Floats:
    """The largest of each row's `values`, and at least zero."""
    filled = np.diff(links.indptr) > 0
    largest = np.zeros(links.shape[0], values.dtype)
    largest[filled] = np.maximum.reduceat(values, links.indptr[:-1][filled])
    return np.maximum(largest, 0)


def _local_maxima(links: sparse.csr_matrix, rank: Ints) -> Flags:
    """The nodes of positive rank that outrank all others within two links."""
    best = rank
    for _ in range(2):
        best = np.maximum(best, _row_maximum(links, best[links.indices]))
    return (rank > 0) & (rank == best)


def _grow(links: sparse.csr_matrix, root_of: Ints, steps: int) -> None:
    """Let unclaimed nodes join the clump of their most strongly linked claimed neighbour."""
    for _ in range(steps):
        free = np.flatnonzero(root_of == _UNCLAIMED)
        rows = links[free]
        offered = root_of[rows.indices]
        pull = rows.data * (offered != _UNCLAIMED)
        lengths = np.diff(rows.indptr)
        chosen = (pull > 0) & (pull == np.repeat(_row_maximum(rows, pull), lengths))
        root_of[np.repeat(free, lengths)[chosen]] = offered[chosen]
