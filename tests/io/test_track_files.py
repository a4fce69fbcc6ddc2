import numpy as np
import pytest

from vtkhhd._errors import FileError
from vtkhhd._io import describe

SAMPLES = [(track, frame) for frame in (2, 0, 1) for track in (0, 7)]


def rows(template):
    """Particle k is at (k + frame / 4, k, 1)."""
    return "".join(template.format(k=k, f=f, p=f"{k + f / 4} {k} 1", t=10 * f) + "\n" for k, f in SAMPLES)


def lines_of(tracks):
    return [tracks.points[cell.point_ids, 0].tolist() for cell in tracks.cell if cell.dimension == 1]


@pytest.mark.parametrize(
    "text",
    [
        rows("{k} {p} 3 4 5 0.02 {f}.000"),
        rows("{k} {p} 3 4 5 6 7 0.02 {f}.000"),
        "TrackID,FrameID,WorldX,WorldY,WorldZ,Cameras\n" + rows("{k} {f} {p} 1 2 3").replace(" ", ","),
        "track t[ms] x y z\n" + rows("P{k} {t} {p}"),
    ],
    ids=["myptv", "myptv with five cameras", "openlpt", "named tracks"],
)
def test_positions_become_polylines(text, save, load):
    tracks = load(save(text), dt=0.01)
    assert lines_of(tracks) == [[0, 0.25, 0.5], [7, 7.25, 7.5]]
    np.testing.assert_allclose(tracks["time"], [0, 0.01, 0.02] * 2)
    assert "velocity" not in tracks.array_names


def test_smoothed_myptv(save, load):
    unlinked = "-1 5 5 5 0 0 0 0 0 0 1.000\n-1 6 6 6 0 0 0 0 0 0 2.000\n"
    tracks = load(save(rows("{k} {p} 0.25 0 0 0 0.5 0 {f}.000") + unlinked), dt=0.5, length_unit="mm")
    assert (tracks.n_lines, tracks.n_verts, len(set(tracks["track_id"]))) == (2, 2, 4)
    np.testing.assert_allclose(tracks["velocity"][:, 0], [5e-4] * 6 + [np.nan] * 2)
    np.testing.assert_allclose(tracks["acceleration"][:6, 1], 2e-3)


def test_trackpy_is_in_pixels_and_lists_y_first(save, load):
    text = ",y,x,mass,ecc,frame,particle\n" + "".join(
        f"{i},{k},{f},9,0.1,{f},{k}\n" for i, (k, f) in enumerate(SAMPLES)
    )
    assert "--scale" in describe(load(save(text)))
    assert lines_of(load(save(text), scale=0.5)) == [[0, 0.5, 1]] * 2


def test_shake_the_box(save, load):
    text = 'VARIABLES = "x[mm]" "y[mm]" "z[mm]" "I" "Vx[m/s]" "Vy[m/s]" "Vz[m/s]" "|V|[m/s]" "trackID" '
    text += '"Ax[m/s^2]" "Ay[m/s^2]" "Az[m/s^2]"\n'
    for frame in range(3):
        text += f'ZONE T="Snapshot {frame:04}"\nSTRANDID=1, SOLUTIONTIME={frame / 8}\n'
        text += "I=2, J=1, K=1, ZONETYPE=Ordered\nDATAPACKING=POINT\n"
        text += "".join(f"{1000 * (k + frame)} {k} 0 99 8 0 0 8 {k} 0 3 0\n" for k in (5, 0))
    tracks = load(save(text))
    assert lines_of(tracks) == [[0, 1, 2], [5, 6, 7]]
    np.testing.assert_array_equal(
        np.c_[tracks["time"], tracks["velocity"][:, 0], tracks["acceleration"][:, 1]][2], [0.25, 8, 3]
    )


def test_ptv_is_links_and_a_missing_file(save, load, tmp_path):
    save("2\n-1 1 0 0 0\n-1 -2 9 0 0\n", "res/ptv_is.9")
    save("2\n-1 1 5 0 0\n0 0 1 0 0\n", "res/ptv_is.10")
    save("2\n1 0 2 0 0\n0 -2 6 0 0\n", "res/ptv_is.11")
    save("1\n0 -2 4 0 0\n", "res/ptv_is.13")
    unlinked = save("1\n1 0 0 0 4 5 6 7\n", "res/rt_is.9")
    tracks = load(tmp_path / "res")
    assert lines_of(tracks) == [[0, 1, 2], [5, 6]]
    assert (tracks.n_verts, "time" in tracks.array_names) == (2, False)
    assert "Missing frames: 12." in list(tracks["read_notes"])
    with pytest.raises(FileError, match="not linked"):
        load(unlinked)
    with pytest.raises(FileError, match="declares 5"):
        load(save("5\n-1 -2 0 0 0\n"))


def test_xuap_links_count_from_one(save, load):
    first = save("0 -1 9 0 0 9 0 0 0 0 0 0 0 0 0\n0 1 1 0 0 1 0 0 3 0 0 0 0 0 1\n", "xuap.1")
    tracks = load([first, save("2 -1 2 0 0 2 0 0 3 0 0 0 0 0 1\n", "xuap.2")])
    assert lines_of(tracks) == [[1, 2]]
    np.testing.assert_array_equal(tracks["velocity"][:, 0], [np.nan, 3, 3])


def test_one_table_a_frame(save, load):
    def files(name):
        return [save(f"{name},x,y,u,v\n0,{f},0,1,0\n1,{f + 5},1,1,0\n", f"{name}{f}.csv") for f in range(3)]

    assert lines_of(load(files("track_id"))) == [[0, 1, 2], [5, 6, 7]]
    assert len(load(files("id"))) == 3  # a bare id may only count rows


def test_repeated_samples_are_refused(save, load):
    with pytest.raises(FileError, match="two samples"):
        load(save("track frame x y z\n" + rows("{k} {f} {p}") * 2))


def test_flowtracks(load, tmp_path):
    h5py = pytest.importorskip("h5py")
    kind = [("trajid", int), ("time", int), ("pos", float, 3), ("velocity", float, 3)]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["particles"] = np.array([(k, f, (k + f, 0, 0), (f, 0, 0)) for k, f in SAMPLES], kind)
    tracks = load(tmp_path / "a.h5")
    assert lines_of(tracks) == [[0, 1, 2], [7, 8, 9]]
    np.testing.assert_array_equal(tracks["velocity"][:3, 0], [np.nan, 1, 2])


def test_cropping_splits_a_track_that_leaves(save, load):
    path = save("track,frame,x,y\n" + "".join(f"0,{f},{f},{9 * (f == 2)}\n" for f in range(6)))
    tracks = load(path, dt=0.1, bounds=(-1, 9, -1, 1), time_range=(0, 0.4))
    assert lines_of(tracks) == [[0, 1], [3, 4]]
    assert tracks["source_format"][0] == "Table"
