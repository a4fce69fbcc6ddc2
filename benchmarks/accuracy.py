"""Print the table of docs/accuracy.md: python benchmarks/accuracy.py [WORD]. A word keeps the rows that hold it."""

import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import flows
import numpy as np
import usual_script
from flows import FLOWS, Random, Record

import vtkhhd

TRIALS = 3


def particle_images(_: Random) -> Record:
    case = np.load(Path(__file__).parents[1] / "data/cylinder_piv.npz")
    points = np.stack(np.meshgrid(case["x"], case["y"]), -1).reshape(-1, 2)
    velocity = case["velocity"].reshape(3, -1, 2).astype(float)
    return Record(np.array([points] * 3), velocity, case["pressure"].ravel(), {"rho": 1, "nu": 0.01}, 0.1)


def with_clusters(random: Random) -> Record:
    """Three discs a frame, six vectors across, each with one wrong vector throughout."""
    record = flows.piv(FLOWS["eddies"], random, 9, 0.01, 2)
    for frame in record.velocity:
        for centre in random.uniform(0.4, 3.1, (3, 2)):
            frame[np.linalg.norm(record.points[0] - centre, axis=1) < 0.18] = random.uniform(-2, 2, 2)
    return record


def cases() -> Iterator[tuple[str, Callable[[Random], Record]]]:
    def piv(name: str, frames: int = 1, window: int = 2, **changes: float) -> Callable[[Random], Record]:
        return partial(flows.piv, replace(FLOWS[name], **changes), frames=frames, noise=0.01, window=window)

    yield "cylinder wake from particle images, 3 frames", particle_images
    yield "eddies by PIV, 41 frames 0.02 apart", piv("eddies", 41, interval=0.02)
    yield "eddies by PIV, 19 frames 0.08 apart", piv("eddies", 19)
    yield "eddies by PIV, 3 frames 0.08 apart", piv("eddies", 3)
    yield "eddies by PIV, 9 frames with clusters of spurious vectors", with_clusters
    yield "steady flow round a cylinder by PIV, 50 % overlap", piv("cylinder")
    yield "steady flow round a cylinder by PIV, 75 % overlap", piv("cylinder", window=4, spacing=0.02)
    yield "steady vortex cells by PIV", piv("cells")
    yield "steady 3D flow by PIV", piv("Beltrami")
    yield "cylinder wake on a grid, white noise", partial(flows.grid, FLOWS["wake"], frames=3, noise=0.01)
    yield "steady vortex cells on a grid, white noise", partial(flows.grid, FLOWS["cells"], frames=1, noise=0.01)
    yield "steady vortex cells at scattered points", partial(flows.cloud, FLOWS["cells"], frames=1, noise=0.01)


def squares(record: Record) -> list[float]:
    """Of the errors of the default, the usual script and `odi`, and of the error bar, over the truth's variance."""
    timing = {"time": len(record.points) // 2 * record.interval, "dt": record.interval} if record.interval else {}
    solve = partial(vtkhhd.pressure, record.data(), **record.options, **timing)
    own, odi = solve(uncertainty=True), solve(method="odi")
    default, integrated = (np.nanvar(each["pressure"] - record.truth) for each in (own, odi))
    variances = default, usual_script.least_variance(record), integrated, np.nanmean(own["pressure_std"] ** 2)
    return [each / np.nanvar(record.truth) for each in variances]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| data | default | plain ODI | `--method odi` | `pressure_std` |\n" + "| --- " * 5 + "|")
    for label, make in cases():
        if all(word in label for word in sys.argv[1:]):
            sizes = np.sqrt(np.mean([squares(make(np.random.default_rng(seed))) for seed in range(TRIALS)], 0))
            print(f"| {label} |", *(f"{100 * size:.1f} |".replace("nan", "") for size in sizes), flush=True)
