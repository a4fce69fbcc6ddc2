import doctest

import numpy as np
import pytest
from methods.baselines.grid_flows import holed, odi, odi_rays, poisson, slope, wave
from scipy import ndimage, special

from vtkhhd import analysis
from vtkhhd._errors import InputError, OptionError
from vtkhhd.analysis import poincare_constant
from vtkhhd.analysis import space_averaged_norm as norm


def rim(fluid):
    return fluid & ~ndimage.binary_erosion(fluid)


def test_docstring_examples():
    result = doctest.testmod(analysis)
    assert result.attempted and not result.failed


def test_norm_weighs_points_by_their_share():
    edges = np.linspace(0, 1, 401) ** 3
    assert norm((edges[1:] + edges[:-1]) / 2, weights=np.diff(edges)) == pytest.approx(3**-0.5, rel=1e-4)


@pytest.mark.parametrize("shape", [(41, 61), (25, 21, 23)])
@pytest.mark.parametrize("unit", [1e-9, 1e3])
def test_poincare_constant_of_a_box(shape, unit):
    spacing = unit * np.array([0.1, 0.03, 0.05][: len(shape)])
    sides = spacing * (np.array(shape) - 1)
    mask = np.pad(np.ones(shape, bool), 2)
    assert poincare_constant(mask, spacing) / sides.max() == pytest.approx(1 / np.pi, rel=2e-3)
    dirichlet = poincare_constant(mask, spacing, boundary="dirichlet")
    assert dirichlet * np.linalg.norm(1 / sides) == pytest.approx(1 / np.pi, rel=2e-3)


def test_poincare_constant_of_a_disc():
    disc = np.hypot(*(np.indices((203, 203)) - 101)) <= 100.4
    assert poincare_constant(disc, 0.01) == pytest.approx(1 / special.jnp_zeros(1, 1)[0], rel=0.01)
    dirichlet = poincare_constant(disc, 0.01, boundary="dirichlet")
    assert dirichlet == pytest.approx(1 / special.jn_zeros(0, 1)[0], rel=0.01)


def test_the_largest_region_sets_the_constant():
    mask = np.ones((62, 11), bool)
    mask[20] = False
    assert poincare_constant(mask, 1) == pytest.approx(40 / np.pi, rel=1e-3)


def smooth_noise(shape, seed):
    noise = np.random.default_rng(seed).standard_normal(shape)
    noise = ndimage.gaussian_filter(noise, [2.0**seed] * 2 + [0] * (len(shape) - 2))
    return noise / norm(noise)


@pytest.mark.parametrize("seed", range(5))
def test_bounds_hold_on_a_domain_with_a_hole(seed):
    flow = wave(41, mask=holed)
    fluid = np.isfinite(flow.p)
    neumann, dirichlet = (poincare_constant(fluid, flow.spacing, boundary=b) for b in ("neumann", "dirichlet"))
    gradient = flow.gradient + smooth_noise(flow.gradient.shape, seed)
    size = norm(gradient - flow.gradient, vector=True)
    bound = analysis.gradient_error_bound(poincare=neumann, gradient_error=size)
    assert np.nanstd(odi(gradient, flow.spacing) - flow.p) < bound
    assert np.nanstd(odi_rays(gradient, flow.spacing, ray_angle=4, ray_spacing=0.5) - flow.p) < bound

    given = np.where(rim(fluid), flow.p + 0.05 * np.cos(3 * flow.x[..., 0]), np.nan)
    bound = analysis.gradient_error_bound(poincare=dirichlet, gradient_error=size, boundary_error=0.05)
    assert norm(poisson(gradient, flow.spacing, boundary_pressure=given) - flow.p) < bound

    source = flow.source + 10 * smooth_noise(fluid.shape, seed)
    size = norm(source - flow.source)
    bound = analysis.poisson_error_bound(poincare=neumann, source_error=size)
    assert np.nanstd(poisson(flow.gradient, flow.spacing, source=source) - flow.p) < bound
    bound = analysis.poisson_error_bound(poincare=dirichlet, source_error=size, boundary_error=0.05)
    assert norm(poisson(0 * flow.gradient, flow.spacing, source=source, boundary_pressure=given) - flow.p) < bound


def test_the_slowest_mode_attains_the_bounds():
    x = np.linspace(0, np.pi, 201)[:, None] * np.ones(11)
    spacing, gradient = [np.pi / 200] * 2, np.stack([np.sin(x), 0 * x], axis=-1)
    constant = poincare_constant(np.ones(x.shape, bool), spacing)
    bound = analysis.gradient_error_bound(poincare=constant, gradient_error=norm(gradient, vector=True))
    assert norm(poisson(gradient, spacing)) == pytest.approx(bound, rel=0.01)
    bound = analysis.poisson_error_bound(poincare=constant, source_error=norm(np.cos(x)))
    assert norm(poisson(0 * gradient, spacing, source=np.cos(x))) == pytest.approx(bound, rel=0.01)


@pytest.mark.parametrize("boundary", ["neumann", "dirichlet"])
def test_noise_laws_predict_the_solvers(boundary):
    n, rng = 33, np.random.default_rng(0)
    given = np.where(rim(np.ones((n, n), bool)), 0, np.nan) if boundary == "dirichlet" else None
    setting = {"spacing": [3 / (n - 1)] * 2, "boundary_pressure": given}
    law = {"nodes": n, "length": 3, "sigma": 0.2, "boundary": boundary}
    noises = 0.2 * rng.standard_normal((100, n, n, 2))
    from_gradient = norm([poisson(g, **setting) for g in noises])
    from_source = norm([poisson(0 * g, source=g[..., 0], **setting) for g in noises])
    assert from_gradient == pytest.approx(analysis.gradient_noise_error(**law), rel=0.15)
    assert from_source == pytest.approx(analysis.poisson_noise_error(**law), rel=0.15)


def test_sums_reach_their_limits():
    catalan = 0.915965594177219
    limit = special.zeta(2) * catalan + special.zeta(4)
    assert analysis.poisson_sum(500) ** 2 == pytest.approx(limit, rel=1e-5)
    growth = analysis.gradient_sum(800) ** 2 - analysis.gradient_sum(400) ** 2
    assert growth == pytest.approx(np.pi / 2 * np.log(2), rel=0.01)
    nodes = [20, 60, 240]
    errors = [analysis.poisson_noise_error(nodes=n, length=1, sigma=1, boundary="published") for n in nodes]
    assert slope(nodes, errors) == pytest.approx(-1, abs=0.01)


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="valid"):
        norm([np.nan])
    with pytest.raises(InputError, match="mask"):
        poincare_constant(np.full((4, 4), np.nan), 1)
    with pytest.raises(InputError, match="spacing"):
        poincare_constant(np.ones((5, 5), bool), [1, 0])
    with pytest.raises(InputError, match="shape"):
        poincare_constant(np.ones(5, bool), 1)
    with pytest.raises(InputError, match="thin"):
        poincare_constant(np.ones((2, 9), bool), 1, boundary="dirichlet")
    with pytest.raises(OptionError, match="source_error"):
        analysis.poisson_error_bound(poincare=1, source_error=-1)
    with pytest.raises(OptionError, match="nodes"):
        analysis.gradient_sum(2.5)
