"""A body as a table of x and y."""

import numpy as np
import pytest
import pyvista as pv

import vtkhhd
from vtkhhd._io.datasets.blocks import cell_points

ANGLES = np.linspace(0, 2 * np.pi, 60, endpoint=False)
CIRCLE = 0.5 * np.c_[np.cos(ANGLES), np.sin(ANGLES)]
CHORD = (1 - np.cos(np.linspace(0, np.pi, 21))) / 2
UPPER = np.c_[
    CHORD, 0.6 * (0.2969 * CHORD**0.5 - 0.126 * CHORD - 0.3516 * CHORD**2 + 0.2843 * CHORD**3 - 0.1015 * CHORD**4)
]
LOWER = UPPER * [1, -1]


def rows(points, gap=" "):
    return "".join(gap.join(f"{value:.6f}" for value in point) + "\n" for point in points)


def areas(outline):
    """Of each line; None for an open one."""
    offsets, members = cell_points(outline.GetLines())
    found = []
    for line in np.split(members, offsets[1:-1]):
        x, y, _ = outline.points[line].T
        found.append(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 if line[0] == line[-1] else None)
    return found


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("NACA 0012\n" + rows([*UPPER[::-1], *LOWER[1:]]), [0.082]),
        ("NACA 0012 AIRFOIL\n 21. 21.\n\n" + rows(UPPER) + "\n" + rows(LOWER), [0.082]),
        ("x [mm],y [mm]\n" + rows(1000 * CIRCLE, ","), [np.pi / 4]),
        ("x;y;z\n" + rows(np.c_[CIRCLE, 0 * ANGLES], ";"), [np.pi / 4]),
        (rows([*CIRCLE, CIRCLE[0], *(CIRCLE / 2 + 3)]), [np.pi / 4, np.pi / 16]),
        (rows([*CIRCLE, [np.nan] * 2, [2, 0], [3, 0]]), [np.pi / 4, None]),
        ("0 0\n2 0\n2 1\n0 1\n", [2]),
        ("-1 1\n0 1\n0 0\n5 0\n", [None]),
        (rows(CIRCLE[:31]), [None]),
        ("VARIABLES=X,Y\nZONE I=60\n" + rows(CIRCLE) + "ZONE I=60\n" + rows(CIRCLE + 2), [np.pi / 4] * 2),
    ],
)
def test_an_outline_is_closed_if_its_ends_are_near(text, expected, save, load):
    assert areas(load(save(text))) == [area and pytest.approx(area, rel=0.01) for area in expected]


def test_the_lift_on_a_cylinder_given_as_a_table_is_kutta_and_joukowskis(save):
    grid = pv.ImageData(dimensions=(61, 61, 1), spacing=(0.05, 0.05, 1), origin=(-1.5, -1.5, 0))
    place = grid.points[:, 0] + 1j * grid.points[:, 1]
    place[abs(place) < 0.5] = np.nan
    with np.errstate(invalid="ignore"):
        velocity = np.conj(1 - 0.25 / place**2 + 2j / (2 * np.pi * place))
    grid["velocity"] = np.c_[velocity.real, velocity.imag, 0 * velocity.real]
    fluid = {"rho": 1.2, "nu": 0, "model": "steady"}
    (loads,) = vtkhhd.forces(grid, body=save("x [mm],y [mm]\n" + rows(1000 * CIRCLE, ",")), **fluid)
    np.testing.assert_allclose(loads["pressure_force"][:2], [0, 1.2 * 1 * 2], atol=0.07)
    with pytest.warns(vtkhhd.ResultWarning, match="body's positions are divided by c"):
        vtkhhd.forces(grid, body=save("x/c,y/c\n" + rows(CIRCLE, ",")), **fluid)
    with pytest.warns(vtkhhd.ResultWarning, match="may be in another unit"):
        vtkhhd.pressure(grid, body=save(rows(1000 * CIRCLE)), **fluid)


def test_a_mistyped_first_point_is_not_taken_for_a_title(save, load):
    with pytest.raises(vtkhhd.InputError, match="line 2 has '1o'"):
        load(save("x,y\n1o,0\n0,1\n-1,0\n0,-1\n"))
