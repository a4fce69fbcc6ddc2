import numpy as np
import pytest
from exact_flows import beltrami, cells, cloud, error, image, in_space, nodes, noisy, orbits, rng, series, vortex

import vtkhhd

pytestmark = pytest.mark.filterwarnings("error::vtkhhd.ResultWarning", "error::RuntimeWarning")
AXIS = np.linspace(0, 3, 31)
POINTS = nodes(AXIS, AXIS)
STEADY = {"rho": 2, "nu": 0.1, "model": "steady"}


def rolls(points):
    """Steady convection with nu = 0.1: the velocity, the upward buoyancy that drives it, and p / rho."""
    velocity, pressure = cells(points)
    x, y = points.T
    return velocity, -0.4 * np.cos(x) * np.sin(y), pressure + 0.2 * np.cos(x) * np.cos(y)


def upward(values):
    return values[:, None] * [0, 1]


@pytest.mark.parametrize("scattered", [False, True])
@pytest.mark.parametrize("model", ["steady", "frozen", "unsteady", "mean"])
def test_buoyancy_drives_convection_rolls(model, scattered):
    points = rng().uniform(0, 3, (1000, 2)) if scattered else POINTS
    velocity, buoyancy, pressure = rolls(points)
    zero = np.zeros(len(points))
    data = cloud(points, velocity=velocity, lift=upward(buoyancy), uu=zero, vv=zero, uv=zero)
    options = {"frozen": {"convection": (0, 0)}, "unsteady": {"time": 1}}.get(model, {}) | STEADY | {"model": model}
    data = series([data] * 3, [0, 1, 2]) if model == "unsteady" else data
    assert error(vtkhhd.pressure(data, body_force="lift", **options)["pressure"], 2 * pressure) < 1e-3


def test_a_temperature_with_gaps_and_the_hydrostatic_pressure():
    velocity, buoyancy, pressure = rolls(POINTS)
    temperature = np.where(rng().random(len(POINTS)) < 0.3, np.nan, 293 + buoyancy / (1e6 * 2e-4))
    options = {"temperature": "T", "expansion": 2e-4, "reference_temperature": 293, "gravity": (0, -1e6), **STEADY}
    data = image(AXIS, velocity=velocity, T=temperature)
    assert error(vtkhhd.pressure(data, hydrostatic=False, **options)["pressure"], 2 * pressure) < 1e-3
    whole = vtkhhd.pressure(data, **options)
    assert error(whole["pressure"] + 2e6 * POINTS[:, 1], 2 * pressure) < 1e-3
    assert whole["pressure_gradient"][:, 1] == pytest.approx(-2e6, abs=3)


def test_a_prescribed_pressure_holds_the_hydrostatic_part():
    velocity, pressure = cells(POINTS)
    pressure = pressure - 9.81 * POINTS[:, 1]
    data = image(AXIS, velocity=velocity, wall=np.where(POINTS[:, 0] == 0, pressure, np.nan))
    options = {"rho": 1, "nu": 0, "model": "steady", "method": "ppe4", "boundary_pressure": "wall"}
    assert vtkhhd.pressure(data, gravity=(0, -9.81), **options)["pressure"] == pytest.approx(pressure, abs=0.01)


def test_tracks_on_a_turntable():
    """The frame's own rotation, added to the vortex, is a vortex too: dp/dr = (v + 0.7 r)^2 / r."""
    tracks = orbits(rng().uniform(-2, 2, (900, 2)), 0.05 * np.arange(-2, 3)).translate((5, 1, 0))
    result = vtkhhd.pressure(tracks, rho=1, nu=0, time=0, frame_rotation=0.7, frame_centre=(5, 1))
    squares = ((result.points - [5, 1, 0]) ** 2).sum(1)
    assert error(result["pressure"], -np.exp(-squares) / 2 - 1.4 * np.exp(-squares / 2) + 0.49 * squares / 2) < 2e-3


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_stream_across_a_tilted_axis(dimension):
    points = in_space(rng().uniform(0, 1, (600, dimension))) + np.array([0, 0, 2])
    stream, rotation, centre = np.array([1, -2, 0.5]), np.array([0.3, 0.5, -0.4]), np.array([1, 2, -1])
    data = cloud(points, velocity=np.tile(stream, (600, 1)))
    result = vtkhhd.pressure(data, frame_rotation=rotation, frame_centre=centre, **STEADY)
    pressure = -2 * points @ np.cross(rotation, stream) + (np.cross(rotation, points - centre) ** 2).sum(1) / 2
    assert error(result["pressure"], 2 * pressure) < 1e-5


def test_a_force_in_a_volume():
    """It makes up for the viscous decay of a Beltrami flow, and adds a gradient."""
    points = rng().uniform(0, 2, (1500, 3))
    velocity, pressure = beltrami(points)
    data = cloud(points, velocity=velocity, push=0.1 * velocity + points)
    assert (
        error(vtkhhd.pressure(data, body_force="push", **STEADY)["pressure"], 2 * pressure + (points**2).sum(1)) < 2e-3
    )


@pytest.mark.parametrize("scattered", [False, True])
def test_the_mean_of_snapshots_takes_the_mean_force(scattered):
    frames = []
    for seed in range(24):
        points = rng(seed).uniform(0, 3, (450, 2)) if scattered else nodes(AXIS[::2], AXIS[::2])
        velocity, buoyancy, _ = rolls(points)
        frames.append(cloud(points, velocity=velocity, lift=upward(buoyancy * 2 * (seed % 2))))
    result = vtkhhd.pressure(series(frames), rho=1, nu=0.1, model="mean", body_force="lift", gravity=(0.1, 0))
    points = result.points[:, :2]
    assert error(result["pressure"], rolls(points)[2] + 0.1 * points[:, 0]) < (0.03 if scattered else 1e-3)


def test_the_error_bar_holds_the_noise_of_the_force():
    velocity, buoyancy, pressure = rolls(POINTS)
    real, stated = [], []
    for seed in range(6):
        data = image(AXIS, velocity=velocity, lift=noisy(upward(buoyancy), 0.1, seed))
        result = vtkhhd.pressure(data, body_force="lift", uncertainty=True, **STEADY)
        real.append(np.var(result["pressure"] - 2 * pressure))
        stated.append(np.mean(result["pressure_std"] ** 2))
    assert np.sqrt(np.mean(stated) / np.mean(real)) == pytest.approx(1, abs=0.3)


def test_doubtful_forces_are_warned_of():
    half = np.where(POINTS[:, 0] < 1.5, 20.0, np.nan)
    data = image(AXIS, velocity=vortex(POINTS)[0], T=np.full(len(POINTS), 20.0), half=half)
    warm = {"gravity": (0, -9.81), "expansion": 3e-3}
    for options, words in (
        ({"temperature": "T", "reference_temperature": 293, **warm}, "too much for Boussinesq"),
        ({"temperature": "half", **warm}, "missing in 3. % of the fluid"),
        ({"frame_rotation": (1, 0, 0)}, "needs the velocity across the plane"),
    ):
        with pytest.warns(vtkhhd.ResultWarning, match=words):
            vtkhhd.pressure(data, rho=1, nu=0, model="steady", **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"body_force": "T"}, "no vector array 'T'"),
        ({"body_force": "void"}, "at only 0 of 961 points"),
        ({"temperature": "T"}, "needs gravity= and expansion="),
        ({"frame_centre": (0, 0)}, "needs frame_rotation="),
        ({"frame_rotation": (1, 2)}, "takes 1 or 3 numbers"),
    ],
)
def test_bad_forces_are_refused(options, words):
    data = image(AXIS, velocity=cells(POINTS)[0], T=POINTS[:, 0], void=POINTS * np.nan)
    with pytest.raises(vtkhhd.HHDError, match=words):
        vtkhhd.pressure(data, **STEADY, **options)
