"""Print the table of docs/performance.md: python benchmarks/run.py [ROW...]. All rows take about 10 minutes."""

import importlib.util
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

Rows = Iterator[tuple[str, str, str]]  # the work, what was measured, and the target


@cache
def measure(*words: object) -> dict[str, float]:
    command = [sys.executable, str(Path(__file__).with_name("measurements.py")), *map(str, words)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout)


def _cost(figures: dict[str, float]) -> str:
    return f"{figures['seconds']:.3g} s, {figures['peak']:,.0f} MB, error {figures['error']:.2f} %"


def peer() -> Rows:
    own = measure("cloud", 20_000)
    yield "20,000 steady planar points", _cost(own), "about 1 s"
    if importlib.util.find_spec("spicy_vki") is None:
        yield "the same by SPICY", "not measured: pip install spicy-vki", ""
        return
    other = measure("spicy", 20_000)
    yield "the same by SPICY", _cost(other), "no smaller error"
    speed, memory = other["seconds"] / own["seconds"], own["peak"] / other["peak"]
    yield "against SPICY", f"{speed:.0f} times as fast, {memory:.2f} of the memory", "15 times (aim: 50), under 0.25"


def scaling() -> Rows:
    for label, name, count in (("2D points", "cloud", 20_000), ("3D tracks", "tracks", 100_000)):
        small, large = measure(name, count), measure(name, 10 * count)
        slower, larger = (large[figure] / small[figure] for figure in ("seconds", "added"))
        yield f"{count:,} to {10 * count:,} {label}", f"{slower:.1f} times the time, {larger:.1f} the memory", "12, 12"


def volumes() -> Rows:
    yield "300,000 3D tracks", _cost(measure("tracks", 300_000)), "about 60 s, 2 GB"
    yield "1,000,000 3D tracks", _cost(measure("tracks", 1_000_000)), "about 180 s, 4 GB"


def series() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        measure("write_frames", folder, 2000)
        frames = measure("frames_in_process", folder)
        first, later = frames["first"], frames["later"]
        shares = f"first {1e3 * first:.0f} ms, later {1e3 * later:.0f} ms: {later / first:.2f}"
        yield "masked 128 x 128 frames, one process", shares, "0.2"
        short, whole, alone = (measure("series", folder, *how) for how in ((500,), (2000,), (500, 1)))
        yield "2,000 such frames, files to files", f"{2000 / whole['seconds']:.1f} frames a second", "about 20"
        yield "memory over 500 and 2,000 frames", f"{short['peak']:.0f} and {whole['peak']:.0f} MB a process", "flat"
        gain = alone["seconds"] / short["seconds"]
        yield "two cores against one, 500 frames", f"{gain:.2f} times as fast", "1.6"


def grids() -> Rows:
    for label, size in (("1000 x 1000", (1000, 2)), ("128^3", (128, 3))):
        own, odi = (measure("gradient", *size, method)["seconds"] for method in ("rbf-hhd", "odi"))
        yield f"`rbf-hhd` on a masked {label} gradient", f"{own:.2g} s, {own / odi:.1f} times `odi`", "5"
    pair = measure("transforms", 1000)["seconds"]
    for mask, label in (("body", "a round body"), ("ragged", "a ragged body"), ("plates", "a body and five plates")):
        seconds = measure("gradient", 1000, 2, "odi", mask)["seconds"]
        target = "50" if mask == "body" else "no crawl"
        yield f"`odi` on 1000 x 1000 with {label}", f"{seconds:.2g} s, {seconds / pair:.0f} transform pairs", target


def cores() -> Rows:
    for label, name, count in (("200,000 planar points", "cloud", 200_000), ("100,000 3D tracks", "tracks", 100_000)):
        gain = measure(name, count, 1)["seconds"] / measure(name, count, 2)["seconds"]
        yield f"two threads against one, {label}", f"{gain:.2f} times as fast", "1.6"


def start_up() -> Rows:
    for label, words in (("`vtkhhd --help`", ["-m", "vtkhhd", "--help"]), ("`import vtkhhd`", ["-c", "import vtkhhd"])):
        start = time.perf_counter()
        log = subprocess.run([sys.executable, "-X", "importtime", *words], check=True, capture_output=True, text=True)
        heavy = [name for name in ("vtkmodules", "matplotlib") if name in log.stderr]
        yield (
            label,
            f"{time.perf_counter() - start:.2f} s, loads {' and '.join(heavy) or 'neither'}",
            "no VTK, no Matplotlib",
        )


GROUPS = {group.__name__: group for group in (peer, scaling, volumes, series, grids, cores, start_up)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(GROUPS):
        sys.exit(f"Unknown rows {', '.join(unknown)}. Choose from: {', '.join(GROUPS)}.")
    print("| work | measured | target |\n| --- | --- | --- |")
    for name in sys.argv[1:] or GROUPS:
        for row in GROUPS[name]():
            print("| " + " | ".join(row) + " |", flush=True)
