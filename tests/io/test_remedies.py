"""What a reading message tells the user to do works when it is done to the letter."""

import re
import shlex

import numpy as np
import pytest
import pyvista as pv
from scipy.io import savemat

from vtkhhd._cli import main

NODES = [(i, j) for j in range(5) for i in range(6)]


def rows(line, header=""):
    """The true flow is u = i + 1, v = -j at x = i, y = j, in SI."""
    return header + "".join(line(i, j) + "\n" for i, j in NODES)


def plain(i, j):
    return f"{i} {j} {i + 1} {-j}"


def flagged(good, bad):
    return lambda i, j: f"{i} {j} 0 0 {bad}" if (i, j) == (2, 2) else f"{plain(i, j)} {good}"


def in_mm(i, j):
    return f"{1000 * i} {1000 * j} {i + 1} {-j}"


def in_pixels(i, j):
    return f"{16 * i} {16 * j} {8 * (i + 1)} {-8 * j}"


def by_columns(line):
    return "".join(line(i, j) + "\n" for i, j in sorted(NODES))


def arrays(path, names="xyuv", **more):
    x, y = np.array(NODES, float).T
    savemat(path, dict(zip(names, (x, y, x + 1, -y), strict=True)) | more)


def groups(path):
    x, y = np.array(NODES, float).T
    savemat(path, {name: {"x": x, "y": y, "u": gain * (x + 1), "v": -y} for name, gain in (("a", 1), ("b", 2))})


# The file; the words of the message in which the remedy stands; and what the user knows, where it asks for that.
CASES = {
    "shuffled and unnamed": ("".join(plain(*NODES[7 * n % 30]) + "\n" for n in range(30)), "as in (.*)\\.$", {}),
    "a matrix": (lambda path: savemat(path, {"m": np.loadtxt(rows(plain).splitlines())}), "as in (.*)\\.$", {}),
    "odd arrays": (lambda path: arrays(path, ("X", "Y", "A", "B")), "as in (.*)\\.$", {"VX": "A", "VY": "B"}),
    "two groups": (groups, "as in (.*)\\.$", {}),
    "odd names": (rows(plain, "PosX PosY A B\n"), "(--columns), .*name \\((.*)\\)", {"VelX": "A", "VelY": "B"}),
    "names twice": (rows(lambda i, j: f"{plain(i, j)} 9 9", "x y u v u v\n"), "as in (.*)\\.$", {}),
    "no variables": (rows(plain, "ZONE I=6, J=5, F=POINT\n"), "with (--columns)", {"--columns": "--columns x,y,u,v"}),
    "an unknown flag": (rows(flagged(7, 3), "x y u v flag\n"), "as in (.*), or", {}),
    "OpenPIV or not": (rows(flagged(1, 0)), "give (.*)\\.$", {}),
    "PIVlab or not": (by_columns(flagged(0, 1)), "Give (.*?) \\(0", {}),
    "filled vectors": (
        rows(
            lambda i, j: f"{i} {j} 77 0 5" if i == j == 2 else f"{plain(i, j)} 3",
            "# PIVview\nVARIABLES=x y u v flag\nZONE I=6 J=5\n",
        ),
        "kept; (.*) drops",
        {},
    ),
    "zeros": (rows(lambda i, j: f"{i} {j} 0 0" if i == j == 2 else plain(i, j), "x y u v\n"), "give (.*nonzero)", {}),
    "words": (
        rows(lambda i, j: f"{plain(i, j)} ok", "x y u v status\n"),
        "with (--columns) and put (-)",
        {"--columns -": "--columns x,y,u,v,-"},
    ),
    "grouped thousands": (
        rows(lambda i, j: f"{i},000;{j},000;{i + 1},000;{-j},000", "x;y;u;v\n").replace("0,000", "0"),
        "Give (.*) or",
        {},
    ),
    "an unknown length": (rows(plain, "x[ell] y[ell] u[m/s] v[m/s]\n"), "Give (--length-unit) \\((m)", {}),
    "an unknown velocity": (rows(plain, "x[m] y[m] u[mps] v[mps]\n"), "as in (.*)\\.$", {}),
    "units at odds": (rows(plain, "x[m] y[m] u[m/s] v[px]\n"), "as in (.*)\\.$", {"=NAME,": "=u,", "=NAME": "=v"}),
    "a clock in days": (rows(lambda i, j: f"{plain(i, j)} 1", "x y u v t[day]\n"), "Give (.*), or", {"NAME": "t"}),
    "millimetres": (rows(in_mm, "x y u v\n"), "millimetres, (--.*?)\\. If", {}),
    "no velocity unit": (rows(in_mm, "x[mm] y[mm] u v\n"), "give (--velocity-unit), such as (m/s)", {}),
    "pixels, unstated": (
        rows(in_pixels),
        "give (--scale) and (--pulse-delay)",
        {"--scale": "--scale 0.0625", "delay": "delay 0.5"},
    ),
    "pixels": (
        rows(in_pixels, "x[px] y[px] u[px] v[px]\n"),
        "give (--scale),.*give (--pulse-delay)",
        {"--scale": "--scale 0.0625", "delay": "delay 0.5"},
    ),
    "DaVis without units": (
        rows(lambda i, j: f"{in_mm(i, j)} 1", "VARIABLES=x y Vx Vy isValid\nZONE I=6 J=5\n"),
        "If this is, give (.*?)\\. If",
        {},
    ),
    "ratios": (
        rows(lambda i, j: f"{i / 0.15!r} {j / 0.15!r} {(i + 1) / 12!r} {-j / 12!r}", "x/c y/c u/U v/U\n"),
        "as in (.*?)\\. For",
        {},
    ),
    "v against y": (rows(lambda i, j: f"{i} {j} {i + 1} {j}"), "give (--negate-v)", {}),
    "cameras": (
        [
            header + "".join(plain(i, j) + "\n" for i, j in NODES if (i < 3) == left)
            for header, left in (("x y u v\n", True), ("x y u v\n", False))
        ],
        "give (--join)",
        {},
    ),
}


@pytest.mark.parametrize(("content", "remedy", "known"), CASES.values(), ids=CASES)
def test_a_remedy_works(content, remedy, known, tmp_path, capsys):
    paths = []
    for index, part in enumerate(content if isinstance(content, list) else [content]):
        paths.append(path := tmp_path / f"{index}.{'mat' if callable(part) else 'txt'}")
        part(path) if callable(part) else path.write_text(part)
    main(["info", *map(str, paths)])
    said = "".join(capsys.readouterr())
    found = re.search(remedy, said, re.M)
    assert found, said
    words = " ".join(found.groups())
    for placeholder, answer in known.items():
        words = words.replace(placeholder, answer)
    assert not main(["convert", *map(str, paths), *shlex.split(words), "-o", str(tmp_path / "out.vtu")]), (
        capsys.readouterr()
    )
    assert "Warning" not in capsys.readouterr().err
    result = pv.read(tmp_path / "out.vtu")
    np.testing.assert_allclose(result.points[:, :2], NODES, atol=1e-9)
    miss = np.abs(result["velocity"][:, :2] - (np.array(NODES) * [1, -1] + [1, 0])).max(axis=1)
    assert np.count_nonzero(miss < 1e-9) >= 29 and np.nanmax(miss) < 1e-9


@pytest.mark.parametrize(
    "text",
    [
        "x y u v\n0 0 1 1\n1 0 1 1 5\n0 1 1 1\n1 1 1 1\n",
        "x y u v\n0 0 1 1\n1 0 1\n0 1 1 1\n1 1 1 1\n",
        "VARIABLES = x y u v p\nZONE I=2 J=2 F=POINT\n" + "0 0 1 1\n" * 4,
        '#DaVis 8.1 2D-vector 8 1 2 "" "mm" "" "mm" "" "m/s"\n' + "0 0 1 1\n" * 4,
        "Dear colleague,\nthe data follows\nin my next letter.\n",
    ],
)
def test_an_intact_file_that_is_not_understood_is_not_called_damaged(text, save, capsys):
    assert main(["info", str(save(text))]) == 2
    assert "damaged" not in capsys.readouterr().err.rpartition("1.any")[2]


@pytest.mark.parametrize(
    "line", ["Exported by hand on Monday", "Re = 5000, alpha = 4", "% a remark", "2D cut of the wake"]
)
@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("names", ["x, y, u, v", '"x" "y"\n"u" "v"', "\nx\ny\nu\nv"])
def test_tecplot_with_a_line_of_free_text(line, place, names, save, load):
    parts = [f"VARIABLES = {names}\n", "ZONE I=6, J=5\nF=POINT\n", rows(plain)]
    grid = load(save("".join([*parts[:place], line + "\n", *parts[place:]])))
    np.testing.assert_array_equal(grid["velocity"], grid.points * [1, -1, 0] + [1, 0, 0])


@pytest.mark.parametrize(
    "header", ["", "x,y," * 100_000 + "\n", "VARIABLES=" + "x," * 200_000 + "\nZONE I=1\n"], ids=len
)
def test_a_row_of_200_000_fields_is_refused(header, save, capsys):
    assert main(["info", str(save(header + "1.5," * 199_999 + "2\n")), "--columns", "x,y,u,v"]) == 2
    assert "at most 2000 are read" in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--scale", "--dt", "--pulse-delay", "--length-unit"])
@pytest.mark.parametrize("value", ["1e300", "1e-300"])
def test_absurd_factors_are_refused(flag, value, save, capsys):
    assert main(["info", str(save(rows(plain))), flag, value + "m" * flag.endswith("unit")]) == 2
    assert flag in capsys.readouterr().err
