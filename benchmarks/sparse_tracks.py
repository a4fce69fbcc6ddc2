"""Print the table of sparse tracks in docs/accuracy.md: python benchmarks/sparse_tracks.py"""

import warnings
from dataclasses import replace

import flows
import numpy as np
import pyvista
from flows import FLOWS

import vtkhhd

TRIALS = 3
BODIES = {"wake": pyvista.Polygon(radius=0.5, n_sides=200, fill=False)}
CASES = (  # the flow, the frames of a track, and the numbers of particles
    ("eddies", 9, (100, 500)),
    ("moving layer", 9, (100, 500)),
    ("moving Beltrami", 9, (150, 750)),
    ("wake", 3, (300, 1500)),
)


def squares(name: str, frames: int, count: int, seed: int) -> list[float]:
    """Of the errors of the default and of the patches, and of the error bar, over the truth's variance."""
    flow = FLOWS[name]
    record = flows.tracks(flow, np.random.default_rng(seed), frames, 0.05, velocities=False)
    record = replace(record, points=record.points[:, :count], ids=record.ids[:, :count], truth=record.truth[:count])
    options = {**record.options, "time": frames // 2 * flow.interval, "body": BODIES.get(name)}
    own = vtkhhd.pressure(record.data(), **options, uncertainty=True)
    patches = vtkhhd.pressure(record.data(), **options, estimator="patches")
    variances = (
        *(np.nanvar(each["pressure"] - record.truth) for each in (own, patches)),
        np.nanmean(own["pressure_std"] ** 2),
    )
    return [each / np.nanvar(record.truth) for each in variances]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| flow | tracks | default | `--estimator patches` | `pressure_std` |\n" + "| --- " * 5 + "|")
    for name, frames, counts in CASES:
        for count in counts:
            sizes = np.sqrt(np.mean([squares(name, frames, count, seed) for seed in range(TRIALS)], 0))
            print(f"| {name} | {count} |", *(f"{100 * size:.1f} |" for size in sizes), flush=True)
