"""Fit a vector field with global kernels and split it into curl-free and divergence-free parts."""

from functools import partial

import numpy as np

from ..._errors import InputError, OptionError
from ..._numerics.arrays import Floats
from ..._numerics.memory import require_memory
from ..._numerics.progress import stage
from . import inputs
from .centres import halton_centres, thinned, typical_gap
from .expansion import Expansion, curl_free, divergence_free
from .kernels import KERNELS
from .regression import PlainFit, best_fit
from .resolution import warn_if_unresolved
from .system import Conditions, System

_PUBLISHED_OVERSAMPLING = 20
# Below this many centres, by dimension, the system is cheap, so smaller data sets are oversampled less.
_CHEAP_CENTRES = {2: 650, 3: 800}
# Boundary kernels are kept this far apart, relative to the centres.
_BOUNDARY_GAP = {2: 0.4, 3: 0.6}


class DenseDecomposition:
    """Construct to fit; call to evaluate the curl-free and the divergence-free part.

    Parameters
    ----------
    points, vectors : (n, d) arrays
        The samples, with d = 2 or 3. Rows that are not finite are left out.
    boundary, normals : (b, d) arrays
        Points on the whole boundary, holes included, and the outward normals there.
    condition : "normal" or "tangential"
        Which is prescribed: the normal component of the divergence-free part, or the tangential component of
        the curl-free part. Zero for the part to be removed gives the least-squares decomposition.
    boundary_vectors : (b, d) array, "fitted" or None
        The vectors whose component is prescribed: given, those of the fitted field, or zero.
    kernel : str
        A key of `KERNELS`.
    oversampling : float or "auto"
        Samples for each Halton centre; 1 interpolates, with a centre at each sample. "auto" is 20 for large
        data sets and falls to 2 for small ones.
    width : float or "auto"
        The kernel's length scale, in the units of `points`. "auto" takes the most likely one.

    Attributes
    ----------
    width : float
    centres : (m, d) array
    """

    def __init__(
        self,
        points: Floats,
        vectors: Floats,
        boundary: Floats,
        normals: Floats,
        *,
        condition: str = "normal",
        boundary_vectors: Floats | str | None = None,
        kernel: str = "gaussian",
        oversampling: float | str = "auto",
        width: float | str = "auto",
    ) -> None:
        inputs.check_options(condition, kernel, oversampling, width)
        points, vectors = inputs.measured(points, vectors)
        dimension = points.shape[1]
        shape = (len(boundary), dimension)
        boundary = inputs.on_boundary(boundary, "points", shape)
        normals = inputs.unit(inputs.on_boundary(normals, "normals", shape))
        if isinstance(boundary_vectors, str):
            if boundary_vectors != "fitted":
                raise OptionError(f"boundary_vectors is an array, 'fitted' or None, not {boundary_vectors!r}.")
        elif boundary_vectors is not None:
            boundary_vectors = inputs.on_boundary(boundary_vectors, "vectors", shape)

        interpolating = oversampling == 1
        count = _centre_count(len(points), dimension, oversampling)
        _require_room(count * dimension, len(points), interpolating)
        self._origin = points.mean(0)
        points, boundary = points - self._origin, boundary - self._origin
        centres = points if interpolating else halton_centres(points, boundary, normals, count)
        gap = typical_gap(centres)
        if gap == 0:
            raise InputError("Most points coincide with others. Average the repeated samples first.")
        carriers = thinned(boundary, normals, 0 if interpolating else _BOUNDARY_GAP[dimension] * gap)
        directions = normals[:, None] if condition == "normal" else _tangents(normals)
        each = directions.shape[1]
        _require_room(centres.size + each * len(carriers), len(points), interpolating)

        # The kernels have no mean, so the uniform field is set aside. It belongs to either part, and goes
        # to the one whose boundary values allow it.
        mean = vectors.mean(0)
        vectors = vectors - mean
        is_gradient = (condition == "normal") == (boundary_vectors is None)
        self._uniform_gradient, self._uniform_flow = mean * is_gradient, mean * (not is_gradient)

        fit = partial(
            PlainFit,
            KERNELS[kernel],
            points=points,
            vectors=vectors,
            centres=None if interpolating else centres,
        )
        with stage(0, 0.5):
            plain = best_fit(fit, gap, np.ptp(points, axis=0).max()) if width == "auto" else fit(float(width))
        warn_if_unresolved(plain, points, vectors)
        self.width, self.centres = plain.width, centres + self._origin

        if boundary_vectors is None:
            prescribed = np.zeros(shape)
        else:
            prescribed = plain(boundary) if isinstance(boundary_vectors, str) else boundary_vectors - mean
        conditions = Conditions(
            divergence_free if condition == "normal" else curl_free,
            np.repeat(boundary / self.width, each, axis=0),
            directions.reshape(-1, dimension),
            np.einsum("bka,ba->bk", directions, prescribed).ravel(),
        )
        edge = conditions[(each * carriers[:, None] + np.arange(each)).ravel()]
        centres = centres / self.width
        system = System(KERNELS[kernel], centres, edge)
        with stage(0.5, 1):
            if interpolating:
                inner, outer = system.interpolate(vectors)
            else:
                inner, outer = system.least_squares(points / self.width, vectors, conditions, plain.penalty)
        free = Expansion(KERNELS[kernel], centres, inner)
        bound = Expansion(KERNELS[kernel], np.r_[centres, edge.points], np.r_[inner, outer])
        self._curl_free, self._divergence_free = (free, bound) if condition == "normal" else (bound, free)

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """The curl-free and the divergence-free part, each (n, d)."""
        return self.curl_free(points), self.divergence_free(points)

    def curl_free(self, points: Floats) -> Floats:
        return self._curl_free.field(curl_free, self._scaled(points)) + self._uniform_gradient

    def divergence_free(self, points: Floats) -> Floats:
        return self._divergence_free.field(divergence_free, self._scaled(points)) + self._uniform_flow

    def jacobian(self, points: Floats) -> Floats:
        """The divergence-free part's derivatives (n, d, d): `[:, i, a]` is d u_i / d x_a."""
        return self._divergence_free.divergence_free_jacobian(self._scaled(points)) / self.width

    def laplacian(self, points: Floats) -> Floats:
        """The divergence-free part's Laplacian (n, d)."""
        return self._divergence_free.divergence_free_laplacian(self._scaled(points)) / self.width**2

    def potential(self, points: Floats) -> Floats:
        """The scalar (n,) whose gradient is the curl-free part. Its constant is arbitrary."""
        x = self._scaled(points)
        return self.width * (self._curl_free.scalar_potential(x) + x @ self._uniform_gradient)

    def vector_potential(self, points: Floats) -> Floats:
        """The field (n, 3) whose curl is the divergence-free part u.

        In the plane it is the stream function (n,), with u = (d psi / dy, -d psi / dx).
        """
        x, flow = self._scaled(points), self._uniform_flow
        uniform = x @ [-flow[1], flow[0]] if len(flow) == 2 else np.cross(flow, x) / 2
        return self.width * (self._divergence_free.vector_potential(x) + uniform)

    def _scaled(self, points: Floats) -> Floats:
        points = np.asarray(points, float)
        if points.shape[1:] != self._origin.shape:
            raise InputError(f"The points must have shape (n, {len(self._origin)}), not {points.shape}.")
        return (points - self._origin) / self.width


def _centre_count(samples: int, dimension: int, oversampling: float | str) -> int:
    if isinstance(oversampling, str):
        return max(samples // _PUBLISHED_OVERSAMPLING, min(samples // 2, _CHEAP_CENTRES[dimension]))
    count = round(samples / oversampling)
    if count < 5:
        raise OptionError(f"An oversampling of {oversampling} leaves {count} centres for {samples} points. Lower it.")
    return count


def _require_room(unknowns: int, samples: int, interpolating: bool) -> None:
    matrices, block_rows = (1.3, 0) if interpolating else (4, 15_000)
    require_memory(
        8 * unknowns * (matrices * unknowns + min(block_rows, 15 * samples)),
        f"rbf-hhd-dense on {samples:,} points, with {unknowns:,} unknowns,",
        "Use the method rbf-hhd, whose memory grows only as the number of points, or raise the oversampling.",
    )


def _tangents(normals: Floats) -> Floats:
    """Orthonormal directions across each normal, of shape (b, d - 1, d)."""
    return np.linalg.svd(normals[:, None])[2][:, 1:]
