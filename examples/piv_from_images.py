"""From a pair of particle images, through OpenPIV, to the pressure in a mixing layer's vortices."""

import matplotlib.pyplot as plt
import numpy as np
from openpiv import pyprocess

import vtkhhd

SCALE, PULSE_DELAY, SHAPE = 1e-4, 2e-3, (384, 640)  # metres a pixel, seconds, pixels
RHO, SPEED, SIZE = 998, 0.2, 0.006


def flow(pixels):
    """Stuart's vortices: the velocity as u + iv, and the pressure, at positions x + iy."""
    z = (pixels - (SHAPE[1] + 1j * SHAPE[0]) / 2) * SCALE / SIZE
    depth = 1.25 * np.cosh(z.imag) + 0.75 * np.cos(z.real)
    velocity = SPEED * (1.25 * np.sinh(z.imag) + 0.75j * np.sin(z.real)) / depth
    return velocity, -RHO * (abs(velocity) ** 2 + (SPEED / depth) ** 2) / 2


def photograph(particles):
    across = np.exp(-((np.arange(SHAPE[1]) - particles.real[:, None]) ** 2))
    down = np.exp(-((np.arange(SHAPE[0]) - particles.imag[:, None]) ** 2))
    return 150 * down.T @ across + generator.normal(20, 4, SHAPE)


# In place of a camera.
generator = np.random.default_rng(0)
particles = generator.uniform(-0.02, 1.02, (9000, 2)) @ [SHAPE[1], 1j * SHAPE[0]]
shift = flow(particles)[0] * PULSE_DELAY / SCALE
first, second = photograph(particles - shift / 2), photograph(particles + shift / 2)

# Cross-correlation gives displacements in pixels, with y and v both along the rising row number.
windows = {"search_area_size": 32, "overlap": 24}
u, v, _ = pyprocess.extended_search_area_piv(first, second, window_size=32, **windows)
x, y = pyprocess.get_coordinates(SHAPE, **windows)

piv = vtkhhd.from_arrays(x=x, y=y, u=u, v=v, scale=SCALE, pulse_delay=PULSE_DELAY, exact=flow(x + 1j * y)[1])
result = vtkhhd.pressure(piv, rho=RHO, nu=0, model="steady")
error = np.std(result["pressure"] - result["exact"]) / np.std(result["exact"])

figure, (image, field) = plt.subplots(1, 2, figsize=(10, 3.2), layout="constrained")
image.imshow(first, cmap="gray", origin="lower", vmax=400)
image.quiver(*(each[::3, ::3] for each in (x, y, u, v)), color="gold")
image.set(title="The first image, and every third vector", xlabel="x (px)", ylabel="y (px)")
vtkhhd.plot(result, ax=field)
field.set_title(f"Pressure: error {error:.1%}")
figure.savefig("piv_from_images.png", dpi=120)
