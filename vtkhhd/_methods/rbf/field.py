"""A smooth field: one polynomial a patch, blended."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._numerics.arrays import Floats
from .basis import monomials, potential_matrix
from .batch import Batch
from .cover import Blender, Cover

# From coefficients (component, monomial, G, S, draw) and the patches' scales to a list of (monomial, G, S, draw).
Derive = Callable[[Floats, Floats], list[Floats]]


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
        return self._blended(at or self.cover, lambda own, _: list(own))[0]

    def jet(self, at: Blender | None = None, *, laplacian: bool = False, exact: bool = True) -> Jet:
        """With `exact`, the Jacobian is the blend's own; otherwise it is the blend of the patches'."""
        at = at or self.cover
        components, dimension = self.coefficients.shape[2], at.points.shape[1]
        basis = monomials(dimension, self.degree)

        def derive(own: Floats, scales: Floats) -> list[Floats]:
            slopes = [_applied(derivative, each) / scales for each in own for derivative in basis.derivatives]
            return [*own, *slopes, *(_applied(basis.laplacian, each) / scales**2 for each in own if laplacian)]

        fields, shifts = self._blended(at, derive, [range(components)] * dimension if exact else [])
        end = components * (dimension + 1)
        jacobian = fields[:, components:end].reshape(len(fields), components, dimension, -1)
        for axis, shift in enumerate(shifts):
            jacobian[:, :, axis] += shift
        return Jet(fields[:, :components], jacobian, fields[:, end:] if laplacian else None)

    def stretching(self, at: Blender, *, exact: bool) -> tuple[Floats, Floats]:
        """A vector field and its Jacobian's diagonal, each (point, axis, draw): far less work than the jet."""
        dimension = at.points.shape[1]
        derivatives = monomials(dimension, self.degree).derivatives

        def derive(own: Floats, scales: Floats) -> list[Floats]:
            return [*own, *(_applied(d, each) / scales for d, each in zip(derivatives, own, strict=True))]

        fields, shifts = self._blended(at, derive, [range(axis, axis + 1) for axis in range(dimension * exact)])
        for axis, shift in enumerate(shifts):
            fields[:, dimension + axis] += shift[:, 0]
        return fields[:, :dimension], fields[:, dimension:]

    def _blended(self, at: Blender, derive: Derive, sloped: Sequence[range] = ()) -> tuple[Floats, list[Floats]]:
        """Blend the polynomials that `derive` makes of each patch's, giving (point, polynomial, draw).

        Also gives, for each axis, what the weights' own slopes add to the derivative of the `sloped` ones.
        """
        size, components, draws = self.coefficients.shape[1:]
        count = len(derive(np.zeros((components, size, 1, 1, 1)), np.ones(1)))
        edges = np.cumsum([0, count * draws + 1, *(len(each) * draws + 1 for each in sloped)])

        def work(batch: Batch) -> Floats:
            own = np.ascontiguousarray(self.coefficients[batch.patches].transpose(3, 2, 0, 1, 4))
            parts = derive(own, self.cover.layout.scales[batch.patches][..., None])
            sampled = sample(
                batch.table(self.degree), [part.swapaxes(0, 1) for part in parts], self.trust[batch.patches]
            )
            if not sloped:
                return batch.blend @ sampled
            sums = [batch.blend @ sampled]
            for slope, each in zip(batch.blend_slopes(), sloped, strict=True):
                sums.append(slope @ sampled.take([*range(each.start * draws, each.stop * draws), -1], 1))
            return np.concatenate(sums, 1)

        totals = at.total(work, edges[-1])
        totals /= totals[:, edges[1] - 1, None].copy()
        fields = totals[:, : edges[1] - 1].reshape(len(totals), count, draws)
        shifts, steps = [], at.domain.chart.steps(at.points)
        for axis, (each, start, end) in enumerate(zip(sloped, edges[1:], edges[2:], strict=False)):
            moments = totals[:, start : end - 1].reshape(len(totals), len(each), draws)
            own_share = totals[:, end - 1, None, None] * fields[:, each.start : each.stop]
            shifts.append((moments - own_share) / steps[:, axis, None, None])
        return fields, shifts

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


def _applied(matrix: Floats, coefficients: Floats) -> Floats:
    return (matrix @ coefficients.reshape(len(coefficients), -1)).reshape(coefficients.shape)


def sample(table: Floats, polynomials: Sequence[Floats], trust: Floats, constants: Sequence[Floats] = ()) -> Floats:
    """(G k S, column): the `polynomials` (G, monomial, S, draw), the `constants` (G, S) and 1, times the trust."""
    shapes, size, copies, draws = polynomials[0].shape
    columns = np.zeros((shapes, size, copies, len(polynomials) * draws + len(constants) + 1))
    for place, each in enumerate(polynomials):
        np.multiply(each, trust[:, None, :, None], out=columns[..., place * draws : (place + 1) * draws])
    for place, constant in enumerate([*constants, 1.0], len(polynomials) * draws):
        columns[:, 0, :, place] = constant * trust
    return (table.transpose(0, 2, 1) @ columns.reshape(shapes, size, -1)).reshape(-1, columns.shape[3])
