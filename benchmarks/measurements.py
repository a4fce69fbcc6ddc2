"""One measurement a process, so that peak memory is its own: measurements.py NAME [ARGUMENT...] prints JSON."""

import contextlib
import io
import json
import os
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import workloads
from scipy import fft

import vtkhhd

Figures = dict[str, float]
INTERVAL = 0.05
FLUID = {"rho": 1, "nu": 0}


def _peak_megabytes(who: int = resource.RUSAGE_SELF) -> float:
    return resource.getrusage(who).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least of the times, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def _measured(work: Callable[[], Any], truth: np.ndarray, repeats: int) -> Figures:
    vtkhhd.pressure  # noqa: B018 (imports are not the work)
    before = _peak_megabytes()
    seconds, pressure = _timed(work)
    peak = _peak_megabytes()
    seconds = min([seconds, *(_timed(work)[0] for _ in range(repeats - 1))])
    error = 100 * np.nanstd(pressure - truth) / np.nanstd(truth)
    return {"seconds": seconds, "error": error, "peak": peak, "added": peak - before}


def cloud(count: str, threads: str = "0") -> Figures:
    data, truth = workloads.planar_cloud(int(count))
    options = {**FLUID, "model": "steady", "threads": int(threads) or None}
    return _measured(lambda: vtkhhd.pressure(data, **options)["pressure"], truth, 3 if len(truth) < 1e5 else 2)


def tracks(count: str, threads: str = "0") -> Figures:
    data, truth = workloads.tracks(int(count))
    return _measured(
        lambda: vtkhhd.pressure(data, **FLUID, time=0.1, threads=int(threads) or None)["pressure"], truth, 1
    )


def sparse_tracks(count: str, estimator: str) -> Figures:
    data, truth = workloads.sparse_tracks(int(count))
    warnings.simplefilter("ignore", vtkhhd.ResultWarning)  # they are meant to be too few
    return _measured(lambda: vtkhhd.pressure(data, **FLUID, time=0.1, estimator=estimator)["pressure"], truth, 1)


def sparse_series(count: str) -> Figures:
    """The middle frame of a series that is gone through in order, and the same frame by itself."""
    data, truth = workloads.sparse_tracks(int(count))
    warnings.simplefilter("ignore", vtkhhd.ResultWarning)
    series = vtkhhd.pressure(data, **FLUID, threads=1)
    series[1]
    started = _measured(lambda: series[2]["pressure"], truth, 3)
    alone = _measured(lambda: vtkhhd.pressure(data, **FLUID, time=0.1, threads=1)["pressure"], truth, 3)
    return {"share": started["seconds"] / alone["seconds"], "error": started["error"], "alone": alone["error"]}


def gradient(side: str, dimension: str, method: str, mask: str = "body") -> Figures:
    data, truth = workloads.masked_gradient(int(side), int(dimension), mask)
    return _measured(lambda: vtkhhd.integrate(data, method=method)["pressure"], truth, 2)


def transforms(side: str) -> Figures:
    values = np.random.default_rng(0).standard_normal((int(side),) * 2)
    return {"seconds": _timed(lambda: fft.idctn(fft.dctn(values)), 10)[0]}


def spicy(count: str) -> Figures:
    """SPICY's regression and Poisson solve, with the settings that serve it best on this flow."""
    from spicy_vki.spicy import Spicy

    data, truth = workloads.planar_cloud(int(count))
    points, velocity = (list(np.array(each).T[:2]) for each in (data.points, data["velocity"]))
    edge, ones = np.linspace(0.3, 4.3, 50)[1:-1], np.ones(48)
    rim = [np.r_[edge, edge, 0.3 * ones, 4.3 * ones], np.r_[0.3 * ones, 4.3 * ones, edge, edge]]
    normals = [np.r_[0 * ones, 0 * ones, -ones, ones], np.r_[-ones, ones, 0 * ones, 0 * ones]]
    basis = {"n_K": [20, 100], "eps_l": 0.95, "r_mM": [0.1, 4]}

    def solve() -> np.ndarray:
        flow = Spicy(velocity, points, verbose=0)
        flow.collocation(**basis)
        flow.vector_constraints(extra_RBF=False)
        flow.Assembly_Regression(alpha_div=1)
        flow.Solve()
        poisson = Spicy([flow.get_source_term(points, 1.0)], points, model="scalar", verbose=0)
        poisson.collocation(**basis)
        slopes = flow.get_pressure_neumann(rim, normals, 1.0, 1e-12)
        poisson.scalar_constraints(DIR=[np.array([2.3]), np.array([2.3]), np.zeros(1)], NEU=[*rim, *normals, slopes])
        poisson.Assembly_Poisson()
        poisson.Solve()
        return np.ravel(poisson.get_sol(points))

    with contextlib.redirect_stdout(io.StringIO()):
        return _measured(solve, truth, 1)


def write_frames(folder: str, count: str, faulty: str) -> Figures:
    for index in range(int(count)):
        vtkhhd.write(workloads.piv_frame(index, INTERVAL, float(faulty))[0], Path(folder, f"frame_{index:05d}.vti"))
    return {}


def frames_in_process(faulty: str) -> Figures:
    """The later frames are those whose window moves on by a frame."""
    frames = [workloads.piv_frame(index, INTERVAL, float(faulty))[0] for index in range(80)]
    results = vtkhhd.pressure(frames, **FLUID, dt=INTERVAL, threads=1)
    times = [_timed(lambda index=index: results[index])[0] for index in range(60)]  # type: ignore[misc]
    return {"first": times[0], "later": float(np.median(times[21:]))}


def series(folder: str, count: str, cores: str = "0") -> Figures:
    """The command, from files to files. The peak is that of its largest process."""
    if int(cores):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores)])
    files = sorted(map(str, Path(folder).glob("frame_*.vti")))[: int(count)]
    options = ["-o", f"{folder}/out/p.pvd", "--rho", "1", "--nu", "0", "--dt", str(INTERVAL), "-q"]
    Path(folder, "out").mkdir(exist_ok=True)
    command = [sys.executable, "-m", "vtkhhd", "pressure", *files, *options]
    seconds = _timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]
    return {"seconds": seconds, "peak": _peak_megabytes(resource.RUSAGE_CHILDREN)}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
