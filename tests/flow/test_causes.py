"""Each mistake is named by the only warning, and its remedy, followed to the letter, gives the true pressure."""

import ast
import re

import numpy as np
import pytest
import pyvista as pv
from exact_flows import beltrami, cells, cloud, error, image, kovasznay, nodes, noisy, orbits, rng, series, vortex
from scipy.ndimage import uniform_filter

import vtkhhd

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
AXIS = np.linspace(-3, 3, 36)
POINTS = nodes(AXIS, AXIS)
SCATTERED = rng().uniform(-3, 3, (1300, 2))
STARTS = rng().uniform(-2.5, 2.5, (900, 2))
STEADY = {"model": "steady"}


def run(data, **options):
    result = vtkhhd.pressure(data, **{"rho": 1, "nu": 0} | options)
    return result, list(result.field_data.get("hhd_warnings", []))


def only_warning(data, **options):
    (text,) = run(data, **options)[1]
    return text


def assert_cured(data, truth, cause, **options):
    text = only_warning(data, **options)
    assert cause in text
    name, value = re.search(r"(\w+)=('[^']+'|True|\d+\.\d+)", text).groups()
    options.pop("negate_v", None)
    result, warnings = run(data, **options | {name: ast.literal_eval(value)})
    assert warnings == []
    assert error(result["pressure"], truth) < 0.05


def drifting(order, step=0.15):
    frames = [noisy(vortex(POINTS - [i * step, 0])[0] + [1, 0], 0.003, i + 9) for i in order]
    return series([image(AXIS, velocity=each) for each in frames], step * np.arange(len(frames)))


@pytest.mark.parametrize("points", [POINTS, SCATTERED])
@pytest.mark.parametrize(
    ("order", "signs", "cause"), [([0, 1], [1, -1], "sign of v"), ([1, 0], [1, 1], "u and v are exchanged")]
)
def test_components_in_a_plane(points, order, signs, cause):
    velocity, truth = vortex(points)
    assert_cured(cloud(points, velocity=noisy(velocity, 0.005)[:, order] * signs), truth, cause, **STEADY)


@pytest.mark.parametrize(
    ("order", "signs", "cause"), [([0, 1, 2], [1, 1, -1], "sign of w"), ([1, 2, 0], [1, -1, 1], "u, v and w")]
)
def test_components_in_a_volume(order, signs, cause):
    axis = np.linspace(0, 2.6, 11)
    points = nodes(axis, axis, axis)
    turn = np.linalg.qr(rng(2).standard_normal((3, 3)))[0]  # so that every component varies along every axis
    velocity, truth = beltrami(points @ turn)
    assert_cured(image(axis, 3, velocity=(velocity @ turn.T)[:, order] * signs), truth, cause, **STEADY)


@pytest.mark.parametrize("stray", [(0.4, -0.6), (0.6, 0.4), (-0.5, 0.5)])
def test_one_bad_vector_is_no_reversed_sign(stray):
    points = nodes(np.linspace(0, 5, 56), np.linspace(0, 1, 12))
    velocity = noisy(np.c_[4 * points[:, 1] * (1 - points[:, 1]), 0 * points[:, 0]], 0.005)
    velocity[0] += stray
    warnings = run(cloud(points, velocity=velocity), **STEADY, nu=0.01, robust=False)[1]
    assert not any("sign" in text or "exchanged" in text for text in warnings)


def test_a_sparse_volume_is_not_blamed_on_its_calibration():
    points = rng().uniform(0, 15, (1700, 3))
    assert "too few points" in only_warning(cloud(points, velocity=noisy(beltrami(points)[0], 0.01)), **STEADY)


def test_components_are_named_as_the_file_has_them():
    velocity, truth = vortex(POINTS)
    upright = cloud(np.insert(POINTS, 1, 0, 1), velocity=np.insert(velocity * [1, -1], 1, 0, 1))
    assert_cured(upright, truth, "sign of w", **STEADY)


def test_a_remedy_includes_what_was_asked_for_already():
    velocity, truth = vortex(POINTS)
    assert_cured(image(AXIS, velocity=velocity[:, ::-1]), truth, "exchanged", negate_v=True, **STEADY)
    assert "neither components= nor negate_v=" in only_warning(image(AXIS, velocity=velocity), negate_v=True, **STEADY)


def test_velocities_that_leave_their_tracks():
    tracks = orbits(STARTS, np.arange(-1, 2) * 0.1, 0, 0.002)
    tracks["velocity"] *= -1
    assert_cured(tracks, vortex(STARTS)[1], "along the tracks", time=0)


def test_a_component_on_another_scale():
    assert "if v were 0.5" in only_warning(image(AXIS, velocity=vortex(POINTS)[0] * [1, 2]), **STEADY)


def test_a_volume_with_sources():
    axis = np.linspace(-1.5, 1.5, 11)
    points = nodes(axis, axis, axis)
    sources = np.exp(-(points**2).sum(1))[:, None] * points + 0.2 * np.sin(points.sum(1))[:, None]
    assert "mass" in run(image(axis, 3, velocity=sources + beltrami(points)[0]), **STEADY)[1][0]


@pytest.mark.parametrize("points", [POINTS, SCATTERED])
@pytest.mark.parametrize("fault", ["dropouts", "border", "body"])
def test_zeros(points, fault):
    velocity, truth = cells(points / 1.5)
    zero = {
        "dropouts": rng(1).random(len(points)) < 0.3,
        "border": points[:, 1] < -2.5,
        "body": np.linalg.norm(points - 1, axis=1) < 0.8,
    }[fault]
    data = cloud(points, velocity=noisy(velocity, 0.003) * ~zero[:, None])
    assert_cured(data, np.where(zero, np.nan, truth), "exactly zero", **STEADY)


def test_zeros_in_the_snapshots_of_a_mean():
    frames = [noisy(cells(POINTS)[0], 0.01, i) * (rng(i).random((len(POINTS), 1)) > 0.3) for i in range(10)]
    assert "exactly zero" in run([image(AXIS, velocity=each) for each in frames], model="mean", robust=False)[1][0]


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ([-3, -2, -1, 0, 0, 1, 2], "times 0.45 and 0.6 are identical"),
        ([-3, -2, -1, 1, 0, 2, 3], "times 0.45 and 0.6 are exchanged"),
        ([-3, -2, -1, 0, 2, 3, 4], "between times 0.45 and 0.6 as if 1 frame was dropped"),
        ([-3, -2, 1, -1, 0, 2, 3], "order 0, 0.15, 0.45, 0.6, 0.3, 0.75"),
        ([-1, 0, 0], "times 0.15 and 0.3 are identical"),
        ([-1, 1, 0], "times 0.15 and 0.3 are exchanged"),
        ([-1, 0, 3], "as if 2 frames were dropped"),
        ([-1, 0, 15], "time 0.3 does not fit"),
    ],
)
def test_frames(order, cause):
    assert cause in only_warning(drifting(order), time=0.15 * (len(order) // 2))


def test_true_times_cure_a_dropped_frame():
    order = np.array([-3, -2, -1, 0, 2, 3, 4])
    result, warnings = run(series(list(drifting(order)), 0.15 * order), time=0)
    assert warnings == []
    assert error(result["pressure"], vortex(POINTS)[1]) < 0.05


def test_a_flow_that_pulsates_is_in_order():
    times = np.arange(9) * 0.4
    frames = [image(AXIS, velocity=noisy(vortex(POINTS)[0] + [np.sin(t), 0], 0.003, i)) for i, t in enumerate(times)]
    assert not re.search("exchanged|dropped|order", " ".join(run(series(frames, times), time=1.6)[1]))


def test_frames_of_tracks():
    tracks = orbits(STARTS, 0.1 * np.array([-2, -1, 1, 0, 2]), 1e-4)
    tracks["time"] = np.repeat(0.1 * np.arange(5), len(STARTS))
    assert "times 0.2 and 0.3 are exchanged" in only_warning(tracks, time=0.2)


def test_track_numbers_that_restart_are_cut():
    tracks = orbits(STARTS, 0.1 * np.arange(-3, 4), 1e-5)
    tracks["track_id"] = np.where(tracks["time"] > 0.15, len(STARTS) - 1 - tracks["track_id"], tracks["track_id"])
    result, (text,) = run(tracks, time=0)
    assert "track_id" in text
    assert error(result["pressure"], vortex(result.points[:, :2])[1]) < 0.05
    tracks["track_id"] = rng().permuted(tracks["track_id"].reshape(7, -1), axis=1).ravel()
    with pytest.raises(vtkhhd.InputError, match="do not link"):
        run(tracks, time=0)


def test_a_refusal_names_the_track_numbers_that_led_to_it():
    tracks = orbits(STARTS, 0.1 * np.arange(3), 1e-5)
    tracks["track_id"] = np.where(tracks["time"] > 0.15, len(STARTS) - 1 - tracks["track_id"], tracks["track_id"])
    with pytest.raises(vtkhhd.InputError, match=r"track_id.*valid acceleration"):
        run(tracks, time=0.1)


def test_exchanged_frames_are_not_taken_for_reversed_velocities():
    tracks = orbits(STARTS, 0.1 * np.array([-2, -1, 1, 0, 2]), 1e-4, 0.002)
    tracks["time"] = np.repeat(0.1 * np.arange(5), len(STARTS))
    assert "are exchanged" in only_warning(tracks, time=0.2)


def test_a_cause_is_found_through_the_noise_of_overlapping_windows():
    axis = np.linspace(-3, 3, 60)
    errors = uniform_filter(rng().standard_normal((60, 60, 2)), (4, 4, 1), mode="wrap").reshape(-1, 2)
    velocity = vortex(nodes(axis, axis))[0] * [1, 2] + 0.015 * errors / errors.std()
    assert "if v were 0.5" in only_warning(image(axis, velocity=velocity), **STEADY)


def test_profiles_are_not_taken_for_exchanged_components():
    points = np.c_[np.repeat(np.linspace(0.3, 3, 20), 120), rng().uniform(0.3, 3, 2400)]
    assert run(cloud(points, velocity=cells(points)[0]), **STEADY)[1] == []


def test_stresses_that_the_model_leaves_out():
    stress, (velocity, pressure) = 0.1 * np.exp(-(POINTS**2).sum(1)), vortex(POINTS)
    data = image(AXIS, velocity=velocity, uu=stress, vv=stress, uv=0 * stress)
    assert "Reynolds stresses" in only_warning(data, **STEADY)
    result, warnings = run(data, model="mean")
    assert warnings == []
    assert error(result["pressure"], pressure - stress) < 0.01


def test_millimetres_a_second():
    velocity, truth = vortex(POINTS)
    assert_cured(image(AXIS, velocity=1000 * velocity), 998 * truth, "mm/s", rho=998, **STEADY)


def test_the_larger_of_two_symptoms_leads():
    pair = sum(vortex(POINTS - [x, 0])[0] for x in (-1, 1))  # unsteady: they turn round each other
    source = np.exp(-(POINTS**2).sum(1))[:, None] * POINTS
    first = [run(image(AXIS, velocity=pair + size * source), **STEADY)[1] for size in (0.15, 1)]
    assert ["3D flow" in text for text in first[0]] == [False, True]
    assert "3D flow" in first[1][0]


def test_the_interval():
    text = only_warning(drifting([-1, 0, 1], 0.2), dt=0.1, time=0.1)
    interval = float(re.search(r"dt=(0\.\d+)", text)[1])
    assert interval == pytest.approx(0.2, rel=0.06)
    assert run(drifting([-1, 0, 1], 0.2), dt=interval, time=interval)[1] == []
    assert_cured(drifting([1, 0, -1]), vortex(POINTS)[1], "against the vectors", time=0.15)


def test_a_travelling_vortex_taken_for_steady():
    assert_cured(drifting([0])[0], vortex(POINTS)[1], "travel at 1 m/s", **STEADY)


def test_the_viscosity():
    axis = np.linspace(0, 1, 36)
    data = image(axis, velocity=kovasznay(nodes(axis, axis))[0])
    assert "viscosity of about 0.025" in only_warning(data, nu=0.25, **STEADY)
    assert "larger than anything" in only_warning(image(AXIS, velocity=vortex(POINTS)[0]), nu=1, **STEADY)


def test_an_acceleration_in_another_unit():
    acceleration = -np.exp(-(SCATTERED**2).sum(1))[:, None] * SCATTERED
    assert run(cloud(SCATTERED, velocity=vortex(SCATTERED)[0], acceleration=acceleration))[1] == []
    assert "0.001 times" in only_warning(
        cloud(SCATTERED, velocity=vortex(SCATTERED)[0], acceleration=acceleration / 1e3)
    )


def test_thin_domains():
    for points in (nodes(AXIS, AXIS[:3]), rng().uniform(0, [12, 0.3], (300, 2))):
        assert "strip is too thin" in only_warning(cloud(points, velocity=noisy(cells(points)[0], 0.01)), **STEADY)
    points = nodes(AXIS[:14], AXIS[:14], AXIS[:2])
    assert "2 layers" in only_warning(cloud(points, velocity=beltrami(points)[0]), **STEADY)


def test_two_measured_layers_are_not_a_simulation_one_cell_thick():
    grid = pv.ImageData(dimensions=(20, 20, 2), spacing=(0.15,) * 3, origin=(0.3,) * 3)
    grid["velocity"] = np.insert(cells(grid.points[:, :2])[0], 2, 0, 1)
    assert run(grid, **STEADY)[1] == []
    grid["velocity"] = np.insert(cells(grid.points[:, [0, 2]])[0], 1, 0, 1)
    assert "2 layers" in only_warning(grid, **STEADY)
    grid["velocity"][:, 2] = 0
    assert "far from conserving mass" in run(grid, **STEADY)[1][0]


def test_positions_beyond_single_precision():
    far = cloud(POINTS + 1e6, velocity=vortex(POINTS)[0])
    assert run(far, **STEADY)[1] == []
    far.points = far.points.astype(np.float32)
    assert "single precision" in run(far, **STEADY)[1][0]
    tracks = orbits(STARTS, 0.1 * np.arange(3))
    tracks.points = (tracks.points + np.array([4e5, 0, 0])).astype(np.float32)
    assert "single precision" in run(tracks, time=0.1)[1][0]


def test_smoothing_that_takes_the_signal():
    data = image(AXIS, velocity=noisy(vortex(POINTS)[0], 0.01))
    assert "smooths away" in only_warning(data, smoothing=1e8, **STEADY)
    assert "smooths away" in only_warning(data, smoothing=1e30, **STEADY)
    assert run(data, smoothing=3, **STEADY)[1] == []


def test_smoothing_that_spares_exact_vectors_but_takes_their_gradient():
    axis = np.linspace(-6, 6, 51)
    velocity, truth = vortex(nodes(axis, axis))
    for smoothing in 10.0 ** np.arange(2, 9):
        result, warnings = run(image(axis, velocity=velocity), smoothing=smoothing, **STEADY)
        assert error(result["pressure"], truth) < 0.1 or "smooths away" in warnings[0]


@pytest.mark.parametrize("shear", [0, 1])
def test_large_patches_take_nothing_from_a_parallel_flow(shear):
    velocity = np.c_[10 - shear * POINTS[:, 1] ** 2, 0 * POINTS[:, 0]]
    assert run(image(AXIS, velocity=velocity), nu=0.01, patch_size=300, **STEADY)[1] == []


@pytest.mark.parametrize("level", [0, 0.02])
def test_no_alarm_for_a_narrow_channel_a_stream_or_rest(level):
    points = nodes(np.arange(50) / 7, np.arange(8) / 7)
    channel = np.c_[4 * points[:, 1] * (1 - points[:, 1]), 0 * points[:, 0]]  # exactly zero on the walls
    assert run(cloud(points, velocity=noisy(channel, level)), nu=0.01, **STEADY)[1] == []
    for speed in (0, 1):
        assert run(image(AXIS, velocity=noisy(0 * POINTS + [speed, 0], level)), nu=0.01, **STEADY)[1] == []


def test_no_alarm_where_forces_cancel():
    points = nodes(np.linspace(0, 2, 40), np.linspace(0, 1.5, 40))
    layer = np.c_[-np.expm1(-5 * points[:, 1]), 0 * points[:, 0] - 0.05]  # over a porous wall: the pressure is uniform
    result, warnings = run(cloud(points, velocity=layer), nu=0.01, **STEADY)
    assert warnings == []
    assert result["pressure"].std() < 1e-3


def test_no_alarm_for_values_rounded_to_zero():
    axis = np.linspace(-7, 7, 56)
    velocity = noisy(vortex(nodes(axis, axis))[0], 0.001).round(2)
    assert run(image(axis, velocity=velocity), **STEADY)[1] == []
    dropouts = rng(1).random((len(velocity), 1)) < 0.3
    assert "exactly zero" in only_warning(image(axis, velocity=velocity * ~dropouts), **STEADY)


def test_no_alarm_for_the_zeros_on_the_wall_of_a_wide_grid():
    points = nodes(np.linspace(0, 4, 80), np.linspace(0, 1, 21))
    assert run(cloud(points, velocity=np.c_[points[:, 1], 0 * points[:, 0]]), **STEADY)[1] == []


def test_noise_that_swamps_the_time_derivative():
    velocity, truth = vortex(POINTS)
    frames = [image(AXIS, velocity=noisy(velocity, 0.01, i)) for i in range(21)]
    assert "mostly noise" in only_warning(frames[:3], dt=0.02, time=0)
    result, warnings = run(frames, dt=0.02, time=0.2)
    assert warnings == []
    assert error(result["pressure"], truth) < 0.05


def test_the_stated_error_is_of_the_right_size():
    acceleration = noisy(-np.exp(-(SCATTERED**2).sum(1))[:, None] * SCATTERED, 0.3)
    velocity, truth = vortex(SCATTERED)
    result, (text,) = run(cloud(SCATTERED, velocity=velocity, acceleration=acceleration))
    assert 1 / 3 < float(re.search(r"wrong by (\S+) Pa", text)[1]) / np.std(result["pressure"] - truth) < 2


def test_the_stated_loss_to_large_windows():
    axis = np.linspace(0, 9, 30)
    velocity, truth = cells(nodes(axis, axis))
    width = 4 * axis[1]
    result, (text,) = run(image(axis, velocity=velocity * np.sinc(width / 2 / np.pi) ** 2), overlap=0.75, **STEADY)
    stated = float(re.search(r"(\d+) % too weak", text)[1]) / 100
    assert stated == pytest.approx(error(result["pressure"], truth), rel=0.2)


def test_no_alarm_for_a_stream_with_the_noise_of_overlapping_windows():
    errors = uniform_filter(rng().standard_normal((24, 24, 2)), (4, 4, 1), mode="wrap").reshape(-1, 2)
    velocity = np.array([1, 0]) + 0.005 * errors / errors.std()
    assert run(image(np.linspace(0, 1, 24), velocity=velocity), **STEADY)[1] == []
