import pickle
import subprocess
import sys

import numpy as np
import pytest
import pyvista as pv

from vtkhhd._errors import FileError, InputError, OptionError
from vtkhhd._io import ReadOptions, describe, write_collection, write_data
from vtkhhd._io.datasets.series import frames_of
from vtkhhd._io.datasets.units import apply_interval, require_physical_units


def test_options_load_neither_vtk_nor_numpy():
    code = "import sys, vtkhhd._io; sys.exit(bool({'numpy', 'vtkmodules'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    "option",
    [
        {"dt": 0},
        {"scale": float("nan")},
        {"bounds": (1, 0, 0, 1)},
        {"time_range": (1,)},
        {"format": "x"},
        {"encoding": "x"},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(OptionError, match="--" + next(iter(option)).replace("_", "-")):
        ReadOptions(**option)


def test_pixels_need_a_scale_and_use_the_pulse_delay_not_dt(sample, save, load, tmp_path):
    path = save(sample.tsi("pixel", "pixel"))
    sample.check(load(path, dt=5), 1)
    with pytest.raises(InputError, match="--scale"):
        require_physical_units(load(path, dt=5))
    sample.check(load(path, scale=1e-4, dt=5), 1e-4, 1e-4 / 2e-3)
    sample.check(load(path, scale=1e-4, pulse_delay=0.5), 1e-4, 1e-4 / 0.5)
    assert require_physical_units(load(path, scale=1e-4)) == []
    for name in ("converted.vti", "converted.csv", "converted.dat"):
        write_data(load(path), tmp_path / name)
        with pytest.raises(InputError, match="--scale"):
            require_physical_units(load(tmp_path / name))
        sample.check(load(tmp_path / name, scale=1e-4, pulse_delay=0.5), 1e-4, 1e-4 / 0.5)


@pytest.mark.parametrize(
    ("header", "given", "asked", "answer", "speed"),
    [
        ("x[mm] y[mm] u v", {}, "--velocity-unit", {"velocity_unit": "cm s-1"}, 1e-2),
        (
            "x[px] y[px] u[px/frame] v[px/frame]",
            {"scale": 1e-3, "dt": 9},
            "--pulse-delay",
            {"pulse_delay": 0.1},
            1e-2,
        ),
        ("# x y u v", {"scale": 1e-3}, "--velocity-unit", {"velocity_unit": "px/s"}, 1e-3),
    ],
)
def test_a_velocity_unit_in_doubt_blocks_pressure(header, given, asked, answer, speed, sample, save, load):
    path = save(f"{header}\n{sample.rows()}")
    with pytest.raises(InputError, match=asked):
        require_physical_units(load(path, **given))
    settled = load(path, **given, **answer)
    sample.check(settled, speed=speed, rejected=False)
    assert require_physical_units(settled) == []


def test_calibrated_data_is_not_scaled_twice(sample, save, load):
    with pytest.raises(FileError, match="already calibrated"):
        load(save(sample.tsi()), scale=1e-4)


def test_unstated_units_are_an_assumption_that_is_told():
    assert "metres and seconds are assumed" in require_physical_units(pv.Sphere())[0]


def test_the_interval_applies_once_and_to_a_copy(save, load):
    tracks = load(save("track frame x y u[m/frame] v[m/frame] ax ay\n0 4 0 0 1 0 1 0\n0 5 1 0 1 0 1 0\n"))
    with pytest.raises(InputError, match="--dt"):
        require_physical_units(tracks)
    timed = pv.wrap(apply_interval(apply_interval(tracks, 0.5), 0.5))
    assert (timed["time"][1], timed["velocity"][0, 0], timed["acceleration"][0, 0]) == (0.5, 2, 4)
    assert (tracks["velocity"][0, 0], tracks["velocity_unit"][0]) == (1, "m/frame")


@pytest.mark.parametrize(
    ("names", "times", "note"),
    [
        (["a8.T0.vec", "a9.T0.vec", "a10.T0.vec", "a12.T0.vec"], [0, 1, 2, 4], "Missing frames: 11."),
        (["r2_0_1.txt", "r2_2_3.txt", "r2_4_5.txt"], [0, 1, 2], "steps of 2"),
        (["t0.25.dat", "t0.5.dat", "t0.75.dat", "t1.dat"], [0, 1, 2, 3], "steps of"),
        (["0.9/u.dat", "1/u.dat", "1.1/u.dat"], [0, 1, 2], ""),
    ],
)
def test_series_sort_by_frame_number(names, times, note, sample, save, load):
    paths = [save(sample.tsi(zone="SOLUTIONTIME=0, "), name) for name in names]
    assert load(paths).times is None
    series = load(paths[::-1], dt=1)
    assert series.times == times
    assert [frame.files[0] for frame in frames_of(series)] == list(map(str, paths))
    last = pv.wrap(pickle.loads(pickle.dumps(frames_of(series)[-1])).load())
    assert last["TimeValue"][0] == times[-1]
    assert note in " ".join(last["read_notes"])


def test_a_series_is_lazy_and_names_its_damaged_frame(sample, save, load, tmp_path):
    for number in range(4):
        text = sample.tsi(zone=f"SOLUTIONTIME={number / 2}, ")
        save(text[:-40] if number == 2 else text, f"run [1]/f{number}.vec")
    save("Notes on the run", "run [1]/readme.txt")
    for given in (tmp_path / "run [1]", str(tmp_path / "run [1]" / "*.vec")):
        series = load(given, time_range=(0.5, 9))
        assert series.times == [0.5, 1, 1.5]
        sample.check(series[2])
        with pytest.raises(FileError, match=r"f2\.vec"):
            series[1]


def test_two_recordings_are_not_mixed(sample, save, load, tmp_path):
    paths = [save(sample.tsi(), f"f{number}.{side}.vec") for number in (1, 2) for side in "LR"]
    for given in (paths, tmp_path):
        with pytest.raises(FileError, match="pattern"):
            load(given)


def test_a_time_column_gives_a_series_and_repeats_without_one_are_refused(sample, save, load):
    body = "".join(sample.rows(np.full(12, time)) for time in (20, 10))
    assert load(save("x y u v time[ms]\n" + body)).times == [0.01, 0.02]
    with pytest.raises(FileError, match="--columns time="):
        load(save("x y u v T\n" + body))


def test_collections_and_stated_times(sample, save, load, tmp_path):
    grid, times = load(save(sample.tsi())), [0.1, 0.2, 0.3, 0.5]
    for suffix in (".vtk", ".vti"):
        paths = [tmp_path / f"é & <{index}>{suffix}" for index in range(4)]
        for time, path in zip(times, paths, strict=True):
            grid.field_data["TimeValue"] = [time]
            write_data(grid, path)
        assert load(paths).times == times
    write_collection(tmp_path / "all.pvd", zip(times, paths, strict=True))
    assert pv.get_reader(tmp_path / "all.pvd").time_values == times
    assert load(tmp_path / "all.pvd", dt=2).times == [0, 2, 4, 8]
    assert "missing frames: 3" in describe(load(tmp_path / "all.pvd"))
    listing = f'{{"file-series-version": "1.0", "files": [{{"name": "{paths[0].name}", "time": 3}}]}}'
    sample.check(load(save(listing, "a.vti.series"))[0])
    paths[1].unlink()
    with pytest.raises(FileError, match="does not exist"):
        load(tmp_path / "all.pvd")


def test_tables_state_their_times_and_an_earlier_result_is_not_the_input(sample, save, load, tmp_path):
    for number in range(3):
        rows = sample.rows(np.full(12, number + 0.5), delimiter=";").replace(".", ",")
        save("x;y;u;v;t [ms]\n" + rows, f"f{number}.csv")
    write_data(pv.Sphere(), tmp_path / "result.vtp")
    write_collection(tmp_path / "result.pvd", [(9, tmp_path / "result.vtp")])
    assert load(tmp_path).times == pytest.approx([0.5e-3, 1.5e-3, 2.5e-3])


def test_times_that_look_like_frame_numbers_are_pointed_out(sample, save, load):
    paths = [save(sample.tsi(zone=f"SOLUTIONTIME={number}, "), f"f{number}.vec") for number in range(3)]
    assert "whole seconds" in describe(load(paths))
    assert "whole seconds" not in describe(load(paths, dt=1))
