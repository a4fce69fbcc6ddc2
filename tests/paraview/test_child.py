"""A ParaView whose Python cannot do the work hands it to a child process, and the user sees no difference."""

import ast
import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

import vtkhhd
from vtkhhd._cli.programs import environment

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")

ROOT = Path(__file__).parents[2]
FLUID = {"rho": 2, "nu": 1e-3}
SCENES = os.environ.get("VTKHHD_TEST_SCENES", "types tracks mistakes").split()  # of scripts/filters.py


@pytest.fixture(scope="module")
def without_scipy(run_script, tmp_path_factory):
    """SciPy is hidden by a setting of ParaView's Python, which the child must not inherit."""
    folder, env = tmp_path_factory.mktemp("hiding"), environment(os.environ)
    (folder / "scipy.py").write_text("raise ImportError('hidden')")
    env["PYTHONPATH"] += os.pathsep + str(folder)
    return lambda *words: run_script(*words, launcher=(), env=env)


@pytest.fixture(scope="module")
def life(without_scipy, tmp_path_factory):
    bare = tmp_path_factory.mktemp("bare") / "python"
    bare.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
    bare.chmod(0o755)
    return without_scipy("child", bare)


def _without_figures(output):
    return re.sub(r"\d", "0", str(output.get("said")))


def test_numbers_types_progress_and_messages_are_the_same(without_scipy, outputs):
    apart = without_scipy("filters", *SCENES)
    names = {file.stem for file in apart.folder.glob("*.json")}
    assert {"foam", "grid 0.1", "aborted", "resumed"} <= names
    for name in names:
        here, there = outputs[name], apart[name]
        for fact in ("kind", "steps", "colour", "points"):
            assert there.get(fact) == here.get(fact), name
        assert _without_figures(there) == _without_figures(here), name
        assert there["arrays"].keys() == here["arrays"].keys(), name
        for array, values in here["arrays"].items():
            if not array.endswith("_removed"):  # small differences of large numbers
                # Another SciPy picks other neighbours among points that are equally far.
                tolerance = 2e-3 * np.abs(np.nan_to_num(values)).max(initial=1e-4)
                np.testing.assert_allclose(there["arrays"][array], values, atol=tolerance, err_msg=f"{name}: {array}")
    assert len(set(apart["progress"]["progress"])) > 5


def test_one_child_serves_a_reader_and_its_filter_through_pipes(life, same, inputs):
    same(life["chained"], vtkhhd.pressure(inputs / "piv_*.csv", dt=0.05, time=0.1, **FLUID))
    assert life["process"]["same"]
    assert not any(each.startswith("socket") for each in life["process"]["descriptors"])


@pytest.mark.parametrize(("name", "cause"), [("absent", "cannot be started"), ("lacking", "No module named")])
def test_a_python_that_cannot_help_is_named(life, name, cause):
    (line,) = life[name]["said"]
    assert all(words in line for words in ("has no SciPy", cause, "VTKHHD_PYTHON"))


def test_a_child_that_dies_is_reported_and_replaced(life, same, inputs):
    (line,) = life["killed"]["said"]
    assert "has ended (killed by signal 15)" in line and life["killed"]["points"] == 0
    same(life["revived"], vtkhhd.pressure(inputs / "piv_*.csv", dt=0.05, time=0.05, **FLUID))


def test_the_child_ends_with_paraview(life):
    with suppress(psutil.NoSuchProcess):
        child, deadline = psutil.Process(life["last"]["pid"]), time.monotonic() + 30
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_what_paraview_loads_suits_python_3_9(life):
    """The linter holds these files to 3.9 as well: see pyproject.toml."""
    tables = {"_errors", "_settings", "_spelling", "_version", "_io", "_io.options", "_io.registry"}
    tables |= {"_studies", "_studies.simulation", "_studies.simulation.options"}
    for name in life["last"]["imported"]:
        package, _, module = name.partition(".")
        assert not module.startswith("work") and (package != "vtkhhd" or module in {"", *tables})
        path = ROOT / ("" if package == "vtkhhd" else "paraview_plugin") / name.replace(".", "/")
        file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        tree = ast.parse(file.read_bytes(), feature_version=(3, 9))
        assert not any(
            getattr(node.func, "id", "") == "zip" and node.keywords
            for node in ast.walk(tree)
            if isinstance(node, ast.Call)
        ), name


def test_a_reader_whose_package_paraview_lacks(outputs, same, inputs):
    same(outputs["workbook"], vtkhhd.read(inputs / "sheet.xlsx"), ("velocity",))
