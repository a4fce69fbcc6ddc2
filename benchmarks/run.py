"""Print the table of docs/performance.md: python benchmarks/run.py [ROW...]. All rows take about 20 minutes."""

import importlib.util
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

Rows = Iterator[tuple[str, str]]  # the work, and what was measured


@cache
def measure(*words: object) -> dict[str, float]:
    command = [sys.executable, str(Path(__file__).with_name("measurements.py")), *map(str, words)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout)


def _cost(figures: dict[str, float]) -> str:
    return f"{figures['seconds']:.3g} s, {figures['peak']:,.0f} MB, error {figures['error']:.2f} %"


def peer() -> Rows:
    own = measure("cloud", 20_000)
    yield "20,000 steady planar points", _cost(own)
    if importlib.util.find_spec("spicy_vki") is None:
        yield "the same by SPICY", "not measured: pip install spicy-vki"
        return
    other = measure("spicy", 20_000)
    yield "the same by SPICY", _cost(other)
    speed, memory = other["seconds"] / own["seconds"], own["peak"] / other["peak"]
    yield "against SPICY", f"{speed:.0f} times as fast, {memory:.2f} of the memory"


def scaling() -> Rows:
    for label, name, count in (("2D points", "cloud", 20_000), ("3D tracks", "tracks", 100_000)):
        small, large = measure(name, count), measure(name, 10 * count)
        slower, larger = (large[figure] / small[figure] for figure in ("seconds", "added"))
        yield f"{count:,} to {10 * count:,} {label}", f"{slower:.1f} times the time, {larger:.1f} the memory"


def volumes() -> Rows:
    yield "300,000 3D tracks", _cost(measure("tracks", 300_000))
    yield "1,000,000 3D tracks", _cost(measure("tracks", 1_000_000))


def sparse() -> Rows:
    own, patches = (measure("sparse_tracks", 10_000, estimator) for estimator in ("auto", "patches"))
    yield "10,000 sparse 3D tracks", _cost(own)
    yield "the same by the patches", f"{_cost(patches)}: 1 to {own['seconds'] / patches['seconds']:.1f}"
    for count in (3000, 10_000):
        series = measure("sparse_series", count)
        yield (
            f"{count:,} sparse 3D tracks started from the last frame, one thread",
            "{share:.2f} of the time alone, error {error:.1f} against {alone:.1f} %".format(**series),
        )
    for count in (100_000, 1_000_000):
        yield f"{count:,} sparse 3D tracks", _cost(measure("sparse_tracks", count, "auto"))


def series() -> Rows:
    clean, faulty = (measure("frames_in_process", share) for share in (0, 0.02))
    yield (
        "a masked 128 x 128 frame of a series, one thread",
        f"{1e3 * clean['later']:.0f} ms; the first {clean['first']:.1f} s",
    )
    yield "the same with 2 % dropouts and 2 % spurious vectors", f"{faulty['later'] / clean['later']:.2f} times as long"
    with tempfile.TemporaryDirectory() as folder:
        measure("write_frames", folder, 1200, 0.02)
        short, whole, alone = (measure("series", folder, *how) for how in ((300,), (1200,), (300, 1)))
        yield "1,200 such frames, files to files", f"{1200 / whole['seconds']:.1f} frames a second"
        yield "memory over 300 and 1,200 frames", f"{short['peak']:.0f} and {whole['peak']:.0f} MB a process"
        yield "two cores against one, 300 frames", f"{alone['seconds'] / short['seconds']:.2f} times as fast"


def grids() -> Rows:
    for label, size in (("1000 x 1000", (1000, 2)), ("128^3", (128, 3))):
        own, odi = (measure("gradient", *size, method)["seconds"] for method in ("rbf-hhd", "odi"))
        yield f"`rbf-hhd` on a masked {label} gradient", f"{own:.2g} s, {own / odi:.1f} times `odi`"
    pair = measure("transforms", 1000)["seconds"]
    for mask, label in (("body", "a round body"), ("ragged", "a ragged body"), ("plates", "a body and five plates")):
        seconds = measure("gradient", 1000, 2, "odi", mask)["seconds"]
        yield f"`odi` on 1000 x 1000 with {label}", f"{seconds:.2g} s, {seconds / pair:.0f} transform pairs"


def cores() -> Rows:
    for label, name, count in (("200,000 planar points", "cloud", 200_000), ("100,000 3D tracks", "tracks", 100_000)):
        gain = measure(name, count, 1)["seconds"] / measure(name, count, 2)["seconds"]
        yield f"two threads against one, {label}", f"{gain:.2f} times as fast"


def start_up() -> Rows:
    for label, words in (("`vtkhhd --help`", ["-m", "vtkhhd", "--help"]), ("`import vtkhhd`", ["-c", "import vtkhhd"])):
        start = time.perf_counter()
        log = subprocess.run([sys.executable, "-X", "importtime", *words], check=True, capture_output=True, text=True)
        heavy = [name for name in ("vtkmodules", "matplotlib") if name in log.stderr]
        yield (
            label,
            f"{time.perf_counter() - start:.2f} s, loads {' and '.join(heavy) or 'neither'}",
        )


GROUPS = {group.__name__: group for group in (peer, scaling, volumes, sparse, series, grids, cores, start_up)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"Unknown rows {', '.join(unknown)}. Choose from: {', '.join(GROUPS)}.")
    print("| work | measured |\n| --- | --- |")
    for name in sys.argv[1:] or GROUPS:
        for row in GROUPS[name]():
            print("| " + " | ".join(row) + " |", flush=True)
