"""Every analytic derivative against a numerical one."""

import numpy as np
import pytest

from vtkhhd._methods.dense import KERNELS
from vtkhhd._methods.dense.expansion import Expansion, curl_free, divergence_free, full_matrix

each_kernel = pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)


def derivative(function, x, step=1e-5):
    """The derivatives along each coordinate, on a new last axis."""
    return np.stack([function(x + e) - function(x - e) for e in step * np.eye(x.shape[1])], -1) / (2 * step)


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-6, atol=1e-6)


@each_kernel
@pytest.mark.parametrize("k", range(4))
def test_radial_derivatives(kernel, k):
    r = np.linspace(0.05, 4, 30)[:, None]
    assert_close(derivative(lambda r: kernel(r**2, k), r)[..., 0] / r, kernel(r**2, k + 1))


@each_kernel
@pytest.mark.parametrize("dimension", [2, 3])
def test_parts_have_their_properties(kernel, dimension):
    centres, coefficients, x = np.random.default_rng(0).standard_normal((3, 7, dimension))
    expansion = Expansion(kernel, centres, coefficients)
    gradient, flow = expansion.field(curl_free, x), expansion.field(divergence_free, x)
    assert_close(gradient + flow, full_matrix(kernel, x, centres) @ coefficients)
    assert_close(derivative(expansion.scalar_potential, x), gradient)

    jacobian = expansion.divergence_free_jacobian(x)
    assert_close(derivative(lambda x: expansion.field(divergence_free, x), x), jacobian)
    assert_close(np.einsum("pii->p", jacobian), 0)
    second = derivative(expansion.divergence_free_jacobian, x)
    assert_close(np.einsum("piaa->pi", second), expansion.divergence_free_laplacian(x))

    slopes = derivative(expansion.vector_potential, x)
    if dimension == 2:
        assert_close(slopes[:, ::-1] * [1, -1], flow)
    else:
        assert_close(slopes[:, [2, 0, 1], [1, 2, 0]] - slopes[:, [1, 2, 0], [2, 0, 1]], flow)


@each_kernel
def test_full_kernel_is_positive_definite(kernel):
    x = np.random.default_rng(1).uniform(0, 6, (40, 3))
    assert np.linalg.eigvalsh(full_matrix(kernel, x, x)).min() > 0
