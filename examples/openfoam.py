"""Virtual time-resolved PIV of an OpenFOAM case, and its pressure against the solver's own."""

import shutil
from pathlib import Path

import numpy as np

import vtkhhd

# Water at 10 mm/s past a cylinder of 10 mm, solved by cylinder/run.sh. Reading it needs no OpenFOAM.
shutil.unpack_archive(Path(__file__).parent / "cylinder/solved.zip", "solved_case")
case = vtkhhd.read("solved_case")

# In place of a measurement: windows of 1 mm that overlap by half, with 1 % of noise.
view = (-0.01, 0.03, -0.01, 0.01)
piv = vtkhhd.experiment(case, kind="grid", bounds=view, spacing=5e-4, window_size=1e-3, frames=3, noise=0.01, rho=998)

angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
cylinder = vtkhhd.from_arrays(x=0.005 * np.cos(angles), y=0.005 * np.sin(angles))
result = vtkhhd.pressure(piv, body=cylinder, rho=998, nu=1e-6, time=49.5)

# For a measurement in other axes or at another scale, add shift, rotation, scale and time.
comparison = vtkhhd.compare(result, case)
error = comparison.field_data["compare_pressure_relative_rms"][0]
vtkhhd.plot(comparison).savefig("openfoam.png", dpi=90)
