"""MAT, NumPy, HDF5 and Excel files, whose arrays come in many shapes and nestings."""

import numpy as np
import pytest
from scipy.io import netcdf_file, savemat

import vtkhhd
from vtkhhd._io.datasets.attributes import get_number, get_texts


def flow(nx=5, ny=4, frame=0):
    x, y = np.meshgrid(0.1 * np.arange(nx), 0.2 * np.arange(ny))
    return {"x": x, "y": y, "u": 1 + x + 10 * y + frame, "v": 2 - y}


def check(data, frame=0, length=1.0):
    x, y, z = data.points.T / length
    np.testing.assert_allclose(data["velocity"], np.c_[1 + x + 10 * y + frame, 2 - y, z], atol=1e-12)


def cells(items):
    array = np.empty((1, len(items)), object)
    for index, item in enumerate(items):
        array[0, index] = item
    return array


def stacked(axis, nx, ny, count, axes=False):
    frames = [flow(nx, ny, frame) for frame in range(count)]
    places = {"x": frames[0]["x"][0], "y": frames[0]["y"][:, 0]} if axes else frames[0]
    return places | {name: np.stack([frame[name] for frame in frames], axis) for name in "uv"}


def struct_array(frames):
    return np.array([tuple(frame.values()) for frame in frames], [(name, object) for name in frames[0]])


MAT_SERIES = {
    "stack": stacked(2, 5, 4, 3),
    "cube": stacked(2, 3, 3, 3),
    "cube on axes": stacked(2, 3, 3, 3, axes=True),
    "frames first": stacked(0, 5, 4, 3, axes=True),
    "positions stacked too": {name: np.stack([flow(frame=i)[name] for i in range(3)], 2) for name in "xyuv"},
    "stack in a struct": {"run": {"piv": stacked(2, 5, 4, 3), "rate": 50}},
    "cells": {name: cells([flow(frame=i)[name] for i in range(3)]) for name in "xyuv"},
    "cells on shared positions": flow() | {name: cells([flow(frame=i)[name] for i in range(3)]) for name in "uv"},
    "array of structs": {"data": struct_array([flow(frame=i) for i in range(3)])},
    "cells of structs": {"Input": cells([{"dataset": flow(frame=i)} for i in range(3)])},
}


@pytest.mark.parametrize("content", MAT_SERIES.values(), ids=MAT_SERIES)
def test_matlab_series(content, load, tmp_path):
    savemat(tmp_path / "a.mat", content)
    series = load(tmp_path / "a.mat", dt=0.5)
    assert series.times == [0, 0.5, 1]
    check(series[2], 2)


def test_a_mask_of_one_instant_holds_for_a_stack_and_other_shapes_are_reported(load, tmp_path):
    savemat(tmp_path / "a.mat", stacked(2, 5, 4, 3) | {"mask": flow()["x"] == 0, "image": np.ones((9, 9))})
    frame = load(tmp_path / "a.mat")[1]
    assert frame["mask"].sum() == 4 and "left out: image" in vtkhhd.info(frame)


def test_pivmat_lists_x_first_even_on_a_square(load, tmp_path):
    square = flow(4, 4)
    field = {"x": square["x"][0], "y": square["y"][:, 0], "vx": square["u"].T, "vy": square["v"].T}
    savemat(tmp_path / "a.mat", {"v": field | {"unitx": "mm", "unity": "mm", "unitvx": "m/s", "unitvy": "m/s"}})
    check(load(tmp_path / "a.mat"), length=1e-3)


def test_matlab_version_4_and_structs_of_version_7_3(load, tmp_path):
    savemat(tmp_path / "old.mat", flow(), format="4")
    check(load(tmp_path / "old.mat"))
    with pytest.importorskip("h5py").File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, values in flow().items():
            file[f"field/{name}"] = values.T
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    check(load(tmp_path / "a.mat"))


@pytest.mark.parametrize("nested", [False, True])
def test_a_pivlab_session_with_y_upward_a_mean_and_its_windows(nested, load, tmp_path):
    x, y = np.meshgrid(16.0 * np.arange(1, 5), 16.0 * np.arange(1, 4))
    results = np.vstack([cells([values] * 3) for values in (x, y, 0 * x + 2, y / 16, 0 * x + 1)])
    session = {"resultslist": results, "ismean": [0, 0, 1], "size_of_the_image": [100, 200], "offset_x_true": 0.001}
    session |= {"calxy": 1e-3, "calu": 0.5, "calv": -0.5, "intarea": "64", "stepsize": "16", "pass2": 0}
    savemat(tmp_path / "a.mat", {"pivlab_data": session} if nested else session)
    series = load(tmp_path / "a.mat")
    assert len(series) == 2 and get_number(series[0], "window_spacings") == 4
    np.testing.assert_allclose(series[0].bounds[:4], [0.015, 0.063, 0.052, 0.084])
    np.testing.assert_allclose(series[0]["velocity"][0], [1, -1.5, 0])
    assert load(tmp_path / "a.mat", scale=1, pulse_delay=2)[0]["velocity"][0].tolist() == [1, 0.5, 0]
    savemat(tmp_path / "a.mat", session | {"pass2": 1, "pass2val": "32"})
    assert get_number(load(tmp_path / "a.mat")[0], "window_spacings") == 2


def test_a_vc7_states_its_window(sample, save, load):
    attribute = b"InterrogationWindowSize0=32"
    content = (
        sample.vc7()[:-8] + (6).to_bytes(4, "little") + len(attribute).to_bytes(4, "little") + attribute + bytes(8)
    )
    assert get_number(load(save(content)), "window_spacings") == 4
    assert get_number(load(save(sample.vc7())), "window_spacings") is None


ROWS = np.column_stack([values.ravel() for values in flow().values()])


@pytest.mark.parametrize("matrix", [ROWS, ROWS.T, ROWS.reshape(4, 5, 4), ROWS.T.reshape(4, 4, 5)])
@pytest.mark.parametrize("columns", ["x,y,u,v", "x=1,y=2,u=3,v=4"])
def test_a_matrix_is_a_table(matrix, columns, load, tmp_path):
    np.save(tmp_path / "a.npy", matrix)
    savemat(tmp_path / "a.mat", {"data": matrix, "rate": 5})
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        for axis, size in enumerate(matrix.shape):
            file.createDimension(f"d{axis}", size)
        file.createVariable("data", "d", tuple(file.dimensions))[:] = matrix
    for name in ("a.npy", "a.mat", "a.nc"):
        check(load(tmp_path / name, columns=columns))


def test_numpy_records_vectors_stacks_and_tracks(load, tmp_path):
    np.save(tmp_path / "a.npy", np.rec.fromarrays(ROWS.T, names="x,y,u,v"))
    check(load(tmp_path / "a.npy"))
    np.savez_compressed(tmp_path / "a.npz", points=ROWS[:, :2], velocity=ROWS[:, 2:], notes=np.array({}, object))
    check(data := load(tmp_path / "a.npz"))
    assert "left out: notes" in vtkhhd.info(data)
    np.savez(tmp_path / "a.npz", **stacked(0, 3, 3, 3, axes=True), t=[0, 0.1, 0.2])
    assert load(tmp_path / "a.npz").times == [0, 0.1, 0.2]
    check(load(tmp_path / "a.npz")[1], 1)
    np.savez(tmp_path / "a.npz", positions=ROWS[:, :2], track_id=np.arange(20) // 5, frame=np.arange(20) % 5)
    assert load(tmp_path / "a.npz").n_lines == 4


def test_hdf5_groups_are_frames_if_they_differ_only_in_a_number(load, tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["grid/x"], file["grid/y"] = flow()["x"], flow()["y"]
        for frame in (8, 9, 11):
            file[f"frame{frame}/u"], file[f"frame{frame}/v"] = flow(frame=frame)["u"], flow()["v"]
    series = load(tmp_path / "a.h5", dt=1)
    assert series.times == [0, 1, 3]
    check(series[2], 11)


def test_excel_sheets(load, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.title = "About"
    book.active.append(["Run of Monday"])
    for name, frame in (("t1", 0), ("t2", 1), ("mean", 5)):
        sheet = book.create_sheet(name)
        for row in (
            ["Wake; lengths in mm"],
            [],
            ["x", "y", "u (m/s)", "v (m/s)"],
            *(ROWS + np.array([0, 0, frame, 0])).tolist(),
        ):
            sheet.append([None, *row])
    book.save(tmp_path / "a.xlsx")
    series = load(tmp_path / "a.xlsx")
    assert len(series) == 2 and "left out: mean" in get_texts(series[0], "read_warnings")[0]
    check(series[1], 1, 1e-3)
