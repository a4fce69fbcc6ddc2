"""NumPy, xarray and pandas, in and out, against the exact pressure of drifting vortices."""

import numpy as np
import pandas
import pytest
import xarray
from run.recordings import DT, true_pressure, velocity

import vtkhhd

FLUID = {"rho": 2, "nu": 0}
X, Y, T = np.linspace(0, 2.5, 18), np.linspace(0, 2, 15), DT * np.arange(3)


def exact(x, y, t):
    x, y, t = np.broadcast_arrays(x, y, t)
    u, v, _ = velocity(np.c_[x.ravel(), y.ravel()], t.ravel()).T
    return u.reshape(x.shape), v.reshape(x.shape), (np.cos(2 * (x - t)) + np.cos(2 * y)) / 2


def assert_close(pressure, truth):
    assert np.std(np.asarray(pressure) - np.asarray(truth)) < 0.02 * np.std(np.asarray(truth))


def assert_true(result, time=DT):
    assert_close(result["pressure"], true_pressure(result.points, time))


def paths(count=400):
    """(t, particle, axis)."""
    steps = [np.c_[np.random.default_rng(0).uniform(0, 2, (count, 2)), np.zeros(count)]]
    for time in T[:-1]:
        steps.append(steps[-1] + DT * velocity(steps[-1] + DT / 2 * velocity(steps[-1], time), time + DT / 2))
    return np.array(steps)


def grid_layouts():
    u, v, _ = exact(X, Y[:, None], T[:, None, None])
    x, y = np.meshgrid(X, Y)
    square = exact(X[:15], Y[:, None], T[:, None, None])
    return {
        "axes": {"x": X, "y": Y, "t": T, "u": u, "v": v},
        "square": {"x": X[:15], "y": Y, "t": T, "u": square[0], "v": square[1]},
        "meshgrid": {"x": x, "y": y, "t": T, "u": u, "v": v, "mask": x < -1},
        "reversed order": {"x": X, "y": Y, "t": T, "u": u.T, "v": v.T},
        "falling y": {"x": X, "y": Y[::-1], "t": T, "u": u[:, ::-1], "v": v[:, ::-1]},
        "interval": {"x": X, "y": Y, "dt": DT, "u": u, "v": v},
        "vectors": {"x": X, "y": Y, "t": T, "velocity": np.stack([u, v], -1)},
        "pixels": {"x": X * 100, "y": Y * 100, "t": T, "u": u / 10, "v": v / 10, "scale": 0.01, "pulse_delay": 1e-3},
        "rows": {
            "x": np.tile(x.ravel(), 3),
            "y": np.tile(y.ravel(), 3),
            "t": T.repeat(x.size),
            "u": u.ravel(),
            "v": v.ravel(),
        },
        "masked": {
            "x": X,
            "y": Y,
            "t": T,
            "u": np.ma.masked_equal(np.where((x == X[5]) & (y == Y[5]), 7, u), 7),
            "v": v,
        },
    }


@pytest.mark.parametrize("layout", grid_layouts())
def test_a_series_of_grids(layout):
    series = vtkhhd.from_arrays(**grid_layouts()[layout])
    assert series.times == pytest.approx(T)
    assert series[0].IsA("vtkImageData")
    assert_true(series.hhd.pressure(**FLUID, time=DT))


def test_a_volume_keeps_its_axes_and_further_arrays():
    z, y, x = np.meshgrid(T, Y, X, indexing="ij")
    grid = vtkhhd.from_arrays(x=X, y=Y, z=T, u=x, v=y, w=z, heat=x * y, push=np.stack([z, y, x], -1))
    np.testing.assert_allclose(grid["velocity"], grid.points, atol=1e-12)
    np.testing.assert_allclose(grid["push"], grid.points[:, ::-1], atol=1e-12)
    np.testing.assert_allclose(grid["heat"], grid.points[:, 0] * grid.points[:, 1], atol=1e-12)
    np.testing.assert_allclose(grid.hhd.to_xarray().heat, x * y)


def test_tracks_as_a_matrix_or_as_rows():
    x, y, _ = np.moveaxis(paths(), -1, 0)
    names = np.array([f"p{number}" for number in range(400)])
    for tracks in (
        vtkhhd.from_arrays(x=x, y=y, t=T, track_id=np.arange(400)),
        vtkhhd.from_arrays(x=x.ravel(), y=y.ravel(), t=T.repeat(400), track_id=np.tile(names, 3)),
        vtkhhd.from_arrays(x=x, y=y, frame=np.arange(3), dt=DT, track_id=np.arange(400)),
    ):
        assert tracks.n_lines == 400
        assert_true(tracks.hhd.pressure(**FLUID, time=DT))


def test_positions_alone_are_an_outline():
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    assert vtkhhd.from_arrays(x=np.cos(angle), y=np.sin(angle)).compute_cell_sizes()["Length"].sum() == pytest.approx(
        2 * np.pi, rel=1e-3
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"y": None}, "two of x="),
        ({"v": np.zeros((15, 18))[:4]}, r"v= has shape \(4, 18\)"),
        ({"x": X[:7]}, r"x has shape \(7,\)"),
        ({"t": np.arange(7.0)}, r"time has shape \(7,\)"),
        ({"t": [0, 1, 1]}, "value of its own"),
        ({"v": None}, "second velocity component"),
        ({"u": None, "v": None}, "needs the velocity"),
        ({"u": [[1, 2], [3]]}, "differ in length"),
        ({"lenght_unit": "mm"}, "lenght_unit= must be an array"),
        ({"rho": 998}, "rho= has shape"),
    ],
)
def test_arrays_that_do_not_fit_are_refused(change, cause):
    with pytest.raises(vtkhhd.HHDError, match=cause):
        vtkhhd.from_arrays(**grid_layouts()["axes"] | change)


@pytest.fixture
def pivpy():
    """In pixels, with y falling, a bad vector, and the vorticity in w."""
    y, dimensions = Y[::-1], ("y", "x", "t")
    u, v, truth = exact(X[:, None], y[:, None, None], T)
    good = np.ones_like(u)
    u[4, 5], good[4, 5] = 50, -1
    arrays = {name: (dimensions, values / 10, {"units": "pix"}) for name, values in (("u", u), ("v", v))}
    arrays |= {"chc": (dimensions, good), "w": (dimensions, 9 * truth, {"standard_name": "vorticity"})}
    axes = {"x": ("x", 100 * X, {"units": "pix"}), "y": ("y", 100 * y, {"units": "pix"})}
    return xarray.Dataset(arrays, axes | {"t": ("t", [7, 8, 9], {"units": "frame"})}, {"delta_t": 2000.0}), truth


def test_a_pivpy_dataset_comes_back_with_its_pressure(pivpy):
    piv, truth = pivpy
    before = piv.copy(deep=True)
    with pytest.raises(vtkhhd.HHDError, match=r"dt=.*scale=.*pulse_delay="):
        vtkhhd.pressure(piv, **FLUID)
    series = vtkhhd.pressure(piv, **FLUID, scale=0.01, pulse_delay=1e-3, dt=DT)
    both = series.hhd.to_xarray(like=piv)
    assert (both.pressure.dims, both.pressure.units, both.velocity_corrected_x.units) == (piv.u.dims, "Pa", "m/s")
    assert_close(both.pressure[..., 1], truth[..., 1])
    assert np.isnan(series[1]["velocity"][:, 0]).sum() == 1
    assert not np.nan_to_num(series[1]["velocity"][:, 2]).any()
    xarray.testing.assert_identical(piv, before)
    xarray.testing.assert_equal(both[list(piv)], piv)
    assert vtkhhd.to_xarray(series[1], like=piv).pressure.dims == ("y", "x")
    with pytest.raises(vtkhhd.InputError, match="2 frames"):
        vtkhhd.to_xarray(series[1:], like=piv)


def test_dimensions_go_by_name_and_dates_become_seconds(tmp_path):
    u, v, _ = exact(X[:15], Y[:, None], T[:, None, None])
    dates = np.datetime64("2024-05-01") + np.arange(3) * np.timedelta64(50, "ms")
    arrays = {"u": (("x", "y", "time"), u.T), "v": (("time", "y", "x"), v)}
    piv = xarray.Dataset(arrays, {"x": X[:15], "y": Y, "time": dates}).isel(time=[2, 0, 1])
    series = vtkhhd.pressure(piv, **FLUID, output=tmp_path / "p.pvd")
    assert_true(series[1])
    plain, alike = series.hhd.to_xarray(), series.hhd.to_xarray(like=piv)
    np.testing.assert_allclose(plain.u, u)
    np.testing.assert_array_equal(alike.pressure.sortby("time").T, plain.pressure)
    np.testing.assert_allclose(vtkhhd.pressure(plain[["u", "v"]], **FLUID)[1]["pressure"], series[1]["pressure"])


def test_tracks_in_a_dataset():
    x, y, _ = np.moveaxis(paths(), -1, 0)
    tracks = xarray.Dataset(
        {"x": (("particle", "t"), x.T), "y": (("particle", "t"), y.T)}, {"t": T, "particle": np.arange(400)}
    )
    both = vtkhhd.pressure(tracks, **FLUID).hhd.to_xarray(like=tracks)
    assert_close(both.pressure[:, 1], exact(x[1], y[1], DT)[2])


def test_a_data_frame_of_tracks_gets_columns_in_its_own_rows():
    x, y, _ = 1000 * paths().reshape(-1, 3).T
    columns = {"x [mm]": x, "y [mm]": y, "frame": np.arange(3).repeat(400), "camera": "left"}
    table = pandas.DataFrame(columns | {"particle": [f"p{row % 400}" for row in range(1200)]})
    table = table.sample(frac=1, random_state=0).set_index("particle")
    result = vtkhhd.pressure(table, **FLUID, dt=DT, time=DT)
    both = vtkhhd.to_pandas(result, like=table)
    middle = both[both.frame == 1]
    assert_close(middle.pressure, exact(middle["x [mm]"] / 1000, middle["y [mm]"] / 1000, DT)[2])
    assert both.pressure[both.frame != 1].isna().all()
    pandas.testing.assert_frame_equal(both[table.columns], table)
    np.testing.assert_array_equal(
        result.hhd.to_pandas()[["x", "pressure"]], np.c_[result.points[:, 0], result["pressure"]]
    )
    with pytest.raises(vtkhhd.InputError, match="not computed from"):
        vtkhhd.to_pandas(result, like=table[:-1])
    with pytest.raises(vtkhhd.InputError, match="on a new grid"):
        vtkhhd.to_pandas(vtkhhd.pressure(table, **FLUID, dt=DT, time=DT, on_grid=True), like=table)


def test_a_data_frame_of_grids_with_other_names_and_taps():
    table = vtkhhd.from_arrays(**grid_layouts()["axes"]).hhd.to_pandas().rename(columns={"u": "east", "v": "north"})
    taps = pandas.DataFrame({"x": [X[3]], "y": [Y[4]], "pressure": [100.0]})
    result = vtkhhd.pressure(table, **FLUID, columns="u=east,v=north", time=DT, taps=taps)
    assert_true(result)
    assert result.hhd.to_xarray().pressure[4, 3] == pytest.approx(100)


def test_forces_as_a_table():
    table = vtkhhd.to_pandas([{"time": 0.5, "force": [1.0, 2.0, 3.0], "moment": None}])
    assert (table.force_y[0], table.time[0], np.isnan(table.moment_z[0])) == (2, 0.5, True)


def test_a_series_prints_what_it_is(tmp_path):
    series = vtkhhd.from_arrays(**grid_layouts()["axes"])
    assert repr(series) == "<vtkhhd.Series of 3 frames, t = 0 to 0.1 s in steps of 0.05 s>"
    series.hhd.write(tmp_path / "a.pvd")
    assert repr(vtkhhd.read(tmp_path / "a")).endswith("from a_000000.vti to a_000002.vti>")
