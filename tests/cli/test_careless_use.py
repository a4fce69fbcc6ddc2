"""Absurd values, wrong types and poor terminals give a message, never a traceback."""

import io
import os
import subprocess
import sys

import numpy as np
import pytest
import pyvista
from run.recordings import FLUID, grid, run

import vtkhhd
from vtkhhd._settings import options_of, value_type


@pytest.mark.parametrize("value", [1e300, 10**400, np.inf, np.nan, "1", np.ones(2)], ids=lambda value: str(value)[:8])
def test_absurd_numbers_are_refused_by_name(value):
    for row in options_of("pressure"):
        if value_type(row) in (int, float, bool):
            with pytest.raises(vtkhhd.OptionError, match=f"^{row.name} "):
                vtkhhd.pressure("never read", **{row.name: value})


def test_the_extremes_that_are_accepted_give_the_right_pressure():
    frames = [grid(index) for index in range(3)]
    usual = vtkhhd.pressure(frames, **FLUID, time=0)["pressure"] / FLUID["rho"]
    for rho in (1e-30, 1e30):
        np.testing.assert_allclose(
            vtkhhd.pressure(frames, **FLUID | {"rho": rho}, time=0)["pressure"] / rho, usual, 0, 1e-5
        )
    with pytest.raises(vtkhhd.OptionError, match="dt is too small"):
        vtkhhd.pressure(frames, **FLUID | {"dt": 1e-300})


@pytest.mark.parametrize("data", [None, np.zeros((5, 3)), [grid(0), "a.vti"], pyvista.Table(), vtkhhd.Series([])])
def test_what_is_not_data_is_refused(data, tmp_path):
    for function in (vtkhhd.correct, vtkhhd.read, vtkhhd.info, vtkhhd.experiment):
        with pytest.raises(vtkhhd.InputError, match=r"must be paths|no frames"):
            function(data)
    for function in (vtkhhd.write, vtkhhd.plot):
        with pytest.raises(vtkhhd.InputError, match=r"must be paths|no frames"):
            function(data, tmp_path / "out.vtu")


def test_a_mistyped_home_folder_or_memory_limit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if os.name == "posix":
        with pytest.raises(vtkhhd.FileError, match="home folder"):
            vtkhhd.correct(grid(0), output="~result.vti")
    monkeypatch.setenv("VTKHHD_MEMORY_GB", "8GB")
    with pytest.raises(vtkhhd.OptionError, match="VTKHHD_MEMORY_GB"):
        vtkhhd.correct(grid(0))


def test_a_mesh_without_arrays_is_not_drawn(tmp_path):
    with pytest.raises(vtkhhd.InputError, match="no result to draw"):
        vtkhhd.plot(pyvista.ImageData(dimensions=(9, 9, 1)), tmp_path / "p.png")


def test_slips_in_a_notebook_are_explained():
    series = vtkhhd.pressure([grid(index) for index in range(3)], **FLUID)
    with pytest.raises(TypeError, match=r"series\[0\]\['pressure'\].*time="):
        series["pressure"]
    with pytest.raises(IndexError, match="3 frames"):
        series[3]
    with pytest.raises(vtkhhd.InputError, match=r"from_arrays\(\*\*"):
        vtkhhd.correct({"x": [0], "y": [0]})
    with pytest.raises(vtkhhd.OptionError, match=r"from_arrays"):
        vtkhhd.correct(grid(0), body=np.zeros((9, 2)))
    with pytest.raises(vtkhhd.OptionError, match=r"'nu'.*kinematic"):
        vtkhhd.pressure(grid(0), viscosity=1e-3)


@pytest.mark.parametrize(("flag", "meant"), [("--density=1", "--rho"), ("--pulse_delay", "--pulse-delay")])
def test_a_mistyped_flag_gets_a_hint(flag, meant, capsys):
    with pytest.raises(SystemExit, match="2"):
        run("pressure", "piv", "-o", "p.vtu", flag, "1")
    assert f"Did you mean {meant}?" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "utf-8"])
def test_names_that_the_terminal_cannot_show(encoding, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), encoding))
    monkeypatch.setattr(sys, "stderr", sys.stdout)
    rows = np.c_[grid(0).points[:, :2], grid(0)["velocity"]]
    np.savetxt("in.csv", rows, delimiter=",", header="x,y,u,v,\u03c9", comments="", encoding="utf-8")
    assert run("info", "in.csv") == 0
    assert run("info", "m\udce9ssing.csv") == 2
    sys.stdout.flush()
    assert "\u03c9".encode(encoding, "backslashreplace") in printed.getvalue() and b"ssing.csv" in printed.getvalue()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_reader_that_has_gone(tmp_path):
    grid(0).save(tmp_path / "in.vti")
    command = [sys.executable, "-m", "vtkhhd", "info", tmp_path / "in.vti"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
