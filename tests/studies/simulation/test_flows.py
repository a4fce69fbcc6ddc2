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


def compared(result, case, **options):
    """The relative error, and the notes."""
    figures = vtkhhd.compare(result, vtkhhd.read(case), **options).field_data
    return figures["compare_pressure_relative_rms"][0], " ".join(figures["compare_notes"])


def test_a_wedge_tells_its_axis(flows):
    options = {"rho": 1, "model": "steady"}
    assert compared(vtkhhd.pressure(flows / "pipe", **options), flows / "pipe")[0] < 0.005
    friction = vtkhhd.forces(flows / "pipe", **options)[0]
    assert friction["coverage"] == 1
    assert friction["force"] == pytest.approx([3.2 * np.pi * 0.5**2, 0, 0], rel=0.01)
    with pytest.raises(vtkhhd.OptionError, match="wedge, whose axis runs along x"):
        vtkhhd.forces(flows / "pipe", axisymmetric="y", **options)


def test_a_wedge_is_compared_with_a_whole_plane(flows):
    x, y = np.meshgrid(np.linspace(0.1, 1.9, 25), np.linspace(-0.45, 0.45, 19))
    measured = vtkhhd.from_arrays(x=x, y=y, u=1 - 4 * y**2, v=0 * y)
    result = vtkhhd.pressure(measured, rho=1, nu=0.1, model="steady", axisymmetric="x")
    assert compared(result, flows / "pipe", time=1500)[0] < 0.005
    assert np.isfinite(vtkhhd.compare(result, flows / "pipe", time=1500)["pressure_reference"]).all()


def test_a_plane_from_a_wedge_is_not_silently_planar(flows):
    recording = vtkhhd.experiment(flows / "pipe", rho=1, kind="grid", frames=1, particles=500)[0]
    with pytest.warns(vtkhhd.ResultWarning, match="comes from a wedge"):
        result = vtkhhd.pressure(recording, rho=1, model="steady")
    with pytest.warns(vtkhhd.ResultWarning, match="that of a planar flow"):
        assert compared(result, flows / "pipe")[0] == pytest.approx(0.5, abs=0.02)


def test_a_measured_mean_is_compared_without_two_thirds_of_k(flows):
    mesh = cells_of(flows / "step").compute_derivative("U", preference="cell")
    slopes, nut = mesh["gradient"].reshape(-1, 3, 3), mesh.cell_data.pop("nut")
    for name, (i, j) in {"uu": (0, 0), "uv": (0, 1), "vv": (1, 1)}.items():
        mesh.cell_data[name] = 2 / 3 * mesh["k"] * (i == j) - nut * (slopes[:, i, j] + slopes[:, j, i])
    result = vtkhhd.pressure(mesh, rho=1, nu=1e-5, model="mean")
    found, notes = compared(result, flows / "step")
    assert "2k/3" in notes
    assert found < 0.05 < compared(result, flows / "step", pressure_array="p")[0]


def test_wall_functions_spoil_the_viscous_force(flows):
    with pytest.warns(vtkhhd.ResultWarning) as said:
        vtkhhd.forces(flows / "step", rho=1, model="steady", robust=False, bounds=(2, 8, 0, 1.5))
    assert any("wall functions" in str(each.message) for each in said)


@pytest.mark.filterwarnings("error::vtkhhd.ResultWarning")
def test_with_gravity_the_like_pressure_is_chosen(flows):
    water = {"rho": 1000, "nu": 1e-6, "time": 0.2, "bounds": (0, 0.4, 0, 0.16)}
    result = vtkhhd.pressure(flows / "tank", **water)
    found, notes = compared(result, flows / "tank")
    assert found < 0.07 and "'p_rgh' was used" in notes
    with pytest.warns(vtkhhd.ResultWarning, match="mostly a hydrostatic pressure"):
        assert compared(result, flows / "tank", pressure_array="p")[0] > 0.9
    found, notes = compared(vtkhhd.pressure(flows / "tank", gravity=(0, -9.81), **water), flows / "tank")
    assert found < 0.003 and "'p' was used" in notes


def test_two_phases_are_warned_of(flows):
    with pytest.warns(vtkhhd.ResultWarning) as said:
        vtkhhd.pressure(flows / "tank", rho=1000, nu=1e-6, time=0.2, robust=False)
    assert any("both phases" in str(each.message) for each in said)


@pytest.mark.parametrize("hydrostatic", [False, True])
def test_convection_in_a_cavity(flows, hydrostatic):
    buoyancy = {"temperature": "T", "expansion": 3e-3, "gravity": (0, -9.81), "hydrostatic": hydrostatic}
    result = vtkhhd.pressure(flows / "cavity", rho=1, model="steady", **buoyancy)
    assert compared(result, flows / "cavity")[0] < (1e-4 if hydrostatic else 0.01)
