import numpy as np
import pytest
from methods.baselines.grid_flows import slope, taylor_vortex

from vtkhhd._errors import InputError, OptionError, ResultWarning, TooLargeError
from vtkhhd._methods.dense import KERNELS, DenseDecomposition
from vtkhhd._numerics.memory import LIMIT_VARIABLE


def box(n, dimension=2):
    """The nodes of [-1, 1]^d, those on its boundary, and the normals there."""
    x = np.stack(np.meshgrid(*[np.linspace(-1, 1, n)] * dimension, indexing="ij"), -1).reshape(-1, dimension)
    normals = np.sign(x) * (np.abs(x) == 1)
    return x, x[normals.any(1)], normals[normals.any(1)]


def annulus(count):
    x = np.random.default_rng(0).uniform(-1, 1, (count, 2))
    angle = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    ring = np.c_[np.cos(angle), np.sin(angle)]
    return x[np.abs(np.hypot(*x.T) - 0.7) < 0.3], np.r_[ring, 0.4 * ring], np.r_[ring, -ring]


def pressure(x):
    """A potential and its gradient, with a uniform and a harmonic share."""
    k = np.array([2.0, -1.0, 0.7][: x.shape[1]])
    gradient = np.cos(x @ k)[:, None] * k
    gradient[:, :2] += x[:, 1::-1] + np.array([3, 0])
    return np.sin(x @ k) + x[:, 0] * (x[:, 1] + 3), gradient


def cell(x):
    """A divergence-free field with no flux through the sides of the box."""
    sine, cosine = np.sin(np.pi / 2 * x), np.cos(np.pi / 2 * x)
    flow = np.zeros(x.shape)
    flow[:, :2] = cosine[:, :2] * sine[:, 1::-1] * [-1, 1]
    return flow


def swirl(x):
    return x[:, ::-1] * [-1, 1]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("oversampling", [1, 3])
def test_removes_a_divergence_free_bias(kernel, oversampling):
    x, boundary, normals = box(17)
    p, gradient = pressure(x)
    fit = DenseDecomposition(x, gradient + cell(x), boundary, normals, kernel=kernel, oversampling=oversampling)
    assert np.std(fit.potential(x) - p) < 2e-3
    np.testing.assert_allclose(fit(x), [gradient, cell(x)], atol=0.05)


@pytest.mark.parametrize("condition", ["normal", "tangential"])
@pytest.mark.parametrize(("n", "dimension"), [(17, 2), (8, 3)])
def test_given_boundary_values_settle_the_harmonic_part(condition, n, dimension):
    x, boundary, normals = box(n, dimension)

    def flow(x):
        return np.roll(np.sin(x), 1, axis=1) + 0.5

    given = flow(boundary) if condition == "normal" else pressure(boundary)[1]
    p, gradient = pressure(x)
    fit = DenseDecomposition(x, gradient + flow(x), boundary, normals, condition=condition, boundary_vectors=given)
    assert np.std(fit.potential(x) - p) < 3e-3
    assert np.std(fit.divergence_free(x) - flow(x)) < 1e-2
    step = 1e-3 * np.eye(dimension)
    slopes = np.stack([fit.vector_potential(x + e) - fit.vector_potential(x - e) for e in step], -1) / 2e-3
    first = slopes[:, 1] if dimension == 2 else slopes[:, 2, 1] - slopes[:, 1, 2]
    np.testing.assert_allclose(first, fit.divergence_free(x)[:, 0], atol=1e-4)


def test_corrects_a_velocity_and_differentiates_it():
    x, boundary, normals = box(25)
    k = np.array([2.0, 1.0])
    velocity = np.sin(x @ k)[:, None] * [1, -2] + [5, 1]
    bias = x * (x[:, ::-1] ** 2 - 1)
    fit = DenseDecomposition(x, velocity + bias, boundary, normals, condition="tangential")
    np.testing.assert_allclose(fit.divergence_free(x), velocity, atol=1e-3)
    np.testing.assert_allclose(fit.jacobian(x), np.cos(x @ k)[:, None, None] * np.outer([1, -2], k), atol=0.02)
    assert np.std(fit.laplacian(x) + 5 * (velocity - [5, 1])) < 0.02


def test_fitted_boundary_values_keep_a_clean_gradient():
    x, boundary, normals = box(17)
    p, gradient = pressure(x)
    fit = DenseDecomposition(x, gradient, boundary, normals, condition="tangential", boundary_vectors="fitted")
    assert np.std(fit.potential(x) - p) < 1e-4


def test_scattered_points_around_a_hole():
    x, boundary, normals = annulus(1500)
    p, gradient = pressure(x)
    r2 = (x**2).sum(1, keepdims=True)
    fit = DenseDecomposition(x, gradient + (x + swirl(x)) / r2, boundary, normals)
    assert np.std(fit.potential(x) - p - np.log(r2[:, 0]) / 2) < 1e-3
    assert np.abs(np.hypot(*fit.centres.T) - 0.7).max() < 0.301


def test_noise_is_smoothed_in_any_units_and_point_order():
    x, boundary, normals = box(21)
    p, gradient = pressure(x)
    noisy = gradient + 0.1 * np.random.default_rng(0).standard_normal(x.shape)
    fit = DenseDecomposition(x, noisy, boundary, normals)
    assert np.std(fit.curl_free(x) - gradient) < 0.03
    assert np.std(fit.potential(x) - p) < 0.015
    moved = DenseDecomposition(1e-4 * x[::-1] + 7, 1e6 * noisy[::-1], 1e-4 * boundary + 7, normals)
    assert moved.width == pytest.approx(1e-4 * fit.width)
    assert np.std(moved.potential(1e-4 * x + 7) / 100 - fit.potential(x)) < 1e-3


@pytest.mark.parametrize("kernel", ["gaussian", "matern"])
def test_converges_at_fourth_order_or_better(kernel):
    def error(n):
        flow, (x, boundary, normals) = taylor_vortex(n, 8), box(n)
        fit = DenseDecomposition(
            4 * x, flow.gradient.reshape(-1, 2), 4 * boundary, normals, kernel=kernel, oversampling=4
        )
        return np.std(fit.potential(4 * x) - flow.p.ravel())

    sizes = (15, 21, 31)
    assert slope(sizes, [error(n) for n in sizes]) < -4


def test_follows_the_scaling_laws():
    def error(n=21, length=8, sigma=0.01, trials=1):
        flow, (x, boundary, normals) = taylor_vortex(n, 8), box(n)
        noises = sigma * np.random.default_rng(n).standard_normal((trials, n * n, 2))
        x, boundary, p = length / 2 * x, length / 2 * boundary, flow.p.ravel() * length / 8
        fits = (
            DenseDecomposition(x, flow.gradient.reshape(-1, 2) + noise, boundary, normals, oversampling=n * n / 150)
            for noise in noises
        )
        return np.sqrt(np.mean([np.var(fit.potential(x) - p) for fit in fits]))

    assert slope((17, 51), [error(n=n, trials=8) for n in (17, 51)]) == pytest.approx(-1, abs=0.3)
    assert slope((8, 32), [error(length=x) for x in (8, 32)]) == pytest.approx(1, abs=0.05)
    assert slope((0.002, 0.02), [error(sigma=s) for s in (0.002, 0.02)]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("oversampling", [1, "auto"])
def test_a_uniform_field_goes_to_the_part_that_is_kept(oversampling):
    x, boundary, normals = box(7)
    uniform = np.tile([2.0, -1.0], (len(x), 1))
    for kept, condition in enumerate(["normal", "tangential"]):
        fit = DenseDecomposition(x, uniform, boundary, normals, condition=condition, oversampling=oversampling)
        np.testing.assert_allclose(fit(x)[kept], uniform)


def test_refusals(monkeypatch):
    x, boundary, normals = box(9)
    for options, word in [
        ({"condition": "free-space"}, "rbf-hhd,"),
        ({"kernel": "cubic"}, "gaussian"),
        ({"oversampling": 0.5}, "oversampling"),
        ({"oversampling": 50}, "centres"),
        ({"width": -1}, "width"),
    ]:
        with pytest.raises(OptionError, match=word):
            DenseDecomposition(x, x, boundary, normals, **options)
    with pytest.raises(InputError, match="valid"):
        DenseDecomposition(x, np.nan * x, boundary, normals)
    with pytest.raises(InputError, match="missing"):
        DenseDecomposition(x, x, boundary, normals, boundary_vectors=np.nan * boundary)
    monkeypatch.setenv(LIMIT_VARIABLE, "1e-4")
    with pytest.raises(TooLargeError, match="method rbf-hhd,"):
        DenseDecomposition(x, x, boundary, normals)


def test_interpolation_reproduces_noisy_samples():
    x, boundary, normals = box(17)
    noisy = pressure(x)[1] + 0.1 * np.random.default_rng(0).standard_normal(x.shape)
    fit = DenseDecomposition(x, noisy, boundary, normals, oversampling=1)
    np.testing.assert_allclose(sum(fit(x)), noisy, atol=1e-3)


@pytest.mark.parametrize(
    "options", [{"width": 0.01}, {"width": 100}, {"width": 0.01, "oversampling": 1}, {"oversampling": 40}]
)
def test_warns_when_the_kernels_cannot_follow_the_field(options):
    x, boundary, normals = box(21)
    with pytest.warns(ResultWarning, match="misses"):
        DenseDecomposition(x, np.sin(2 * np.pi * x), boundary, normals, **options)
