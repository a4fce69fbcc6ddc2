import numpy as np
import pytest

from vtkhhd._numerics.cholesky import lower_factor


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_factor_comes_from_the_lower_triangle_alone(dtype, order):
    truth = np.tril(np.random.default_rng(0).uniform(-0.1, 0.1, (70, 70))) + np.eye(70)
    factor = lower_factor(np.array(np.tril(truth @ truth.T), dtype, order=order))
    assert factor.dtype == dtype
    np.testing.assert_allclose(np.tril(factor), truth, atol=50 * np.finfo(dtype).eps)


def test_an_indefinite_matrix_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        lower_factor(np.array([[1.0, 2], [2, 1]]))
