"""The coupled estimator, against exact flows."""

import numpy as np
import pytest
import pyvista as pv
from exact_flows import beltrami, cells, circle, cloud, error, in_space, noisy, rng, round_a_cylinder, vortex

import vtkhhd
from vtkhhd._numerics.progress import listening
from vtkhhd._run.job import Job
from vtkhhd._settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
FLUID = {"rho": 1, "nu": 0, "time": 0, "threads": 1}


def followed(flow, starts, frames=5, step=0.1, noise=1e-4, carried=0.0):
    """Tracks through a steady flow that pass `starts` at time 0, seen from a frame in which it moves at `carried`."""

    def advanced(x, step):
        first = flow(x)[0]
        second = flow(x + step / 2 * first)[0]
        third = flow(x + step / 2 * second)[0]
        return x + step / 6 * (first + 2 * second + 2 * third + flow(x + step * third)[0])

    places = [starts]
    for _ in range(frames // 2):
        places = [advanced(places[0], -step), *places, advanced(places[-1], step)]
    times = np.repeat(step * (np.arange(frames) - frames // 2), len(starts))
    points = noisy(np.concatenate(places) + times[:, None] * carried, noise)
    return cloud(points, time=times, track_id=np.tile(np.arange(len(starts)), frames))


def solved(tracks, **options):
    return vtkhhd.pressure(tracks, **FLUID | options)


STARTS = rng().uniform(0, 9, (130, 2))
TRACKS, TRUTH = followed(cells, STARTS), cells(STARTS)[1]


@pytest.fixture(scope="module")
def sparse():
    return solved(TRACKS, uncertainty=True)


def test_sparse_tracks_get_the_coupled_fit_and_gain_by_it(sparse):
    patches = solved(TRACKS, estimator="patches")
    assert "Estimator: coupled" in sparse.field_data["hhd_summary"]
    assert "Estimator: patches" in patches.field_data["hhd_summary"]
    assert error(sparse["pressure"], TRUTH) < min(0.05, error(patches["pressure"], TRUTH) / 4)


def test_dense_noisy_tracks_keep_the_patches():
    tracks = followed(vortex, rng().uniform(-1, 1, (450, 2)), frames=3, noise=2e-3)
    result = solved(tracks)
    assert result.field_data["hhd_held_out_ratio"] > 0.8
    assert np.array_equal(result["pressure"], solved(tracks, estimator="patches")["pressure"])


def test_a_volume_in_several_blocks_with_its_error_bars_and_vortices():
    starts = rng().uniform(0, 11, (450, 3))
    tracks, (velocity, truth) = followed(beltrami, starts, noise=1e-3), beltrami(starts)
    result = solved(tracks, uncertainty=True, vorticity=True)
    miss = error(result["pressure"], truth)
    assert miss < error(solved(tracks, estimator="patches")["pressure"], truth) / 2
    assert 1 / 2 < np.sqrt(np.mean(result["pressure_std"] ** 2)) / (miss * truth.std()) < 2
    assert np.std(result["vorticity"] - velocity) < 0.15 * velocity.std()  # a Beltrami flow is its own curl


def test_longer_tracks_fill_the_gaps_even_in_a_passing_pattern():
    def missed(data, **options):
        grid = solved(data, on_grid=True, estimator="coupled", **options)
        return np.nanstd(grid["velocity_corrected"][:, :2] - [2, 0] - cells(grid.points[:, :2])[0])

    starts = STARTS[:60]
    velocity = cells(starts)[0]
    instant = cloud(starts, velocity=velocity + np.array([2, 0]), acceleration=np.sin(2 * starts) / 2)
    assert missed(followed(cells, starts, frames=13, step=0.2, carried=np.array([2, 0]))) < 0.6 * missed(instant)


def test_units_origin_and_order_do_not_matter(sparse):
    order = rng().permutation(TRACKS.n_points)
    points = 1e-3 * TRACKS.points[order] + [5, -2, 0]
    result = solved(cloud(points, time=1e-4 * TRACKS["time"][order], track_id=TRACKS["track_id"][order]), rho=1000)
    assert error(result["pressure"][np.argsort(result["track_id"])] / 1e5, sparse["pressure"]) < 1e-3


def test_ghosts_and_tracks_of_every_length():
    starts = rng(1).uniform(0, 9, (220, 2))
    tracks = followed(cells, starts, frames=7)
    ids, frames = tracks["track_id"], np.round(tracks["time"] / 0.1)
    tracks.points[ids < 4, :2] += 0.5 * tracks["time"][ids < 4, None] + tracks["time"][ids < 4, None] ** 2
    kept = (frames >= -rng(2).integers(0, 4, 220)[ids]) & (frames <= rng(3).integers(0, 4, 220)[ids])
    result = solved(cloud(tracks.points[kept], time=tracks["time"][kept], track_id=ids[kept]))
    assert error(result["pressure"], cells(result.points[:, :2])[1]) < 0.08


def test_round_a_body():
    starts = rng().uniform(-1.2, 1.2, (170, 2))
    starts = starts[np.linalg.norm(starts, axis=1) > 0.51]
    result = solved(followed(round_a_cylinder, starts, step=0.03, noise=1e-5), body=circle(0.5))
    assert error(result["pressure"], round_a_cylinder(starts)[1]) < 0.03
    assert result["outlier"].mean() < 0.05  # the patches reject a quarter, in the steep flow at the wall


def test_no_kernel_reaches_through_a_plate():
    """Above and below it run streams of different speeds, which meet nowhere."""

    def flow(points):
        velocity, pressure = cells(points)
        factor = np.where(points[:, 1] > 0, 1, -2)
        return velocity * factor[:, None], pressure * factor**2

    starts = rng().uniform([0, -3], [6, 3], (160, 2))
    plate = pv.lines_from_points(in_space([[-1, 0], [7, 0]]))
    result = solved(followed(flow, starts, step=0.05, noise=1e-5), body=plate, estimator="coupled")
    for side in (starts[:, 1] > 0, starts[:, 1] < 0):
        assert error(result["pressure"][side], flow(starts)[1][side]) < 0.05


def test_the_edge_of_a_plate_parts_a_block():
    def flow(points):  # potential flow round the edge of the plate y = 0, x > 0
        velocity = np.conj(-1j * np.sqrt(-(points @ [1, 1j])))
        return np.c_[velocity.real, velocity.imag], -(abs(velocity) ** 2) / 2

    starts = rng().uniform([-1, -1.5], [3, 1.5], (200, 2))
    plate = pv.lines_from_points(in_space([[0, 0], [4, 0]]))
    result = solved(followed(flow, starts, 3, 0.01, noise=1e-7), body=plate, estimator="coupled")
    assert result["region"].max() == 0
    assert np.std(result["velocity_corrected"][:, :2] - flow(starts)[0]) < 0.03
    assert error(result["pressure"], flow(starts)[1]) < 0.05


def test_error_bars_grow_where_the_particles_thin_out():
    starts = rng().uniform(0, 9, (330, 2))
    starts = starts[rng(1).random(330) < np.interp(starts[:, 0], [4, 6], [1, 0.12])]
    grid = solved(followed(cells, starts), uncertainty=True, grid_spacing=0.3, reference_point=(2, 4.5))
    x, bars = grid.points[:, 0], grid["pressure_std"]
    misses = grid["pressure"] - cells(grid.points[:, :2])[1] + cells(np.array([[2, 4.5]]))[1]
    assert np.nanmean(bars[x > 7]) > 2 * np.nanmean(bars[x < 4])
    assert np.nanmean(abs(misses[x > 7])) < 2 * np.nanmean(bars[x > 7])


def test_error_bars_grow_in_an_empty_core():
    starts = rng().uniform(-3, 3, (130, 2))
    tracks = followed(vortex, starts[np.linalg.norm(starts, axis=1) > 0.9], noise=3e-5)
    grid = solved(tracks, uncertainty=True, grid_spacing=0.25)
    radii, bars = np.linalg.norm(grid.points, axis=1), grid["pressure_std"]
    assert np.nanmean(bars[radii < 0.5]) > 4 * np.nanmean(bars[radii > 1.5])


@pytest.mark.parametrize("options", [{"model": "steady"}, {"axisymmetric": "x"}, {"smoothing": 2}])
def test_what_it_does_not_take_falls_to_the_patches_or_is_refused(options):
    assert "Estimator: coupled" not in solved(TRACKS, **options).field_data["hhd_summary"]
    with pytest.raises(vtkhhd.OptionError, match="does not take"):
        solved(TRACKS, estimator="coupled", **options)


def test_it_can_be_stopped_between_its_steps():
    def stop(fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with listening(stop), pytest.raises(KeyboardInterrupt):
        Job("pressure", TRACKS, Settings(rho=1, nu=0)).result(2)
