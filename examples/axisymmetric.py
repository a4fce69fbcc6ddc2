"""Round flows in one light sheet: a sphere that settles in syrup, and the pressure drop in a pipe."""

import matplotlib.pyplot as plt
import numpy as np
import pyvista as pv

import vtkhhd

RHO, NU, RADIUS, SPEED = 1400, 5e-3, 0.005, 0.002  # syrup, in SI units
FLUID = {"rho": RHO, "nu": NU, "model": "steady"}
generator = np.random.default_rng(0)


def measured(x, y, u, v):
    noise = generator.normal(0, 0.002 * SPEED, (2, *x.shape))
    return vtkhhd.from_arrays(x=RADIUS * x, y=RADIUS * y, u=SPEED * u + noise[0], v=SPEED * v + noise[1])


# In place of PIV from a camera that follows the sphere: Stokes's flow, on the side that the laser reaches.
x, y = np.meshgrid(np.linspace(-3, 3, 80), np.linspace(0, 3, 41))
distance = np.where(np.hypot(x, y) > 1, np.hypot(x, y), np.nan)
radial = 0.75 * x * (distance**-5 - distance**-3)
sphere = measured(x, y, 1 - 0.75 / distance - 0.25 / distance**3 + radial * x, radial * y)
exact = (-1.5 * RHO * NU * SPEED / RADIUS * x / distance**3).ravel()

outline = pv.Polygon(radius=RADIUS, n_sides=120, fill=False)
result = vtkhhd.pressure(sphere, **FLUID, axisymmetric="x", body=outline)
drag = vtkhhd.forces(sphere, **FLUID, axisymmetric="x", body=outline)[0]["momentum_force"][0]
error = np.nanstd(result["pressure"] - exact) / np.nanstd(exact)

# In place of PIV in a pipe. A channel could have the same vectors.
x, y = np.meshgrid(np.linspace(0, 6, 61), np.linspace(-1, 1, 31))
pipe = measured(x, y, 1 - y**2, 0 * y)

figure, (field, drop) = plt.subplots(1, 2, figsize=(11, 3.2), width_ratios=(3, 2), layout="constrained")
vtkhhd.plot(result, ax=field)
field.set_title(f"Sphere: error {error:.1%}, drag {drag / (6 * np.pi * RHO * NU * SPEED * RADIUS):.3f} of Stokes's")
drop.plot(1000 * RADIUS * x[0], -4 * RHO * NU * SPEED / RADIUS * x[0], "k-", label="exact")
for label, axis, style in (("axisymmetric", "x", "o"), ("taken as planar", None, "--")):
    on_axis = vtkhhd.pressure(pipe, **FLUID, axisymmetric=axis)["pressure"].reshape(x.shape)[15]
    drop.plot(1000 * RADIUS * x[0], on_axis - on_axis[0], style, label=label, markersize=4, markevery=3)
drop.set(title="Pipe", xlabel="x (mm)", ylabel="pressure above the inlet's (Pa)")
drop.legend()
figure.savefig("axisymmetric.png", dpi=120)
