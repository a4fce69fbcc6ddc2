import numpy as np
import pytest
from exact_flows import beltrami, cloud, error, image, nodes, noisy, rng, series, vortex

import vtkhhd

pytestmark = pytest.mark.filterwarnings("error::vtkhhd.ResultWarning", "error::RuntimeWarning")
AXIS = np.linspace(-3, 3, 36)
POINTS = nodes(AXIS, AXIS)
# A vortex that is somewhere else in each snapshot: the mean of its pressures obeys the averaged equations.
CENTRES = rng().normal(0, 0.4, (60, 2))


def mean_pressure(points):
    return np.mean([vortex(points - centre)[1] for centre in CENTRES], 0)


def mean(data, **options):
    return vtkhhd.pressure(data, rho=1, nu=0, model="mean", **options)


def test_mean_from_supplied_stresses():
    velocities = np.array([vortex(POINTS - centre)[0] for centre in CENTRES])
    u, v = (velocities - velocities.mean(0)).T
    data = image(AXIS, velocity=velocities.mean(0), uu=(u * u).mean(1), vv=(v * v).mean(1), uv=(u * v).mean(1))
    result = mean(data)
    assert error(result["pressure"], mean_pressure(POINTS)) < 1e-3
    assert any("uw, vw, ww" in note for note in result.field_data["hhd_notes"])
    del data.point_data["uv"]
    with pytest.raises(vtkhhd.InputError, match="missing: uv"):
        mean(data)


def test_mean_from_a_stress_tensor_in_three_dimensions():
    axis = np.linspace(0, 2.5, 14)
    points = nodes(axis, axis, axis)
    velocities, pressures = map(
        np.array, zip(*(beltrami(points - rng(s).normal(0, 0.5, 3)) for s in range(8)), strict=True)
    )
    swings = velocities - velocities.mean(0)
    data = image(axis, 3, UMean=velocities.mean(0))
    data["UPrime2Mean"] = (swings[..., [0, 1, 2, 0, 1, 0]] * swings[..., [0, 1, 2, 1, 2, 2]]).mean(0)
    assert error(mean(data)["pressure"], pressures.mean(0)) < 1e-3


def test_mean_from_snapshots_with_spurious_vectors():
    frames = []
    for seed, centre in enumerate(CENTRES):
        velocity = noisy(vortex(POINTS - centre)[0], 0.005, seed)
        velocity[rng(seed).random(len(POINTS)) < 0.01] += 3
        frames.append(image(AXIS, velocity=velocity))
    result = mean(series(frames), uncertainty=True)
    assert error(result["pressure"], mean_pressure(POINTS)) < 0.01
    # The error bar of a mean is the standard error of the snapshots' pressures.
    pressures = np.array([vortex(POINTS - centre)[1] for centre in CENTRES])
    standard_error = np.sqrt((pressures - pressures.mean(1, keepdims=True)).var(0).mean() / len(CENTRES))
    assert np.sqrt(np.mean(result["pressure_std"] ** 2)) == pytest.approx(standard_error, rel=0.35)


def test_mean_from_particle_clouds():
    clouds = [rng(seed).uniform(-3, 3, (450, 2)) for seed in range(3 * len(CENTRES))]
    result = mean(series([cloud(x, velocity=vortex(x - CENTRES[i % 60])[0]) for i, x in enumerate(clouds)]))
    assert error(result["pressure"], mean_pressure(result.points[:, :2])) < 0.04


@pytest.mark.parametrize("options", [{}, {"convection": (2, -1)}, {"convection_array": "carrier"}])
def test_a_frozen_vortex_off_centre(options):
    velocity, pressure = vortex(POINTS - [0.7, 0.3])
    carrier = np.tile([2.0, -1.0], (len(POINTS), 1))
    data = image(AXIS, velocity=noisy(velocity + carrier, 0.001), carrier=carrier)
    assert error(vtkhhd.pressure(data, rho=1, nu=0, model="frozen", **options)["pressure"], pressure) < 0.005


def test_a_frozen_pattern_in_a_volume():
    points = rng().uniform(0, 3, (4000, 3))
    velocity, pressure = beltrami(points)
    result = vtkhhd.pressure(cloud(points, velocity=velocity + 3), rho=1, nu=0, model="frozen", convection=(3, 3, 3))
    assert error(result["pressure"], pressure) < 1e-3


def test_the_convection_of_a_vortex_that_the_edge_cuts():
    velocity, pressure = vortex(POINTS - [2.7, 0])
    result = vtkhhd.pressure(image(AXIS, velocity=velocity + np.array([2, 0])), rho=1, nu=0, model="frozen")
    assert error(result["pressure"], pressure) < 0.01
