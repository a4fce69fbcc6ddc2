"""The force on a cylinder that is shaken in still water, as it turns round."""

import matplotlib.pyplot as plt
import numpy as np

import vtkhhd

RHO, RADIUS, STROKE, OMEGA = 998, 0.01, 0.005, 2 * np.pi  # water, in SI units
TIMES = np.linspace(0.05, 0.45, 9)
places, speeds = STROKE * np.sin(OMEGA * TIMES), STROKE * OMEGA * np.cos(OMEGA * TIMES)
exact = RHO * np.pi * RADIUS**2 * OMEGA**2 * places  # the displaced mass, times minus the acceleration

# In place of PIV: potential flow with 1 % of noise, and an outline for each frame.
x, y = np.meshgrid(np.linspace(-0.026, 0.03, 44), np.linspace(-0.026, 0.026, 40))
z = x + 1j * y - places[:, None, None]
w = np.where(abs(z) > RADIUS, speeds[:, None, None] * RADIUS**2 / z**2, np.nan)
noise = np.random.default_rng(0).normal(0, 0.01 * STROKE * OMEGA, (2, *w.shape))
piv = vtkhhd.from_arrays(x=x, y=y, t=TIMES, u=w.real + noise[0], v=-w.imag + noise[1])
rim = RADIUS * np.exp(2j * np.pi * np.arange(60) / 60)
outlines = [vtkhhd.from_arrays(x=place + rim.real, y=rim.imag) for place in places]

loads = vtkhhd.to_pandas(vtkhhd.forces(piv, body=outlines, rho=RHO, nu=0))
result = vtkhhd.pressure(piv, body=outlines, rho=RHO, nu=0, time=TIMES[2])
error = np.linalg.norm(loads.momentum_force_x - exact) / np.linalg.norm(exact)

figure, (field, history) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
vtkhhd.plot(result, ax=field)
history.plot(TIMES, exact, "k-", label="exact")
history.errorbar(loads.time, loads.momentum_force_x, loads.momentum_force_std_x, fmt="o", label="momentum balance")
history.plot(loads.time, loads.force_x, "x", label="on the surface", zorder=3)
history.set(title=f"Force along x: error {error:.1%}", xlabel="time (s)", ylabel="force (N/m)")
history.legend()
figure.savefig("added_mass.png", dpi=120)
