"""Flows about an axis, against their exact pressures."""

import warnings

import numpy as np
import pytest
from exact_flows import beltrami, cells, cloud, error, image, nodes, noisy, rng, series
from round_flows import hill, landau_jet, pipe, plane, sampled, swirling_cells, turbulent_jet
from scipy.integrate import solve_ivp

import vtkhhd

X = np.linspace(-2, 2, 41)
UPPER = X[20:]
ROUND = {"rho": 1, "nu": 0, "model": "steady", "axisymmetric": "x"}


def solved(data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", vtkhhd.ResultWarning)
        return vtkhhd.pressure(data, **{**ROUND, **options})


def assert_within_its_bar(result, truth, limit):
    found = error(result["pressure"], truth)
    assert found < limit
    assert 0.4 < found * truth.std() / np.sqrt(np.mean(result["pressure_std"] ** 2)) < 2.5


@pytest.mark.parametrize("y", [X / 2, UPPER / 2, UPPER[:-1] / 2 + 0.025], ids=["whole", "half", "cell centres"])
def test_a_pipe_has_twice_the_pressure_drop_of_a_channel(y):
    mesh, truth = sampled(pipe, X, y, noise=0.002)
    assert error(solved(mesh, nu=0.05)["pressure"], truth) < 0.01


@pytest.mark.parametrize("y", [X / 2, UPPER / 2], ids=["whole", "half"])
def test_a_pipe_that_is_taken_for_a_channel_gets_a_note(y):
    mesh, truth = sampled(pipe, X, y, noise=0.002)
    result = solved(mesh, nu=0.05, axisymmetric=None)
    assert error(result["pressure"], truth / 2) < 0.01
    assert any("In a round pipe" in note for note in result.field_data["hhd_notes"])


@pytest.mark.parametrize("method", ["rbf-hhd", "odi", "ppe2"])
def test_hills_vortex(method):
    mesh, truth = sampled(hill, X, UPPER, noise=0.01)
    assert error(solved(mesh, method=method)["pressure"], truth) < 0.02


def test_the_viscous_term_converges_on_the_axis():
    errors = []
    for count in (29, 41):
        mesh, truth = sampled(landau_jet, np.linspace(1, 3, count), np.linspace(0, 1, count))
        errors.append(abs(np.ptp(solved(mesh, nu=1)["pressure"] - truth)) / np.ptp(truth))
    assert errors[1] < min(errors[0] / 3, 0.005)


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
@pytest.mark.parametrize("y", [X, UPPER, -UPPER[::-1] - 0.05], ids=["whole", "half", "cell centres"])
def test_the_correction_removes_only_the_divergence_about_the_axis(y):
    points = nodes(X + 2, y)
    velocity = swirling_cells(points)[0]
    offsets = points - [2, 0]
    bias = offsets * np.exp(-3 * (offsets**2).sum(1, keepdims=True))  # a gradient
    mesh = plane(X + 2, y, velocity=velocity + np.c_[bias, 0 * bias[:, 0]])
    corrected = vtkhhd.correct(mesh, axisymmetric="x", correction="on")["velocity_corrected"]
    assert np.linalg.norm(corrected - velocity) < 0.02 * np.linalg.norm(bias)


def test_scattered_swirl_about_a_displaced_y_axis():
    points = rng().uniform([0, -2], [4, 2], (1200, 2))
    velocity, truth = swirling_cells(points)
    data = cloud(points[:, ::-1] + [7, 0], velocity=noisy(velocity, 0.01)[:, [1, 0, 2]])
    assert_within_its_bar(solved(data, axisymmetric="y", axis_offset=7, uncertainty=True), truth, 0.025)


def test_a_series_of_fading_swirl():
    velocity, truth = swirling_cells(nodes(X + 2, X))
    times = 0.1 * np.arange(-2, 3)
    frames = [plane(X + 2, X, velocity=noisy(velocity * np.exp(-0.2 * t), 0.005, n)) for n, t in enumerate(times)]
    assert_within_its_bar(solved(series(frames, times), nu=0.1, model=None, time=0, uncertainty=True), truth, 0.02)


def test_tracks_in_x_and_r_get_the_centripetal_part():
    starts, times = rng().uniform(0, [4, 2], (700, 2)), np.array([0, 0.1, 0.2])

    def rates(_, places):
        return swirling_cells(places.reshape(-1, 2))[0][:, :2].ravel()

    points = solve_ivp(rates, (0, 0.2), starts.ravel(), t_eval=times, rtol=1e-8).y.T.reshape(-1, 2)
    velocity, truth = swirling_cells(points)
    tracks = cloud(points, velocity=velocity, time=times.repeat(700), track_id=np.tile(np.arange(700), 3))
    assert error(solved(tracks, model=None, time=0.1)["pressure"], truth[700:1400]) < 0.01


def test_an_acceleration_in_the_sheet_holds_it_already():
    points = nodes(X + 2, X)
    velocity, truth = swirling_cells(points)
    slopes = [swirling_cells(points + step)[1] - swirling_cells(points - step)[1] for step in 1e-5 * np.eye(2)]
    mesh = plane(X + 2, X, velocity=velocity, acceleration=-np.transpose(slopes) / 2e-5)
    assert error(solved(mesh, model=None)["pressure"], truth) < 0.002


def test_a_frozen_vortex_ring_tells_its_speed():
    mesh, truth = sampled(hill, X, UPPER, noise=0.005)
    mesh["velocity"][:, 0] += 1
    assert error(solved(mesh, model="frozen")["pressure"], truth) < 0.06


def test_a_mean_jet_with_its_four_stresses():
    x, y = X / 2 + 2, X / 2
    velocity, truth, stresses = turbulent_jet(nodes(x, y))
    stresses = {name: noisy(values, 0.02, n + 1) for n, (name, values) in enumerate(stresses.items())}
    mesh = plane(x, y, velocity=noisy(velocity, 0.01), **stresses)
    assert_within_its_bar(solved(mesh, model="mean", uncertainty=True), truth, 0.03)


def test_a_frame_turns_about_the_axis_wherever_that_lies():
    points = nodes(X, UPPER)
    swirl = points[:, 1] * np.exp(-(points[:, 1] ** 2) / 2)
    mesh = plane(X, UPPER + 3, velocity=np.c_[1 + 0 * swirl, 0 * swirl, swirl - 0.5 * points[:, 1]])
    result = solved(mesh, axis_offset=3, frame_rotation=(0.5, 0, 0))
    assert error(result["pressure"], -np.exp(-(points[:, 1] ** 2)) / 2) < 0.01


def test_the_halves_disagreement_is_reported():
    mesh, _ = sampled(hill, X, X, noise=0.01)
    figures = solved(mesh).field_data
    assert 0 < figures["hhd_velocity_asymmetry"][0] < 0.02
    assert 0 < figures["hhd_pressure_asymmetry"][0] < 0.03
    mesh["velocity"][:, 0] *= 1 + 0.3 * np.tanh(mesh.points[:, 1])
    with pytest.warns(vtkhhd.ResultWarning, match="two halves of the plane disagree"):
        vtkhhd.pressure(mesh, **ROUND)


@pytest.mark.parametrize(
    ("flow", "options", "words"),
    [
        (hill, {"axisymmetric": None}, "vanishes under the axisymmetric form.*along x at y = 0"),
        (hill, {"axis_offset": -0.3}, "axis seems misplaced.*axis_offset=0"),
        (pipe, {"axis_offset": 0.4, "nu": 0.05}, "mirror image about y = 0,"),
        (cells, {}, "conserves mass in its plane"),
    ],
)
def test_the_wrong_geometry_is_named(flow, options, words):
    mesh, _ = sampled(flow, X, X if flow is pipe else UPPER, noise=0.005)
    with pytest.warns(vtkhhd.ResultWarning, match=words):
        vtkhhd.pressure(mesh, **{**ROUND, **options})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"axis_offset": -30}, "outside the data's reach"),
        ({"axisymmetric": "z"}, "must hold the axis"),
        ({"axisymmetric": None, "axis_offset": 1}, "applies only with"),
        ({"boundary": "free-space"}, "no axisymmetric form"),
        ({"frame_rotation": 1}, "turns about its axis"),
        ({"frame_rotation": (1, 0, 0), "frame_centre": (0, 1)}, "turns about its axis"),
    ],
)
def test_bad_axes_are_refused(options, words):
    with pytest.raises(vtkhhd.OptionError, match=words):
        solved(sampled(hill, X, UPPER)[0], **options)


def test_a_volume_needs_no_axis():
    with pytest.raises(vtkhhd.OptionError, match="fills a volume"):
        solved(image(X[::5], 3, velocity=beltrami(nodes(*[X[::5]] * 3))[0]))
