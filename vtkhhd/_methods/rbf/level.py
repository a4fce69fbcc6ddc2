"""Fit one kernel on all the patches of one size."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._numerics.arrays import Floats
from .basis import Space
from .batch import Batch
from .cover import Cover
from .evidence import Tuning, signal_to_noise
from .field import Field, sample
from .orthogonal import Orthogonal, degree_matrix, orthogonalise

_EVIDENT = 16.0
_SAFE_DIFFERENCE = 1e-6  # a smaller share of the energy is lost to rounding in a difference of energies


@dataclass(frozen=True)
class Level:
    """A fit, and what it says about each site."""

    field: Field
    values: Floats  # (site, component, draw)
    noise: Floats  # the variance of one component of a sample of unit weight
    freedom: Floats  # the fit's degrees of freedom per sample: roughly the share of the noise that it keeps
    resolved: float  # the share of the patches whose highest degree is mostly noise
    missed: float  # signal beyond the highest degree, as a share of the field's variation


class _Projector:
    """Takes a batch between sample values, orthonormal coefficients and monomial coefficients."""

    def __init__(self, batch: Batch, space: Space, weights: Floats | None) -> None:
        self.space, self.table = space, batch.table(space.monomials.degree)
        self.weights = batch.present * (1.0 if weights is None else batch.gather_first(weights))
        self._plain = bool((self.weights == 1).all())
        factorise = partial(orthogonalise, space, self.table, self.weights)
        self.basis: Orthogonal = batch.remember(space, factorise) if weights is None else factorise()

    def weighted(self, values: Floats) -> Floats:
        return values if self._plain else values * self.weights[:, :, None]

    def analyse(self, samples: Floats) -> Floats:
        """(G, field, S, component or 1, draw) from samples (G, k, S, component, draw)."""
        shapes, count, copies, components, draws = samples.shape
        moments = self.table @ self.weighted(samples.reshape(shapes, count, -1))
        span = self.space.span
        if span is not None:
            moments = moments.reshape(shapes, -1, copies, components, draws).transpose(0, 1, 3, 2, 4)
            moments = span.reshape(-1, span.shape[2]).T @ moments.reshape(shapes, -1, copies * draws)
        return (self.basis.whiten @ moments).reshape(shapes, moments.shape[1], copies, -1, draws)

    def synthesise(self, amplitudes: Floats) -> Floats:
        """Monomial coefficients (G, monomial, S, component, draw)."""
        shapes, size, copies, _, draws = amplitudes.shape
        coefficients = self.basis.whiten.transpose(0, 2, 1) @ amplitudes.reshape(shapes, size, -1)
        span = self.space.span
        if span is None:
            return coefficients.reshape(amplitudes.shape)
        coefficients = span.reshape(-1, size) @ coefficients
        return coefficients.reshape(shapes, *span.shape[:2], copies, draws).transpose(0, 1, 3, 2, 4)

    def residual(self, samples: Floats, amplitudes: Floats) -> Floats:
        """(G, S): the energy that the unsmoothed fit leaves."""
        shapes, count, copies = samples.shape[:3]
        flat = samples.reshape(shapes, count, -1)
        total = (self.weights[:, None] @ (flat * flat)).reshape(shapes, copies, -1).sum(2)
        left = total - np.einsum("gfscd,gfscd->gs", amplitudes, amplitudes)
        if (left > _SAFE_DIFFERENCE * total).all():
            return left
        coefficients = self.synthesise(amplitudes)
        misfit = self.table.transpose(0, 2, 1) @ coefficients.reshape(*coefficients.shape[:2], -1)
        misfit -= flat
        misfit *= misfit
        return (self.weights[:, None] @ misfit).reshape(shapes, copies, -1).sum(2)


def fit_level(cover: Cover, space: Space, values: Floats, weights: Floats | None, tuning: Tuning) -> Level:
    """Fit `values` (site, component, draw), whose precision is `weights` (None: all the same)."""
    patches, (_, components, draws) = len(cover.layout.radii), values.shape
    coefficients = np.empty((patches, space.monomials.size, components, draws))
    trust, noises, finest = np.empty((3, patches))
    some = (values if weights is None or not weights.any() else values[weights > 0])[:: 1 + len(values) // 5000, :, 0]
    spread = max(float(some.std(0).max()), 1e-4 * float(abs(some).max())) or 1.0
    floor = (3e-8 * spread) ** 2
    apart = components if space.span is None else 1

    def work(batch: Batch) -> Floats:
        projector = _Projector(batch, space, weights)
        basis, samples = projector.basis, batch.gather(values)
        shapes, copies = batch.patches.shape
        amplitudes = projector.analyse(samples)
        residual = projector.residual(samples[..., :1], amplitudes[..., :1])
        squares = (amplitudes[..., 0] ** 2).reshape(shapes, -1, copies * apart).transpose(0, 2, 1)
        energies = (squares @ degree_matrix(space)).reshape(shapes * copies, apart, -1).sum(1)
        terms = np.repeat(basis.terms * apart, copies, 0)
        counts = np.repeat(basis.samples * apart, copies)
        spare = np.maximum(counts - terms[:, 0], 1)
        scales = cover.layout.scales[batch.patches].ravel()
        decays = None if tuning.kernel_width is None else (scales / tuning.kernel_width) ** 2 / 2
        signal, noise = signal_to_noise(energies[:, 1:], terms[:, 1:], residual.ravel() + floor * spare, spare, decays)
        noises[batch.patches.ravel()], finest[batch.patches.ravel()] = noise, signal[:, -1]
        signal = np.concatenate([np.ones((len(signal), 1)), np.minimum(signal, 1)], 1)
        gains = signal / (signal + tuning.smoothing * (1 - signal) + 1e-300)
        gains = gains.reshape(shapes, copies, -1)[:, :, space.degrees].transpose(0, 2, 1)
        if basis.support.min() < 1:
            doubt = np.maximum(noise, _truncation(energies, terms, signal))
            shares = signal / (signal + (1 - signal) * (doubt / noise)[:, None])
            shares = shares.reshape(shapes, copies, -1)[:, :, space.degrees].transpose(0, 2, 1)
            strength = squares.reshape(shapes, copies, apart, -1).mean(2) / doubt.reshape(shapes, copies, 1)
            gains = gains * _restraint(basis.support[:, :, None], shares, strength.transpose(0, 2, 1))
        own = projector.synthesise(amplitudes * gains[..., None, None])
        coefficients[batch.patches] = own.transpose(0, 2, 1, 3, 4)
        # A patch with few samples can fit anything, so its small residual earns it no trust.
        filled = np.minimum(counts / (components * space.monomials.size), 1) ** 8 + 1e-30
        own_trust = (filled * spread**2 / noise * (counts > 0) + 1e-200).reshape(shapes, copies)
        trust[batch.patches] = own_trust
        freedom = (signal * terms).sum(1) / np.maximum(counts, 1)
        constants = [noise.reshape(shapes, copies), freedom.reshape(shapes, copies)]
        return batch.blend @ sample(projector.table, list(np.moveaxis(own, 3, 0)), own_trust, constants)

    totals = cover.total(work, components * draws + 3)
    totals = totals[:, :-1] / totals[:, -1:]
    field = Field(cover, space.monomials.degree, coefficients, trust)
    missed = np.sqrt(np.mean(np.maximum(noises - np.quantile(noises, 0.25), 0) * (finest > 0.4))) / spread
    fitted = totals[:, :-2].reshape(values.shape)
    return Level(field, fitted, totals[:, -2], totals[:, -1], float(np.mean(finest < 0.9)), float(missed))


def _truncation(energies: Floats, terms: Floats, signal: Floats) -> Floats:
    """The signal in a field of each patch's highest degree: about what lies beyond, and disturbs a weak field."""
    rows, top = np.arange(len(terms)), terms.shape[1] - 1 - (terms[:, ::-1] > 0).argmax(1)
    return 2 * (top > 2) * signal[rows, top] * energies[rows, top] / np.maximum(terms[rows, top], 1)


def _restraint(support: Floats, shares: Floats, strength: Floats) -> Floats:
    """The kernel gives little variance to a field that nearly vanishes on the points, as across a thin patch.

    Fitting noise with one would blow up between and beyond them. It is kept only if its `strength`, its
    energy over the noise's, leaves no doubt: a boundary layer on a stretched mesh is such a field.
    """
    expected = support / (support * shares + np.maximum(1 - shares, 1e-12))
    evident = np.minimum(strength / _EVIDENT, 1e4) ** 6
    return (np.minimum(expected, 1) + evident) / (1 + evident)


def project(cover: Cover, space: Space, values: Floats) -> Floats:
    """Each patch's least-squares coefficients (patch, monomial, component, draw) of a smooth field."""
    coefficients = np.empty((len(cover.layout.radii), space.monomials.size, *values.shape[1:]))

    def work(batch: Batch) -> Floats:
        projector = _Projector(batch, space, None)
        samples = batch.gather(values)
        amplitudes, support = projector.analyse(samples), projector.basis.support[:, :, None]
        if support.min() < 1:
            misfit = projector.residual(samples[..., :1], amplitudes[..., :1])[:, None] + 1e-300
            strength = (amplitudes[..., 0] ** 2).sum(3) * samples.shape[1] / misfit
            amplitudes *= _restraint(support, np.full(1, 0.99), strength)[..., None, None]
        return projector.synthesise(amplitudes).transpose(0, 2, 1, 3, 4)

    for batch, own in cover.each(work):
        coefficients[batch.patches] = own
    return coefficients
