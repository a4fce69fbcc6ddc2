"""Python and the command take the same options, and each spells them its own way."""

import inspect
import re
from dataclasses import fields

import numpy as np
import pytest
import pyvista
from run.recordings import DT, FLAGS, FLUID, grid, pressures, run, true_pressure

import vtkhhd
from vtkhhd._cli.parser import build_parser
from vtkhhd._io import ReadOptions
from vtkhhd._settings import RunOptions, Settings, options_of, value_type
from vtkhhd._studies.simulation.options import CompareOptions, ExperimentOptions

SCALE, DELAY = 0.01, 0.004


def job_rows(kind):
    return [row for table in (ReadOptions, Settings, RunOptions) for row in options_of(kind, table)]


ROWS = {
    **{kind: job_rows(kind) for kind in ("pressure", "correct", "integrate", "forces")},
    "surface_pressure": job_rows("forces"),
    "read": fields(ReadOptions),
    "info": fields(ReadOptions),
    "compare": fields(CompareOptions),
    "experiment": fields(ExperimentOptions),
}


@pytest.mark.parametrize("name", ROWS)
def test_signatures_are_in_step_with_the_tables(name):
    function = getattr(vtkhhd, name)
    parameters = inspect.signature(function).parameters
    keywords = {key: each for key, each in parameters.items() if each.kind is not each.POSITIONAL_OR_KEYWORD}
    assert keywords.keys() - {"output", "surface"} == {row.name for row in ROWS[name]}
    for row in ROWS[name]:
        assert keywords[row.name].default == row.default, row.name
        assert f"\n{row.name} : " in function.__doc__
        if row.type != "object":
            kind = "Sequence" if value_type(row) is tuple else value_type(row).__name__
            assert kind in str(keywords[row.name].annotation), row.name
    if name != "read":
        method = getattr(pyvista.PolyData().hhd, name)
        assert list(inspect.signature(method).parameters) == list(parameters)[1:]


@pytest.mark.parametrize("name", ["pressure", "correct", "integrate", "forces", "info", "compare", "experiment"])
def test_every_flag_is_a_keyword(name):
    words = [name, "a", "b"] + ["-o", "c"] * (name != "info")
    presenting = {"command", "handler", "inputs", "output", "plot", "report", "json", "quiet"}
    flags = vars(build_parser().parse_args(words)).keys() - presenting
    assert flags <= inspect.signature(getattr(vtkhhd, name)).parameters.keys()


@pytest.fixture
def pixels(tmp_path):
    for index in range(3):
        frame = grid(index)
        rows = np.c_[frame.points[:, :2], frame["velocity"][:, :2] * DELAY] / SCALE
        header = "x [px],y [px],u [px/frame],v [px/frame]"
        np.savetxt(tmp_path / f"piv_{index}.csv", rows, delimiter=",", header=header, comments="")
    return tmp_path


def test_files_in_pixels_give_the_commands_pressure(pixels, tmp_path_factory):
    result = vtkhhd.pressure(pixels, **FLUID, scale=SCALE, pulse_delay=DELAY)[1]
    truth = true_pressure(result.points, DT)
    assert np.std(result["pressure"] - truth) < 0.03 * truth.std()
    output = tmp_path_factory.mktemp("out") / "p.pvd"
    assert run("pressure", pixels, *FLAGS, "--scale", SCALE, "--pulse-delay", DELAY, "-o", output) == 0
    np.testing.assert_array_equal(pressures(output)[1], result["pressure"])


def test_all_that_is_missing_is_named_at_once(pixels, capsys):
    with pytest.raises(vtkhhd.OptionError, match=r"rho=.*nu=.*dt=.*scale.*pulse.delay"):
        vtkhhd.pressure(pixels)
    assert run("pressure", pixels / "piv_0.csv", "-o", pixels / "p.vti") == 2
    assert re.search("--rho.*--nu.*--model steady.*--scale.*--pulse-delay", capsys.readouterr().err)


@pytest.mark.parametrize("function", [vtkhhd.correct, vtkhhd.info])
def test_options_that_need_a_file_are_refused_for_data_in_memory(function):
    with pytest.raises(vtkhhd.OptionError, match="already in memory, and columns=, decimal="):
        function(grid(0), scale=2, columns="x,y,u,v", decimal="comma")


def test_a_warning_points_at_the_users_line():
    frame = grid(0)
    frame["velocity"][:, 1] *= -1
    with pytest.warns(vtkhhd.ResultWarning) as caught:
        frame.hhd.pressure(rho=1, nu=0, model="steady")
    assert {each.filename for each in caught} == {__file__}


def test_workers_spell_options_as_the_front_end_does(pixels, capsys):
    words = ["--workers", 2, "-o", pixels / "p.pvd", "--scale", SCALE, "--pulse-delay", DELAY, "--velocity", "wind"]
    assert run("correct", pixels, *words) == 2
    assert "--velocity" in capsys.readouterr().err
