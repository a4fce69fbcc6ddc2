"""Simulations as their users run them."""

import numpy as np
import pytest

import vtkhhd


def cells_of(case):
    return vtkhhd.read(case)[-1]["internalMesh"]


def test_the_wedge_holds_poiseuille_flow(flows):
    mesh = cells_of(flows / "pipe")
    x, radius, _ = mesh.cell_centers().points.T
    assert mesh["p"] == pytest.approx(3.2 - 1.6 * x, abs=1e-3)
    assert np.abs(mesh["U"][:, 0] - (1 - 4 * radius**2)).max() < 0.02
