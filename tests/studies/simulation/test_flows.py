"""Simulations as their users run them."""

import numpy as np
import pytest
from exact_flows import error

import vtkhhd


def cells_of(case):
    return vtkhhd.read(case)[-1]["internalMesh"]


def test_the_wedge_holds_poiseuille_flow(flows):
    mesh = cells_of(flows / "pipe")
    x, radius, _ = mesh.cell_centers().points.T
    assert mesh["p"] == pytest.approx(3.2 - 1.6 * x, abs=1e-3)
    assert np.abs(mesh["U"][:, 0] - (1 - 4 * radius**2)).max() < 0.02


def test_rans_pressure_needs_nut_and_holds_two_thirds_of_k(flows):
    mesh = cells_of(flows / "step")
    pressure = vtkhhd.pressure(mesh, rho=1, model="steady")["pressure"]
    assert error(pressure, mesh["p"]) < 0.04
    assert error(pressure, mesh["p"] - 2 * mesh["k"] / 3) > 0.08
    del mesh.cell_data["nut"]
    with pytest.warns(vtkhhd.ResultWarning, match="No pressure field can balance"):
        assert error(vtkhhd.pressure(mesh, rho=1, model="steady")["pressure"], mesh["p"]) > 0.05
