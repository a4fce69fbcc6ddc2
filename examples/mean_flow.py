"""The mean pressure in a wandering vortex, from uncorrelated snapshots in an xarray Dataset."""

import matplotlib.pyplot as plt
import numpy as np
import xarray

import vtkhhd

RHO, NU, CORE, PEAK_SPEED = 1.2, 1.5e-5, 0.008, 10.0  # air, in SI units

# In place of low-speed PIV: in each of 100 snapshots the vortex is somewhere else. The noise is 2 %.
generator = np.random.default_rng(0)
piv = xarray.Dataset(coords={"t": np.arange(100) / 15, "y": np.arange(-20, 21) / 800, "x": np.arange(-20, 21) / 800})
centre_x, centre_y = (xarray.DataArray(generator.normal(0, spread, 100), dims="t") for spread in (0.006, 0.003))
x, y = xarray.broadcast((piv.x - centre_x) / CORE, (piv.y - centre_y) / CORE)
turn = 2 * PEAK_SPEED / (1 + x**2 + y**2)
piv["u"] = -y * turn + generator.normal(0, 0.02 * PEAK_SPEED, x.shape)
piv["v"] = x * turn + generator.normal(0, 0.02 * PEAK_SPEED, x.shape)
exact = (-RHO * PEAK_SPEED * turn).mean("t")

# The model "mean" gathers the Reynolds stresses from the snapshots. The mean velocity alone gives too weak a core.
result = vtkhhd.pressure(piv, rho=RHO, nu=NU, model="mean")
pressure = vtkhhd.to_xarray(result).pressure
without = vtkhhd.pressure(piv.mean("t"), rho=RHO, nu=NU, model="steady").hhd.to_xarray().pressure
error = float((pressure - exact).std() / exact.std())

figure, (field, cut) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
vtkhhd.plot(result, ax=field)
field.set_title(f"Mean pressure: error {error:.1%}")
for label, values, style in (("exact", exact, "k-"), ("mean", pressure, "o"), ("without stresses", without, "--")):
    cut.plot(1000 * piv.x, values.sel(y=0) - values[0, 0], style, label=label, markersize=4)
cut.set(title="Through the centre", xlabel="x (mm)", ylabel="pressure above the corner's (Pa)")
cut.legend()
figure.savefig("mean_flow.png", dpi=120)
