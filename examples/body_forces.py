"""Convection rolls, whose pressure needs the buoyancy. Writes the picture of docs/body-forces.md."""

import sys

import numpy as np
import pyvista as pv
from matplotlib.figure import Figure

import vtkhhd

RHO, NU, EXPANSION, GRAVITY = 1200, 1e-4, 5e-4, 9.81  # glycerol with water
HEIGHT, SPEED = 0.05, 4e-3

# An exact solution: rolls between stress-free plates, with the temperature that drives them.
grid = pv.ImageData(dimensions=(81, 41, 1), spacing=[HEIGHT / 40] * 3)
wavenumber = np.pi / HEIGHT
x, y, _ = wavenumber * grid.points.T
velocity = SPEED * np.c_[np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y), 0 * x]
temperature = 20 - 4 * NU * wavenumber**2 * SPEED / (EXPANSION * GRAVITY) * np.cos(x) * np.sin(y)
exact = RHO * SPEED * (SPEED * (np.cos(2 * x) + np.cos(2 * y)) / 4 + 2 * NU * wavenumber * np.cos(x) * np.cos(y))

noise = np.random.default_rng(0).standard_normal((grid.n_points, 3))
grid["velocity"] = velocity + 0.01 * SPEED * noise * [1, 1, 0]
grid["T"] = temperature + 0.1 * noise[:, 2]

fluid = {"rho": RHO, "nu": NU, "model": "steady"}
without = vtkhhd.pressure(grid, **fluid)
buoyant = vtkhhd.pressure(grid, **fluid, temperature="T", expansion=EXPANSION, gravity=(0, -GRAVITY), hydrostatic=False)

figure = Figure(figsize=(10, 5), layout="constrained")
panels = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
across, up = (1e3 * grid.points[:, axis].reshape(41, 81) for axis in (0, 1))
figure.colorbar(panels[0].pcolormesh(across, up, grid["T"].reshape(41, 81), cmap="coolwarm"), label="°C")
panels[0].quiver(*(each.reshape(41, 81)[::4, ::4] for each in (across, up, *grid["velocity"].T[:2])))
panels[0].set_title("Measured velocity and temperature")
pressures = {"Exact pressure": exact, "Without buoyancy": without["pressure"], "With buoyancy": buoyant["pressure"]}
for panel, (title, pressure) in zip(panels[1:], pressures.items(), strict=True):
    drawn = panel.pcolormesh(across, up, pressure.reshape(41, 81), vmin=exact.min(), vmax=exact.max())
    figure.colorbar(drawn, label="Pa")
    panel.set_title(title if pressure is exact else f"{title}: error {np.std(pressure - exact) / exact.std():.1%}")
for panel in panels:
    panel.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
    panel.label_outer()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "body-forces.png", dpi=90)
