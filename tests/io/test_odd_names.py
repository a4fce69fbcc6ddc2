"""Names of files and arrays that are not plain text."""

import csv
import os
import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import pyvista as pv

import vtkhhd

LATIN_1 = os.fsdecode(b"caf\xe9") if sys.platform == "linux" else "café"


def grid(*names):
    image = pv.ImageData(dimensions=(3, 3, 1))
    image["velocity"] = image.points + 1
    for name in names:
        image[name] = np.arange(9.0)
    return image


@pytest.mark.parametrize("suffix", [".vti", ".vtu", ".vtk", ".vtm", ".pvd", ".csv", ".dat"])
def test_a_latin_1_name_as_output_and_input(suffix, tmp_path):
    (tmp_path / LATIN_1).mkdir()
    vtkhhd.write(grid(), path := tmp_path / LATIN_1 / f"{LATIN_1}{suffix}")
    back = vtkhhd.read(path)
    np.testing.assert_array_equal((back[0] if suffix in (".vtm", ".pvd") else back)["velocity"], grid()["velocity"])
    if suffix == ".pvd":
        assert (path.parent / ElementTree.parse(path).find("*/DataSet").get("file")).is_file()


def test_a_pvd_in_latin_1_and_a_note_that_names_such_a_file(tmp_path):
    for name in ("a1", "a2", LATIN_1):
        vtkhhd.write(grid(), tmp_path / f"{name}.vti")
    assert "left out: café.vti" in vtkhhd.info(tmp_path)
    listing = (
        b'<VTKFile type="Collection"><Collection><DataSet timestep="0" file="caf\xe9.vti"/></Collection></VTKFile>'
    )
    (tmp_path / "list.pvd").write_bytes(listing)
    assert vtkhhd.read(tmp_path / "list.pvd")[0].n_points == 9


def test_an_array_named_in_latin_1(save, tmp_path):
    grid("NAME").save(tmp_path / "a.vtk", binary=False)
    assert "µ" in vtkhhd.read(save((tmp_path / "a.vtk").read_bytes().replace(b"NAME", b"\xb5"))).point_data


@pytest.mark.parametrize("suffix", [".vti", ".vtm", ".vtk", ".csv", ".dat"])
def test_control_characters_in_names_read_back(suffix, tmp_path):
    data = grid("a\x01b\x1b")
    data.GetPointData().GetArray("velocity").SetComponentName(0, "<\x02>")
    vtkhhd.write(pv.MultiBlock({"block\x03": data}) if suffix == ".vtm" else data, tmp_path / f"a{suffix}")
    back = vtkhhd.read(tmp_path / f"a{suffix}")
    back = back[0] if suffix == ".vtm" else back
    assert back["a\x01b\x1b" if suffix == ".vtk" else "a_b_"].tolist() == list(range(9))


def test_no_spreadsheet_finds_a_formula_among_the_names(tmp_path):
    vtkhhd.write(grid("=1+1", "\t=2+2", "a;=3+3", "b\t@SUM(A1)", 'c;"+4', "d, -5", " \r=6"), tmp_path / "a.csv")
    header = (tmp_path / "a.csv").read_text().partition("\n")[0]
    for delimiter in ",;\t":
        cells = [*next(csv.reader([header], delimiter=delimiter)), *header.split(delimiter)]
        assert not any(re.match(r'[\s"]*[=+@-]', cell) for cell in cells)
    assert len(vtkhhd.read(tmp_path / "a.csv").point_data) == 8
