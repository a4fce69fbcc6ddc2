"""A smooth field: one polynomial a patch, blended."""

from dataclasses import dataclass, replace

import numpy as np

from .._numerics.arrays import Floats
from .basis import monomials, potential_matrix
from .batch import Batch
from .cover import Blender, Cover


@dataclass(frozen=True)
class Jet:
    """A field and its derivatives at some points. The last axis is the draw; see `Field`."""

    values: Floats  # (point, component, draw)
    jacobian: Floats  # (point, component, axis, draw)
    laplacian: Floats | None = None


@dataclass(frozen=True)
class Field:
    """Draw 0 is the fit to the data. Any others are fits to pure noise, carried along to find error bars."""

    cover: Cover
    degree: int
    coefficients: Floats  # (patch, monomial, component, draw)
    trust: Floats  # (patch,) scales the blending weights, so that patches that fit badly give way

    def values(self, at: Blender | None = None) -> Floats:
        """(point, component, draw), at the sites by default."""
        at = at or self.cover
        totals = at.total(lambda batch: batch.blend @ self._sampled(batch, self._of(batch)), self._columns + 1)
        return self._shaped(totals[:, :-1] / totals[:, -1:])

    def jet(self, at: Blender | None = None, *, laplacian: bool = False, exact: bool = True) -> Jet:
        """With `exact`, the Jacobian is the blend's own; otherwise it is the blend of the patches'."""
        at = at or self.cover
        dimension, columns = at.points.shape[1], self._columns
        basis = monomials(dimension, self.degree)
        operators = np.concatenate([np.eye(basis.size)[None], basis.derivatives, *[basis.laplacian[None]] * laplacian])
        powers = np.array([0, *[1] * dimension, *[2] * laplacian])
        blended = len(operators) * columns + 1

        def work(batch: Batch) -> Floats:
            own = self._of(batch)
            derived = np.matmul(operators.transpose(1, 0, 2).reshape(-1, basis.size), own.reshape(*own.shape[:2], -1))
            derived = derived.reshape(len(own), basis.size, len(operators), *own.shape[2:]).transpose(0, 1, 3, 2, 4)
            derived = derived / (self.cover.layout.scales[batch.patches][:, None, :, None] ** powers)[..., None]
            sampled = self._sampled(batch, derived.reshape(*own.shape[:3], -1))
            if not exact:
                return batch.blend @ sampled
            plain = np.ascontiguousarray(sampled[:, [*range(columns), -1]])
            return np.concatenate([batch.blend @ sampled, *(slope @ plain for slope in batch.blend_slopes())], 1)

        totals = at.total(work, blended + exact * dimension * (columns + 1))
        totals /= totals[:, blended - 1, None].copy()
        parts = totals[:, : blended - 1].reshape(len(totals), len(operators), columns)
        slopes = parts[:, 1 : dimension + 1]
        if exact:
            moments = totals[:, blended:].reshape(len(totals), dimension, columns + 1)
            shift = moments[:, :, :-1] - moments[:, :, -1:] * parts[:, :1]
            slopes = slopes + shift * at.domain.chart_slopes(at.points)[:, :, None]
        jacobian = slopes.reshape(len(totals), dimension, *self.coefficients.shape[2:]).transpose(0, 2, 1, 3)
        return Jet(self._shaped(parts[:, 0]), jacobian, self._shaped(parts[:, -1]) if laplacian else None)

    def potential(self, node_values: Floats) -> "Field":
        """The potential of a curl-free field, each patch's constant matched to `node_values` (node, draw)."""
        patches, _, dimension, draws = self.coefficients.shape
        coefficients = potential_matrix(dimension, self.degree) @ self.coefficients.reshape(patches, -1, draws)
        coefficients *= self.cover.layout.scales[:, None, None]
        nodes = self.cover.at_nodes
        volumes = self.cover.domain.lattice.volumes[:, None]
        known = np.concatenate([node_values * volumes, volumes], 1)

        def work(batch: Batch) -> Floats:
            shapes, copies = batch.patches.shape
            weights = batch.blend.data[::copies].reshape(shapes, -1, 1)
            sums = weights * batch.gather(known).reshape(shapes, -1, copies * (draws + 1))
            sums = sums.reshape(shapes, -1, copies, draws + 1)
            moments = batch.table(self.degree + 1) @ np.ascontiguousarray(sums[..., -1])
            sums = sums.sum(1)
            sums[..., :-1] -= np.einsum("gms,gsmd->gsd", moments, coefficients[batch.patches])
            return sums.reshape(-1, draws + 1)

        totals = np.zeros((patches, draws + 1))
        for batch, part in nodes.each(work):
            np.add.at(totals, batch.patches.ravel(), part)
        coefficients[:, 0] = totals[:, :-1] / totals[:, -1:]
        return Field(self.cover, self.degree + 1, coefficients[:, :, None], self.trust)

    def without_draws(self) -> "Field":
        return replace(self, coefficients=self.coefficients[..., :1])

    @property
    def _columns(self) -> int:
        return int(np.prod(self.coefficients.shape[2:]))

    def _shaped(self, columns: Floats) -> Floats:
        return columns.reshape(len(columns), *self.coefficients.shape[2:])

    def _of(self, batch: Batch) -> Floats:
        """The batch's coefficients (G, monomial, S, column)."""
        own = self.coefficients[batch.patches]
        return own.reshape(*own.shape[:3], -1).transpose(0, 2, 1, 3)

    def _sampled(self, batch: Batch, coefficients: Floats) -> Floats:
        return sample(batch.table(self.degree), coefficients, self.trust[batch.patches], np.ones((1, 1, 1)))


def sample(table: Floats, coefficients: Floats, trust: Floats, constants: Floats) -> Floats:
    """(G k S, column): each patch's polynomials and then its `constants` (G, S, ...), times its trust."""
    shapes, count, copies, columns = coefficients.shape
    both = np.zeros((shapes, count, copies, columns + constants.shape[2]))
    both[..., :columns] = coefficients
    both[:, 0, :, columns:] = constants
    both *= trust[:, None, :, None]
    return (table.transpose(0, 2, 1) @ both.reshape(shapes, count, -1)).reshape(-1, both.shape[3])
