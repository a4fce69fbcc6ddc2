"""The fit in time, on the cells as they drift through a grid."""

import tracemalloc

import numpy as np
import pytest
from exact_flows import cells, error, image, nodes, noisy, rng, series

import vtkhhd
from vtkhhd._io.datasets.series import Frame, Series

pytestmark = pytest.mark.filterwarnings("error::vtkhhd.ResultWarning", "error::RuntimeWarning")
AXIS = np.linspace(0, 5, 40)
GRID = nodes(AXIS, AXIS)
FLUID = {"rho": 1, "nu": 0}


def drifting(time):
    velocity, pressure = cells(GRID - [time, 0])
    return velocity + np.array([1, 0]), pressure


def recorded(times, noise=0.01):
    return [noisy(drifting(time)[0], noise, seed) for seed, time in enumerate(times)]


def solved(frames, times, index, **options):
    data = series([image(AXIS, velocity=frame) for frame in frames], list(times))
    result = vtkhhd.pressure(data, **FLUID, time=times[index], **options)
    return result, error(result["pressure"], drifting(times[index])[1])


def test_a_fast_camera_loses_little_against_a_slow_one():
    fast, slow = 0.01 * np.arange(41), 0.1 * np.arange(41)
    (result, learnt), (_, fixed) = (solved(recorded(fast), fast, 20, time_window=each) for each in (None, 3))
    assert result.field_data["hhd_time_window"] == 41
    assert learnt < min(fixed / 10, 3 * solved(recorded(slow), slow, 20)[1], 0.01)


def test_no_frame_of_a_smooth_series_is_left_with_a_short_window():
    results = vtkhhd.pressure([image(AXIS, velocity=each) for each in recorded(0.05 * np.arange(50))], **FLUID, dt=0.05)
    assert min(results[index].field_data["hhd_time_window"][0] for index in range(10, 40)) >= 19


def test_one_spurious_vector_is_not_taken_for_quick_motion():
    times = 0.02 * np.arange(9)
    frames = recorded(times)
    frames[4][820] += 1
    assert "hhd_warnings" not in solved(frames, times, 4, robust=False)[0].field_data


def test_frames_far_apart_get_a_higher_order():
    times = 0.5 * np.arange(9)
    learnt, fixed = (solved(recorded(times, 1e-3), times, 4, time_window=each)[1] for each in (None, 3))
    assert learnt < fixed / 10


@pytest.mark.parametrize("index", [0, 18])
def test_the_ends_of_a_series(index):
    times = 0.05 * np.arange(19)
    assert solved(recorded(times), times, index)[1] < solved(recorded(times), times, index, time_window=3)[1] / 2


def test_uneven_times_and_dropouts_that_change():
    times = np.cumsum(rng().uniform(0.03, 0.09, 19))
    frames = recorded(times)
    for seed, frame in enumerate(frames):
        frame[rng(seed).random(len(frame)) < 0.05] = np.nan
    assert solved(frames, times, 9)[1] < 0.015


def test_the_unit_of_time_does_not_matter():
    times = 0.05 * np.arange(9)
    frames = recorded(times)
    quick = series([image(AXIS, velocity=1e3 * frame) for frame in frames], list(7 + times / 1e3))
    pressure = vtkhhd.pressure(quick, **FLUID, time=7 + times[4] / 1e3)["pressure"]
    assert np.allclose(pressure / 1e6, solved(frames, times, 4)[0]["pressure"], atol=1e-5)


def test_a_frame_that_the_others_contradict_is_bridged():
    times = 0.05 * np.arange(19)
    frames = recorded(times)
    frames[10] = 0.5 * frames[10]
    with pytest.warns(vtkhhd.ResultWarning):
        assert solved(frames, times, 9)[1] < 0.015


def test_clusters_of_spurious_vectors_that_agree_with_each_other():
    times = 0.08 * np.arange(9)
    frames = recorded(times)
    discs = [np.linalg.norm(GRID - centre, axis=1) < 0.4 for centre in rng().uniform(1, 4, (9, 2))]
    for frame, disc, vector in zip(frames, discs, rng(1).uniform(-2, 0, (9, 2)), strict=True):
        frame[disc] = vector
    result, miss = solved(frames, times, 4)
    assert result["outlier"][discs[4]].all()
    assert result["outlier"][~discs[4]].mean() < 0.01
    assert miss < 0.015


def test_memory_does_not_grow_along_a_series():
    frames = [Frame(lambda i=i: image(AXIS, velocity=noisy(drifting(0.1 * i)[0], 0.01, i)), i, None) for i in range(15)]
    results, held = vtkhhd.pressure(Series(frames), **FLUID, dt=0.1, time_window=5), []
    tracemalloc.start()
    try:
        for _ in results:
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[11] - held[4] < 3 * GRID.nbytes
