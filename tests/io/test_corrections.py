"""The options that say which vectors are good, which component is which, and which files are one instant."""

from itertools import permutations

import numpy as np
import pytest
import pyvista as pv

import vtkhhd
from vtkhhd._cli import main
from vtkhhd._io.datasets.attributes import get_texts

PAIRS = {"uu": (0, 0), "vv": (1, 1), "ww": (2, 2), "uv": (0, 1), "vw": (1, 2), "uw": (0, 2)}


def statistics(samples):
    """A grid with the statistics of samples[time, point, component], in every form in which files hold them."""
    grid = pv.ImageData(dimensions=(3, 2, 2))
    stress = np.einsum("tni,tnj->nij", *[samples - samples.mean(axis=0)] * 2) / len(samples)
    grid["velocity"], grid["acceleration"], grid["velocity_std"] = samples[0], samples[1], samples.std(axis=0)
    grid["UPrime2Mean"] = np.column_stack([stress[:, i, j] for i, j in PAIRS.values()])
    grid["reynolds_stress"] = stress.reshape(-1, 9)
    for name, (i, j) in PAIRS.items():
        grid[name] = stress[:, i, j]
    for axis in range(3):
        grid["V" + "xyz"[axis]] = samples[2, :, axis]
    return grid


@pytest.mark.parametrize("order", permutations(range(3)))
def test_components_undo_any_mixing_of_the_samples(order, tmp_path):
    random = np.random.default_rng(order)
    true, signs = random.normal(size=(5, 12, 3)), random.choice([-1, 1], 3)
    stored = np.empty_like(true)
    stored[..., list(order)] = true * signs
    statistics(stored).save(tmp_path / "a.vti")
    components = ",".join("-" * int(sign < 0) + "uvw"[index] for sign, index in zip(signs, order, strict=True))
    assert not main(["convert", str(tmp_path / "a.vti"), "--components", components, "-o", str(tmp_path / "b.vti")])
    found, expected = pv.read(tmp_path / "b.vti"), statistics(true)
    for name in expected.point_data:
        np.testing.assert_allclose(found[name], expected[name], atol=1e-14, err_msg=name)


def test_components_of_a_plane_table_and_with_negate_v(save, load):
    path = save("x y u v uu vv uv\n" + "".join(f"{i % 2} {i // 2} 1 2 3 4 5\n" for i in range(4)))
    grid = load(path, components="v, u", negate_v=True)
    assert [*grid["velocity"][0], grid["uu"][0], grid["vv"][0], grid["uv"][0]] == [2, -1, 0, 4, 3, -5]
    grid = load(path, components="u,w,v")
    assert [*grid["velocity"][0], grid["ww"][0], grid["uw"][0]] == [1, 0, 2, 4, 5]
    assert "vv" not in grid.point_data


@pytest.mark.parametrize("text", ["u", "u,u", "x,y", "u,v,w,u", "--u,v", "u;v"])
def test_impossible_components_are_refused(text):
    with pytest.raises(vtkhhd.OptionError, match="--components takes"):
        vtkhhd.read("absent.csv", components=text)


def test_a_mesh_in_memory_is_corrected_and_left_as_it_was():
    grid = pv.ImageData(dimensions=(12, 12, 1), spacing=(0.1, 0.1, 1))
    x, y, z = grid.points.T
    grid["flow"] = stored = np.c_[-y - 1, x + 1, z] * (np.arange(144) != 50)[:, None]
    result = vtkhhd.correct(grid, velocity="flow", components="v,u", valid="nonzero")
    assert np.isnan(result["flow"]).any(axis=1).nonzero()[0].tolist() == [50]
    assert np.nanmax(np.abs(result["flow"] - np.c_[x + 1, -y - 1, z])) == 0
    np.testing.assert_array_equal(grid["flow"], stored)


@pytest.mark.parametrize("suffix", [".vti", ".vtp", ".vtk", ".vtm", ".csv", ".dat", ".pvd", ".npz"])
@pytest.mark.parametrize("valid", ["nonzero", "good=1,2"])
def test_valid_works_for_every_kind_of_file(suffix, valid, tmp_path):
    grid, path = pv.ImageData(dimensions=(3, 3, 1)), tmp_path / f"a{suffix}"
    grid["good"] = np.array([1, 1, 2, 0, 1, 1, 1, 1, 1])
    grid["velocity"] = np.outer(grid["good"], [0, 1, 0])
    if suffix == ".npz":
        np.savez(path, points=grid.points, velocity=grid["velocity"], good=grid["good"])
    else:
        vtkhhd.write(grid, path)
    data = vtkhhd.read(path, valid=valid)
    data = data[0] if suffix in (".vtm", ".pvd") else data
    assert np.isnan(data["velocity"]).any(axis=1).nonzero()[0].tolist() == [3]
    with pytest.raises(vtkhhd.InputError, match="absent"):
        vtkhhd.info(path, valid="absent=1")


def test_nonzero_adds_to_a_formats_own_flags(sample, save, load):
    sample.u[0] = sample.v[0] = 0
    assert np.isnan(load(save(sample.tsi()), valid="nonzero")["velocity"][:, 0]).sum() == 2


def camera(x, z=0.0, gain=1.0, y=range(4)):
    rows = (f"{i},{j},{z},{gain * (i + 1)},{-gain * j}\n" for j in y for i in x)
    return "x [mm],y [mm],z [mm],u [m/s],v [m/s]\n" + "".join(rows)


def test_cameras_on_one_lattice_join_to_a_grid(save, load):
    left, right = save(camera(range(5)), "cam1.csv"), save(camera(range(4, 9), gain=3), "cam2.csv")
    (warning,) = get_texts(load([left, right])[0], "read_warnings")
    assert "different places" in warning and "--join" in warning
    for paths in ([left, right], left.parent):
        grid = load(paths, join=True)
        assert grid.dimensions == (9, 4, 1) and not get_texts(grid, "read_warnings")
        assert grid["velocity"][:9, 0].tolist() == [1, 2, 3, 4, 10, 18, 21, 24, 27]
    assert load([left, right], join=True, bounds=(0, 0.002, 0, 1)).dimensions == (3, 4, 1)


def test_cameras_on_different_lattices_join_to_their_points(save, load):
    parts = [save(camera(range(5)), "left.csv"), save(camera(np.arange(3.3, 8), y=np.arange(0.4, 4)), "right.csv")]
    cloud = load(parts, join=True)
    assert cloud.n_points == 40
    np.testing.assert_allclose(cloud["velocity"][:, 0], cloud.points[:, 0] * 1000 + 1)


def test_planes_join_to_a_volume_and_need_their_z(save, load):
    planes = [save(camera(range(5), z), f"plane{index}.csv") for index, z in enumerate((0, 20, 40))]
    assert "--join" in get_texts(load(planes)[0], "read_warnings")[0]
    assert load(planes, join=True).dimensions == (5, 4, 3)
    frames = [save(camera(range(5)), f"frame{index}.csv") for index in range(3)]
    assert not get_texts(load(frames)[0], "read_warnings")
    with pytest.raises(vtkhhd.FileError, match="same positions"):
        load(frames, join=True)


def test_a_folder_for_each_camera_joins_frame_by_frame(save, load, tmp_path):
    for frame in range(1, 4):
        save(camera(range(4), gain=frame), f"a/{frame}.csv")
        last = save(camera(range(4, 8), gain=frame), f"b/{frame}.csv")
    series = load([tmp_path / "a", tmp_path / "b"], join=True, dt=0.5)
    assert series.times == [0, 0.5, 1]
    assert series[2]["velocity"][:8, 0].tolist() == [3 * i for i in range(1, 9)]
    last.unlink()
    with pytest.raises(vtkhhd.FileError, match="same frames"):
        load([tmp_path / "a", tmp_path / "b"], join=True)


def test_joined_tracks_keep_their_own_numbers(save, load):
    parts = [save(f"track,frame,x,y\n0,0,{x},0\n0,1,{x},1\n", f"{x}.csv") for x in (0, 5)]
    tracks = load(parts, join=True)
    assert tracks.n_lines == 2 and tracks["track_id"].tolist() == [0, 0, 1, 1]
