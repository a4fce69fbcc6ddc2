"""The velocity and the pressure as fits on all the blocks, blended."""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np
from scipy.spatial import cKDTree

from ..._geometry.domain import Domain
from ..._numerics.arrays import Floats, Ints
from ..._numerics.progress import report, stage
from ..._numerics.threads import in_parallel
from ..rbf.basis import Kind
from ..rbf.field import Jet
from ..rbf.fit import Samples
from .blending import BlockPart, blended, matched, overlap
from .blocks import Block
from .kernel import Kernel, Spectrum
from .lesson import Lesson
from .regression import BlockRegression, GaussianSum, Sightings, even, mixing
from .series import Sines

_THOROUGHLY = 0.003  # gain in log likelihood, a component of a sample, at which learning stops
_SETTLED = 0.02  # the same where time is short, or the last frame has done most: chance alone gives half of this
_FEW = 4000  # particles. Local variances gain a tenth in a volume's pressure, and triple its cost
_CHUNK = 2000  # points evaluated at once
_NODES_PER_WIDTH = 1.0  # of the narrowest Gaussians, for the product of two of their second derivatives
_FADING = 2.5  # of those widths beyond a block, over which the pressure's source fades out


class BlockFit:
    """A field of one kind, fitted on each block."""

    kind: Kind
    expansions: list[GaussianSum]
    kernels: list[Kernel]
    noise_seen: Floats  # (site, lag, component): in the samples before, at and after the instant, or NaN

    def __init__(
        self, domain: Domain, blocks: list[Block], sightings: Callable[[int], Sightings], pilots: Ints
    ) -> None:
        """Only the `pilots` are fitted here, each from the spectrum of the one before."""
        self.domain, self.blocks, self._sightings = domain, blocks, sightings
        self._thorough = self.kind == "curl-free" and len(domain.regions) <= _FEW
        self._local = self._thorough or domain.dimension == 2
        self.pilots: dict[int, BlockRegression] = {}
        start = None
        for done, index in enumerate(dict.fromkeys(pilots.tolist())):
            report(done / len(pilots))
            self.pilots[index] = self._regression(index, start, None).learn(_THOROUGHLY)
            start = self.pilots[index].kernel.spectrum

    def _regression(self, index: int, start: Spectrum | None, last: Lesson | None) -> BlockRegression:
        local = last.unevenness if last else even
        return BlockRegression(
            self.blocks[index], self.kind, self._sightings(index), start, local if self._local else None
        )

    def complete(self, draws: int, seed: int, last: Lesson | None) -> None:
        """A block starts from the pilots' spectrum, or from its place's in the `last` frame, changed as theirs has.

        The pilots inherit nothing, so a sudden change in the flow or the noise reaches every block at once.
        """
        common, self._draws = Spectrum.mean([each.kernel.spectrum for each in self.pilots.values()]), draws
        before = Spectrum.mean([last.spectrum(self.blocks[index]) for index in self.pilots]) if last else common

        def work(index: int) -> tuple[GaussianSum, Sightings, Floats, Kernel]:
            if (regression := self.pilots.get(index)) is None:
                start = last.spectrum(self.blocks[index]).changed(before, common) if last else common
                regression = self._regression(index, start, last)
                if self._local or not regression.is_as_expected:
                    regression.learn(_THOROUGHLY if self._thorough and not last else _SETTLED)
            expansion = regression.expansion(draws, np.random.default_rng([seed, index]))
            return expansion, regression.seen, regression.noise_seen(), regression.kernel

        self.kernels = []
        self.expansions, count = [], len(self.domain.regions)
        sums, totals = np.zeros((count, 3, self.domain.dimension)), np.zeros((count, 3, 1))
        for block, (expansion, seen, noise, kernel) in zip(
            self.blocks, in_parallel(work, range(len(self.blocks))), strict=True
        ):
            self.expansions.append(expansion)
            self.kernels.append(kernel)
            places, weights = (seen.sites, seen.lags.astype(int) + 1), block.weights(seen.points)[:, None] + 1e-6
            sums[places] += weights * noise
            totals[places] += weights
        self.noise_seen = sums / np.where(totals > 0, totals, np.nan)
        del self._sightings  # it may refer back to this fit, which would then outlive its frame

    def _parts(self, evaluate: Callable[[int, Floats], Floats], points: Floats, sites: Ints) -> Iterator[BlockPart]:
        tree = cKDTree(points)

        def work(index: int) -> BlockPart | None:
            block = self.blocks[index]
            rows = block.reached(tree)
            weights = block.weights(points[rows]) * block.holds(sites[rows])
            rows, weights = rows[weights > 0], weights[weights > 0]
            if not len(rows):
                return None
            chunks = np.array_split(points[rows], 1 + len(rows) // _CHUNK)
            return BlockPart(index, rows, weights, np.concatenate([evaluate(index, chunk) for chunk in chunks]))

        return filter(None, in_parallel(work, range(len(self.blocks))))


class VelocityFit(BlockFit):
    kind = "divergence-free"

    def jet(self, points: Floats, sites: Ints) -> Jet:
        (count, dimension), draws = points.shape, 1 + self._draws
        both = blended(self._parts(self._jet, points, sites), (count, dimension * (dimension + 2), draws))
        both = both.reshape(count, dimension, dimension + 2, draws)
        return Jet(both[:, :, 0], both[:, :, 1:-1], both[:, :, -1])

    def _jet(self, index: int, points: Floats) -> Floats:
        """For each component: its value, its gradient and its Laplacian."""
        expansion, (count, dimension) = self.expansions[index], points.shape
        curl, unit = mixing(self.kind, dimension), np.eye(dimension, dtype=int)
        orders = unit[:, None] + np.r_[0 * unit[:1], unit, 2 * unit]
        slopes = expansion.derivatives(points, orders.reshape(-1, dimension))
        slopes = slopes.reshape(count, *orders.shape[:2], len(curl), -1)
        terms = np.tensordot(curl, slopes, ([0, 2], [3, 1])).swapaxes(0, 1)
        terms[:, :, 0, 0] += expansion.uniform
        terms[:, :, dimension + 1] = terms[:, :, dimension + 1 :].sum(2)
        return terms[:, :, : dimension + 2].reshape(count, -1, terms.shape[3])

    def poisson_pressure(self, index: int) -> tuple[Sines, Floats]:
        """A solution of lap p = -tr(grad u grad u) on a block, in its units. It lacks a harmonic part."""
        expansion, (low, high) = self.expansions[index], self.blocks[index].bounds
        width, dimension = expansion.octaves[0].width, len(low)
        fading = _FADING * width
        shape = np.ceil((high - low + 2 * fading) * _NODES_PER_WIDTH / width).astype(int)
        sines, curl = Sines(low - fading, high + fading, tuple(shape), width), mixing(self.kind, dimension)
        nodes, unit = sines.nodes, np.eye(dimension, dtype=int)
        orders, places = np.unique((unit[:, None] + unit).reshape(-1, dimension), axis=0, return_inverse=True)
        hessians = sum(
            octave.on_grid(each.reshape(*octave.shape, len(curl), -1)[..., 0], nodes, orders)
            * float(width / octave.width)
            for octave, each in zip(expansion.octaves, expansion.coefficients, strict=True)
        )
        jacobian = np.tensordot(
            curl.astype(np.int8), np.asarray(hessians)[places.reshape(dimension, -1)], ([0, 2], [2, 0])
        )
        ramps = [np.clip(1 - np.maximum(a - x, x - b) / fading, 0, 1) for a, b, x in zip(low, high, nodes, strict=True)]
        source = -np.einsum("ab...,ba...->...", jacobian, jacobian) * reduce(np.multiply.outer, ramps).astype(
            jacobian.dtype
        )
        return sines, sines.poisson(source)


class PressureFit(BlockFit):
    """The velocity's Poisson pressure, and the potential of the gradient that this leaves over."""

    kind = "curl-free"

    def __init__(
        self,
        gradient: Samples,
        noise: Floats,
        velocity: VelocityFit,
        rho: float,
        draws: int,
        seed: int,
        last: Lesson | None,
    ) -> None:
        """`noise` (site, component) is what the velocity has shown of the gradient's."""
        self._rho, domain, blocks = rho, gradient.domain, velocity.blocks
        self._velocity = velocity
        with stage(0, 0.2):
            self._priors = list(in_parallel(velocity.poisson_pressure, range(len(blocks))))
        precision = np.maximum(gradient.precision, 1e-12)

        credit, doubts = gradient.credit, gradient.doubt
        assert credit is not None and doubts is not None

        def left_over(index: int) -> Sightings:
            sites = blocks[index].members
            points, known = (
                domain.sites[sites],
                (precision[sites], credit[sites], doubts[sites], (noise[sites] ** 2).mean(1)),
            )
            values = gradient.values[sites, :, 0] - noise[sites] - self._prior(index, points)[:, 1:]
            return Sightings(sites, points, np.zeros(len(sites)), values, *known)

        with stage(0.2, 0.3):
            super().__init__(domain, blocks, left_over, np.array(list(velocity.pilots)))
        with stage(0.3, 0.9):
            self.complete(draws, seed, last)
        sites = self.domain.sites
        with stage(0.9, 1):
            parts = list(self._parts(self._potential, sites, np.arange(len(sites))))
        self._constants = matched(parts, len(sites), len(self.blocks))
        self._overlap = overlap(parts, len(sites))
        self.at_sites = self._joined(iter(parts), sites)

    def at(self, points: Floats, sites: Ints) -> tuple[Floats, Floats]:
        """The pressure (point, draw) and its gradient (point, component)."""
        pressure, gradient = self._joined(self._parts(self._potential, points, sites), points)
        if self._draws:
            pressure[:, 1:] += self._gap_errors(points, sites)
        return pressure, gradient

    def _gap_errors(self, points: Floats, sites: Ints) -> Floats:
        """What the velocity's errors make of the Poisson pressure, in the middle of a ball that holds no particle."""
        jacobian = self._velocity.jet(points, sites).jacobian
        sources = 2 * self._rho * np.einsum("nab,nbak->nk", jacobian[..., 0], jacobian[..., 1:])
        return sources * ((points - self.domain.sites[sites]) ** 2).sum(1, keepdims=True) / (2 * points.shape[1])

    def _joined(self, parts: Iterator[BlockPart], points: Floats) -> tuple[Floats, Floats]:
        first = np.eye(points.shape[1] + 1)[:, :1]
        raised = (part._replace(values=part.values + first * self._constants[part.block]) for part in parts)
        both = blended(raised, (len(points), len(first), self._constants.shape[1]))
        both[:, 0, 1:] *= np.sqrt(self._overlap)
        return both[:, 0], both[:, 1:, 0]

    def _prior(self, index: int, points: Floats) -> Floats:
        sines, coefficients = self._priors[index]
        orders = _with_gradient(points.shape[1])
        values = sines.derivatives(coefficients, points, 1)[(slice(None), *orders.T, 0)] / sines.width ** orders.sum(1)
        return self._rho * self._velocity.expansions[index].unit ** 2 * values

    def _potential(self, index: int, points: Floats) -> Floats:
        expansion = self.expansions[index]
        values = expansion.derivatives(points, _with_gradient(points.shape[1]))
        values[..., 0] += self._prior(index, points)
        values[:, 0, 0] += (points - self.blocks[index].bounds[0]) @ expansion.uniform
        values[:, 1:, 0] += expansion.uniform
        return values


def _with_gradient(dimension: int) -> Ints:
    """The orders (row, axis) of a value and its first derivatives."""
    return np.eye(dimension + 1, dimension, -1, dtype=int)
