"""Small recordings of a drifting vortex array, and ways to look at what a run wrote."""

import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyvista

from vtkhhd._cli import main

DT = 0.05
FLUID = {"rho": 2.0, "nu": 0.0, "dt": DT}
FLAGS = ["--rho", "2", "--nu", "0", "--dt", str(DT)]


def velocity(points, time):
    x, y = points[:, 0] - time, points[:, 1]
    return np.c_[1 + np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), 0 * x]


def true_pressure(points, time):
    pressure = FLUID["rho"] / 4 * (np.cos(2 * (points[:, 0] - time)) + np.cos(2 * points[:, 1]))
    return pressure - pressure.mean()


def grid(index, seed=0, body=False):
    frame = pyvista.ImageData(dimensions=(16, 14, 1), spacing=(1 / 6, 1 / 7, 1))
    vectors = velocity(frame.points, index * DT)
    vectors[:, :2] += 1e-4 * np.random.default_rng([index, seed]).normal(size=(frame.n_points, 2))
    if body:
        frame["mask"] = (abs(frame.points[:, :2] - [1.25, 0.9]) < 0.3).all(1).astype(np.uint8)
    frame["velocity"] = vectors
    return frame


def write_grids(folder, count, stem="piv", **options):
    folder.mkdir(exist_ok=True)
    files = [folder / f"{stem}_{index:06d}.vti" for index in range(count)]
    for index, file in enumerate(files):
        grid(index, **options).save(file)
    return files


def clouds(count):
    points = np.c_[np.random.default_rng(1).uniform(0, 2, (200, 2)), np.zeros(200)]
    for index in range(count):
        cloud = pyvista.PolyData(points.copy())
        cloud["track_id"] = np.arange(len(points))
        yield cloud
        halfway = points + DT / 2 * velocity(points, index * DT)
        points = points + DT * velocity(halfway, (index + 0.5) * DT)


def tracks(count):
    parts = list(clouds(count))
    samples = pyvista.PolyData(np.concatenate([part.points for part in parts]))
    samples["track_id"] = np.concatenate([part["track_id"] for part in parts])
    samples["time"] = np.repeat(np.arange(count) * DT, parts[0].n_points)
    return samples


def run(*words):
    return main([str(word) for word in words])


def start(*words, **options):
    command = [sys.executable, "-m", "vtkhhd", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def listed(collection):
    """The files of a .pvd, by frame."""
    entries = ElementTree.parse(collection).iter("DataSet")
    return {round(float(e.get("timestep")) / DT): Path(collection).parent / e.get("file") for e in entries}


def pressures(collection):
    return {index: pyvista.read(file)["pressure"] for index, file in listed(collection).items()}


def write_times(collection):
    return {index: file.stat().st_mtime_ns for index, file in listed(collection).items()}


def rewritten(collection, before):
    return [index for index, stamp in write_times(collection).items() if before.get(index) != stamp]


def assert_same(collection, expected):
    found = pressures(collection)
    assert list(found) == list(expected)
    for index, values in expected.items():
        np.testing.assert_array_equal(found[index], values)


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return value
