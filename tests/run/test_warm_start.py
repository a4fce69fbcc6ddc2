"""A series of sparse particles starts each frame from the last, with one result however it is gone through."""

import gc
from functools import cache

import numpy as np
import pytest
import pyvista
from exact_flows import cloud, error, rng
from run.recordings import DT, FLAGS, FLUID, assert_same, rewritten, run, tracks, true_pressure, velocity, write_times

import vtkhhd
from vtkhhd._methods.coupled.fields import BlockFit
from vtkhhd._methods.coupled.regression import BlockRegression
from vtkhhd._numerics.progress import listening
from vtkhhd._run.job import Job
from vtkhhd._run.series.outcomes import Done
from vtkhhd._run.series.report import Report

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
OPTIONS = {**FLUID, "threads": 1}


@cache
def particles(index, strength=1.0):
    """Other ones in every frame, in several blocks, with about seven to a wavelength."""
    generator = rng(index)
    points = generator.uniform(0, 20, (500, 2))
    noise = 2e-3 * generator.standard_normal((2, 500, 2))
    speeds, forces = velocity(points, index * DT)[:, :2], np.sin(2 * (points - [index * DT, 0])) / 2
    return cloud(points, velocity=strength * speeds + noise[0], acceleration=strength**2 * forces + noise[1])


FRAMES = [particles(index) for index in range(6)]


def started(results):
    return [int(each.field_data["hhd_warm_start"][0]) for each in results]


def counted(monkeypatch, owner, name):
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments[1:2]) or method(*arguments))
    return calls


@pytest.fixture(scope="module")
def in_order():
    return list(vtkhhd.pressure(FRAMES, **OPTIONS))


@pytest.fixture
def clouds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [tmp_path / f"cloud_{index}.vtp" for index in range(len(FRAMES))]
    for frame, name in zip(FRAMES, names, strict=True):
        frame.save(name)
    return names


def test_it_takes_fewer_solves_for_the_true_pressure(monkeypatch):
    solves, series = counted(monkeypatch, BlockRegression, "_solve"), vtkhhd.pressure(FRAMES, **OPTIONS)
    assert started([series[0]]) == [0]
    solves.clear()
    result, count = series[1], len(solves)
    alone = vtkhhd.pressure(FRAMES, **OPTIONS, time=DT)
    assert started([result, alone]) == [1, 0] and "started from the last" in str(result.field_data["hhd_summary"])
    assert count < 0.9 * (len(solves) - count)
    truth = true_pressure(result.points, DT)
    assert error(result["pressure"], truth) < min(0.03, 1.15 * error(alone["pressure"], truth))


def test_the_order_of_asking_does_not_matter(in_order):
    assert started(in_order) == [0, 1, 1, 1, 0, 1]
    series = vtkhhd.pressure(FRAMES, **OPTIONS)
    for index in (5, 2, 1):
        np.testing.assert_array_equal(series[index]["pressure"], in_order[index]["pressure"])


def test_an_abort_while_catching_up_is_obeyed_and_leaves_no_trace(in_order, monkeypatch):
    solved, series, aborts = counted(monkeypatch, Job, "_measure"), vtkhhd.pressure(FRAMES, **OPTIONS), [1]

    def abort_once(_):
        if solved[-1:] == [(0,)] and aborts and aborts.pop():
            raise vtkhhd.HHDError("Aborted.")

    with listening(abort_once), pytest.raises(vtkhhd.HHDError, match="Aborted"):
        series[1]
    np.testing.assert_array_equal(series[1]["pressure"], in_order[1]["pressure"])


def test_workers_give_the_same_bits(in_order, clouds, capsys):
    assert run("pressure", *clouds, *FLAGS, "-o", "p.pvd", "--workers", 2) == 0
    assert_same("p.pvd", {index: each["pressure"] for index, each in enumerate(in_order)})
    assert "Estimator: coupled; 4 started from the last frame" in "".join(capsys.readouterr())


def test_the_option_makes_an_instant_and_a_series_agree(in_order):
    asked = vtkhhd.pressure(FRAMES, **OPTIONS, time=DT, warm_start=True)
    np.testing.assert_array_equal(asked["pressure"], in_order[1]["pressure"])
    apart = vtkhhd.pressure(FRAMES, **OPTIONS, warm_start="off")[1]
    np.testing.assert_array_equal(apart["pressure"], vtkhhd.pressure(FRAMES, **OPTIONS, time=DT)["pressure"])


def test_a_lost_frame_costs_no_other_and_resume_redoes_its_heirs(in_order, clouds):
    options, whole = {**OPTIONS, "time_window": 2, "output": "p.pvd"}, clouds[0].read_bytes()
    clouds[0].write_bytes(whole[:900])
    with pytest.raises(vtkhhd.IncompleteError) as caught:
        vtkhhd.pressure(clouds, **options)
    assert list(caught.value.failures) == [0]
    assert started(caught.value.result) == [0, 1, 1, 0, 1]
    before = write_times("p.pvd")
    clouds[0].write_bytes(whole)
    vtkhhd.pressure(clouds, **options, resume=True)
    assert rewritten("p.pvd", before) == [0, 1, 2, 3]
    assert_same("p.pvd", {index: each["pressure"] for index, each in enumerate(in_order)})


@pytest.mark.parametrize("strength", [0.0, 100.0])
def test_a_very_different_last_frame_does_no_harm(strength):
    result = vtkhhd.pressure([particles(0, strength), FRAMES[1]], **OPTIONS, estimator="coupled")[1]
    assert started([result]) == [1]
    assert error(result["pressure"], true_pressure(result.points, DT)) < 0.03


def test_a_frame_in_a_volume_hands_nothing_to_one_in_a_plane():
    volume = pyvista.PolyData(FRAMES[0].points[:100] + rng().uniform(0, 10, (100, 1)) * [0, 0, 1])
    volume.point_data.update({name: FRAMES[0][name][:100] for name in ("velocity", "acceleration")})
    assert started(vtkhhd.pressure([volume, FRAMES[1]], **OPTIONS, estimator="coupled")) == [0, 0]


def test_a_frames_fits_are_freed_without_the_garbage_collector():
    series = vtkhhd.pressure(FRAMES, **OPTIONS)
    gc.collect()
    gc.disable()
    try:
        assert started([series[0]]) == [0]
        assert not [each for each in gc.get_objects() if issubclass(type(each), BlockFit)]
    finally:
        gc.enable()


def test_particles_that_the_patches_take_need_no_earlier_frame(monkeypatch):
    solved = counted(monkeypatch, Job, "_measure")
    assert vtkhhd.pressure(tracks(5), **OPTIONS)[3].field_data["hhd_coupled"] == 0
    assert solved == [(3,)]


def test_the_summary_says_when_a_series_mixes_the_estimators():
    frames = {i: Done(i, {"points": 9, "points_used": 9, "coupled": i % 2}, [], [], None) for i in range(5)}
    assert "Estimator: coupled in 2 of the frames and patches in the rest" in Report(5, frames).summary()
