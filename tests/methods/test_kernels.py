import numpy as np
import pytest
from exact_flows import rng

from vtkhhd._methods.rbf.basis import monomials, potential_matrix, space


def jacobians(kind, dimension, points, step=1e-5):
    """By differences: (point, component, axis, field)."""
    fields = space(kind, dimension, 5)

    def values(x):
        return np.einsum("mk,mcf->kcf", fields.monomials(x.T[None])[0], fields.span)

    return np.stack(
        [(values(points + step * e) - values(points - step * e)) / (2 * step) for e in np.eye(dimension)], 2
    )


@pytest.mark.parametrize(("dimension", "count"), [(2, 27), (3, 133)])
def test_divergence_free_fields_have_no_divergence_and_are_complete(dimension, count):
    jacobian = jacobians("divergence-free", dimension, rng().uniform(-1, 1, (20, dimension)))
    assert abs(np.einsum("kaaf->kf", jacobian)).max() < 1e-7
    assert np.linalg.matrix_rank(space("divergence-free", dimension, 5).span.reshape(-1, count)) == count


@pytest.mark.parametrize("dimension", [2, 3])
def test_curl_free_fields_have_no_curl(dimension):
    jacobian = jacobians("curl-free", dimension, rng().uniform(-1, 1, (20, dimension)))
    assert abs(jacobian).max() > 1
    assert abs(jacobian - jacobian.transpose(0, 2, 1, 3)).max() < 1e-7


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_potential_of_a_gradient_is_what_it_came_from(dimension):
    higher, size = monomials(dimension, 5), monomials(dimension, 4).size
    potential = np.r_[0, rng().standard_normal(higher.size - 1)]
    gradient = (higher.derivatives @ potential)[:, :size].T
    assert np.allclose(potential_matrix(dimension, 4) @ gradient.ravel(), potential)
