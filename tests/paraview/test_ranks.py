"""pvbatch on three ranks gives the whole domain's answer."""

import numpy as np
import pytest

import vtkhhd

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")

FLUID = {"rho": 2, "nu": 1e-3}
STEADY = {**FLUID, "model": "steady"}


@pytest.fixture(scope="module")
def ranks(run_script):
    return run_script("ranks", program=("mpiexec", "-n", "3", "pvbatch"))


@pytest.mark.parametrize("file", ["image.vti", "rectilinear.vtr", "structured.vts", "cells.vti", "blocks.vtm"])
def test_grids_and_blocks_are_put_together_again(ranks, same, inputs, file):
    expected = vtkhhd.pressure(inputs / file, **STEADY)
    same(ranks[file], expected)
    assert ranks[file]["share"] < 0.7 and expected.IsA(ranks[file]["kind"])
    assert ranks[file]["points"] == 21 * 18


def _by_velocity(arrays, name):
    """The pressures in an order that does not depend on how the mesh was split."""
    return np.asarray(arrays["pressure"])[np.lexsort(np.asarray(arrays[name], np.float32).T)]


@pytest.mark.parametrize("name", ["spread", "surface"])
def test_seams_and_ghosts_count_once(ranks, inputs, name):
    expected = vtkhhd.pressure(inputs / "unstructured.vtu", **STEADY)
    assert ranks[name]["share"] < 0.7 and ranks[name]["points"] == expected.n_points
    assert _by_velocity(ranks[name]["arrays"], "velocity") == pytest.approx(
        _by_velocity(expected, "velocity"), abs=1e-4
    )


def test_a_decomposed_openfoam_case(ranks, inputs):
    expected = vtkhhd.pressure(inputs / "foam/decomposed", time=0.2, **STEADY)[0]
    assert ranks["foam"]["share"] < 0.7
    assert _by_velocity(ranks["foam"]["arrays"], "U") == pytest.approx(_by_velocity(expected, "U"), abs=1e-3)


def test_time_steps_grids_the_reader_and_a_comparison(ranks, same, inputs):
    series = vtkhhd.pressure(inputs / "series.pvd", **FLUID)
    same(ranks["series"], series[2])
    same(ranks["series again"], series[1])
    comparison = vtkhhd.compare(series[1], inputs / "series.pvd", pressure_unit="m2/s2")
    same(ranks["compare"], comparison, ("pressure_reference",))
    same(ranks["grid"], vtkhhd.pressure(inputs / "tracks.vtp", time=0.05, on_grid=True, **FLUID))
    same(ranks["piv"], vtkhhd.pressure(inputs / "piv_*.csv", dt=0.05, time=0.15, **FLUID))


def test_a_mistake_stops_no_rank(ranks):
    assert ranks["mistake"]["points"] == 0 and len(ranks["mistake"]["said"]) == 1
