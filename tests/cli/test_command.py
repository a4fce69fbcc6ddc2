import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from exact_flows import cells, cloud, error, image, nodes, rng
from matplotlib.image import imread

import vtkhhd
from vtkhhd._cli import main

DATA = Path(__file__).parents[2] / "data"
SAMPLE = [DATA / "cylinder_tracks.vtp", "--rho", 1, "--nu", 0.01]
STEADY = ["--rho", 1, "--nu", 0, "--model", "steady"]
POINTS = rng().uniform(0, 4, (600, 2))
VELOCITY = cells(POINTS)[0]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    return main([str(word) for word in words])


def test_the_sample_gives_a_file_a_picture_and_a_summary(capsys):
    assert run("pressure", *SAMPLE, "--time", 0.1, "-o", "p.vtu", "--plot", "p.png") == 0
    result, printed = pv.read("p.vtu"), capsys.readouterr()
    assert np.std(result["pressure"] - result["pressure_true"]) < 0.005 * 0.5
    assert json.loads(result.field_data["hhd_settings"][0])["model"] == "unsteady"
    assert result.field_data["hhd_version"][0] == vtkhhd.__version__
    assert all(words in printed.out for words in ("11,000 of 11,000", "Noise", "conserve mass", "can balance"))
    assert "Warning" not in printed.err
    assert imread("p.png").std() > 0.1


def test_forces_as_json_and_csv(capsys):
    body = ["--body", DATA / "cylinder_body.vtp"]
    assert run("forces", *SAMPLE, *body, "--json", "-o", "f.csv", "--plot", "f.png", "--surface", "s.pvd") == 0
    records = json.loads(capsys.readouterr().out)
    assert [record["time"] for record in records] == pytest.approx([0, 0.1, 0.2])
    assert records[1]["pressure_force"] == pytest.approx([0.5315, 0.1026, 0], abs=0.01)  # the simulation's own
    rows = list(csv.DictReader(Path("f.csv").read_text().splitlines()))
    assert float(rows[2]["viscous_force_x"]) == pytest.approx(records[2]["viscous_force"][0])
    assert list(rows[0])[12:15] == ["viscous_moment_z", "coverage", "force_x"]
    assert float(rows[1]["momentum_force_x"]) == pytest.approx(records[1]["force"][0], rel=0.03)
    assert len(vtkhhd.read("s.pvd")) == 3
    assert imread("f.png").std() > 0.05


def test_correct_integrate_convert_and_info(capsys):
    axis = np.linspace(0, 4, 30)
    points = nodes(axis, axis)
    image(axis, U=cells(points)[0], slope=-np.sin(2 * points) / 2).save("in.vti")
    assert run("correct", "in.vti", "-o", "c.vti", "--plot", "c.png") == 0
    assert np.allclose(pv.read("c.vti")["velocity_corrected"][:, :2], cells(points)[0], atol=1e-4)
    assert run("integrate", "in.vti", "--gradient", "slope", "-o", "i.vtu", "--plot", "i.png") == 0
    assert error(pv.read("i.vtu")["pressure"], cells(points)[1]) < 1e-4
    assert run("convert", "in.vti", "-o", "in.vtu") == 0
    assert np.array_equal(pv.read("in.vtu")["U"], pv.read("in.vti")["U"])
    assert run("info", "in.vti") == 0
    assert "900" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (cloud(POINTS, temperature=POINTS[:, 0]), STEADY, "among: temperature"),
        (cloud(POINTS, velocity=VELOCITY * np.nan), STEADY, "no valid velocity"),
        (cloud(POINTS[:5], velocity=VELOCITY[:5]), STEADY, "Too few points"),
        (cloud(POINTS[:, :1] * [1, 2], velocity=VELOCITY), STEADY, "on a line"),
        (cloud(POINTS, velocity=VELOCITY), ["--rho=-1", *STEADY[2:]], "--rho must be above zero"),
        (cloud(POINTS, velocity=VELOCITY), STEADY[2:], "--rho"),
        (cloud(POINTS, velocity=VELOCITY), [*STEADY[:2], *STEADY[4:]], "--nu"),
        (cloud(POINTS, velocity=VELOCITY), STEADY[:4], "--model steady"),
        (cloud(POINTS, velocity=VELOCITY), [*STEADY, "--mask", "wing"], "no scalar array 'wing'"),
        (cloud(POINTS, velocity=VELOCITY), [*STEADY, "--ray-angle", 1], "only with --method odi-rays"),
        (cloud(POINTS, velocity=VELOCITY), [*STEADY, "--no-slip"], "no body"),
        (cloud(POINTS, velocity=VELOCITY), [*STEADY, "--plot", "absent/p.png"], "absent"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, options, cause, capsys):
    data.save("in.vtp")
    assert run("pressure", "in.vtp", *options, "-o", "out.vtu") == 2
    assert cause in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["in.vtp"]


def test_times_are_never_guessed(capsys):
    for index in range(3):
        cloud(POINTS, velocity=VELOCITY).save(f"frame_{index}.vtp")
    for options, cause in (([], "--dt"), (["--dt", 0.1, "--time", 0.15], "no frame at time"), (["--dt", 0.1], ".pvd")):
        assert run("pressure", *sorted(Path().glob("frame*")), *STEADY[:4], *options, "-o", "out.vtu") == 2
        assert cause in capsys.readouterr().err


def test_the_input_is_never_overwritten(capsys):
    cloud(POINTS, velocity=VELOCITY).save("in.vtp")
    before = Path("in.vtp").read_bytes()
    assert run("pressure", "in.vtp", *STEADY, "-o", "in.vtp") == 2
    assert Path("in.vtp").read_bytes() == before


def test_a_job_too_large_is_refused_before_it_starts(monkeypatch, capsys):
    monkeypatch.setenv("VTKHHD_MEMORY_GB", "0.005")
    assert run("pressure", *SAMPLE, "--time", 0.1, "-o", "out.vtu") == 2
    assert "GB" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words", [["-c", "import vtkhhd"], ["-m", "vtkhhd", "--help"], ["-m", "vtkhhd", "pressure", "--help"]]
)
def test_starting_loads_neither_vtk_nor_matplotlib(words):
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *words], check=True, capture_output=True, text=True
    ).stderr
    assert "vtkhhd" in imports
    assert "vtkmodules" not in imports
    assert "matplotlib" not in imports
