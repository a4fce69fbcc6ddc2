"""The scalable solver agrees with the paper's global system, even where both are far from the true pressure."""

import numpy as np
import pytest
import pyvista

import vtkhhd

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")


def biased(shape, scattered):
    """A smooth gradient with a divergence-free bias that crosses the boundary."""
    steps = [2 / max(count - 1, 1) for count in shape]
    mesh = pyvista.ImageData(dimensions=shape, spacing=steps, origin=(-1, -1, -1 if shape[2] > 1 else 0))
    in_space = np.array(shape) > 1
    if scattered:
        inner = (abs(mesh.points) < 0.999).all(1, keepdims=True)
        shifts = np.random.default_rng(0).uniform(-0.4, 0.4, mesh.points.shape) * steps
        mesh = pyvista.PolyData(mesh.points + shifts * inner * in_space)
    x, y, z = mesh.points.T
    mesh["truth"] = np.sin(1.5 * x) * np.cos(y) + x * y + z * y
    mesh["exact"] = np.c_[1.5 * np.cos(1.5 * x) * np.cos(y) + y, -np.sin(1.5 * x) * np.sin(y) + x + z, y] * in_space
    mesh["pressure_gradient"] = mesh["exact"] + np.c_[np.cos(1.5 * y) + z, np.sin(x + z), x * y] * in_space
    return mesh


@pytest.mark.parametrize(
    ("shape", "scattered"),
    [((25, 25, 1), False), ((25, 25, 1), True), ((10, 10, 10), False)],
    ids=["grid", "cloud", "3D"],
)
@pytest.mark.parametrize("true_values", [False, True])
def test_pressures_agree(shape, scattered, true_values):
    mesh = biased(shape, scattered)
    options = {"boundary": "tangential", "boundary_gradient": "exact"} if true_values else {}
    patches = vtkhhd.integrate(mesh, **options)["pressure"]
    dense = vtkhhd.integrate(mesh, method="rbf-hhd-dense", oversampling=8, **options)["pressure"]
    scale = mesh["truth"].std()
    assert np.std(patches - dense) < (0.001 if true_values else 0.03) * scale
    if true_values:
        assert np.std(patches - mesh["truth"]) < 0.001 * scale
    else:
        assert np.std(patches - mesh["truth"]) > 0.3 * scale
