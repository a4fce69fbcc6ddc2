"""The part of the decomposition that no patch can do, since on a patch any smooth bias looks harmonic.

A harmonic gradient is both curl-free and divergence-free: the boundary condition says where it goes.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._geometry.domain import Domain
from ..._geometry.lattice import Lattice, pinned_solver
from ..._numerics.arrays import Flags, Floats
from .cylindrical import curl_free_about
from .field import Field
from .free_space import FreeSpace


def gradient_potential(
    domain: Domain, smooth: Field, increments: Floats, boundary: str, given: Floats | None
) -> Floats:
    """The potential (node, draw) of a measured gradient, whose integrals along the links are `increments`.

    Least squares minimises the sum over the links of conductance * (difference of potential - increment)^2, which is
    the weak form of lap p = div g with dp/dn = g . n. `given` holds those of the true gradient, of which `tangential`
    reads the ones along the boundary.
    """
    lattice = domain.lattice
    if boundary == "tangential":
        return _following_the_boundary(lattice, increments, increments if given is None else given)
    outflow = lattice.outflow(increments)
    if boundary == "free-space":
        jacobian = smooth.jet(smooth.cover.at_nodes).jacobian
        curl = (jacobian - jacobian.transpose(0, 2, 1, 3)) * lattice.volumes[:, None, None, None]
        induced = _free_space(domain).induced(curl)
        # Only the induced field's flux through the boundary is needed: least squares removes the rest.
        leaving = lattice.outflow(lattice.integrals(induced)) * _widened(lattice, lattice.rim)[:, None]
        outflow -= _balanced(lattice, leaving)
    return lattice.neumann_solver(-outflow)


def curl_free_velocity(domain: Domain, smooth: Field, boundary: str) -> Floats:
    """The vectors (node, axis, draw) that carry a measured velocity's divergence: grad f, where lap f = div u."""
    if domain.symmetry is not None:
        return curl_free_about(domain.symmetry, domain, smooth, boundary)
    lattice = domain.lattice
    sources = np.einsum("nak->nk", smooth.stretching(smooth.cover.at_nodes, exact=True)[1]) * lattice.volumes[:, None]
    if boundary == "free-space":
        return _free_space(domain).induced(sources[:, None, None] * np.eye(domain.dimension)[:, :, None])
    if boundary == "tangential":  # its counterpart: the normal velocity stays as measured
        potential = lattice.neumann_solver(-_balanced(lattice, sources))
    else:
        potential = lattice.dirichlet_solver(-sources)
    return lattice.node_vectors(lattice.difference @ potential)


def _free_space(domain: Domain) -> FreeSpace:
    if FreeSpace not in domain.cache:
        domain.cache[FreeSpace] = FreeSpace(domain.lattice)
    return domain.cache[FreeSpace]


def _balanced(lattice: Lattice, sources: Floats) -> Floats:
    """Let each region's net source out evenly through its boundary."""
    rim, regions = lattice.rim, lattice.regions
    areas = rim * lattice.volumes ** (1 - 1 / lattice.nodes.shape[1])
    totals = np.stack([np.bincount(regions, column) for column in sources.T], 1)
    return sources - (areas / np.bincount(regions, areas)[regions])[:, None] * totals[regions]


def _widened(lattice: Lattice, nodes: Flags) -> Flags:
    wider = nodes.copy()
    wider[lattice.tails[nodes[lattice.heads]]] = wider[lattice.heads[nodes[lattice.tails]]] = True
    return wider


def _following_the_boundary(lattice: Lattice, increments: Floats, given: Floats) -> Floats:
    """Integrate `given` along each piece of the boundary; fit the inside, and one constant a piece."""
    count, rim = len(lattice.nodes), lattice.rim.copy()
    pieces = _pieces(lattice, rim)[1]
    # A staircase is joined up by the nodes in its inner corners.
    lowest, highest = np.full(count, count), np.full(count, -1)
    for here, there in ((lattice.tails, lattice.heads), (lattice.heads, lattice.tails)):
        np.minimum.at(lowest, here[rim[there]], pieces[there[rim[there]]])
        np.maximum.at(highest, here[rim[there]], pieces[there[rim[there]]])
    rim |= highest > lowest
    conductances, pieces = _pieces(lattice, rim)
    along = lattice.laplacian_with(conductances)[rim][:, rim]
    along.eliminate_zeros()
    potential = np.zeros((count, increments.shape[1]))
    solve = pinned_solver(along, lattice.cells[rim], np.unique(pieces[rim], return_inverse=True)[1])
    potential[rim] = solve((lattice.difference.T @ (conductances[:, None] * given))[rim])

    merge = sparse.csr_matrix((np.ones(count), (np.arange(count), pieces)))
    first = np.unique(pieces, return_index=True)[1]
    across = lattice.conductances * (pieces[lattice.tails] != pieces[lattice.heads])
    merged = (merge.T @ lattice.laplacian_with(across) @ merge).tocsr()
    rest = lattice.difference.T @ (across[:, None] * (increments - lattice.difference @ potential))
    return potential + merge @ pinned_solver(merged, lattice.cells[first], lattice.regions[first])(merge.T @ rest)


def _pieces(lattice: Lattice, rim: Flags) -> tuple[Floats, Floats]:
    """The conductances of the links within `rim`, and the parts that they join; other nodes stand alone."""
    within = rim[lattice.tails] & rim[lattice.heads]
    ends = lattice.tails[within], lattice.heads[within]
    graph = sparse.coo_matrix((np.ones(len(ends[0])), ends), shape=(len(rim),) * 2)
    return lattice.conductances * within, connected_components(graph, directed=False)[1]
