"""A cylinder on a figure of eight, with junk vectors inside. Gives the picture and errors of docs/moving-bodies.md."""

import sys
from pathlib import Path

import numpy as np
import pyvista as pv
from matplotlib.figure import Figure

import vtkhhd

RADIUS, DT, SHOWN = 0.5, 0.2, 5
TIMES, generator = DT * np.arange(33), np.random.default_rng(0)
CENTRES = 0.5 * np.sin(TIMES) + 0.1j * np.sin(2 * TIMES)
SPEEDS = 0.5 * np.cos(TIMES) + 0.2j * np.cos(2 * TIMES)
ACCELERATIONS = -0.5 * np.sin(TIMES) - 0.4j * np.sin(2 * TIMES)

# In place of a measurement: potential flow, with noise of 1 % of the top speed.
grid = pv.ImageData(dimensions=(81, 61, 1), spacing=(0.05, 0.05, 1), origin=(-2.003, -1.497, 0))
frames, outlines, masks, pressures = [], [], [], []
for centre, speed, acceleration in zip(CENTRES, SPEEDS, ACCELERATIONS, strict=True):
    z = grid.points @ [1, 1j, 0] - centre
    inside, w = abs(z) < RADIUS, speed * RADIUS**2 / z**2
    pressures.append(np.where(inside, np.nan, (speed * w + acceleration * RADIUS**2 / z).real - abs(w) ** 2 / 2))
    frames.append(grid.copy())
    noise = generator.normal(size=(grid.n_points, 2))
    frames[-1]["velocity"] = np.where(inside[:, None], 0.2 * noise, np.c_[w.real, -w.imag] + 0.005 * noise)
    outlines.append(pv.Polygon(center=(centre.real, centre.imag, 0), radius=RADIUS, n_sides=120, fill=False))
    masks.append(grid.copy())
    masks[-1]["mask"] = inside * 1

fluid = {"rho": 1, "nu": 0, "dt": DT}
exact = -np.pi * RADIUS**2 * ACCELERATIONS
truths = {"force": exact, "power": (exact * SPEEDS.conj()).real}
for name, body in (("masks", masks), ("outlines", outlines)):
    result, loads = vtkhhd.pressure(frames, body=body, time=TIMES[SHOWN], **fluid), {}
    records = vtkhhd.forces(frames, body=body, **fluid)
    errors = {"pressure": np.nanstd(result["pressure"] - pressures[SHOWN]) / np.nanstd(pressures[SHOWN])}
    for key in ("force", "momentum_force", "power", "momentum_power"):
        values, truth = np.array([each[key] for each in records]), truths[key[-5:]]
        loads[key] = values if values.ndim == 1 else values @ [1, 1j, 0]
        errors[key] = np.linalg.norm(loads[key] - truth) / np.linalg.norm(truth)
    print(name, *(f"{key} {error:.1%}" for key, error in errors.items()), sep="; ")

figure = Figure(figsize=(11, 6.6), layout="constrained")
above, below = figure.subfigures(2, 1, height_ratios=[4, 3])
measured, found = above.subplots(1, 2)
some = (slice(None, None, 3), slice(None, None, 3))
measured.quiver(*(each.reshape(61, 81)[some] for each in (*grid.points.T[:2], *frames[SHOWN]["velocity"].T)))
measured.plot(CENTRES.real, CENTRES.imag, "C1")
measured.fill(*outlines[SHOWN].points.T[:2], color="C0", alpha=0.25)
measured.set(title="The vectors, the body and its path", xlabel="x (m)", ylabel="y (m)", aspect=1)
vtkhhd.plot(result, ax=found)
panels = (("Force along x (N/m)", "force", np.real), ("Force along y (N/m)", "force", np.imag))
for panel, (title, key, part) in zip(below.subplots(1, 3), (*panels, ("Power (W/m)", "power", np.real)), strict=True):
    lines = panel.plot(TIMES, part(truths[key]), "0.5", TIMES, part(loads[f"momentum_{key}"]), ".C0")
    lines += panel.plot(TIMES, part(loads[key]), "xC1", markersize=4)
    panel.set(title=title, xlabel="time (s)")
below.legend(lines, ["exact", "momentum balance", "on the surface"], loc="outside lower right", ncols=3)
figure.savefig(Path(sys.argv[1] if len(sys.argv) > 1 else ".") / "moving-body.png", dpi=90)
