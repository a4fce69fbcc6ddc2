import sys

import numpy as np
import pytest
from scipy.io import netcdf_file, savemat

from vtkhhd._errors import FileError


def test_vc7(sample, save, load):
    grid = load(save(sample.vc7()))
    sample.check(grid)
    np.testing.assert_allclose([grid["TimeValue"][0], grid["pulse_delay"][0]], [1.5e-3, 40e-6])


def test_vc7_that_is_cut_or_claims_too_much(sample, save, load):
    for content in (sample.vc7()[:500], sample.vc7()[:760], sample.vc7(nx=2**31 - 1)):
        with pytest.raises(FileError, match="cut short"):
            load(save(content))


def test_compressed_vc7_names_the_package_that_it_needs(sample, save, load, monkeypatch):
    monkeypatch.setitem(sys.modules, "lvpyio", None)
    with pytest.raises(FileError, match="pip install lvpyio"):
        load(save(sample.vc7(packing=2)))


def test_compressed_vc7_through_lvpyio(sample, save, load, tmp_path):
    lvpyio = pytest.importorskip("lvpyio")
    lvpyio.write_buffer(lvpyio.read_buffer(str(save(sample.vc7(), "plain.vc7"))), str(tmp_path / "packed.vc7"))
    sample.check(load(tmp_path / "packed.vc7"))


def test_pivview_netcdf(sample, save, load, tmp_path):
    path = tmp_path / "piv.nc"
    with netcdf_file(path, "w") as file:
        for name, size in zip("dhwc", (1, 3, 4, 2), strict=True):
            file.createDimension(name, size)
        velocity = file.createVariable("velocity", "f", tuple("dhwc"))
        velocity[:] = np.c_[sample.u, sample.v].reshape(1, 3, 4, 2)[:, ::-1]
        velocity.units, velocity.coord_units = "m/s", "mm"
        velocity.coord_min, velocity.coord_max = np.array([0.25, 0.125, 0]), np.array([4.75, 5.125, 0])
        file.createVariable("piv_flags", "b", tuple("dhw"))[:] = sample.flags(65, 9).reshape(1, 3, 4)
    sample.check(load(path))
    with pytest.raises(FileError, match="cut short"):
        load(save(path.read_bytes()[:-60]))


def test_named_dimensions_decide_the_axes(load, tmp_path):
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        for name in "xyt":
            file.createDimension(name, 3)
            file.createVariable(name, "d", (name,))[:] = [0, 0.5, 1]
        for name, values in zip("uv", np.indices((3, 3, 3)) / 2, strict=False):
            file.createVariable(name, "d", tuple("xyt"))[:] = values
    series = load(tmp_path / "a.nc")
    assert series.times == [0, 0.5, 1]
    np.testing.assert_array_equal(series[1]["velocity"], series[1].points)


def pivlab_arrays(sample):
    arrays = {"x": sample.x, "y": sample.y, "u_original": 0 * sample.u, "v_original": 0 * sample.v}
    arrays |= {"u_filtered": sample.u, "v_filtered": sample.v, "typevector_filtered": sample.flags(1, 0)}
    return {name: values.reshape(3, 4) for name, values in arrays.items()}


def cells(*rows):
    array = np.empty((len(rows), len(rows[0])), object)
    for i, j in np.ndindex(array.shape):
        array[i, j] = rows[i][j]
    return array


def test_pivlab_mat_export_and_session(sample, load, tmp_path):
    path, arrays, empty = tmp_path / "a.mat", pivlab_arrays(sample), np.zeros((0, 0))
    savemat(path, arrays | {"units": "[m] respectively [m/s]", "u_smoothed": empty})
    sample.check(load(path), 1)
    assert load(path)["mask"].sum() == 1
    savemat(
        path,
        {name: cells([a], [a]) for name, a in arrays.items()} | {"units": "[px] respectively [px/frame]"},
    )
    sample.check(load(path, scale=0.01, pulse_delay=0.1)[1], 0.01, 0.1)
    rows = [arrays[name] for name in ("x", "y", "u_filtered", "v_filtered", "typevector_filtered")]
    savemat(path, {"resultslist": cells(*([row, row, empty, row] for row in rows))})
    session = load(path, dt=2)
    assert session.times == [0, 2, 6]
    sample.check(session[2], 1)


def test_mat_version_7_3(sample, load, tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, values in pivlab_arrays(sample).items():
            stored = file.create_dataset(f"#refs#/{name}", data=values.T)
            file.create_dataset(name, data=[[stored.ref, stored.ref]], dtype=h5py.ref_dtype)
        file.create_dataset("units", data=[[ord(c)] for c in "[m] [m/s]"]).attrs["MATLAB_class"] = np.bytes_("char")
    with open(tmp_path / "a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    second = load(tmp_path / "a.mat")[1]
    sample.check(second, 1)
    assert second["velocity_unit"][0] == "m/s"


@pytest.mark.parametrize("layout", ["UVMAT", "FluidImage", "DaVis HDF5"])
def test_hdf5_layouts(layout, sample, load, tmp_path):
    h5py = pytest.importorskip("h5py")
    x, y, u, v, good = sample.x, sample.y, sample.u, sample.v, ~sample.bad
    cube = {"U0": 0 * u, "V0": 0 * v, "U1": u, "V1": v, "ACTIVE_CHOICE": 0 * u + 1, "ENABLED": good * 1}
    arrays = {
        "UVMAT": {
            "Civ1_U": 0 * u,
            "Civ2_X": x,
            "Civ2_Y": y,
            "Civ2_U": u,
            "Civ2_V": v,
            "Civ2_FF": sample.bad * 1,
        },
        "FluidImage": {
            "piv0/deltaxs": u,
            "piv1/xs": x,
            "piv1/ys": y,
            "piv1/deltaxs": np.where(good, u, np.nan),
            "piv1/deltays": v,
        },
        "DaVis HDF5": {"x": x[:4], "y": y[::4]} | {name: a.reshape(1, 3, 4) for name, a in cube.items()},
    }[layout]
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file.update(arrays)
    grid = load(tmp_path / "a.nc")
    sample.check(grid, 1)
    assert grid["source_format"][0] == layout
