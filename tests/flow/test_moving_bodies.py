import csv
import io
import warnings

import numpy as np
import pytest
import pyvista as pv
from exact_flows import circle, cloud, image, nodes, quarter_turn, rng
from matplotlib.image import imread
from moving_flows import cylinder, foil, pressure_error, recording, sphere_flow, square_grid, swimmer, timed

import vtkhhd
from vtkhhd._cli import main

pytestmark = pytest.mark.filterwarnings("error::vtkhhd.ResultWarning", "error::RuntimeWarning", "ignore:If they are")
IDEAL = {"rho": 1, "nu": 0, "time": 0.7}
GRID, TIMES = square_grid(51), 0.7 + 0.25 * np.arange(-2, 3)
SHAKEN = cylinder(lambda t: 0.5 * np.sin(t))
FRAMES, OUTLINES = recording(SHAKEN.flow, GRID, TIMES, 0.001), [SHAKEN.outline(time) for time in TIMES]


def forces(data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vtkhhd.ResultWarning)  # the record holds them
        (loads,) = vtkhhd.forces(data, **IDEAL | options)
    return loads


def error(vector, truth):
    return np.linalg.norm(np.subtract(vector[: len(truth)], truth)) / np.linalg.norm(truth)


def test_junk_in_the_body_and_fluid_that_it_has_just_left():
    result = vtkhhd.pressure(FRAMES, body=OUTLINES, uncertainty=True, **IDEAL)
    before, now = (SHAKEN.flow(np.array(GRID.points), time)[1] for time in TIMES[1:3])
    assert np.array_equal(np.isnan(result["pressure"]), np.isnan(now))
    assert pressure_error(result, SHAKEN.flow, 0.7) < 2.5
    errors, left = result["pressure"] - now, np.isnan(before) & np.isfinite(now)
    assert left.sum() > 15
    assert abs(errors[left] - np.nanmean(errors)).max() < 0.05 * np.nanmax(abs(now))
    assert (result["pressure_std"][left] > 0).all()


@pytest.mark.parametrize("body", [foil(), swimmer()], ids=["pitching", "bending"])
def test_the_loads_from_traced_outlines(body):
    times = 0.7 + 0.1 * np.arange(-1, 2)
    loads = forces(recording(body.flow, square_grid(61), times, 0), body=[body.traced(time) for time in times])
    force, moment, power = body.loads(0.7)
    assert error(loads["momentum_force"], force) < 0.08
    assert loads["momentum_moment"][2] == pytest.approx(moment, rel=0.15)
    assert [loads["power"], loads["momentum_power"]] == pytest.approx([power] * 2, rel=0.12)


@pytest.mark.parametrize("given", ["as the body", "in the frames", "as holes"])
def test_masks(given):
    frames, masks = recording(SHAKEN.flow, GRID, TIMES, 0.001, junk=given != "as holes"), []
    for frame, time in zip(frames, TIMES, strict=True):
        masks.append(timed(GRID.copy(), time))
        holder = frame if given == "in the frames" else masks[-1]
        holder["mask"] = np.isnan(SHAKEN.flow(np.array(GRID.points), time)[1]) * 1
    loads, force = forces(frames, body=masks if given == "as the body" else None), SHAKEN.loads(0.7)[0]
    assert loads["body_velocity"] == pytest.approx([0.5 * np.cos(0.7), 0, 0], abs=0.02)
    assert error(loads["force"], force) < 0.05
    assert error(loads["momentum_force"], force) < min(0.2, 2 * loads["momentum_force_std"][0] / force[0])


def test_dropouts_do_not_move_a_hole():
    frames = recording(lambda points, _: SHAKEN.flow(points, 0), GRID, TIMES, 0.001, junk=False)
    for seed, frame in enumerate(frames):
        frame["velocity"][rng(seed).random(GRID.n_points) < 0.05] = np.nan
    assert "power" not in forces(frames)


def test_shaking_a_viscous_wake_adds_only_the_displaced_fluids_inertia():
    """If u and p solve the equations, so do u + dX/dt and p - rho x . d2X/dt2 at x + X."""
    whole, outline = pv.read(vtkhhd.sample()), pv.read(vtkhhd.sample("cylinder_body"))
    near = whole.points[:, 0] < 1.1
    tracks = cloud(whole.points[near, :2], **{name: whole[name][near] for name in ("velocity", "time", "track_id")})
    options = {"nu": 0.01, "time": 0.1, "no_slip": True}
    at_rest, speed, acceleration = forces(tracks, body=outline, **options), np.array([-1, 0.5, 0]), np.array([1, -2, 0])

    def shift(time):
        return np.multiply.outer(time - 0.1, speed) + np.multiply.outer((time - 0.1) ** 2 / 2, acceleration)

    tracks.points += shift(tracks["time"])
    tracks["velocity"] += speed + np.outer(tracks["time"] - 0.1, acceleration)
    shaken = forces(tracks, body=[timed(outline.translate(shift(t)), t) for t in (0, 0.1, 0.2)], **options)
    assert shaken["viscous_force"] == pytest.approx(at_rest["viscous_force"], abs=0.005)
    for name in ("force", "momentum_force"):
        assert shaken[name] == pytest.approx(at_rest[name] + np.pi / 4 * acceleration, abs=0.02)
    assert shaken["warnings"] == at_rest["warnings"]
    assert shaken["power"] == pytest.approx(shaken["force"] @ speed, rel=1e-3)


def test_no_slip_and_the_power_of_a_spinning_cylinder():
    axis, times = np.linspace(-1.5, 1.5, 41), [0.6, 0.7, 0.8]
    points = nodes(axis, axis)
    frame = image(axis, velocity=0.25 * quarter_turn(points) / (points**2 + 1e-9).sum(1, keepdims=True))
    outlines = [timed(circle(0.5).rotate_z(np.degrees(time)), time) for time in times]
    loads = forces([timed(frame.copy(), time) for time in times], body=outlines, nu=0.1, no_slip=True)
    assert loads["body_angular_velocity"] == pytest.approx([0, 0, 1], abs=0.01)
    assert [loads["power"], loads["momentum_power"]] == pytest.approx([-0.1 * np.pi] * 2, rel=0.06)


def test_a_shaken_sphere_carries_half_its_volume_of_fluid():
    times, force = TIMES[1:4], np.pi / 12 * 0.3 * np.sin(0.7)
    spheres = [timed(pv.Icosphere(radius=0.5).translate((0.3 * np.sin(time), 0, 0)), time) for time in times]
    loads = forces(recording(sphere_flow, square_grid(17, 1.1, 3), times, 0), body=spheres)
    assert error(loads["force"], [force, 0, 0]) < 0.1
    assert error(loads["momentum_force"], [force, 0, 0]) < 0.1


def test_a_towed_body_is_frozen_and_not_steady():
    towed = cylinder(lambda t: (t - 0.7) * (0.8 + 0.3j))
    frames, outlines = recording(towed.flow, GRID, TIMES, 0.001), [towed.outline(time) for time in TIMES]
    result = vtkhhd.pressure(frames, body=outlines, model="frozen", convection=(0.8, 0.3), **IDEAL)
    assert pressure_error(result, towed.flow, 0.7) < 1
    for model in ("steady", "frozen"):
        with pytest.warns(vtkhhd.ResultWarning, match=f"The body moves, so the flow is not {model}"):
            vtkhhd.pressure(frames, body=outlines, model=model, **IDEAL)


def test_the_mean_pressure_outside_the_swept_space():
    times, body, grid = np.arange(12) * np.pi / 6, cylinder(lambda t: 0.2 * np.sin(t)), square_grid(41)
    frames, outlines = recording(body.flow, grid, times, 0), [body.outline(time) for time in times]
    result = vtkhhd.pressure(frames, body=outlines, model="mean", rho=1, nu=0)
    truth = np.mean([body.flow(np.array(grid.points), time)[1] for time in times], 0)
    assert np.array_equal(np.isnan(result["pressure"]), np.isnan(truth))
    assert np.nanstd(result["pressure"] - truth) < 0.1 * np.nanstd(truth)


def test_the_walls_of_a_simulation_on_a_moving_mesh():
    def frame(time):
        radii, angles = np.geomspace(0.51, 1.6, 18), np.arange(80) * np.pi / 40
        z = np.outer(radii, np.exp(1j * angles)).ravel() + 0.5 * np.sin(time) * np.repeat(np.linspace(1, 0.5, 18), 80)
        fluid = cloud(np.c_[z.real, z.imag])
        fluid["U"] = np.c_[SHAKEN.flow(fluid.points, time)[0], 0 * z.real]
        return timed(pv.MultiBlock({"internalMesh": fluid, "wall": SHAKEN.outline(time)}), time)

    loads, (force, _, power) = forces([frame(time) for time in TIMES[1:4]]), SHAKEN.loads(0.7)
    assert error(loads["momentum_force"], force) < 0.03
    assert loads["power"] == pytest.approx(power, rel=0.03)


def test_the_command_with_shapes_between_the_frames(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    vtkhhd.write(FRAMES[1:4], "piv.pvd")
    vtkhhd.write([SHAKEN.outline(time) for time in np.arange(0.1, 1.4, 0.17)], "body.pvd")
    words = "forces piv.pvd --body body.pvd --rho 1 --nu 0 --time 0.7 --plot forces.png --surface surface.vtp"
    assert main(words.split()) == 0
    (row,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    force, _, power = SHAKEN.loads(0.7)
    assert [float(row["force_x"]), float(row["momentum_power"])] == pytest.approx([force[0], power], rel=0.03)
    assert pv.read("surface.vtp")["wall_velocity"] - [0.5 * np.cos(0.7), 0, 0] == pytest.approx(0, abs=1e-3)
    assert imread("forces.png").std() > 0.05


def test_a_body_out_of_step_is_noticed():
    loads = forces(FRAMES[1:4], body=[timed(SHAKEN.outline(time + 0.3), time) for time in TIMES])
    assert any("out of step" in each for each in loads["warnings"])


@pytest.mark.parametrize(
    ("outlines", "cause"),
    [
        (OUTLINES[:3], "times, 0.2 to 0.7, do not cover the frames, 0.2 to 1.2"),
        ([SHAKEN.outline(time) for time in (0.1, 0.15, 0.2, 1.2, 1.25)], "no shape between 0.2 and 1.2"),
        (OUTLINES[::-1], "times do not increase"),
        ([circle(0.5)] * 3, "one shape for each frame, but there are 3 for 5"),
    ],
)
def test_bad_times_are_refused(outlines, cause):
    with pytest.raises(vtkhhd.InputError, match=cause):
        forces(FRAMES, body=outlines)
