"""Masks, walls, separate regions, units and refusals."""

from functools import partial

import numpy as np
import pytest
from exact_flows import image
from methods.baselines.grid_flows import (
    holed,
    jacobian,
    laplacian,
    odi,
    odi_rays,
    poisson,
    ppe_hhd,
    ragged,
    sawtooth,
    taylor_vortex,
    wave,
)
from scipy import ndimage

import vtkhhd
from vtkhhd._errors import InputError, OptionError, ResultWarning, TooLargeError
from vtkhhd._numerics.memory import LIMIT_VARIABLE
from vtkhhd._numerics.progress import listening

coarse_rays = partial(odi_rays, ray_angle=3, ray_spacing=0.4)
METHODS = {"odi": odi, "odi-rays": coarse_rays, "ppe2": poisson, "ppe4": partial(poisson, order=4)}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def centred(p):
    region, count = ndimage.label(np.isfinite(p))
    return p - np.r_[0, ndimage.mean(p, region, np.arange(1, count + 1))][region]


@each_method
@pytest.mark.parametrize("mask", [ragged, sawtooth])
def test_ragged_masks_and_thin_channels(method, mask):
    flow = wave(61, mask=mask)
    np.testing.assert_allclose(method(flow.gradient, flow.spacing), centred(flow.p), atol=1e-3)


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("mask", [ragged, sawtooth])
def test_a_source_is_stable_in_narrow_gaps_and_says_so(order, mask):
    flow = wave(61, mask=mask)
    with pytest.warns(ResultWarning, match="narrow"):
        p = poisson(flow.gradient, flow.spacing, order=order, source=flow.source)
    np.testing.assert_allclose(p, centred(flow.p), atol=2e-2)


@pytest.mark.parametrize("method", [odi, partial(poisson, order=4)])
def test_ragged_volume(method):
    flow = wave(21, 3, ragged)
    np.testing.assert_allclose(method(flow.gradient, flow.spacing), centred(flow.p), atol=6e-3)


def slit(n=40):
    """A pressure that jumps across a wall of no thickness on the negative x axis."""
    axis = np.linspace(-1, 1, n)
    x, y = np.meshgrid(axis, axis, indexing="ij")
    r2, angle = x**2 + y**2, np.arctan2(y, x)
    edges = [np.ones((n - 1, n), bool), np.ones((n, n - 1), bool)]
    edges[1][: n // 2, n // 2 - 1] = False
    return r2 * angle, np.stack([2 * angle * x - y, 2 * angle * y + x], axis=-1), [2 / (n - 1)] * 2, edges


@each_method
def test_pressure_jumps_across_a_wall(method):
    p, gradient, spacing, edges = slit()
    np.testing.assert_allclose(method(gradient, spacing, open_edges=edges), p - p.mean(), atol=3e-3)


@each_method
def test_a_wall_can_separate_regions(method):
    p, gradient, spacing, edges = slit()
    edges[1][:, 19] = False
    result = method(gradient, spacing, open_edges=edges)
    for half in (np.s_[:, :20], np.s_[:, 20:]):
        np.testing.assert_allclose(result[half], p[half] - p[half].mean(), atol=3e-3)


def test_differences_stop_at_walls():
    p, gradient, spacing, edges = slit()
    np.testing.assert_allclose(jacobian(p[..., None], spacing, open_edges=edges)[..., 0, :], gradient, atol=0.05)
    field = np.ones((5, 6, 2))
    field[:, 2] = field[:, 4] = np.nan
    assert np.isnan(jacobian(field, [1, 1])[:, 3, :, 1]).all()
    assert np.isnan(laplacian(field, [1, 1])).all()


@each_method
def test_units_and_axis_order_do_not_matter(method):
    flow = wave(25, mask=holed)
    gradient = flow.gradient + np.random.default_rng(0).standard_normal(flow.gradient.shape)
    p = method(gradient, flow.spacing)
    np.testing.assert_allclose(method(1e-7 * gradient, 1e-5 * np.array(flow.spacing)) * 1e12, p, atol=1e-4)
    swapped = method(gradient.transpose(1, 0, 2)[..., ::-1], flow.spacing[::-1])
    np.testing.assert_allclose(swapped.T, p, atol=1e-3)


@pytest.mark.parametrize("method", [*METHODS.values(), ppe_hhd])
def test_no_gradient_and_lone_nodes_give_zero(method):
    np.testing.assert_array_equal(method(np.zeros((6, 5, 2)), [1, 1]), 0)
    lone = np.where(np.eye(4)[..., None], np.ones(2), np.nan)
    np.testing.assert_array_equal(method(lone, [1, 1]), 0 * lone[..., 0])


@pytest.mark.parametrize("order", [2, 4])
def test_prescribed_values_fix_the_level_of_their_region_only(order):
    flow = wave(41, mask=lambda x: np.abs(x[..., 0] - 0.5) > 0.05)
    given = np.full(flow.p.shape, np.nan)
    given[3, 7] = 101325 + flow.p[3, 7]
    p = poisson(flow.gradient, flow.spacing, order=order, boundary_pressure=given)
    np.testing.assert_allclose(p[:15] - 101325, flow.p[:15], atol=2e-3)
    np.testing.assert_allclose(p[25:], centred(flow.p)[25:], atol=2e-3)


@pytest.mark.parametrize("order", [2, 4])
def test_with_a_source_a_box_reads_the_gradient_on_its_sides_only(order):
    flow = wave(21)
    blanked = flow.gradient.copy()
    blanked[1:-1, 1:-1] = 0
    solve = partial(poisson, spacing=flow.spacing, order=order, source=flow.source)
    np.testing.assert_allclose(solve(blanked), solve(flow.gradient), atol=1e-10)


def test_ppe_hhd_warns_when_the_boundary_pressure_varies():
    flow = wave(21)
    with pytest.warns(ResultWarning, match="vanishes at the boundary"):
        p = ppe_hhd(flow.gradient, flow.spacing)
    assert np.ptp(np.r_[p[0], p[-1], p[:, 0], p[:, -1]]) < 1e-9


def test_ppe_hhd_gives_a_hole_its_own_level():
    flow = taylor_vortex(61, 8)
    flow.gradient[30, 30] = np.nan
    assert np.nanstd(ppe_hhd(flow.gradient, flow.spacing) - flow.p) < 0.02 * flow.p.std()


def test_rays_say_when_they_stop_early_or_miss_nodes():
    flow = wave(21)
    with pytest.warns(ResultWarning, match="iterations"):
        coarse_rays(flow.gradient, flow.spacing, iterations=1)
    with pytest.raises(OptionError, match="too few"):
        odi_rays(flow.gradient, flow.spacing, ray_angle=45, ray_spacing=9)


def test_rays_report_rising_progress():
    flow, seen = wave(11), []
    with listening(seen.append):
        coarse_rays(flow.gradient, flow.spacing)
    assert seen == sorted(seen) and seen[-1] == 1 and len(seen) > 10


@pytest.mark.parametrize("method", [*METHODS, "ppe-hhd"])
def test_bad_grids_are_refused(method, monkeypatch):
    data = image(np.arange(50.0), pressure_gradient=np.ones((2500, 2)))
    with pytest.raises(InputError):
        vtkhhd.integrate(image(np.arange(5.0), pressure_gradient=np.full((25, 2), np.nan)), method=method)
    with pytest.raises(OptionError, match="tolerance"):
        vtkhhd.integrate(data, method=method, tolerance=1e-20)
    monkeypatch.setenv(LIMIT_VARIABLE, "1e-3")
    with pytest.raises(TooLargeError):
        vtkhhd.integrate(data, method=method)


def test_incomplete_problems_are_refused():
    flow = wave(9)
    with pytest.raises(OptionError, match="planar"):
        odi_rays(np.ones((4, 4, 4, 3)), [1, 1, 1])
    with pytest.raises(InputError, match="every fluid node"):
        poisson(flow.gradient, flow.spacing, boundary_pressure=flow.p)
    with pytest.raises(InputError, match="source is missing"):
        poisson(flow.gradient, flow.spacing, source=np.nan * flow.source)
