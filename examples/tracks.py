"""The pressure along 3D particle tracks, from a pandas table of noisy positions."""

import matplotlib.pyplot as plt
import numpy as np
import pandas
from scipy.integrate import odeint

import vtkhhd

RHO, SPEED, SIZE = 998, 0.1, 0.01  # water, in SI units
PARTICLES, TIMES = 3000, np.arange(9) / 250


def velocity(positions, _time=0):
    """The Arnold-Beltrami-Childress flow, whose pressure is Bernoulli's everywhere."""
    angles = positions.reshape(-1, 3) / SIZE
    return SPEED * (np.sin(angles[:, [2, 0, 1]]) + np.cos(angles[:, [1, 2, 0]])).reshape(positions.shape)


# In place of a tracker: a row for each particle in each frame, in millimetres, with an error of 5 micrometres.
generator = np.random.default_rng(0)
paths = odeint(velocity, generator.uniform(0, 4 * SIZE, 3 * PARTICLES), TIMES, ml=2, mu=2).reshape(-1, 3)
table = pandas.DataFrame(1000 * paths + generator.normal(0, 0.005, paths.shape), columns=["x", "y", "z"])
table["frame"], table["track_id"] = np.divmod(np.arange(len(table)), PARTICLES)

result = vtkhhd.pressure(table, length_unit="mm", dt=TIMES[1], time=TIMES[4], rho=RHO, nu=0)
table = vtkhhd.to_pandas(result, like=table)  # NaN in the rows of other instants

table["exact"] = -RHO * (velocity(paths) ** 2).sum(1) / 2
now = table[table.frame == 4]
error = (now.pressure - now.exact).std() / now.exact.std()

figure = plt.figure(figsize=(10, 4), layout="constrained")
volume = figure.add_subplot(1, 2, 1, projection="3d")
for _, track in table[table.track_id < 300].groupby("track_id"):
    volume.plot(track.x, track.y, track.z, color=plt.cm.RdBu_r(0.5 + track.pressure.max() / 40), linewidth=1)
volume.set(title="A tenth of the tracks", xlabel="x (mm)", ylabel="y (mm)", zlabel="z (mm)")
vtkhhd.plot(result, ax=(field := figure.add_subplot(1, 2, 2)), plane=("z", 0.02), limits=(-20, 20))
field.set_title(f"Pressure at z = 20 mm; error in the volume {error:.1%}")
figure.savefig("tracks.png", dpi=120)
