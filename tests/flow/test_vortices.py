"""Vorticity and the Q criterion, against exact flows."""

import numpy as np
from exact_flows import cloud, image, in_space, nodes, rng, vortex

import vtkhhd

STEADY = {"rho": 1, "nu": 0, "model": "steady"}


def test_of_a_grid_only_on_request():
    axis = np.linspace(-2, 2, 31)
    points = nodes(axis, axis)
    grid, squares = image(axis, velocity=vortex(points)[0]), (points**2).sum(1)
    assert "vorticity" not in vtkhhd.pressure(grid, **STEADY).point_data
    result = vtkhhd.pressure(grid, **STEADY, vorticity=True)
    assert np.allclose(result["vorticity"], np.outer((2 - squares) * np.exp(-squares / 2), [0, 0, 1]), atol=0.01)
    assert np.allclose(result["q_criterion"], (1 - squares) * np.exp(-squares), atol=0.01)


def test_on_a_grid_in_another_plane_they_turn_with_it():
    points = rng().uniform(-2, 2, (900, 2))
    grid = vtkhhd.correct(
        cloud(in_space(points)[:, [0, 2, 1]], velocity=in_space(vortex(points)[0])[:, [0, 2, 1]]), on_grid=True
    )
    squares = (grid.points**2).sum(1)
    assert np.nanstd(grid["vorticity"] - np.outer((2 - squares) * np.exp(-squares / 2), [0, -1, 0])) < 0.01


def test_about_an_axis_they_hold_the_swirl_and_the_stretching_of_rings():
    """A solid-body rotation at the rate 3, stretched along its axis at the rate 2."""
    axis = np.linspace(-1, 1, 21)
    x, r = nodes(axis, axis).T
    result = vtkhhd.correct(image(axis, velocity=np.c_[2 * x, -r, 3 * r]), axisymmetric="x", vorticity=True)
    assert np.allclose(result["vorticity"], [6, 0, 0], atol=1e-3)
    assert np.allclose(result["q_criterion"], 9 - 3, atol=1e-3)
