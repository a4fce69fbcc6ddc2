import numpy as np
import pytest
from exact_flows import cells, cloud, error, image, nodes, noisy, orbits, rng, series, vortex
from scipy.ndimage import uniform_filter

import vtkhhd

AXIS = np.linspace(0.3, 4.3, 48)
GRID = nodes(AXIS, AXIS)
SCATTERED = rng().uniform(0.3, 4.3, (2000, 2))
STEADY = {"rho": 1, "nu": 0, "model": "steady"}


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
@pytest.mark.parametrize("points", [GRID, SCATTERED])
@pytest.mark.parametrize("share", [0.001, 0.08])
def test_spurious_vectors_are_marked_and_left_out(points, share):
    velocity, pressure = cells(points)
    velocity, spurious = noisy(velocity, 0.005), rng(5).permutation(len(points)) < share * len(points)
    velocity[spurious] += rng(6).choice([-1, 1], (spurious.sum(), 2)) * rng(7).uniform(0.3, 2, (spurious.sum(), 2))
    data = cloud(points, velocity=velocity)
    result = vtkhhd.pressure(data, **STEADY)
    assert result["outlier"][spurious].all()
    assert result["outlier"][~spurious].sum() <= 3
    assert error(result["pressure"], pressure) < 0.005
    assert error(vtkhhd.pressure(data, **STEADY, robust=False)["pressure"], pressure) > 0.006


def test_a_cluster_of_spurious_vectors():
    velocity, pressure = cells(GRID)
    cluster = abs(GRID - GRID[1000]).max(1) < 0.1
    result = vtkhhd.pressure(image(AXIS, velocity=noisy(velocity, 0.005) + cluster[:, None]), **STEADY)
    assert np.array_equal(result["outlier"], cluster)
    assert error(result["pressure"], pressure) < 0.005


def test_a_shear_layer_two_cells_thick_is_kept():
    velocity = np.c_[np.tanh((GRID[:, 1] - 2.31) / 0.085), np.zeros(len(GRID))]
    result = vtkhhd.correct(image(AXIS, velocity=noisy(velocity, 0.005)))
    assert not result["outlier"].any()
    assert abs(result["velocity_corrected"][:, :2] - velocity).max() < 0.15


def test_ghost_tracks():
    starts = rng().uniform(-3, 3, (2500, 2))
    tracks = orbits(starts, np.arange(-2, 3) * 0.1, position_noise=1e-5)
    ghosts = tracks["track_id"] < 75
    tracks.points[ghosts, :2] += (
        rng(1).uniform(0.5, 1, (75, 2))[tracks["track_id"][ghosts]] * tracks["time"][ghosts, None]
    )
    result = vtkhhd.pressure(tracks, rho=1, nu=0, time=0)
    assert result["outlier"][:75].all()
    assert error(result["pressure"], vortex(starts)[1]) < 0.005


@pytest.mark.parametrize(("sides", "gain"), [(False, 4), (True, 0.7)])
def test_stated_uncertainties_weight_the_fit(sides, gain):
    velocity, pressure = cells(SCATTERED)
    deviations = np.where(SCATTERED[:, 0] > 2.3 if sides else rng(1).random(len(SCATTERED)) < 0.5, 0.05, 0.002)
    velocity = noisy(velocity, deviations[:, None])
    weighted = vtkhhd.pressure(cloud(SCATTERED, velocity=velocity, velocity_std=deviations), **STEADY)
    plain = vtkhhd.pressure(cloud(SCATTERED, velocity=velocity), **STEADY, robust=False)
    assert error(weighted["pressure"], pressure) < error(plain["pressure"], pressure) / gain


def through_windows(seed, window):
    """Each vector is the mean of the cells, and of white noise, over its window."""
    noise = window * uniform_filter(rng(seed).standard_normal((48, 48, 2)), (window, window, 1), mode="wrap")
    damping = np.sinc(window * (AXIS[1] - AXIS[0]) / (2 * np.pi)) ** 2
    return image(AXIS, velocity=damping * cells(GRID)[0] + 0.01 * noise.reshape(-1, 2))


STARTS = rng().uniform(-3, 3, (1500, 2))
TRIALS = {
    "cloud": lambda seed: (cloud(SCATTERED, velocity=noisy(cells(SCATTERED)[0], 0.01, seed)), STEADY),
    "overlap of 50 %": lambda seed: (through_windows(seed, 2), STEADY),
    "overlap of 75 %": lambda seed: (through_windows(seed, 4), STEADY),
    "series": lambda seed: (
        series([image(AXIS, velocity=noisy(cells(GRID)[0], 0.01, 3 * seed + i)) for i in range(3)]),
        {"rho": 1, "nu": 0, "dt": 0.1, "time": 0.1},
    ),
    "tracks": lambda seed: (jittered(seed), {"rho": 1, "nu": 0, "time": 0}),
}


def jittered(seed):
    tracks = orbits(STARTS, np.arange(-2, 3) * 0.1)
    tracks.points[:, :2] = noisy(tracks.points[:, :2], 3e-4, seed)
    return tracks


@pytest.mark.parametrize("name", TRIALS)
def test_error_bars_match_the_whole_error(name):
    results = [vtkhhd.pressure(data, uncertainty=True, **options) for data, options in map(TRIALS[name], range(8))]
    truth = {"cloud": cells(SCATTERED), "tracks": vortex(STARTS)}.get(name, cells(GRID))[1]
    whole = np.sqrt(np.mean([np.var(result["pressure"] - truth) for result in results]))
    stated = np.sqrt(np.mean([result["pressure_std"] ** 2 for result in results]))
    assert 1 / 1.45 < stated / whole < 1.45


def test_error_bars_follow_the_given_noise_and_the_reference_and_leave_the_pressure_alone():
    data = image(AXIS, velocity=noisy(cells(GRID)[0], 0.01))
    low, high = (vtkhhd.pressure(data, **STEADY, uncertainty=True, noise=noise) for noise in (0.01, 0.012))
    assert np.median(high["pressure_std"] / low["pressure_std"]) == pytest.approx(1.2, abs=0.03)
    assert np.allclose(low["pressure"], vtkhhd.pressure(data, **STEADY)["pressure"], atol=1e-9)
    tied = vtkhhd.pressure(data, **STEADY, uncertainty=True, reference_point=GRID[1000])["pressure_std"]
    assert tied[1000] < 0.3 * np.median(tied)
