"""Loads on bodies of revolution, against Stokes's and Landau's forces and a sphere's added mass."""

import numpy as np
import pytest
import pyvista as pv
from exact_flows import circle, cloud, nodes, rng, series
from round_flows import (
    half_circle,
    landau_force,
    pipe,
    plane,
    sampled,
    spinning_sphere,
    stokes_sphere,
    turbulent_jet,
)

import vtkhhd

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
X = np.linspace(-2.5, 2.5, 57)
UPPER = X[28:]
NU = 1000  # so that inertia is negligible
DRAG, TORQUE = 6 * np.pi * NU, -8 * np.pi * NU


def forces(data, **options):
    return vtkhhd.forces(data, **{"rho": 1, "nu": NU, "axisymmetric": "x", "model": "steady", **options})[0]


@pytest.mark.parametrize(
    ("y", "body"),
    [(X, circle(1)), (UPPER, half_circle(short=0.03)), (-X[30:][::-1], half_circle()), (X[22:], None)],
    ids=["whole", "half", "the other half, clear of the axis", "a mask in a half with a margin"],
)
def test_a_spheres_drag_and_torque(y, body):
    found = forces(
        sampled(spinning_sphere, X, y)[0], body=body, freestream_speed=1, reference_area=np.pi, reference_pressure=1
    )
    assert found["warnings"] == []
    assert found["force"] == pytest.approx([DRAG, 0, 0], rel=0.03)
    assert found["pressure_force"][0] == pytest.approx(DRAG / 3, rel=0.15)
    assert found["moment"] == pytest.approx([TORQUE, 0, 0], rel=0.15 if body is None else 0.02)
    assert found["momentum_force"] == pytest.approx([DRAG, 0, 0], rel=0.003)
    assert found["momentum_moment"] == pytest.approx([TORQUE, 0, 0], rel=0.003)
    assert found["drag_coefficient"] == pytest.approx(24 / (2 / NU), rel=0.003)


def test_scattered_points_about_a_displaced_y_axis():
    points = rng().uniform([-2.5, 0], 2.5, (1800, 2))
    velocity = spinning_sphere(points)[0][:, [1, 0, 2]] * [1, 1, -1]
    data, body = cloud(points[:, ::-1] + [5, 0], velocity=velocity), circle(1).translate((5, 0, 0))
    found = forces(data, body=body, axisymmetric="y", axis_offset=5)
    assert found["momentum_force"] == pytest.approx([0, DRAG, 0], rel=0.005)
    assert found["momentum_moment"] == pytest.approx([0, TORQUE, 0], rel=0.005)


def test_the_lit_half_serves_when_the_other_is_in_shadow():
    mesh = sampled(stokes_sphere, X, X, noise=0.002)[0]
    mesh["velocity"][(abs(mesh.points[:, 0]) < 1) & (mesh.points[:, 1] < 0)] = np.nan
    found = forces(mesh)
    assert found["coverage"] == 1
    assert found["force"][0] == pytest.approx(DRAG, rel=0.08)
    assert abs(found["momentum_force"][0] - DRAG) < found["momentum_force_std"][0] < 0.03 * DRAG


def test_a_mean_jets_thrust_and_its_nozzles_buoyancy():
    velocity, _, stresses = turbulent_jet(nodes(X + 0.01, UPPER))
    mesh = plane(X + 0.01, UPPER, velocity=velocity, **stresses)
    mesh["velocity"][np.linalg.norm(mesh.points, axis=1) < 1] = np.nan
    options = {"nu": 0, "model": "mean", "body": circle(0.3)}
    thrust = forces(mesh, **options)["momentum_force"][0]
    assert thrust == pytest.approx(-landau_force(), rel=0.02)
    lighter = forces(mesh, gravity=(-10, 0), **options)["momentum_force"][0]
    assert lighter - thrust == pytest.approx(10 * 4 / 3 * np.pi * 0.3**3, rel=0.01)


def test_a_pipes_friction_balances_its_pressure_drop():
    mesh = sampled(pipe, np.linspace(0, 4, 31), np.linspace(-0.95, 0.95, 20))[0]
    found = forces(mesh, nu=0.05, body=pv.Line((0, 1, 0), (4, 1, 0)))
    assert found["force"] == pytest.approx([0.2 * 4 * np.pi, 0, 0], rel=0.002)


def test_a_shaken_sphere_carries_half_its_volume_of_fluid():
    def frame(time):
        x, y = (nodes(X, UPPER) - [0.3 * np.sin(time), 0]).T
        velocity = 0.3 * np.cos(time) * np.c_[x**2 - y**2 / 2, 1.5 * x * y] / np.hypot(x, y).clip(1)[:, None] ** 5
        return plane(X, UPPER, velocity=np.where(np.hypot(x, y)[:, None] < 1, 7, velocity))

    times = 0.7 + 0.1 * np.arange(-2, 3)
    body = series([half_circle(0.3 * np.sin(time)) for time in times], times)
    found = forces(series([frame(time) for time in times], times), nu=0, model=None, time=0.7, body=body)
    force = 2 / 3 * np.pi * 0.3 * np.sin(0.7)
    assert [found["force"][0], found["momentum_force"][0]] == pytest.approx([force] * 2, rel=0.02)
    assert found["power"] == pytest.approx(force * 0.3 * np.cos(0.7), rel=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"reference_length": 2}, "needs reference_area"), ({"freestream_direction": (1, 1)}, "must follow the axis")],
)
def test_a_stream_that_does_not_suit_a_round_body(options, cause):
    with pytest.raises(vtkhhd.OptionError, match=cause):
        forces(sampled(stokes_sphere, X[::2], UPPER[::2])[0], freestream_speed=1, **options)
