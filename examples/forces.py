"""An airfoil in glare, a cylinder in an oscillating stream, and the sample. Writes the pictures of docs/forces.md."""

import sys
from pathlib import Path

import numpy as np
import pyvista as pv
from matplotlib.figure import Figure
from scipy.spatial import cKDTree

import vtkhhd

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
generator = np.random.default_rng(0)


def measured(grid, conjugate_velocity):
    """With noise of 1 % of the free stream."""
    velocity = np.c_[conjugate_velocity.real, -conjugate_velocity.imag] + generator.normal(0, 0.01, (grid.n_points, 2))
    grid = grid.copy()
    grid["velocity"] = np.c_[velocity, np.zeros(grid.n_points)]
    return grid


def outline(z):
    return pv.lines_from_points(np.c_[z.real, z.imag, np.zeros(len(z))], close=True)


# Potential flow round a Joukowski airfoil at 8 degrees, whose lift is rho U times its circulation.
grid = pv.ImageData(dimensions=(141, 81, 1), spacing=(0.05, 0.05, 1), origin=(-3.5, -1.99, 0))
z, centre, attack = grid.points @ [1, 1j, 0], -0.1 + 0.08j, np.radians(8)
radius, rim = abs(1 - centre), centre + (1 - centre) * np.exp(2j * np.pi * np.arange(200) / 200)
circulation = 4 * np.pi * radius * np.sin(attack - np.angle(1 - centre))
roots = (z + np.sqrt(z - 2) * np.sqrt(z + 2) * np.array([[1], [-1]])) / 2
s = roots[abs(roots - centre).argmax(0), np.arange(len(z))]
w = (
    np.exp(-1j * attack)
    - radius**2 * np.exp(1j * attack) / (s - centre) ** 2
    + 0.5j * circulation / np.pi / (s - centre)
)
w = np.where(abs(s - centre) < radius, np.nan, w / (1 - s**-2))
airfoil = outline(rim + 1 / rim)
from_wall, chord = cKDTree(airfoil.points).query(grid.points)[0], np.ptp(airfoil.points[:, 0])
shadow = (abs(z.real + 1.7) < 0.25) & (abs(z.imag + 0.6) < 0.6)
stream = {"freestream_speed": 1, "freestream_direction": (np.cos(attack), np.sin(attack)), "reference_length": chord}
stream |= {"bernoulli": True, "reference_region": (-3.5, -3, -2, 2)}

figure = Figure(figsize=(12, 3.6), layout="constrained")
field, lift, drag = figure.subplots(1, 3, width_ratios=[2, 1, 1])
for spacings in (0, 2, 4, 7, 12):
    piv = measured(grid, np.where((from_wall < 0.05 * spacings) | (shadow & (spacings > 0)), np.nan, w))
    (loads,) = vtkhhd.forces(piv, body=airfoil, rho=1, nu=0, model="steady", **stream)
    on_wall = np.array(loads["force"] or [np.nan] * 3) @ [1, 1j, 0] * np.exp(-1j * attack) / (chord / 2)
    for panel, name, on_surface in ((lift, "lift", on_wall.imag), (drag, "drag", on_wall.real)):
        value, spread = loads[f"{name}_coefficient"], loads[f"{name}_coefficient_std"]
        marks = panel.errorbar(spacings, value, spread, fmt="oC0", capsize=3), *panel.plot(spacings, on_surface, "xC1")
    if spacings == 7:
        speed = np.linalg.norm(piv["velocity"], axis=1).reshape(81, 141)
        figure.colorbar(field.imshow(speed, "magma", origin="lower", extent=grid.bounds[:4]), label="speed")
for panel, name, exact in ((lift, "Lift", 2 * circulation / chord), (drag, "Drag", 0)):
    line = panel.axhline(exact, color="0.5", linewidth=1)
    panel.set(title=f"{name} coefficient", xlabel="glare (spacings)")
figure.legend([*marks, line], ["momentum balance", "on the surface", "exact"], loc="outside lower right", ncols=3)
field.fill(*airfoil.points.T[:2], "0.5")
field.set(title="Seven spacings of glare, and a shadow", xlabel="x", ylabel="y")
figure.savefig(folder / "forces-glare.png", dpi=90)

# A cylinder with a circulation in a stream U(t): the drag is 2 rho A dU/dt, and the lift rho U times the circulation.
grid = pv.ImageData(dimensions=(81, 81, 1), spacing=(0.04, 0.04, 1), origin=(-1.59, -1.6, 0))
z, frames = grid.points @ [1, 1j, 0], []
for time in 0.2 * np.arange(32):
    w = (1 + 0.4 * np.sin(time)) * (1 - 0.25 / z**2) + 1.5j / (2 * np.pi * z)
    frames.append(measured(grid, np.where(abs(z) < 0.5, np.nan, w)))
cylinder = outline(0.5 * np.exp(2j * np.pi * np.arange(120) / 120))
vtkhhd.plot(vtkhhd.forces(frames, body=cylinder, rho=1, nu=0, dt=0.2), folder / "forces-history.png")

# The sample: a cylinder at a Reynolds number of 100.
data = Path(__file__).parents[1] / "data"
stream = {"freestream_speed": 1, "bernoulli": True, "reference_region": (-1, -0.8, -1, 1)}
tracks, cylinder = data / "cylinder_tracks.vtp", data / "cylinder_body.vtp"
vtkhhd.plot(
    vtkhhd.surface_pressure(tracks, body=cylinder, rho=1, nu=0.01, time=0.1, **stream), folder / "forces-cp.png"
)
