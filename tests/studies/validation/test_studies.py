"""Reduced forms of the paper's studies, which call the public functions."""

import pytest

from vtkhhd._studies.validation import cylinder, cylinder_flow, scaling, taylor_green
from vtkhhd._studies.validation.taylor_green import Contender
from vtkhhd._studies.validation.trials import norm, square

each_solver = pytest.mark.parametrize("solver", scaling.SOLVERS, ids=lambda solver: solver.label)


def test_gradient_errors_have_the_published_norms():
    errors = taylor_green.gradient_errors(square(81, 2)[1])
    assert [norm(error) for error in errors] == pytest.approx([0.6329, 0.6381, 0.6298, 1.0961], rel=0.02)


def test_boundary_condition_decides_what_becomes_of_the_bias():
    given, free, default = (
        Contender("rbf-hhd", "tangential", True),
        Contender("rbf-hhd", "free-space"),
        Contender("rbf-hhd", "least-squares"),
    )
    fitted, odi = Contender("rbf-hhd", "tangential"), Contender("odi")
    result = taylor_green.study(51, [given, free, default, fitted, odi])
    vortices, sources, noise, _ = ({s: result.errors(s)[case] for s in result.fields} for case in range(4))
    assert max(vortices[given], vortices[free]) < 0.34
    assert min(vortices[default], vortices[fitted]) > 20
    assert vortices[default] == pytest.approx(vortices[odi], rel=0.06)
    assert list(sources.values()) == pytest.approx([9] * 5, abs=0.4)
    assert noise[default] < min(noise[free], noise[fitted])


@each_solver
def test_order_without_noise(solver):
    sweep = scaling.sweeps(nodes=(30, 60))[0]
    order = -scaling.study([sweep], [solver]).slope(sweep, solver)
    if solver.method == "rbf-hhd":
        assert order > 4
    else:
        assert order == pytest.approx(4 if solver.method == "ppe4" else 2, abs=0.2)


@each_solver
def test_noise_laws(solver):
    # The noise is strong enough to hide the truncation error of these coarse grids.
    base = scaling.Setup(nodes=20, side=5, noise=0.1)
    sweeps = [
        scaling.Sweep(name, (base[index], value), (base, base._replace(**{name: value})))
        for index, (name, value) in enumerate([("nodes", 80), ("side", 20), ("noise", 10)])
    ]
    # A few slow modes carry a Poisson solver's error, so it scatters more; but it is cheap.
    result = scaling.study(sweeps, [solver], repeats=20 if solver.boundary else 3)
    nodes, side, sigma = (result.slope(sweep, solver) for sweep in sweeps)
    assert nodes == pytest.approx(-1, abs=0.3)
    assert side == pytest.approx(2 if solver.boundary else 1, abs=0.3)
    assert sigma == pytest.approx(1, abs=0.15)
    assert 0.7 < result.over_law(solver) < 1.3


def test_stand_in_gradient_matches_potential_flow_at_the_particles():
    points = cylinder_flow.load().positions[1]
    z = points @ [1, 1j]
    velocity, slope = 1 - 0.25 / z**2, 0.5 / z**3
    exact = -velocity * slope.conj()
    found = cylinder_flow.fitted_gradient(points, -(abs(velocity) ** 2) / 2) @ [1, 1j]
    assert norm(abs(found - exact)) < 0.01 * norm(abs(exact))


def test_cylinder_beats_the_published_error_and_gains_from_positions():
    variants = [
        cylinder.Variant(data, noise, "on") for data, noise in (("velocities", 1), ("velocities", 5), ("tracks", 5))
    ]
    low, high, tracks = (errors[0] for errors in cylinder.study(1, variants, every=3).errors.values())
    assert low[2] < 3.7
    assert tracks[2] < high[2] < 7.2
    assert low[2] < high[2]
    assert high[1] < high[0] < 40
