import csv
import io

import numpy as np
import pytest
import pyvista as pv
from exact_flows import circle, cloud, image, in_space, nodes, noisy, quarter_turn, rng, round_a_cylinder, series
from matplotlib.image import imread

import vtkhhd
from vtkhhd._cli import main

pytestmark = pytest.mark.filterwarnings(
    "error::vtkhhd.ResultWarning",
    "error::RuntimeWarning",
    "ignore:No data lies next to",
    "ignore:There is no reference",
)
STEADY = {"rho": 2, "nu": 0, "model": "steady"}
AXIS = np.linspace(-2, 2, 61)
POINTS = nodes(AXIS, AXIS)
AREA = np.pi / 4  # of the cylinder


def in_glare(velocity, points=POINTS):
    """Six spacings of it, round the cylinder."""
    return np.where((np.linalg.norm(points, axis=1) < 0.9)[:, None], np.nan, velocity)


def lifting(points=POINTS):
    """With a force of (0, 1.5) at unit density."""
    return in_glare(round_a_cylinder(points + 1e-9, circulation=-1.5)[0], points)


def forces(data, **options):
    (loads,) = vtkhhd.forces(data, **{"body": circle(0.5), **STEADY, **options})
    return loads


def test_glare_and_a_shadow_hide_the_whole_wall():
    errors, spreads = [], []
    for seed in range(4):
        velocity = noisy(lifting(), 0.01, seed)
        velocity[(abs(POINTS - [-0.3, -1]) < [0.3, 0.4]).all(1)] = np.nan
        loads = forces(image(AXIS, velocity=velocity))
        errors.append(np.subtract(loads["momentum_force"], [0, 3, 0]))
        spreads.append(loads["momentum_force_std"])
    assert (loads["force"], loads["coverage"], loads["trusted"]) == (None, 0, "momentum")
    assert np.linalg.norm(errors) / 2 < 0.01 * 3
    assert 1 < np.linalg.norm(spreads) / np.linalg.norm(errors) < 5


def test_the_table_and_the_pictures_of_a_hidden_wall(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    image(AXIS, velocity=lifting()).save("piv.vti")
    circle(0.5).save("body.vtp")
    words = "forces piv.vti --body body.vtp --rho 2 --nu 0 --model steady --plot f.png --surface s.vtp"
    assert main([*words.split(), "--freestream-speed", "1", "--reference-length", "1"]) == 0
    printed = capsys.readouterr()
    (row,) = csv.DictReader(io.StringIO(printed.out))
    assert (row["pressure_force_y"], row["trusted"]) == ("", "momentum")
    assert float(row["lift_coefficient"]) == pytest.approx(3, abs=0.01)
    assert "No data lies next to the body" in printed.err
    vtkhhd.plot("s.vtp", "s.png")
    vtkhhd.plot([forces("piv.vti")], "list.png")
    assert all(imread(name).std() > 0.05 for name in ("f.png", "s.png", "list.png"))


def test_coefficients_of_a_plate_in_other_units_and_another_plane():
    """Thin-airfoil theory is exact here: the lift is 2 pi sin(attack), and acts at the quarter chord."""
    attack, chord, speed = 0.15, 0.08, 20
    points = nodes(AXIS, AXIS) + np.array([0.01, 0.03])
    z = points @ [1, 1j]
    w = np.cos(attack) - 1j * np.sin(attack) * np.sqrt(z - 0.5) / np.sqrt(z + 0.5)
    w[np.hypot(np.maximum(abs(z.real) - 0.5, 0), z.imag) < 0.4] = np.nan

    def upright(vectors):
        return in_space(vectors)[:, [0, 2, 1]]

    data = pv.PolyData(chord * upright(points) + 5)
    data["velocity"] = speed * upright(np.c_[w.real, -w.imag])
    plate = pv.lines_from_points(chord * upright([[-0.5, 0], [0.5, 0]]) + 5)
    stream = {"freestream_speed": speed, "freestream_direction": (np.cos(attack), np.sin(attack))}
    loads = forces(data, body=plate, rho=1.2, moment_centre=(5, 5), reference_length=chord, **stream)
    assert loads["lift_coefficient"] == pytest.approx(2 * np.pi * np.sin(attack), abs=2e-3)
    assert loads["drag_coefficient"] == pytest.approx(0, abs=1e-3)
    assert loads["moment_coefficient"] == pytest.approx(np.pi / 4 * np.sin(2 * attack), abs=2e-3)


def test_a_second_body_is_left_out():
    """Each vortex is carried by the other: the force on the first is rho Gamma times the second's velocity."""
    z = POINTS @ [1, 1j] + 1e-9
    w = (2 / (z + 0.8) + 3 / (z - 0.8)) / (2j * np.pi)
    w[np.minimum(abs(z + 0.8), abs(z - 0.8)) < 0.45] = np.nan
    loads = forces(image(AXIS, velocity=np.c_[w.real, -w.imag]), body=circle(0.05).translate((-0.8, 0, 0)))
    assert loads["momentum_force"] == pytest.approx([-2 * 2 * 3 / (2 * np.pi * 1.6), 0, 0], abs=0.01)


def test_the_added_mass_in_a_series():
    times = [0.4, 0.5, 0.6]
    frames = [image(AXIS, velocity=time * in_glare(round_a_cylinder(POINTS + 1e-9)[0])) for time in times]
    loads = forces(series(frames, times), model="unsteady", time=0.5, moment_centre=(0, 1))
    assert loads["momentum_force"] == pytest.approx([2 * 2 * AREA, 0, 0], abs=0.01)
    assert loads["momentum_moment"][2] == pytest.approx(2 * 2 * AREA, abs=0.02)


def test_the_added_mass_from_tracks():
    starts = rng().uniform(-2, 2, (3000, 2))
    paths, times = [starts[np.linalg.norm(starts, axis=1) > 1]], 0.5 + 0.02 * np.arange(5)
    for time in times[:-1]:
        halfway = paths[-1] + 0.01 * time * round_a_cylinder(paths[-1])[0]
        paths.append(paths[-1] + 0.02 * (time + 0.01) * round_a_cylinder(halfway)[0])
    count = len(paths[0])
    tracks = cloud(np.concatenate(paths), time=np.repeat(times, count), track_id=np.tile(np.arange(count), 5))
    loads = forces(tracks, body=circle(0.3), model="unsteady", time=times[2])
    assert loads["momentum_force"] == pytest.approx([2 * 2 * AREA, 0, 0], abs=0.03)


def test_the_mean_force_holds_the_reynolds_stresses():
    """The stream and the circulation swing together, so the mean lift is more than that of the mean flow."""
    swing = lifting() / 2
    data = image(AXIS, velocity=lifting(), uu=swing[:, 0] ** 2, vv=swing[:, 1] ** 2, uv=swing.prod(1))
    assert forces(data, model="mean")["momentum_force"] == pytest.approx([0, 3 * 1.25, 0], abs=0.01)


def test_the_torque_on_a_spinning_cylinder():
    velocity = in_glare(0.25 * quarter_turn(POINTS) / (POINTS**2 + 1e-9).sum(1, keepdims=True))
    loads = forces(image(AXIS, velocity=velocity), nu=0.1)
    assert loads["momentum_moment"] == pytest.approx([0, 0, -4 * np.pi * 0.2 * 0.25], rel=0.01)


def test_a_sphere_in_stokes_flow():
    axis = np.linspace(-1.6, 1.6, 24)
    points = nodes(axis, axis, axis)
    ratio = 0.5 / np.linalg.norm(points, axis=1, keepdims=True)
    along = points[:, 1:2] * points * ratio**2 / 0.25
    velocity = np.eye(3)[1] * (1 - 3 * ratio / 4 - ratio**3 / 4) - 3 / 4 * along * (ratio - ratio**3)
    data = image(axis, 3, velocity=np.where(ratio > 0.7, np.nan, velocity))
    stream = {"freestream_speed": 1, "freestream_direction": (0, 1, 0), "reference_area": AREA, "reference_length": 1}
    with pytest.warns(vtkhhd.ResultWarning):  # of the surface, which is extrapolated
        loads = forces(data, body=pv.Sphere(radius=0.5), rho=1e-3, nu=1e3, moment_centre=(1, 0, 0), **stream)
    assert loads["drag_coefficient"] == pytest.approx(24 * 1e3, rel=0.02)
    assert loads["momentum_moment"] == pytest.approx([0, 0, -3 * np.pi], abs=0.2)


@pytest.mark.parametrize(
    ("options", "extra"),
    [
        ({"gravity": (0, -9.81)}, [0, 9.81 * AREA]),
        ({"gravity": (0, -9.81), "hydrostatic": False}, [0, 0]),
        ({"body_force": "push"}, [-0.5 * AREA, 0]),
        # The Coriolis force is the gradient of 2 Omega times the stream function, which is constant on the wall.
        ({"frame_rotation": 0.4, "frame_centre": (-3, 0)}, [-0.16 * 3 * AREA, 0]),
    ],
)
def test_body_forces(options, extra):
    data = image(AXIS, velocity=lifting(), push=np.tile([0.5, 0], (len(POINTS), 1)))
    assert forces(data, **options)["momentum_force"][:2] == pytest.approx(2 * np.add([0, 1.5], extra), abs=0.03)


def test_an_airfoil_with_a_cusp_is_closed_and_floats():
    rim = -0.1 + 0.08j + (1.1 - 0.08j) * np.exp(2j * np.pi * np.arange(300) / 300)
    z = (rim + 1 / rim) / 8
    area = (z.conj() * np.roll(z, -1)).imag.sum() / 2
    airfoil = pv.lines_from_points(in_space(np.c_[z.real, z.imag]), close=True)
    loads = forces(image(AXIS, velocity=lifting()), body=airfoil, gravity=(0, -100))
    assert loads["momentum_force"] == pytest.approx([0, 3 + 200 * area, 0], abs=0.01)


def test_a_shadow_that_reaches_the_edge():
    shadow = (abs(POINTS[:, :1]) < 0.25) & (POINTS[:, 1:] < 0)
    with pytest.raises(vtkhhd.InputError, match=r"no closed contour .* shadow"):
        forces(image(AXIS, velocity=np.where(shadow, np.nan, lifting())))
    velocity = round_a_cylinder(POINTS + 1e-9)[0]
    velocity[shadow[:, 0] | (np.linalg.norm(POINTS, axis=1) < 0.5)] = np.nan
    with pytest.warns(vtkhhd.ResultWarning, match="far from the data"):
        loads = forces(image(AXIS, velocity=velocity))
    assert (loads["momentum_force"], loads["trusted"]) == (None, "surface")


def test_a_body_that_blows_is_warned_of():
    source = 0.3 * POINTS / (POINTS**2 + 1e-9).sum(1, keepdims=True)
    with pytest.warns(vtkhhd.ResultWarning, match="blows or sucks"):
        forces(image(AXIS, velocity=lifting() + source))


def test_a_model_that_does_not_suit_scatters_the_contours():
    offsets = POINTS - [1.3, 0.4]
    passing = 4 * np.exp(-8 * (offsets**2).sum(1, keepdims=True)) * quarter_turn(offsets)
    velocity = in_glare(round_a_cylinder(POINTS + 1e-9)[0]) + passing
    with pytest.warns(vtkhhd.ResultWarning) as caught:
        forces(image(AXIS, velocity=velocity))
    assert any("from contour to contour" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reference_length": 1}, "needs freestream_speed"),
        ({"reference_area": 1, "freestream_speed": 1}, "per unit span"),
        ({"freestream_direction": (0, 0, 1)}, "normal to the data's plane"),
        ({"lift_direction": (2, 0)}, "across the stream"),
    ],
)
def test_bad_streams_are_refused(options, words):
    with pytest.raises(vtkhhd.OptionError, match=words):
        forces(image(AXIS, velocity=lifting()), **options)
