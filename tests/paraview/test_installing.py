"""The launcher, the exported folder, the wheel, and the state file of the first release."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import vtkhhd
from vtkhhd._cli import main
from vtkhhd._cli.programs import environment, find_program

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
STATE = HERE / "state_0.1.pvsm"  # never saved again: it must open in every later release


def _by_hand(run_script, folder):
    """Without the launcher: only the remedy for ParaView 5.11.0 is in the environment."""
    env = {**environment(os.environ), "PYTHONPATH": str(folder / "startup")}
    del env["PV_PLUGIN_PATH"]
    return run_script("by_hand", folder / "vtkhhd_plugin.py", STATE, launcher=(), env=env)


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
def test_an_exported_folder_opens_the_first_state_file(run_script, same, inputs, tmp_path):
    assert main(["paraview", "--export", str(tmp_path / "my plugin")]) == 0
    folder = (tmp_path / "my plugin").rename(tmp_path / "moved é")
    outputs = _by_hand(run_script, folder)
    assert Path(outputs["package"]["file"]).is_relative_to(folder)
    data = vtkhhd.read(inputs / "piv_*.csv", dt=0.05, bounds=(0.3, 3, 0, 3))
    fluid = {"rho": 2, "nu": 1e-3, "time": 0.1}
    pressure = vtkhhd.pressure(
        data, model="frozen", convection=(0.5, 0), reference_point=(1, 1), reference_pressure=7, **fluid
    )
    same(outputs["reader"], data[2], ("velocity",))
    same(outputs["pressure"], pressure)
    same(outputs["correction"], vtkhhd.correct(data, time=0.1, smoothing=2), ("velocity_corrected",))
    same(outputs["integral"], vtkhhd.integrate(pressure, method="ppe2"))
    same(outputs["forces"], vtkhhd.surface_pressure(data, body=inputs / "body.vtp", **fluid))
    comparison = vtkhhd.compare(pressure, inputs / "series.pvd", pressure_unit="m2/s2", shift=(0.125, 0, 0))
    same(outputs["comparison"], comparison, ("pressure_reference",))


def test_the_wheel_carries_the_plugin_and_none_of_its_neighbours(run_script, tmp_path):
    from hatchling.builders.wheel import WheelBuilder

    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    (tmp_path / "site/scipy.py").write_text("raise ImportError('this is not the SciPy of ParaView')")
    outputs = _by_hand(run_script, tmp_path / "site/vtkhhd/_paraview_plugin")
    assert Path(outputs["package"]["file"]).is_relative_to(tmp_path)
    assert outputs["pressure"]["colour"] == "pressure"


def test_an_export_replaces_only_an_earlier_export(tmp_path, capsys):
    words = ["paraview", "--export", str(tmp_path)]
    assert main(words) == 0
    (tmp_path / "vtkhhd/outdated.py").touch()
    assert main(words) == 0 and not (tmp_path / "vtkhhd/outdated.py").exists()
    (tmp_path / "thesis.tex").write_text("mine")
    assert main(words) == 2 and "holds other files" in capsys.readouterr().err
    assert (tmp_path / "thesis.tex").read_text() == "mine" and (tmp_path / "vtkhhd_plugin.py").exists()


@pytest.mark.parametrize(
    ("before", "after"), [([], ["--mesa", "-x", "a b", "--exec", "--help"]), (["--"], ["--export"])]
)
def test_arguments_and_exit_status_pass_through(tmp_path, before, after):
    (tmp_path / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:])); sys.exit(7)")
    words = ["paraview", "--exec", sys.executable, *before, "-B", tmp_path / "echo.py", *after]
    done = subprocess.run([sys.executable, "-m", "vtkhhd", *words], capture_output=True, text=True)
    assert (done.returncode, json.loads(done.stdout)) == (7, after)


def test_a_missing_program_is_named(capsys):
    assert main(["paraview", "--exec", "no-such-paraview"]) == 2
    assert "no-such-paraview was not found" in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="makes programs without an extension")
def test_the_newest_installation_off_the_path_is_found(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for version in ("5.9.1", "5.13.2"):
        (tmp_path / f"ParaView-{version}-MPI/bin").mkdir(parents=True)
        (tmp_path / f"ParaView-{version}-MPI/bin/pvtool").touch(0o755)
    assert "5.13.2" in find_program("pvtool")


def test_the_environment_keeps_the_users_paths_but_not_pips_vtk(tmp_path):
    for name in ("venv/bin", "pip/vtk-9.5.dist-info", "own"):
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "venv/pyvenv.cfg").touch()
    paths = os.pathsep.join(str(tmp_path / name) for name in ("pip", "own"))
    result = environment({"PATH": str(tmp_path / "venv/bin"), "PYTHONPATH": paths, "PV_PLUGIN_PATH": "theirs"})
    assert result["PATH"] == ""
    assert result["PYTHONPATH"].split(os.pathsep)[1:] == [str(tmp_path / "own")]
    assert result["PV_PLUGIN_PATH"].split(os.pathsep)[1:] == ["theirs"]


def test_the_remedy_still_runs_the_sitecustomize_that_it_hides(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('theirs')")
    env = environment({**os.environ, "PYTHONPATH": str(tmp_path)})
    command = [sys.executable, "-c", "from inspect import getargspec"]
    assert subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout == "theirs\n"
