import numpy as np
import pytest
import pyvista as pv
from exact_flows import cells, circle, cloud, error, image, nodes, noisy, quarter_turn, rng, round_a_cylinder

import vtkhhd

pytestmark = pytest.mark.filterwarnings("error::vtkhhd.ResultWarning")
STEADY = {"rho": 2, "nu": 0, "model": "steady"}
AXIS = np.linspace(-1.5, 1.5, 80)


def outside(points):
    return points[np.linalg.norm(points, axis=1) > 0.5]


@pytest.mark.parametrize("body", ["polyline", "polygon", "stl", "mask"])
def test_the_lift_of_a_circulation(body, tmp_path):
    points = nodes(AXIS, AXIS) if body == "mask" else rng().uniform(-1.5, 1.5, (6000, 2))
    velocity = round_a_cylinder(points, circulation=-1.5)[0]
    velocity[np.linalg.norm(points, axis=1) < 0.5] = np.nan
    pv.Cylinder(direction=(0, 0, 1), radius=0.5, resolution=120).triangulate().save(tmp_path / "body.stl")
    bodies = {
        "polyline": circle(0.5),
        "polygon": pv.Circle(radius=0.5, resolution=120),
        "stl": tmp_path / "body.stl",
        "mask": None,
    }
    (loads,) = vtkhhd.forces(cloud(points, velocity=velocity), body=bodies[body], moment_centre=(-1, 0), **STEADY)
    assert loads["pressure_force"] == pytest.approx([0, 3, 0], abs=0.04)  # Kutta and Joukowski: rho U circulation
    assert loads["pressure_moment"] == pytest.approx([0, 0, 3], abs=0.04)


def test_the_torque_on_a_spinning_cylinder():
    points = outside(rng().uniform(-1.5, 1.5, (6000, 2)))
    data = cloud(points, velocity=0.25 * quarter_turn(points) / (points**2).sum(1, keepdims=True))
    (loads,) = vtkhhd.forces(data, body=circle(0.5), **{**STEADY, "nu": 0.1})
    assert loads["viscous_moment"][2] == pytest.approx(-4 * np.pi * 0.2 * 0.25, rel=0.01)


def test_the_drag_of_a_sphere_in_stokes_flow():
    points = rng().standard_normal((9000, 3))
    points *= (rng(1).uniform(0.5, 1.1, 9000) / np.linalg.norm(points, axis=1))[:, None]
    ratio, along = (
        0.5 / np.linalg.norm(points, axis=1, keepdims=True),
        points[:, :1] * points / (points**2).sum(1)[:, None],
    )
    velocity = np.eye(3)[0] * (1 - 3 * ratio / 4 - ratio**3 / 4) - 3 / 4 * along * (ratio - ratio**3)
    sphere = pv.Sphere(radius=0.5, theta_resolution=60, phi_resolution=60)
    (loads,) = vtkhhd.forces(cloud(points, velocity=velocity), body=sphere, rho=1e-3, nu=1e3, model="steady")
    assert loads["pressure_force"] == pytest.approx([np.pi, 0, 0], abs=0.25)
    assert loads["viscous_force"] == pytest.approx([2 * np.pi, 0, 0], abs=0.3)


def test_cp_along_a_cylinder_from_bernoulli():
    points = outside(rng().uniform(-1.5, 1.5, (6000, 2)))
    reference = {
        "bernoulli": True,
        "freestream_speed": 1,
        "reference_region": (-1.5, -1, -1, 1),
        "reference_pressure": 100,
    }
    surface = vtkhhd.surface_pressure(
        cloud(points, velocity=round_a_cylinder(points)[0]), body=circle(0.5), **reference, **STEADY
    )
    assert np.allclose(surface["Cp"], 1 - 4 * np.sin(2 * surface["arc_length"]) ** 2, atol=0.06)
    assert surface["pressure"].max() == pytest.approx(101, abs=0.03)


def test_no_slip_cuts_the_error_of_the_wall_shear():
    """A boundary layer over an open polyline."""
    wall, errors = pv.Line((-1, 0, 0), (3, 0, 0)), {False: [], True: []}
    for seed in range(3):
        points = rng(seed).uniform([0, 0], [2, 1], (1500, 2))
        velocity = np.c_[1 - np.exp(-5 * points[:, 1]), np.zeros(1500)]
        data = cloud(points, velocity=noisy(velocity, 0.05, seed))
        for no_slip, found in errors.items():
            with pytest.warns(vtkhhd.ResultWarning):
                surface = vtkhhd.surface_pressure(data, body=wall, rho=1, nu=1, model="steady", no_slip=no_slip)
            found.append(np.mean(abs(surface["viscous_traction"][abs(surface.points[:, 0] - 1) < 0.9, 0] - 5)))
    assert np.mean(errors[True]) < 0.8 * np.mean(errors[False])


def test_references():
    axis = np.linspace(0, 4, 41)
    points = nodes(axis, axis)
    velocity, pressure = cells(points)
    pressure, left = 2 * pressure, points[:, 0] < 1.05
    data = image(axis, velocity=velocity, upstream=left.astype(int))
    taps = np.array([[0.55, 0.7], [3.1, 2.22]])
    for options, offset in (
        ({"reference_point": (0, 0), "reference_pressure": 5}, 4),
        ({"reference_region": (0, 1, 0, 4)}, -pressure[left].mean()),
        ({"reference_array": "upstream", "reference_pressure": -3}, -3 - pressure[left].mean()),
        ({"taps": np.c_[taps, 2 * cells(taps)[1] + [7.1, 6.9]]}, 7),
    ):
        result = vtkhhd.pressure(data, **STEADY, **options)
        assert np.allclose(result["pressure"], pressure + offset, atol=1e-3)
    assert result.field_data["hhd_tap_misfit"][0] == pytest.approx(0.1, abs=1e-3)
    assert error(result["pressure"], pressure) < 1e-4
    with pytest.raises(vtkhhd.OptionError, match="outside the measured fluid"):
        vtkhhd.pressure(data, **STEADY, reference_point=(9, 9))


def lifting_cylinder():
    points = nodes(AXIS, AXIS)
    body = np.linalg.norm(points, axis=1) < 0.5
    return points, body, np.where(body[:, None], np.nan, round_a_cylinder(points, circulation=-1.5)[0])


def test_other_holes_are_not_part_of_the_body():
    points, body, velocity = lifting_cylinder()
    velocity[(np.linalg.norm(points - 1, axis=1) < 0.15) | (abs(points).max(1) > 1.49)] = np.nan
    (masked,) = vtkhhd.forces(image(AXIS, velocity=velocity, mask=body.astype(int)), **STEADY)
    with pytest.warns(vtkhhd.ResultWarning, match="Of 3 holes"):
        (guessed,) = vtkhhd.forces(image(AXIS, velocity=velocity), **STEADY)
    for loads in (masked, guessed):
        assert loads["pressure_force"] == pytest.approx([0, 3, 0], abs=0.04)


def test_a_doubled_outline_and_an_absolute_pressure_change_nothing():
    twice = pv.MultiBlock([circle(0.5), circle(0.5)])
    data = image(AXIS, velocity=lifting_cylinder()[2])
    (loads,) = vtkhhd.forces(data, body=twice, reference_pressure=101325, **STEADY)
    assert loads["pressure_force"] == pytest.approx([0, 3, 0], abs=0.02)


def test_a_misplaced_body_is_noticed():
    body = circle(0.5).translate((0, 0.06, 0))
    with pytest.warns(vtkhhd.ResultWarning, match="disagrees"), pytest.warns(UserWarning, match="passes through the"):
        (loads,) = vtkhhd.forces(image(AXIS, velocity=lifting_cylinder()[2]), body=body, **STEADY)
    assert loads["momentum_force"] == pytest.approx([0, 3, 0], abs=0.01)


def test_a_tank_holds_its_fluid_inside():
    points = nodes(AXIS, AXIS)
    within = np.linalg.norm(points, axis=1) < 1.2
    data = image(AXIS, velocity=np.where(within[:, None], quarter_turn(points), np.nan))
    (loads,) = vtkhhd.forces(data, body=circle(1.2, 720), **STEADY)
    assert loads["coverage"] == pytest.approx(1)
    assert (
        error(
            vtkhhd.pressure(data, body=circle(1.2, 720), **STEADY)["pressure"],
            np.where(within, 1, np.nan) * (points**2).sum(1),
        )
        < 1e-4
    )
