"""Results that users stored with a release must open whole in every later one."""

from pathlib import Path

import numpy as np
from exact_flows import cells

import vtkhhd


def test_format_1():
    stored = vtkhhd.read(Path(__file__).with_name("result_format_1.vti"))
    arrays = {"velocity", "pressure", "pressure_gradient", "pressure_std", "velocity_corrected", "velocity_removed"}
    assert set(stored.point_data) == arrays | {"gradient_removed", "region", "outlier"}
    assert stored.field_data["hhd_format"][0] == 1
    truth = cells(stored.points[:, :2])[1]
    assert np.allclose(stored["pressure"], truth - truth.mean(), atol=1e-3)
    assert np.allclose(vtkhhd.integrate(stored)["pressure"], stored["pressure"], atol=1e-3)
