"""Orders of accuracy on clean data, and the scaling laws on noisy data."""

from functools import partial

import numpy as np
import pytest
from methods.baselines.grid_flows import (
    holed,
    jacobian,
    laplacian,
    odi,
    odi_rays,
    poisson,
    ppe_hhd,
    slope,
    taylor_vortex,
    wave,
)
from scipy import ndimage

coarse_rays = partial(odi_rays, ray_angle=6, ray_spacing=0.7)


def prescribed(flow, condition):
    fluid = np.isfinite(flow.p)
    rim = fluid & ~ndimage.binary_erosion(fluid)
    where = {"dirichlet": rim, "mixed": rim & (flow.x[..., 0] == flow.x.min())}.get(condition)
    return None if where is None else np.where(where, flow.p, np.nan)


def order_of(error, sizes):
    return -slope(np.array(sizes) - 1, [error(n) for n in sizes])


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("condition", ["neumann", "dirichlet", "mixed"])
@pytest.mark.parametrize("given_source", [False, True])
@pytest.mark.parametrize(
    ("dimension", "mask", "sizes"), [(2, None, (21, 41)), (2, holed, (41, 81)), (3, None, (9, 17))]
)
def test_poisson_order(order, condition, given_source, dimension, mask, sizes):
    def error(n):
        flow = wave(n, dimension, mask)
        given, source = prescribed(flow, condition), flow.source if given_source else None
        miss = poisson(flow.gradient, flow.spacing, order=order, source=source, boundary_pressure=given) - flow.p
        return np.nanstd(miss) if given is None else np.sqrt(np.nanmean(miss**2))

    assert order - 0.4 < order_of(error, sizes) < order + (0.4 if dimension == 2 else 1.2)


@pytest.mark.parametrize(
    ("method", "dimension", "sizes"),
    [
        (odi, 2, (21, 81)),
        (odi, 3, (13, 25)),
        (coarse_rays, 2, (21, 81)),
        (partial(coarse_rays, virtual_boundary=1), 2, (21, 81)),
    ],
)
@pytest.mark.parametrize("mask", [None, holed])
def test_odi_is_second_order(method, dimension, sizes, mask):
    def error(n):
        flow = wave(n, dimension, mask)
        return np.nanstd(method(flow.gradient, flow.spacing) - flow.p)

    assert order_of(error, sizes) == pytest.approx(2, abs=0.2)


def test_ppe_hhd_is_second_order_where_its_assumption_holds():
    def error(n):
        flow = taylor_vortex(n, 8)
        return np.std(ppe_hhd(flow.gradient, flow.spacing) - flow.p)

    assert order_of(error, (41, 81)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("dimension", "sizes"), [(2, (41, 81)), (3, (21, 41))])
def test_differences_are_second_order_up_to_the_mask(dimension, sizes):
    def gradient_error(n):
        flow = wave(n, dimension, holed)
        return np.nanmax(np.abs(jacobian(flow.p[..., None], flow.spacing)[..., 0, :] - flow.gradient))

    def laplacian_error(n):
        flow = wave(n, dimension, holed)
        return np.nanmax(np.abs(laplacian(flow.p[..., None], flow.spacing)[..., 0] - flow.source))

    assert order_of(gradient_error, sizes) == pytest.approx(2, abs=0.2)
    assert order_of(laplacian_error, sizes) == pytest.approx(2, abs=0.2)


def from_gradient(method):
    return lambda flow, noise: method(flow.gradient + noise, flow.spacing), 1


def from_source(order, condition):
    def solve(flow, noise):
        source, given = flow.source + noise[..., 0], prescribed(flow, condition)
        return poisson(flow.gradient, flow.spacing, order=order, source=source, boundary_pressure=given)

    return solve, 2


SOLVERS = {
    "odi": from_gradient(odi),
    "odi-rays": from_gradient(partial(odi_rays, ray_angle=10, ray_spacing=0.7)),
    "ppe-hhd": from_gradient(ppe_hhd),
    "ppe4 from a gradient": from_gradient(partial(poisson, order=4)),
    **{f"ppe{k} {c}": from_source(k, c) for k in (2, 4) for c in ("neumann", "dirichlet")},
}


@pytest.mark.filterwarnings("ignore:ppe-hhd assumes")
@pytest.mark.parametrize("name", SOLVERS)
def test_scaling_laws_on_the_taylor_vortex(name):
    solve, length_power = SOLVERS[name]

    def error(n=41, length=8, sigma=0.1, trials=2):
        flow = taylor_vortex(n, length)
        noises = sigma * np.random.default_rng(n).standard_normal((trials, n, n, 2))
        return np.sqrt(np.mean([np.var(solve(flow, noise) - flow.p) for noise in noises]))

    nodes, lengths, sigmas = (16, 32, 80), (6, 12, 24), (0.03, 0.2, 1)
    assert slope(nodes, [error(n=n, trials=960 // n) for n in nodes]) == pytest.approx(-1, abs=0.25)
    assert slope(lengths, [error(length=x) for x in lengths]) == pytest.approx(length_power, abs=0.05)
    assert slope(sigmas, [error(sigma=s) for s in sigmas]) == pytest.approx(1, abs=0.05)
