"""A ParaView whose Python cannot do the work hands it to a child process, whose life these tests follow."""

import ast
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import vtkhhd

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")

ROOT = Path(__file__).parents[2]
FLUID = {"rho": 2, "nu": 1e-3}


@pytest.fixture(scope="module")
def life(without_scipy, tmp_path_factory):
    bare = tmp_path_factory.mktemp("bare") / "python"
    bare.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
    bare.chmod(0o755)
    return without_scipy("child", bare)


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
        zips = [node for node in ast.walk(tree) if isinstance(node, ast.Call) and ast.unparse(node.func) == "zip"]
        assert package == "vtkhhd" or not any(node.keywords for node in zips), name  # the tables check values in `work`
