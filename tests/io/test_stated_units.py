"""Units, ratios, stresses and uncertainties in names and comments, and the doubts that remain."""

import numpy as np
import pytest
import pyvista as pv

import vtkhhd
from vtkhhd._cli import main
from vtkhhd._io.datasets.attributes import get_texts
from vtkhhd._io.datasets.doubts import read_warnings


def table(header, more=""):
    """At the last node, the position is (1, 1) and the velocity (2, 3)."""
    return header + "\n" + "".join(f"{i % 2},{i // 2},2,3{more}\n" for i in range(4))


@pytest.mark.parametrize(
    ("header", "length", "speed"),
    [
        ("x/mm,y/mm,u/(mm/s),v/(mm s^-1)", 1e-3, 1e-3),
        ("X/MM,Y/MM,U [m/s],V [m/s]", 1e-3, 1),
        ("X [ cm ],Y [ cm ],Velocity u [ m s^-1 ],Velocity v [ m s^-1 ]", 1e-2, 1),
        ("Position[X] (mm),Position[Y] (mm),Mean of Velocity[i] (cm/s),Mean of Velocity[j] (cm/s)", 1e-3, 1e-2),
        ("X,Y,Velocity[i],Velocity[j]", 1, 1),
        ("x-coordinate,y-coordinate,mean-x-velocity,mean-y-velocity", 1, 1),
        ("# x, y in mm; u, v in cm/s\nx,y,u,v", 1e-3, 1e-2),
        ("% Units: mm, m/s\nx,y,u,v", 1e-3, 1),
        ("Positions are given in cm, velocities in mm/s\nx,y,u,v", 1e-2, 1e-3),
        ("# length unit: in\n# velocity unit: ft/s\nx,y,u,v", 0.0254, 0.3048),
        ("# lengths in mm\nx [cm],y [cm],u [m/s],v [m/s]", 1e-2, 1),
        ("# chord length = 100 mm, velocity 3 mm/s, x in the streamwise direction\nx,y,u,v", 1, 1),
        ('TITLE = "a"\nVARIABLES = x, y, u, v\nLengths in mm, velocity in m/s\nZONE I=2, J=2', 1e-3, 1),
    ],
)
def test_units_wherever_they_are_stated(header, length, speed, save, load):
    grid = load(save(table(header)))
    np.testing.assert_allclose(
        [*grid.points[-1, :2], *grid["velocity"][-1, :2]], [length, length, 2 * speed, 3 * speed]
    )
    assert not get_texts(grid, "read_warnings")


@pytest.mark.parametrize(
    ("title", "name", "value"),
    [
        ("Ruu [mm^2/s^2]", "uu", 4e-6),
        ("<u'v'> [(cm/s)²]", "uv", 4e-4),
        ("-u'v' (m2/s2)", "uv", -4),
        ("v'^2", "vv", 4e-6),
        ("uv-reynolds-stress", "uv", 4e-6),
        ("UPrime2Mean:4", "vw", 4e-6),
        ("uv [Pa]", "uv in Pa", 4),
        ("Uncertainty [m/s]", "velocity_std", 4),
        ("Uncertainty V", "velocity_std", 4e-3),
        ("uncertainty", "uncertainty", 4),
        ("Standard deviation Vx [m/s]", "Standard deviation Vx", 4),
        ("w/U", "w/U", 4),
    ],
)
def test_stresses_and_uncertainties_become_si(title, name, value, save, load):
    grid = load(save(table(f"x [m],y [m],u [mm/s],v [mm/s],{title}", ",4")))
    assert set(grid.point_data) == {"velocity", name}
    np.testing.assert_allclose(grid[name], value)


@pytest.mark.parametrize(
    "header",
    [
        "x/c,y/c,u/U_in,v/U_in,uv/U_in^2",
        "X/H [-],Y/H [-],U/Um,V/Um,uv/Um2",
        "x/h,y/h,u/U0,v/U0,u'v'/U0²",
        "x*,y*,u*,v*,uv*",
    ],
)
def test_ratios_are_read_with_a_warning_until_their_references_are_given(header, save, load, tmp_path):
    path = save(table(header, ",4"))
    grid = load(path)
    assert [*grid.points[-1], *grid["velocity"][-1], grid["uv"][-1]] == [1, 1, 0, 2, 3, 0, 4]
    assert "divided by" in get_texts(grid, "read_warnings")[0]
    assert "velocities are divided" in get_texts(load(path, scale=0.5), "read_warnings")[0]
    for suffix in (".vti", ".csv", ".dat"):
        vtkhhd.write(grid, tmp_path / f"a{suffix}")
        assert get_texts(load(tmp_path / f"a{suffix}"), "read_warnings")
    for each in (path, tmp_path / "a.vti"):
        grid = load(each, length_unit="150 mm", velocity_unit="10m/s")
        np.testing.assert_allclose(
            [*grid.points[-1], *grid["velocity"][-1], grid["uv"][-1]], [0.15, 0.15, 0, 20, 30, 0, 400]
        )
        assert not get_texts(grid, "read_warnings")


def test_a_measured_column_is_preferred_to_its_ratio(save, load):
    grid = load(
        save("x/D,y/D,x,y,u,v\n" + "".join(f"{i % 2 * 5},{i // 2 * 5},{i % 2},{i // 2},2,3\n" for i in range(4)))
    )
    assert grid.bounds[1] == 1 and grid["x/D"].max() == 5


def plane(width, speed):
    grid = pv.ImageData(dimensions=(11, 6, 1), spacing=(width / 10,) * 3)
    grid["velocity"] = np.tile([speed, 0.0, 0.0], (66, 1))
    return grid


@pytest.mark.parametrize(
    ("width", "speed", "alone", "in_water"),
    [
        (0.08, 0.3, None, None),
        (2.5, 40, None, None),
        (2 * np.pi, 1, None, None),
        (25, 1, None, "millimetres"),
        (33, 0.2, "millimetres", "millimetres"),
        (33, 15, "millimetres", "millimetres"),
        (123, 1, "millimetres", "millimetres"),
        (160, 3, "look like pixels", "look like pixels"),
    ],
)
def test_only_an_implausible_size_is_doubted(width, speed, alone, in_water):
    for real_fluid, doubt in ((False, alone), (True, in_water)):
        assert [doubt in text for text in read_warnings(plane(width, speed), real_fluid)] == [True] * bool(doubt)


def test_a_doubt_reaches_info_convert_and_the_result_and_can_be_answered(tmp_path, capsys):
    plane(160, 3).save(path := tmp_path / "a.vti")
    assert "warning:" in vtkhhd.info(path) and "warning:" not in vtkhhd.info(path, length_unit="m")
    assert not main(["convert", str(path), "-o", str(tmp_path / "b.vti")])
    assert "Warning: The units are in doubt" in capsys.readouterr().err
    assert "warning:" not in vtkhhd.info(tmp_path / "b.vti", scale=1e-4, pulse_delay=1e-3)
    fluid = {"rho": 998, "nu": 1e-6, "model": "steady"}
    with pytest.warns(vtkhhd.ResultWarning, match="pixels"):
        vtkhhd.pressure(plane(160, 3), **fluid)
    result = vtkhhd.pressure(plane(160, 3), scale=1e-4, pulse_delay=1e-3, **fluid)
    assert result.bounds[1] == pytest.approx(0.016) and "doubt" not in " ".join(get_texts(result, "warnings"))
