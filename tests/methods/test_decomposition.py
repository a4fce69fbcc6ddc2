import numpy as np
import pytest
from exact_flows import cells, cloud, error, image, nodes, noisy, quarter_turn, rng

import vtkhhd

pytestmark = pytest.mark.filterwarnings("ignore:Much of the gradient", "ignore:The plane's divergence")
AXIS = np.linspace(-1, 1, 61)


def layout(kind, dimension=2):
    axis = AXIS if dimension == 2 else np.linspace(-1, 1, 25)
    points = nodes(*[axis] * dimension) if "grid" in kind else rng().uniform(-1, 1, (len(axis) ** dimension, dimension))
    return points[np.linalg.norm(points[:, :2] + 0.5, axis=1) > 0.25] if "hole" in kind else points


def waves(points):
    return np.cos(2 * points).sum(1), -2 * np.sin(2 * points)


def bump(points, width=0.2):
    """The offset from its centre times a Gaussian: a gradient that dies out well before the boundary."""
    offsets = points - 0.25
    return offsets * np.exp(-(offsets**2).sum(1) / width**2)[:, None] / width


def swirled(vectors):
    return np.c_[quarter_turn(vectors), np.zeros((len(vectors), vectors.shape[1] - 2))]


def line_vortex(points):
    """Its curl lies inside the domain, and its far field crosses the boundary."""
    offsets = points - 0.25
    squares = (offsets**2).sum(1) + 1e-30
    return quarter_turn(offsets) * (-0.3 * np.expm1(-squares / 0.04) / squares)[:, None]


@pytest.mark.parametrize("boundary", ["least-squares", "tangential", "free-space"])
@pytest.mark.parametrize(
    ("kind", "dimension"), [("grid", 2), ("cloud", 2), ("grid hole", 2), ("cloud hole", 2), ("grid", 3), ("cloud", 3)]
)
def test_a_compact_solenoidal_bias_is_removed(kind, dimension, boundary):
    points = layout(kind, dimension)
    pressure, gradient = waves(points)
    bias = 2 * swirled(bump(points, 0.2 if dimension == 2 else 0.28))
    result = vtkhhd.integrate(cloud(points, pressure_gradient=gradient + bias), boundary=boundary)
    assert error(result["pressure"], pressure) < 2e-3
    assert np.std(result["gradient_removed"][:, :dimension] - bias) < 0.1 * bias.std()


@pytest.mark.parametrize("kind", ["grid", "cloud", "grid hole", "cloud hole"])
def test_a_bias_that_crosses_the_boundary_needs_the_right_condition(kind):
    points = layout(kind)
    pressure, gradient = waves(points)
    data = cloud(points, pressure_gradient=gradient + line_vortex(points), exact=gradient)
    assert error(vtkhhd.integrate(data)["pressure"], pressure) > 0.02
    assert error(vtkhhd.integrate(data, boundary="free-space")["pressure"], pressure) < 3e-3
    assert error(vtkhhd.integrate(data, boundary="tangential", boundary_gradient="exact")["pressure"], pressure) < 3e-3


def test_free_space_in_three_dimensions():
    points = layout("grid", 3)
    pressure, gradient = waves(points)
    # A smoothed dipole, as far from a vortex ring: the curl of z x r / (r^2 + a^2)^1.5.
    squares = (points**2).sum(1, keepdims=True) + 0.3**2
    bias = 0.1 * (3 * points * points[:, 2:] + np.array([0, 0, 1]) * (3 * 0.3**2 - squares)) / squares**2.5
    data = cloud(points, pressure_gradient=gradient + bias)
    plain, free = (
        error(vtkhhd.integrate(data, boundary=b)["pressure"], pressure) for b in ("least-squares", "free-space")
    )
    assert free < plain / 5


def test_a_curl_free_bias_passes():
    points = layout("grid")
    pressure, gradient = waves(points)
    extra = -0.1 * np.exp(-((points - 0.25) ** 2).sum(1) / 0.04)
    result = vtkhhd.integrate(image(AXIS, pressure_gradient=gradient + bump(points)))
    assert error(result["pressure"], pressure + extra) < 1e-4


@pytest.mark.parametrize("boundary", ["least-squares", "tangential", "free-space"])
@pytest.mark.parametrize("kind", ["grid", "cloud", "cloud hole"])
def test_a_compact_source_is_removed_from_the_velocity(kind, boundary):
    points = layout(kind)
    velocity, bias = cells(2 * points)[0], bump(points)
    result = vtkhhd.correct(cloud(points, velocity=velocity + bias), boundary=boundary)
    assert np.std(result["velocity_corrected"][:, :2] - velocity) < 0.04 * bias.std()
    assert np.std(result["velocity_removed"][:, :2] - bias) < 0.04 * bias.std()


def test_a_cut_through_a_3d_flow_is_not_corrected_unless_asked():
    points = 2 * layout("grid")
    velocity = np.c_[np.sin(points[:, 0]) * np.cos(points[:, 1]), np.cos(points[:, 0] + points[:, 1])]
    data = image(2 * AXIS, velocity=noisy(velocity, 0.01))
    with pytest.warns(vtkhhd.ResultWarning, match="cut through a 3D flow.*not corrected"):
        spared = vtkhhd.pressure(data, rho=1, nu=0, model="steady")
    for result in (spared, vtkhhd.correct(data)):
        assert np.std(result["velocity_corrected"][:, :2] - velocity) < 0.004
    assert np.std(vtkhhd.correct(data, correction="on")["velocity_corrected"][:, :2] - velocity) > 0.1


@pytest.mark.parametrize("method", ["odi", "ppe2", "ppe4"])
def test_grid_methods_resample_scattered_data_and_say_so(method):
    points = layout("cloud hole")
    pressure, gradient = waves(points)
    result = vtkhhd.integrate(cloud(points, pressure_gradient=gradient), method=method)
    assert error(result["pressure"], pressure) < 5e-3
    assert any("resampled" in note for note in result.field_data["hhd_notes"])


def test_a_baseline_without_the_correction_is_plain_finite_differences():
    axis = np.linspace(0, 4, 40)
    velocity = noisy(cells(nodes(axis, axis))[0], 0.01)
    u = velocity.reshape(40, 40, 2)
    along_y, along_x = np.gradient(u, axis[1], axis=(0, 1), edge_order=2)
    gradient = -(u[..., :1] * along_x + u[..., 1:] * along_y).reshape(-1, 2)
    plain = vtkhhd.pressure(image(axis, velocity=velocity), rho=1, nu=0, model="steady", method="odi", correction="off")
    by_hand = vtkhhd.integrate(image(axis, pressure_gradient=gradient), method="odi")
    assert np.allclose(plain["pressure"], by_hand["pressure"], atol=1e-6)


def test_a_grid_too_large_to_factorise():
    axis = np.linspace(-1, 1, 330)
    points = nodes(axis, axis)
    pressure, gradient = waves(points)
    apart = abs(points[:, 0] - 0.5) < 0.05
    gradient[apart] = np.nan
    result = vtkhhd.integrate(image(axis, pressure_gradient=gradient + swirled(bump(points + 0.5, 0.1))))
    for region in (0, 1):
        assert error(result["pressure"], np.where(result["region"] == region, pressure, np.nan)) < 1e-4
