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

_EVIDENT = 16.0  # energy over the noise's: four standard deviations
_ROUNDING = 3e-8  # of the field's variation: the least noise, which is that of single precision
_UNRESOLVED, _RESOLVED = 0.4, 0.9  # the highest degree's share of signal: above, more may lie beyond; below, not much
_SMOOTH_SHARE = 0.99  # of signal, in a field that has been smoothed already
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
    """Fit `values` (site, component, draw), whose precision is `weights` (None: all the same).

    This is ridge regression with the kernel, in its eigenfunctions: on each patch, the amplitude of an orthonormal
    field of degree n is scaled by s / (s + smoothing (1 - s)), where s is the share of that degree that is signal.
    """
    patches, (_, components, draws) = len(cover.layout.radii), values.shape
    coefficients = np.empty((patches, space.monomials.size, components, draws))
    trust, noises, finest = np.empty((3, patches))
    spread = _spread(values, weights)

    def work(batch: Batch) -> Floats:
        projector, samples, rows = _Projector(batch, space, weights), batch.gather(values), batch.patches
        amplitudes = projector.analyse(samples)
        spectrum = _Spectrum(projector, samples, amplitudes, cover.layout.scales[rows], tuning, spread)
        own = projector.synthesise(amplitudes * spectrum.gains(tuning.smoothing)[..., None, None])
        coefficients[rows] = own.transpose(0, 2, 1, 3, 4)
        noises[rows], finest[rows] = spectrum.noise, spectrum.signal[..., -1]
        trust[rows] = spectrum.filled(components * space.monomials.size) * spread**2 / spectrum.noise + 1e-200
        constants = [spectrum.noise, spectrum.freedom]
        return batch.blend @ sample(projector.table, list(np.moveaxis(own, 3, 0)), trust[rows], constants)

    totals = cover.total(work, components * draws + 3)
    totals = totals[:, :-1] / totals[:, -1:]
    field = Field(cover, space.monomials.degree, coefficients, trust)
    missed = np.sqrt(np.mean(np.maximum(noises - np.quantile(noises, 0.25), 0) * (finest > _UNRESOLVED))) / spread
    fitted = totals[:, :-2].reshape(values.shape)
    return Level(field, fitted, totals[:, -2], totals[:, -1], float(np.mean(finest < _RESOLVED)), float(missed))


def _spread(values: Floats, weights: Floats | None) -> float:
    """The field's variation, or a small part of its size if it is uniform."""
    some = (values if weights is None or not weights.any() else values[weights > 0])[:: 1 + len(values) // 5000, :, 0]
    return max(float(some.std(0).max()), 1e-4 * float(abs(some).max())) or 1.0


class _Spectrum:
    """The energy of a batch in each degree, and how much of it is signal. Arrays are (G, S[, degree])."""

    def __init__(
        self, projector: _Projector, samples: Floats, amplitudes: Floats, scales: Floats, tuning: Tuning, spread: float
    ) -> None:
        self._degrees, self._support, apart = projector.space.degrees, projector.basis.support, amplitudes.shape[3]
        self._squares = np.einsum("gfsc,gfsc->gfs", amplitudes[..., 0], amplitudes[..., 0]) / apart
        self._energies = self._squares.transpose(0, 2, 1) @ degree_matrix(projector.space) * apart
        self._terms = np.broadcast_to(projector.basis.terms[:, None] * apart, self._energies.shape)
        self._counts = np.broadcast_to(projector.basis.samples[:, None] * apart, scales.shape)
        spare = np.maximum(self._counts - self._terms[..., 0], 1)
        residual = projector.residual(samples[..., :1], amplitudes[..., :1]) + (_ROUNDING * spread) ** 2 * spare
        decays = None if tuning.kernel_width is None else (scales.ravel() / tuning.kernel_width) ** 2 / 2
        energies, terms = (each[..., 1:].reshape(scales.size, -1) for each in (self._energies, self._terms))
        signal, noise = signal_to_noise(energies, terms, residual.ravel(), spare.ravel(), decays)
        self.noise = noise.reshape(scales.shape)
        self.signal = np.ones(self._energies.shape)  # the mean is never shrunk
        self.signal[..., 1:] = np.minimum(signal, 1).reshape(*scales.shape, -1)

    @property
    def freedom(self) -> Floats:
        return (self.signal * self._terms).sum(2) / np.maximum(self._counts, 1)

    def filled(self, terms: int) -> Floats:
        """A patch with fewer samples than `terms` can fit anything, so its small residual earns it no trust."""
        return (np.minimum(self._counts / terms, 1) ** 8 + 1e-30) * (self._counts > 0)

    def gains(self, smoothing: float) -> Floats:
        """(G, field, S): what each amplitude is multiplied by."""
        gains = self._shares(smoothing)
        if self._support.min() >= 1:
            return gains
        doubt = np.maximum(self.noise, self._truncation())
        shares = self._shares((doubt / self.noise)[..., None])
        return gains * _restraint(self._support[:, :, None], shares, self._squares / doubt[:, None])

    def _shares(self, noise_factor: Floats | float) -> Floats:
        shares = self.signal / (self.signal + noise_factor * (1 - self.signal) + 1e-300)
        return shares[..., self._degrees].transpose(0, 2, 1)

    def _truncation(self) -> Floats:
        """The signal in a field of each patch's highest degree: about what lies beyond, and disturbs a weak field."""
        top = self._terms.shape[2] - 1 - (self._terms[..., ::-1] > 0).argmax(2)
        each = self.signal * self._energies / np.maximum(self._terms, 1)
        return 2 * (top > 2) * np.take_along_axis(each, top[..., None], 2)[..., 0]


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
            amplitudes *= _restraint(support, np.full(1, _SMOOTH_SHARE), strength)[..., None, None]
        return projector.synthesise(amplitudes).transpose(0, 2, 1, 3, 4)

    for batch, own in cover.each(work):
        coefficients[batch.patches] = own
    return coefficients
