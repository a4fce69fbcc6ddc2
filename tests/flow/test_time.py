import numpy as np
import pytest
import pyvista as pv
from exact_flows import cloud, error, image, nodes, orbits, rng, series, vortex

import vtkhhd

pytestmark = pytest.mark.filterwarnings("error::vtkhhd.ResultWarning", "error::RuntimeWarning")
STARTS = rng().uniform(-3, 3, (2000, 2))
PRESSURE = vortex(STARTS)[1]
AXIS = np.linspace(-4, 4, 50)


def track_error(tracks, time=0, **options):
    result = vtkhhd.pressure(tracks, rho=1, nu=0, time=time, **options)
    return error(result["pressure"], PRESSURE[result["track_id"]])


def even(count, step=0.1):
    return (np.arange(count) - count // 2) * step


def test_three_positions_converge_at_second_order_in_the_interval():
    coarse, fine = (track_error(orbits(STARTS, even(3, step))) for step in (0.4, 0.2))
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.1)


def test_longer_tracks_average_the_noise():
    short, long = (track_error(orbits(STARTS, even(count), position_noise=3e-4)) for count in (3, 11))
    assert long < min(0.015, short / 4)


@pytest.mark.parametrize("time", [-0.3, 0.3])
def test_the_first_and_last_frames(time):
    assert track_error(orbits(STARTS, even(7)), time) < 1e-3


def test_whichever_of_positions_and_velocities_is_cleaner_is_trusted():
    assert track_error(orbits(STARTS, even(3), velocity_noise=0.05)) < 2e-3
    assert track_error(orbits(STARTS, even(3), position_noise=2e-3, velocity_noise=0)) < 0.01


def test_uneven_and_unshared_times():
    assert track_error(orbits(STARTS, np.array([-0.25, -0.1, 0, 0.07, 0.3]))) < 1e-3
    assert track_error(orbits(STARTS, even(7)[:, None] + rng(1).uniform(-0.04, 0.04, (7, len(STARTS))))) < 1e-3


def test_tracks_of_every_length_down_to_one_sample():
    first, frames = rng(1).integers(0, 6, len(STARTS)), np.arange(11)[:, None]
    kept = (frames >= first) & (frames <= rng(2).integers(5, 11, len(STARTS)))
    assert track_error(orbits(STARTS, even(11), position_noise=1e-5, kept=kept)) < 3e-3


def test_polylines_shuffled_points_and_linked_clouds_agree():
    tracks = orbits(STARTS, even(5), position_noise=1e-4)
    expected = vtkhhd.pressure(tracks, rho=1, nu=0, time=0)["pressure"]
    lines = pv.PolyData(tracks.points, lines=np.c_[np.full(2000, 5), np.arange(10000).reshape(5, -1).T].ravel())
    assert np.allclose(vtkhhd.pressure(lines, rho=1, nu=0, dt=0.1, time=0.2)["pressure"], expected, atol=1e-6)
    order = rng().permutation(10000)
    shuffled = cloud(tracks.points[order], time=tracks["time"][order], track_id=tracks["track_id"][order])
    assert np.allclose(vtkhhd.pressure(shuffled, rho=1, nu=0, time=0)["pressure"], expected, atol=1e-6)
    clouds = series([cloud(points, track_id=np.arange(2000)) for points in tracks.points.reshape(5, -1, 3)])
    assert np.allclose(vtkhhd.pressure(clouds, rho=1, nu=0, dt=0.1, time=0.2)["pressure"], expected, atol=1e-6)


def test_a_supplied_acceleration_needs_no_model():
    acceleration = -STARTS * np.exp(-(STARTS**2).sum(1))[:, None]
    result = vtkhhd.pressure(cloud(STARTS, velocity=vortex(STARTS)[0], acceleration=acceleration), rho=2, nu=0)
    assert error(result["pressure"], 2 * PRESSURE) < 1e-3


def accelerating(points, time):
    """The vortex in a stream whose speed is 1 + time."""
    velocity, pressure = vortex(points - [time + time**2 / 2, 0])
    return velocity + np.array([1 + time, 0]), pressure - points[:, 0]


def test_every_frame_of_an_uneven_series_in_any_order():
    times, points = [0, 0.02, 0.05, 0.07, 0.11], nodes(AXIS, AXIS)
    results = vtkhhd.pressure(
        series([image(AXIS, velocity=accelerating(points, t)[0]) for t in times], times), rho=1, nu=0
    )
    assert results.times == times
    forwards = [result["pressure"] for result in results]
    for index in (4, 1, 3, 0, 2):
        assert error(forwards[index], accelerating(points, times[index])[1]) < 3e-4
        assert np.array_equal(results[index]["pressure"], forwards[index])


def test_a_series_of_unlinked_clouds():
    points = [rng(seed).uniform(-3, 3, (2500, 2)) for seed in range(3)]
    frames = series([cloud(x, velocity=accelerating(x, 0.05 * i)[0]) for i, x in enumerate(points)])
    result = vtkhhd.pressure(frames, rho=1, nu=0, dt=0.05, time=0.05)
    assert error(result["pressure"], accelerating(points[1], 0.05)[1]) < 1e-3
    together = cloud(np.concatenate(points), time=np.repeat([0, 0.05, 0.1], 2500))
    together["velocity"] = np.concatenate([frame["velocity"] for frame in frames])
    for data, options in ((together, {}), (list(frames), {"dt": 0.05})):
        assert np.allclose(vtkhhd.pressure(data, rho=1, nu=0, time=0.05, **options)["pressure"], result["pressure"])


def test_polylines_give_the_order_of_their_samples():
    tracks, order = orbits(STARTS, even(4)), rng().permutation(8000)
    lines = np.c_[np.full(2000, 4), np.argsort(order).reshape(4, -1).T]
    result = vtkhhd.pressure(pv.PolyData(tracks.points[order], lines=lines.ravel()), rho=1, nu=0, dt=0.1, time=0.2)
    assert error(result["pressure"], vortex(result.points[:, :2])[1]) < 1e-3
    assert np.allclose(result["velocity"][:, :2], vortex(result.points[:, :2])[0], atol=1e-3)
