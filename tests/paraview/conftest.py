"""Each script in `scripts` runs once in the real ParaView and saves its outputs for the tests to judge."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv

from vtkhhd import FileError
from vtkhhd._cli.programs import environment, find_program

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
PROGRAMS = ("paraview", "pvpython", "pvbatch", "mpiexec", "xvfb-run")
TIMES = [0.0, 0.05, 0.1, 0.15, 0.2, 0.25]


def _require(program):
    try:
        return find_program(program)
    except FileError:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"ParaView is not tested: {program} is not installed")


def _flow(points, time):
    """Taylor-Green cells that drift along x, and their pressure for unit density."""
    x, y = points[:, 0] - 0.5 * time, points[:, 1]
    velocity = np.c_[0.5 + np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), 0 * x]
    return velocity, (np.cos(2 * x) + np.cos(2 * y)) / 4


def _measured(mesh, time=0.0, on_cells=False):
    points, side = (mesh.cell_centers().points, mesh.cell_data) if on_cells else (mesh.points, mesh.point_data)
    velocity, side["p"] = _flow(points, time)
    side["velocity"] = velocity + np.random.default_rng(round(100 * time)).normal(0, 1e-3, velocity.shape) * [1, 1, 0]
    side["slope"] = -np.sin(2 * points) / 2
    return mesh


def _grid():
    return pv.ImageData(dimensions=(21, 18, 1), spacing=(0.125, 0.125, 1), origin=(0.25, -0.125, 0))


def _tracks():
    points, frames = np.random.default_rng(1).uniform(0, 2, (500, 3)) * [1, 1, 0], []
    for time in TIMES[:3]:
        frames.append((points, _flow(points, time)[0]))
        points = points + 0.05 * _flow(points + 0.025 * frames[-1][1], time + 0.025)[0]
    tracks = pv.PolyData(np.concatenate([points for points, _ in frames]))
    tracks["velocity"] = np.concatenate([velocity for _, velocity in frames])
    tracks["time"], tracks["track_id"] = np.repeat(TIMES[:3], 500), np.tile(np.arange(500), 3)
    return tracks


def _write_series(folder, name, files):
    rows = "".join(f'<DataSet timestep="{time}" file="{file}"/>' for time, file in zip(TIMES, files, strict=True))
    (folder / name).write_text(f'<VTKFile type="Collection"><Collection>{rows}</Collection></VTKFile>')


def _write_long_series(folder):
    """Named as TSI names them, for two cameras. Noisy and fast, so that the fit in time takes many frames."""
    grid = pv.ImageData(dimensions=(14, 12, 1), spacing=(0.2, 0.2, 1))
    for number in range(30):
        velocity = _flow(grid.points, 0.01 * number)[0] + np.random.default_rng(number).normal(0, 0.01, (168, 3))
        for camera in (1, 2)[: 1 + (number < 3)]:
            rows, name = np.c_[grid.points[:, :2], camera * velocity[:, :2]], f"Run{number:06d}.T000.H00{camera}.L.vec"
            np.savetxt(folder / name, rows, delimiter=",", header="x [m],y [m],u [m/s],v [m/s]", comments="")


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paraview inputs é")
    image = _measured(_grid())
    meshes = {
        "image.vti": image,
        "rectilinear.vtr": _measured(_grid().cast_to_rectilinear_grid()),
        "structured.vts": _measured(_grid().cast_to_structured_grid().rotate_z(20)),
        "unstructured.vtu": image.cast_to_unstructured_grid(),
        "cloud.vtp": _measured(pv.PolyData(_tracks().points[:500])),
        "cells.vti": _measured(_grid(), on_cells=True),
        "blocks.vtm": pv.MultiBlock([image.extract_subset((a, b, 0, 17, 0, 0)) for a, b in ((0, 9), (10, 20))]),
        "volume.vti": _measured(pv.ImageData(dimensions=(21, 18, 3), spacing=(0.125, 0.125, 0.125))),
        "cube.vti": _measured(pv.ImageData(dimensions=(9, 9, 9), spacing=(0.25, 0.25, 0.25))),
        "tracks.vtp": _tracks(),
        "tracks.vtu": _tracks().cast_to_unstructured_grid(),
        "body.vtp": pv.Polygon(center=(1.5, 1, 0), radius=0.4, n_sides=24, fill=False),
        "probes.vtp": pv.Line((0.5, 0.5, 0), (2, 1.5, 0), resolution=9),
        "mask.vti": _grid(),
    }
    meshes["mask.vti"]["mask"] = 255.0 * (np.linalg.norm(image.points - [1.5, 1, 0], axis=1) < 0.4)
    for number, time in enumerate(TIMES):
        meshes[f"frame_{number}.vti"] = frame = _measured(_grid(), time)
        meshes[f"body_{number}.vtp"] = meshes["body.vtp"].translate((time, 0, 0))
        rows = 1000 * np.c_[frame.points[:, :2], frame["velocity"][:, :2]]
        if number != 4:
            header = "x [mm],y [mm],u [mm/s],v [mm/s]"
            np.savetxt(folder / f"piv_{number}.csv", rows, delimiter=",", header=header, comments="")
    for name, mesh in meshes.items():
        mesh.save(folder / name)
    _write_series(folder, "series.pvd", [f"frame_{number}.vti" for number in range(6)])
    _write_series(folder, "bodies.pvd", [f"body_{number}.vtp" for number in range(6)])
    order, none = np.random.default_rng(2).permutation(500), np.full(500, -1)
    first, second, third = _tracks().points.reshape(3, 500, 3)
    files = (
        np.c_[none, order, first[order]],
        np.c_[np.argsort(order), np.argsort(order), second],
        np.c_[order, none, third[order]],
    )
    for number, rows in enumerate(files):
        np.savetxt(folder / f"ptv_is.{101 + number}", rows, "%.9g", header="500", comments="")
    _write_long_series(folder)
    for run in (1, 2):
        meshes["tracks.vtp"].save(folder / f"run{run}.vtp")
        shutil.copy(folder / "series.pvd", folder / f"run{run}.pvd")
    shutil.copy(ROOT / "tests/io/exports/sheet.xlsx", folder)
    (folder / "taps.csv").write_text("x,y,pressure\n1,1,100\n")
    (folder / "damaged.vec").write_bytes(bytes(range(256)))
    with zipfile.ZipFile(ROOT / "tests/studies/simulation/samples.zip") as archive:
        archive.extractall(folder / "foam")
    with zipfile.ZipFile(ROOT / "tests/studies/simulation/flows.zip") as archive:
        archive.extractall(folder / "foam")
    for case in ("ascii", "decomposed", "pipe", "cavity"):
        (folder / "foam" / case / "case.foam").touch()
    return folder


class Outputs:
    """What a script saved, by name. Each has `kind`, `steps`, `said` (the lines printed) and `arrays`."""

    def __init__(self, folder):
        self.folder = folder

    def __getitem__(self, name):
        saved = json.loads((self.folder / f"{name}.json").read_text())
        return {**saved, "arrays": {name: np.array(values) for name, values in saved.get("arrays", {}).items()}}


@pytest.fixture(scope="session")
def run_program(inputs):
    def run(words, folder, env=None):
        command = [
            _require(word) if word in PROGRAMS and before != "vtkhhd" else word
            for before, word in pairwise(["", *words])
        ]
        # Open MPI otherwise refuses root, as in a container, and more ranks than cores.
        allowed = ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "OMPI_MCA_rmaps_base_oversubscribe")
        env = {**(env or os.environ), **dict.fromkeys(allowed, "1"), "OMPI_MCA_mpi_yield_when_idle": "1"}
        done = subprocess.run(command, cwd=inputs, env=env, capture_output=True, text=True, timeout=300)
        assert (folder / "finished").exists() and done.returncode == 0, done.stdout + done.stderr
        return Outputs(folder)

    return run


@pytest.fixture(scope="session")
def run_script(run_program, tmp_path_factory):
    def run(
        script, *more, program=("pvpython",), launcher=(sys.executable, "-m", "vtkhhd", "paraview", "--exec"), env=None
    ):
        folder = tmp_path_factory.mktemp(script)
        words = [*launcher, *program, "--disable-registry", HERE / "scripts" / f"{script}.py", folder, *more]
        return run_program(words, folder, env)

    return run


@pytest.fixture(scope="session")
def without_scipy(run_script, tmp_path_factory):
    """SciPy is hidden by a setting of ParaView's Python, which the child must not inherit."""
    folder, env = tmp_path_factory.mktemp("hiding"), environment(os.environ)
    (folder / "scipy.py").write_text("raise ImportError('hidden')")
    env["PYTHONPATH"] += os.pathsep + str(folder)
    return lambda *words: run_script(*words, launcher=(), env=env)


@pytest.fixture(scope="session")
def same():
    """Asserts that an output has the arrays of a result from the Python API."""

    def check(output, expected, names=("pressure",), tolerance=1e-5):
        leaves = list(expected.recursive_iterator()) if isinstance(expected, pv.MultiBlock) else [expected]
        for name in names:
            values = np.concatenate([leaf[name] for leaf in leaves if name in leaf.array_names])
            assert np.nanmax(values) > np.nanmin(values)
            assert name in output["arrays"], output["said"]
            np.testing.assert_allclose(output["arrays"][name], values, atol=tolerance * np.nanmax(abs(values)), rtol=0)

    return check
