"""The velocity and the pressure as fits on all the blocks, blended."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import cKDTree

from ..._geometry.domain import Domain
from ..._numerics.arrays import Floats, Ints
from ..._numerics.progress import report, stage
from ..._numerics.threads import in_parallel
from ..rbf.basis import Kind
from ..rbf.field import Jet
from ..rbf.fit import Samples
from .blocks import Block
from .regression import BlockRegression, GaussianSum, Sightings, Spectrum, mixing
from .series import Sines

_PILOT_SETTLED = 0.003  # gain in log likelihood, a component of a sample, at which learning stops
_SETTLED = {2: 0.005, 3: 0.02}  # the same for the others: chance alone gives a block in a volume half of this
_CHUNK = 2000  # points evaluated at once
_NODES_PER_WIDTH = 1.3  # of the narrowest Gaussians, for the product of two of their second derivatives
_FADING = 3.0  # of those widths beyond a block, over which the pressure's source fades out


class BlockFit:
    """A field of one kind, fitted on each block."""

    kind: Kind
    expansions: list[GaussianSum]

    def __init__(
        self, domain: Domain, blocks: list[Block], sightings: Callable[[int], Sightings], pilots: Ints
    ) -> None:
        """Only the `pilots` are fitted here, each from the spectrum of the one before."""
        self.domain, self.blocks, self._sightings = domain, blocks, sightings
        self.pilots: dict[int, BlockRegression] = {}
        start = None
        for done, index in enumerate(dict.fromkeys(pilots.tolist())):
            report(done / len(pilots))
            self.pilots[index] = BlockRegression(blocks[index], self.kind, sightings(index), start).learn(
                _PILOT_SETTLED
            )
            start = self.pilots[index].spectrum

    def complete(self, draws: int, seed: int) -> None:
        start, self._draws = Spectrum.mean([each.spectrum for each in self.pilots.values()]), draws

        def work(index: int) -> GaussianSum:
            if (regression := self.pilots.get(index)) is None:
                regression = BlockRegression(self.blocks[index], self.kind, self._sightings(index), start)
                regression.learn(_SETTLED[self.domain.dimension])
            return regression.expansion(draws, np.random.default_rng([seed, index]))

        self.expansions = list(in_parallel(work, range(len(self.blocks))))

    def _parts(
        self, evaluate: Callable[[int, Floats], Floats], points: Floats, sites: Ints
    ) -> Iterator[tuple[int, Ints, Floats, Floats]]:
        """For each block that reaches some of the points: its index, their rows, its weights and its values."""
        tree = cKDTree(points)

        def work(index: int) -> tuple[int, Ints, Floats, Floats] | None:
            block = self.blocks[index]
            rows = block.reached(tree)
            weights = block.weights(points[rows]) * block.holds(sites[rows])
            rows, weights = rows[weights > 0], weights[weights > 0]
            if not len(rows):
                return None
            chunks = np.array_split(points[rows], 1 + len(rows) // _CHUNK)
            return index, rows, weights, np.concatenate([evaluate(index, chunk) for chunk in chunks])

        return filter(None, in_parallel(work, range(len(self.blocks))))


def _blended(parts: Iterator[tuple[int, Ints, Floats, Floats]], shape: Sequence[int]) -> Floats:
    sums, totals = np.zeros(shape), np.zeros(shape[0])
    for _, rows, weights, values in parts:
        sums[rows] += weights[:, None, None] * values
        totals[rows] += weights
    return sums / totals[:, None, None]


class VelocityFit(BlockFit):
    kind = "divergence-free"

    def jet(self, points: Floats, sites: Ints) -> Jet:
        (count, dimension), draws = points.shape, 1 + self._draws
        both = _blended(self._parts(self._jet, points, sites), (count, dimension * (dimension + 2), draws))
        both = both.reshape(count, dimension, dimension + 2, draws)
        return Jet(both[:, :, 0], both[:, :, 1:-1], both[:, :, -1])

    def _jet(self, index: int, points: Floats) -> Floats:
        """For each component: its value, its gradient and its Laplacian."""
        expansion, (count, dimension) = self.expansions[index], points.shape
        table, unit = expansion.derivatives(points, 3), np.eye(dimension, dtype=int)
        curl = mixing(self.kind, dimension)
        orders = unit[:, None] + np.r_[0 * unit[:1], unit, 2 * unit]
        slopes = table[(slice(None), *np.moveaxis(orders, 2, 0))].reshape(count, *orders.shape[:2], len(curl), -1)
        terms = np.tensordot(curl, slopes, ([0, 2], [3, 1])).swapaxes(0, 1)
        terms[:, :, 0, 0] += expansion.uniform
        terms[:, :, dimension + 1] = terms[:, :, dimension + 1 :].sum(2)
        return terms[:, :, : dimension + 2].reshape(count, -1, terms.shape[3])

    def poisson_pressure(self, index: int) -> tuple[Sines, Floats]:
        """A solution of lap p = -tr(grad u grad u) on a block. It lacks a harmonic part, from the flow elsewhere."""
        expansion, (low, high) = self.expansions[index], self.blocks[index].bounds
        width, dimension = expansion.octaves[0].width, len(low)
        fading = _FADING * width
        shape = np.ceil((high - low + 2 * fading) * _NODES_PER_WIDTH / width).astype(int)
        sines, curl = Sines(low - fading, high + fading, tuple(shape)), mixing(self.kind, dimension)
        nodes, unit = sines.nodes, np.eye(dimension, dtype=int)
        orders, places = np.unique((unit[:, None] + unit).reshape(-1, dimension), axis=0, return_inverse=True)
        hessians = sum(
            octave.on_grid(each.reshape(*octave.shape, len(curl), -1)[..., 0], nodes, orders)
            for octave, each in zip(expansion.octaves, expansion.coefficients, strict=True)
        )
        jacobian = np.tensordot(curl, np.asarray(hessians)[places.reshape(dimension, -1)], ([0, 2], [2, 0]))
        ramps = [np.clip(1 - np.maximum(a - x, x - b) / fading, 0, 1) for a, b, x in zip(low, high, nodes, strict=True)]
        source = -np.einsum("ab...,ba...->...", jacobian, jacobian) * reduce(np.multiply.outer, ramps)
        return sines, sines.poisson(source)


class PressureFit(BlockFit):
    """The velocity's Poisson pressure, and the potential of the gradient that this leaves over."""

    kind = "curl-free"

    def __init__(self, gradient: Samples, velocity: VelocityFit, rho: float, seed: int) -> None:
        self._rho, domain, blocks = rho, gradient.domain, velocity.blocks
        with stage(0, 0.2):
            self._priors = list(in_parallel(velocity.poisson_pressure, range(len(blocks))))
        precision = np.maximum(gradient.precision, 1e-12)

        doubts = np.zeros(len(precision)) if gradient.doubt is None else gradient.doubt

        def left_over(index: int) -> Sightings:
            sites = blocks[index].members
            values = gradient.values[sites, :, 0] - self._prior(index, domain.sites[sites])[:, 1:]
            return Sightings(sites, domain.sites[sites], np.zeros(len(sites)), values, precision[sites], doubts[sites])

        with stage(0.2, 0.3):
            super().__init__(domain, blocks, left_over, np.array(list(velocity.pilots)))
        with stage(0.3, 0.9):
            self.complete(gradient.values.shape[2] - 1, seed)
        sites = self.domain.sites
        with stage(0.9, 1):
            parts = list(self._parts(self._potential, sites, np.arange(len(sites))))
        self._constants = _matched(parts, len(sites), len(self.blocks))
        self.at_sites = self._joined(iter(parts), sites)

    def at(self, points: Floats, sites: Ints) -> tuple[Floats, Floats]:
        """The pressure (point, draw) and its gradient (point, component)."""
        return self._joined(self._parts(self._potential, points, sites), points)

    def _joined(self, parts: Iterator[tuple[int, Ints, Floats, Floats]], points: Floats) -> tuple[Floats, Floats]:
        first = np.eye(points.shape[1] + 1)[:, :1]
        raised = ((i, rows, weights, values + first * self._constants[i]) for i, rows, weights, values in parts)
        both = _blended(raised, (len(points), len(first), self._constants.shape[1]))
        return both[:, 0], both[:, 1:, 0]

    def _prior(self, index: int, points: Floats) -> Floats:
        sines, coefficients = self._priors[index]
        return self._rho * _with_gradient(sines.derivatives(coefficients, points, 1))[..., 0]

    def _potential(self, index: int, points: Floats) -> Floats:
        expansion = self.expansions[index]
        values = _with_gradient(expansion.derivatives(points, 1))
        values[..., 0] += self._prior(index, points)
        values[:, 0, 0] += (points - self.blocks[index].bounds[0]) @ expansion.uniform
        values[:, 1:, 0] += expansion.uniform
        return values


def _with_gradient(table: Floats) -> Floats:
    """(point, 1 + axis, sum), from a table of derivatives."""
    dimension = table.ndim - 2
    return table[(slice(None), *np.eye(dimension, dimension + 1, 1, dtype=int))]


def _matched(parts: list[tuple[int, Ints, Floats, Floats]], sites: int, blocks: int) -> Floats:
    """The constants (block, draw) with which the blocks' potentials agree best where they overlap."""
    owners = np.concatenate([np.full(len(rows), index) for index, rows, _, _ in parts])
    rows, weights = (np.concatenate([part[place] for part in parts]) for place in (1, 2))
    values = np.concatenate([part[3][:, 0] for part in parts])
    weights /= np.bincount(rows, weights, sites)[rows]
    entries = np.arange(len(rows))
    by_site = sparse.csr_matrix((weights, (rows, entries)), (sites, len(rows)))
    by_block = sparse.csr_matrix((weights, (owners, entries)), (blocks, len(rows)))
    shares = sparse.csr_matrix((weights, (rows, owners)), (sites, blocks))
    laplacian = sparse.diags(np.bincount(owners, weights, blocks) + 1e-9) - shares.T @ shares
    misfits = by_block @ ((by_site @ values)[rows] - values)
    return spsolve(laplacian.tocsc(), misfits, "MMD_AT_PLUS_A").reshape(blocks, -1)
