"""Every format, cut and damaged at seeded places: a clear refusal, or values that the whole file holds too."""

import os
import re
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from scipy.io import netcdf_file, savemat

import vtkhhd
from vtkhhd._io import FORMATS, ReadOptions, describe, open_data, write_data
from vtkhhd._io.datasets.attributes import get_arrays, get_texts
from vtkhhd._io.datasets.blocks import cell_centres, point_positions
from vtkhhd._io.datasets.series import Series, frames_of
from vtkhhd._io.datasets.units import leaves
from vtkhhd._io.detection import format_of
from vtkhhd._io.source import Source

EXPORTS = Path(__file__).with_name("exports")
TRIALS = int(os.environ.get("VTKHHD_DAMAGE_TRIALS", "2"))  # of each kind of damage to each file
COUNTS = (b"-5", b"0", b"1", b"7", b"99999", b"4000000000", b"9" * 25, b"1e300", b"nan", b"x")


def grid():
    image = pv.ImageData(dimensions=(4, 3, 2), spacing=(0.125, 0.25, 0.5))
    image["velocity"] = np.random.default_rng(0).uniform(1, 2, (24, 3))
    image["p"] = np.linspace(3, 4, image.n_cells)
    return image


def vtk_files():
    kinds = {"vti": grid(), "vtr": grid().cast_to_rectilinear_grid(), "vts": grid().cast_to_structured_grid()}
    kinds |= {"vtu": grid().cast_to_unstructured_grid(), "vtp": grid().extract_surface(algorithm=None)}
    for suffix, data in kinds.items():
        yield f"raw.{suffix}", lambda path, data=data: write_data(data, path)
        yield f"ascii.{suffix}", lambda path, data=data: data.save(path, binary=False)
        yield f"zlib.{suffix}", lambda path, data=data: data.save(path)
        yield f"ascii_{suffix}.vtk", lambda path, data=data: data.save(path, binary=False)
        yield f"binary_{suffix}.vtk", lambda path, data=data: data.save(path)


def arrays():
    return dict(zip("xyzuvw", np.c_[grid().points, grid()["velocity"]].T, strict=True))


def netcdf(path):
    with netcdf_file(path, "w") as file:
        file.createDimension("n", 24)
        for name, values in arrays().items():
            file.createVariable(name, "d", ("n",))[:] = values


def hdf5(path):
    with pytest.importorskip("h5py").File(path, "w") as file:
        file.update(arrays())


def workbook(path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [list(arrays()), *zip(*arrays().values(), strict=True)]:
        book.active.append(row)
    book.save(path)


def gmsh(path):
    pv.save_meshio(path, grid().cast_to_unstructured_grid().triangulate(), file_format="gmsh22")


def export(name, lines=None):
    content = (EXPORTS / name).read_bytes()
    return lambda path: path.write_bytes(b"".join(content.splitlines(keepends=True)[:lines]))


def text(content):
    return lambda path: path.write_text(content)


def surface(**options):
    return lambda path: pv.Box().triangulate().compute_normals().save(path, **options)


WRITERS = dict(vtk_files()) | {
    "a.vtm": lambda path: write_data(pv.MultiBlock([grid(), grid()]), path),
    "a.pvd": lambda path: vtkhhd.write(grid(), path),
    "a.csv": lambda path: write_data(grid(), path),
    "mesh.dat": lambda path: write_data(grid().cast_to_unstructured_grid().triangulate(), path),
    "ascii.stl": surface(binary=False),
    "binary.stl": surface(),
    "ascii.ply": surface(binary=False),
    "binary.ply": surface(),
    "a.obj": surface(),
    "a.msh": gmsh,
    "a.mat": lambda path: savemat(path, {"field": arrays()}),
    "zlib.mat": lambda path: savemat(path, arrays(), do_compression=True),
    "a.nc": netcdf,
    "a.h5": hdf5,
    "a.npz": lambda path: np.savez(path, **arrays()),
    "a.npy": lambda path: np.save(path, np.rec.fromarrays(list(arrays().values()), names=list(arrays()))),
    "a.xlsx": workbook,
    "zones.dat": export("tecplot_static_zone.dat"),
    "tracks.csv": export("tracks_one_blank_time.csv"),
    "openlpt.txt": export("openlpt_one_line.txt"),
    "myptv": export("myptv_planar_trajectories", 30),
    "pivlab.txt": export("pivlab_14_columns.txt", 38),
    "ptv_is.1": text("3\n" + "".join(f"-1 -2 {i}.25 1.{i}5 2.125\n" for i in range(3))),
    "a.raw": text(
        "# U POINT_DATA 3\n# x y z U_x U_y U_z\n" + "".join(f"{i}.5 {i * i} 0 1.25 2.5 3.75\n" for i in range(3))
    ),
    "outline.dat": text("A wing\n1.0 0.0\n0.5 0.125\n0.0 0.0\n0.5 -0.125\n"),
}


def cut(content, random):
    return content[: random.integers(1, len(content))]


def cut_near_the_end(content, random):
    return content[: -random.integers(1, min(60, len(content)))]


def overwrite(content, random):
    start = random.integers(min(len(content), random.choice([300, len(content)])))
    return content[:start] + random.bytes(size := int(random.choice([1, 4]))) + content[start + size :]


def remove_a_stretch(content, random):
    start = random.integers(len(content))
    return content[:start] + content[start + random.integers(1, 40) :]


def change_a_number(content, random):
    numbers = list(re.finditer(rb"(?<![\w.])\d+(?![\w.])", content)) or [re.match(b"", content)]
    number = numbers[random.integers(min(len(numbers), random.choice([25, len(numbers)])))]
    return content[: number.start()] + COUNTS[random.integers(len(COUNTS))] + content[number.end() :]


DAMAGES = (cut, cut_near_the_end, overwrite, remove_a_stretch, change_a_number)


def values_in(path):
    """The numbers that the file gives, after going over its cells as a computation would; and what was said."""
    data = open_data(path)
    values, said = [np.zeros(1)], []
    for dataset in [frame.load() for frame in frames_of(data)] if isinstance(data, Series) else [data]:
        said += [describe(dataset), *get_texts(dataset, "read_notes")]
        for leaf in leaves(dataset):
            arrays = get_arrays(leaf.GetPointData()) | get_arrays(leaf.GetCellData())
            values += [point_positions(leaf).ravel(), *(array.ravel() for array in arrays.values())]
            with np.errstate(all="ignore"):
                cell_centres(leaf)
    values = np.concatenate(values)
    return values[np.isfinite(values)], " ".join(said)


def try_damage(path, content, whole, damage, seed):
    path.write_bytes(damage(content, np.random.default_rng([seed, len(content)])))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore" if damage not in (cut, cut_near_the_end) else "error")
            values, said = values_in(path)
    except vtkhhd.HHDError:
        return
    if damage in (cut, cut_near_the_end):  # other damage may turn one valid number into another
        invented = np.unique(values[~np.isclose(values[:, None], whole, rtol=1e-9, atol=0).any(axis=1)])
        assert len(invented) <= ("if the file was cut there" in said), (damage.__name__, seed, invented)


def check(path):
    content, whole = path.read_bytes(), np.unique(values_in(path)[0])
    for damage in DAMAGES:
        for seed in range(TRIALS):
            try_damage(path, content, whole, damage, seed)


@pytest.mark.parametrize("name", WRITERS)
def test_damaged_files(name, tmp_path):
    WRITERS[name](tmp_path / name)
    check(tmp_path / name)


def test_damaged_grids_of_piv_programs(text_format, save):
    check(save(text_format[0]))


def test_a_damaged_vc7(sample, save):
    check(save(sample.vc7()))


@pytest.mark.skipif(sys.platform != "linux", reason="only there are files first read in a child process")
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("binary_vts.vtk", b"p 1 6", b"p 1 -5"),
        ("ascii.ply", b"vertex_indices", b"0ex_indices"),
        ("a.obj", b"f 1//1", b"f 99999//1"),
        ("a.vtm", b'index="0"', b'index="-5"'),
        ("a.mat", b"\x09\0\0\0\xc0", b"\0\0\0\0\xc0"),
    ],
)
def test_damage_that_crashes_a_library_is_an_error(name, old, new, tmp_path):
    WRITERS[name](path := tmp_path / name)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    with pytest.raises(vtkhhd.FileError):
        values_in(path)


def test_no_format_is_spared(sample, save, tmp_path):
    paths = [
        save(sample.vc7(), "vc7"),
        *(save(text, f"{i}.txt") for i, (text, _) in enumerate(sample.texts().values())),
    ]
    for name, write in WRITERS.items():
        write(tmp_path / name)
    found = {format_of(Source(path, ReadOptions())) for path in [*paths, *(tmp_path / name for name in WRITERS)]}
    assert found == set(FORMATS)
