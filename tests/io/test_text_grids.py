import random

import numpy as np
import pytest
import pyvista as pv

from vtkhhd._errors import FileError, HHDError
from vtkhhd._io import describe

SAVED_AS = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without bom": lambda text: text.encode("utf-16-le"),
    "code page and title": lambda text: ("Essai numéro 3, côté amont\n\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n") + " \n").encode(),
    "lower case": lambda text: text.lower().encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("encode", SAVED_AS.values(), ids=list(SAVED_AS))
def test_every_format_gives_the_known_vectors(text_format, encode, sample, save, load):
    text, length = text_format
    sample.check(load(save(encode(text))), length)


def test_a_mangled_file_opens_or_gets_our_error(text_format, save, load):
    text, generator = text_format[0], random.Random(0)
    for _ in range(12):
        at = generator.randrange(len(text))
        path = save(
            text[:at] + generator.choice(["", '"', "\n", "9" * 30, "="]) + text[at + generator.choice([1, 9, 999]) :]
        )
        try:
            assert "format" in describe(load(path))
        except HHDError as error:
            assert path.name in str(error)


def test_a_row_cut_short_is_refused(text_format, save, load):
    text = text_format[0].rstrip()
    with pytest.raises(FileError, match="cut short"):
        load(save(text[: text.rindex("\n") + 16]))


@pytest.mark.parametrize(
    ("name", "true", "claimed"),
    [
        ("tsi", "I=4", "I=4000000000000"),
        ("davis", "32 3 4", "32 3 4000000000"),
        ("dantec", "Width=4", "Width=5"),
    ],
)
def test_a_header_that_claims_too_much_is_refused(name, true, claimed, sample, save, load):
    with pytest.raises(FileError, match="cut short"):
        load(save(sample.texts()[name][0].replace(true, claimed)))


def test_a_drawn_mask_is_told_from_rejected_vectors(sample, save, load):
    body = np.arange(12) == 0
    grid = load(save("# x y u v flags mask\n" + sample.rows(sample.bad, body)))
    assert np.isnan(grid["velocity"][:, 0]).sum() == 2
    np.testing.assert_allclose(grid.points[grid["mask"] == 1], [[0.25, 5.125, 0]])
    assert "mask" not in load(save("# x y u v mask\n" + sample.rows(sample.bad))).array_names


def test_an_unknown_flag_is_asked_about(sample, save, load):
    path = save("x,y,u,v,flag\n" + sample.rows(sample.flags(1, 0), delimiter=","))
    with pytest.raises(FileError, match="--valid flag=1"):
        load(path)
    sample.check(load(path, valid="flag=1"), 1)
    sample.check(load(path, valid="all"), 1, rejected=False)


def test_bare_columns_are_not_guessed_outside_a_known_layout(sample, save, load):
    path = save(
        "".join(f"{x} {y} 0 {u} {v} 0\n" for x, y, u, v in zip(sample.x, sample.y, sample.u, sample.v, strict=True))
    )
    with pytest.raises(FileError, match="--columns"):
        load(path)
    sample.check(load(path, columns="x[mm],y[mm],-,u[m/s],v[m/s]"), rejected=False)
    with pytest.raises(FileError, match="--format openpiv"):
        load(save(sample.rows(sample.bad, by_column=True)))


def test_columns_named_by_the_user(sample, save, load):
    path = save("A [mm],B [mm],C [m/s],D [m/s]\n" + sample.rows(delimiter=","))
    with pytest.raises(FileError, match=r"A, B, C, D.*--columns"):
        load(path)
    sample.check(load(path, columns="x=A,y=b,u=3,v=D"), rejected=False)
    with pytest.raises(FileError, match="'E'"):
        load(path, columns="x=E")


def test_a_comma_that_may_group_thousands_is_asked_about(save, load):
    path = save("x;y;u;v\n1,250;1;2;3\n2,250;2;2;3\n3,500;7;2;3\n")
    with pytest.raises(FileError, match="--decimal"):
        load(path)
    assert load(path, decimal="comma").bounds[1] == 3.5
    assert load(path, decimal="point").bounds[1] == 3500


def test_words_never_pass_for_numbers(sample, save, load):
    text = sample.texts()["openpiv"][0]
    with pytest.raises(FileError, match="words"):
        load(save(text.replace("\t-", "\t~")))
    with pytest.raises(FileError, match=r"line 2 has 'about'"):
        load(save(text.replace("0.25", "about", 1)))


@pytest.mark.parametrize(
    ("x", "kind"),
    [
        ([float(f"{value:.5g}") for value in np.arange(1, 40) * 16 / 17], pv.ImageData),
        (np.round(1.05 ** np.arange(39), 4), pv.RectilinearGrid),
        ([0, 1, 2, 4, 5], pv.RectilinearGrid),
    ],
)
def test_rounding_is_told_from_uneven_spacing(x, kind, save, load):
    rows = [f"{a},{b},{a},{b}\n" for a in x for b in (0, 2, 4)]
    random.Random(0).shuffle(rows)
    grid = load(save("x,y,u,v\n" + "".join(rows[1:])))
    assert isinstance(grid, kind)
    found = np.isfinite(grid["velocity"][:, 0])
    assert (~found).sum() == 1
    np.testing.assert_allclose(grid["velocity"][found], grid.points[found], atol=1e-3)


def test_scattered_rows_with_pressure_and_other_columns(save, load):
    values = np.random.default_rng(0).random((20, 9))
    header = "x [mm],y [mm],dp/dx [Pa/mm],dp/dy [Pa/mm],p [kPa],T,n_x,n_y,n_z\n"
    cloud = load(save(header + "".join(",".join(map(str, row)) + "\n" for row in values)))
    assert isinstance(cloud, pv.PolyData)
    np.testing.assert_allclose(cloud["pressure_gradient"][:, :2], 1e3 * values[:, 2:4])
    np.testing.assert_allclose(cloud["pressure"], 1e3 * values[:, 4])
    np.testing.assert_allclose(np.c_[cloud["T"], cloud["n"]], values[:, 5:])


def test_stereo_keeps_its_third_component(sample, save, load):
    rows = "".join(f"{x} {y} 0 1 2 {x}\n" for x, y in zip(sample.x, sample.y, strict=True))
    for header, length in (
        ('#DaVis 8.4 3D-vector 16 4 3 1 "x" "mm" "y" "mm" "z" "mm" "velocity" "m/s"\n', 1e-3),
        ("# U  FACE_DATA 12\n#  x  y  z  U_x  U_y  U_z\n", 1),
    ):
        grid = load(save(header + rows))
        np.testing.assert_allclose(grid["velocity"][:, 2] * length, grid.points[:, 0])


def test_a_raw_pressure_sample_is_not_called_pascals(save, load):
    grid = load(save("# p  POINT_DATA 4\n#  x  y  z  p\n0 0 0 1\n1 0 0 2\n0 1 0 3\n1 1 0 4\n"))
    assert grid.point_data.keys() == ["p"]
    np.testing.assert_array_equal(grid["p"], [1, 2, 3, 4])


def test_v_against_y_is_noticed_and_can_be_reversed(save, load):
    path = save("".join(f"{x} {y} {x} {y}\n" for y in range(6) for x in range(6)))
    assert "--negate-v" in describe(load(path))
    grid = load(path, negate_v=True)
    np.testing.assert_array_equal(grid["velocity"][:, 1], -grid.points[:, 1])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"PK\x03\x04rest", "zip"),
        (b"#!TDV112", "binary Tecplot"),
        (bytes(range(256)), "no known format"),
    ],
)
def test_other_files_are_refused_with_their_cause(content, cause, save, load):
    with pytest.raises(FileError, match=cause):
        load(save(content))


def test_zero_vectors_without_a_flag(sample, save, load):
    rows = sample.rows(delimiter=";", blank=0)
    sample.check(load(save("x [mm];y [mm];Velocity u [m/s];Velocity v [m/s]\n" + rows)))
    path = save("x;y;u;v\n" + rows)
    assert "12 of 12" in describe(load(path))
    assert "--valid nonzero" in describe(load(path))
    sample.check(load(path, valid="nonzero"), 1)


def test_cells_as_spreadsheets_format_them(save, load):
    text = 'x\ty\tu\tv\tremark\n1 200.5\t1\t2\t3\t"two\nlines"\n7\t2\t#N/A\t3\tok\n9\t5\t1.5D+01\t3\t"a\tb"\n'
    cloud = load(save(text))
    np.testing.assert_array_equal(cloud.points[:, 0], [1200.5, 7, 9])
    np.testing.assert_array_equal(cloud["velocity"][:, 0], [2, np.nan, 15])
