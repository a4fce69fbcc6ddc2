import numpy as np
import pytest
from exact_flows import cells, cloud, image, nodes, noisy, orbits, rng, series, vortex

import vtkhhd

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
AXIS = np.linspace(-4, 4, 50)
POINTS = nodes(AXIS, AXIS)
STARTS = rng().uniform(-3, 3, (1500, 2))


def warnings_of(data, **options):
    fields = vtkhhd.pressure(data, rho=1, nu=0, **options).field_data
    return " ".join(fields["hhd_warnings"]) if "hhd_warnings" in fields else ""


def drifting(step):
    velocities = [vortex(POINTS - [i * step, 0])[0] + [1, 0] for i in (-1, 0, 1)]
    return series([image(AXIS, velocity=noisy(each, 0.005, seed)) for seed, each in enumerate(velocities)])


def test_good_data_raises_none():
    assert warnings_of(drifting(0.2), dt=0.2, time=0.2) == ""
    assert warnings_of(orbits(STARTS, np.arange(3) * 0.2, 1e-4, 0.01), time=0.2) == ""
    for velocity in (POINTS * 0, POINTS * 0 + 1, noisy(np.c_[POINTS[:, 1], 0 * POINTS[:, 1]], 0.02)):
        assert warnings_of(image(AXIS, velocity=velocity), model="steady") == ""


def test_frames_too_far_apart():
    assert "too far apart" in warnings_of(drifting(1.5), dt=1.5, time=1.5)
    assert "too far apart" in warnings_of(orbits(STARTS, np.arange(3) * 2.0), time=2)


def test_an_interval_that_contradicts_the_motion():
    assert "interval were about 2" in warnings_of(drifting(0.2), dt=0.1, time=0.1)
    assert "reversed" in warnings_of(drifting(-0.2), dt=0.2, time=0.2)
    assert "move 0.5 times as far" in warnings_of(orbits(STARTS, np.arange(3) * 0.1, 0, 0.01), dt=0.2, time=0.2)


def test_too_few_particles():
    points = rng().uniform(0, 20, (500, 2))
    assert "too few points" in warnings_of(cloud(points, velocity=cells(points)[0]), model="steady")


def test_a_wrong_model_shows_as_curl():
    pair = sum(vortex(POINTS - [x, 0])[0] for x in (-1, 1))  # they turn round each other
    assert "No pressure field can balance" in warnings_of(image(AXIS, velocity=pair), model="steady")


def test_a_body_written_as_zeros():
    velocity = vortex(POINTS)[0] * (np.linalg.norm(POINTS - 1, axis=1) > 0.6)[:, None]
    assert "exactly zero" in warnings_of(image(AXIS, velocity=velocity), model="steady")
