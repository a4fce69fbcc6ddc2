"""A series in one process: what is written, reported, kept and protected."""

import json
from pathlib import Path

import numpy as np
import pytest
import pyvista
from run.recordings import (
    DT,
    FLAGS,
    FLUID,
    assert_same,
    clouds,
    grid,
    listed,
    pressures,
    rewritten,
    run,
    tracks,
    true_pressure,
    write_grids,
    write_times,
)

import vtkhhd
from vtkhhd._run.series import journal
from vtkhhd._run.series.outcomes import Done
from vtkhhd._run.series.report import Report

PRESSURE = ["pressure", "piv", "-o", "p.pvd", *FLAGS, "--workers", 1]


def test_the_written_series_is_the_true_pressure(files):
    series = vtkhhd.pressure(iter(files), **FLUID, output="p.pvd")
    np.testing.assert_allclose(series.times, np.arange(9) * DT)
    for time, frame in zip(series.times, series, strict=True):
        truth = true_pressure(frame.points, time)
        assert np.std(frame["pressure"] - truth) < 0.03 * truth.std()


def test_one_instant_is_written_too(files):
    result = vtkhhd.correct(files[0], output="one.vtu")
    np.testing.assert_array_equal(pyvista.read("one.vtu")["velocity_corrected"], result["velocity_corrected"])


def test_an_unreadable_frame_is_bridged_and_resume_fills_the_gap(files, capsys):
    whole = files[4].read_bytes()
    files[4].write_bytes(whole[:900])
    assert run(*PRESSURE, "--plot", "p.png") == 2
    assert list(listed("p.pvd")) == [0, 1, 2, 3, 5, 6, 7, 8]
    message = capsys.readouterr().err
    assert "Frame 4" in message and "bridged" in message and files[4].name in message and Path("p.png").exists()
    files[4].write_bytes(whole)
    assert run(*PRESSURE, "--resume") == 0
    assert_same("p.pvd", dict(enumerate(frame["pressure"] for frame in vtkhhd.pressure(files, **FLUID))))


@pytest.mark.parametrize("damaged", [0, 4, 8])
def test_a_damaged_file_does_not_stop_a_timed_series_from_opening(files, damaged):
    for index, file in enumerate(files):
        frame = grid(index)
        frame.field_data["TimeValue"] = [index * DT]
        frame.save(file)
    files[damaged].write_text("")
    with pytest.raises(vtkhhd.IncompleteError):
        vtkhhd.pressure(files, rho=2, nu=0, output="p.pvd")
    assert list(listed("p.pvd")) == [index for index in range(9) if index != damaged]


@pytest.mark.parametrize("options", [{}, {"velocity": "velocity"}])
def test_useless_first_frames_do_not_end_the_run(files, options):
    for file in files[:2]:
        pyvista.ImageData(dimensions=(16, 14, 1)).save(file)
    with pytest.raises(vtkhhd.IncompleteError) as caught:
        vtkhhd.pressure(files, **FLUID, **options, output="p.pvd")
    assert list(caught.value.failures) == [0, 1]
    assert len(caught.value.result) == 7


@pytest.mark.parametrize("words", [["--velocity", "absent"], ["--reference-point", 50, 50], ["--workers", 0]])
def test_an_error_common_to_all_frames_changes_nothing(files, words):
    assert run(*PRESSURE, *words) == 2
    assert [path.name for path in Path().iterdir()] == ["piv"]
    run(*PRESSURE, "--time-range", 0, 2 * DT)
    before = write_times("p.pvd")
    assert run(*PRESSURE, *words) == 2
    assert write_times("p.pvd") == before


def test_resume_redoes_what_rests_on_a_changed_file(files):
    words = (*PRESSURE, "--time-range", 0, 7 * DT, "--time-window", 3)
    run(*words)
    before = write_times("p.pvd")
    grid(1, seed=1).save(files[1])
    listed("p.pvd")[5].write_text("damaged")
    with Path("p/.vtkhhd-journal").open("a") as file:
        file.write('{"index": 8, "fig')
    assert run(*words, "--resume") == 0
    assert rewritten("p.pvd", before) == [0, 1, 2, 3, 5]


def test_resume_takes_the_journal_of_a_release_with_fewer_options(files):
    run(*PRESSURE)
    file = Path("p/.vtkhhd-journal")
    heading = {"the version": vtkhhd.__version__, "the command": "pressure", "--dt": DT, "--rho": 2.0, "--nu": 0.0}
    file.write_text("\n".join([json.dumps(heading), *file.read_text().splitlines()[1:]]))
    assert run(*PRESSURE, "--resume", "--vorticity") == 2
    assert run(*PRESSURE, "--resume") == 0


def test_a_steady_result_rests_on_its_own_frame_alone(files):
    run(*PRESSURE, "--model", "steady")
    before = write_times("p.pvd")
    grid(2, seed=1).save(files[2])
    assert run(*PRESSURE, "--model", "steady", "--resume") == 0
    assert rewritten("p.pvd", before) == [2]


def test_resume_minds_neither_the_spelling_of_paths_nor_other_files_in_the_folder(files):
    vtkhhd.pressure(Path("piv").absolute(), **FLUID, output="p.pvd")
    before = write_times("p.pvd")
    pyvista.Circle().save("piv/body.vtp")
    vtkhhd.pressure("piv", **FLUID, output="p.pvd", resume=True)
    assert rewritten("p.pvd", before) == []


@pytest.mark.parametrize(("window", "first"), [(3, 4), (None, 0)])
def test_resume_extends_a_recording_that_has_grown(files, window, first):
    options = {**FLUID, "time_window": window}
    vtkhhd.pressure(files[:6], **options, output="p.pvd")
    before = write_times("p.pvd")
    vtkhhd.pressure(files, **options, output="p.pvd", resume=True)
    assert rewritten("p.pvd", before) == list(range(first, 9))
    assert_same("p.pvd", dict(enumerate(frame["pressure"] for frame in vtkhhd.pressure(files, **options))))


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
def test_linked_clouds_rest_on_six_frames_to_each_side(tmp_path):
    frames, output = list(clouds(9)), tmp_path / "p.pvd"
    names = [tmp_path / f"cloud_{index}.vtp" for index in range(9)]
    for cloud, name in zip(frames, names, strict=True):
        cloud.save(name)
    vtkhhd.pressure(names, **FLUID, output=output, workers=1)
    before = write_times(output)
    frames[8].translate([1e-4, 0, 0]).save(names[8])
    vtkhhd.pressure(names, **FLUID, output=output, workers=1, resume=True)
    assert rewritten(output, before) == [2, 3, 4, 5, 6, 7, 8]


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
def test_resume_compares_tracks_taps_and_bodies_by_content(tmp_path):
    output = tmp_path / "p.pvd"

    def redone(shift=0.0, tap=1.0, radius=0.1):
        before = write_times(output) if output.exists() else {}
        extras = {"taps": [[0.5, 0.5, tap]], "body": pyvista.Circle(radius=radius, resolution=12).translate([1, 1, 0])}
        vtkhhd.pressure(tracks(3).translate([shift, 0, 0]), **FLUID, **extras, output=output, resume=True)
        return len(rewritten(output, before))

    assert [redone(), redone(), redone(1e-6), redone(1e-6, 2.0), redone(1e-6, 2.0, 0.11)] == [3, 0, 3, 3, 3]


def test_resume_refuses_other_settings_and_versions(files, capsys, monkeypatch):
    run(*PRESSURE)
    before = write_times("p.pvd")
    assert run(*PRESSURE, "--resume", "--rho", 3, "--negate-v") == 2
    message = capsys.readouterr().err
    assert "--rho was 2.0 and is 3.0" in message and "--negate-v" in message
    monkeypatch.setattr(journal, "__version__", "99")
    assert run(*PRESSURE, "--resume") == 2
    assert write_times("p.pvd") == before


def test_a_new_run_never_lists_old_frames(files, monkeypatch):
    run(*PRESSURE)
    add, densities = journal.Journal.add, []

    def add_and_look(self, done):
        add(self, done)
        densities.extend(pyvista.read(file)["rho"][0] for file in listed("p.pvd").values())
        if done.index == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(journal.Journal, "add", add_and_look)
    assert run(*PRESSURE, "--rho", 3) == 130
    assert set(densities) == {3}
    assert sorted(Path("p").glob("*.vti")) == list(listed("p.pvd").values()) and len(listed("p.pvd")) == 3


def test_inputs_are_never_overwritten(files, capsys):
    inputs = write_grids(Path("p"), 3, stem="p")
    Path("link").symlink_to("p")
    vtkhhd.write(vtkhhd.read(files), "listed.pvd")
    Path("listed.pvd").rename("other.pvd")
    pyvista.Circle(radius=0.1).save("body.vtp")
    before = {file: file.read_bytes() for file in Path().rglob("*.*")}
    for words in (
        ["correct", "p", "-o", "p.pvd"],
        ["correct", "link/*.vti", "-o", "p.pvd"],
        ["correct", inputs[0], "-o", "p.pvd"],
        ["convert", "p", "-o", "p.pvd"],
        ["correct", "other.pvd", "-o", "listed.pvd"],
        ["correct", "other.pvd", "--time", 0, "-o", "listed/listed_000001.vti"],
        ["correct", files[0], "--body", "body.vtp", "-o", "body.vtp"],
    ):
        assert run(*words) == 2
        assert "never overwritten" in capsys.readouterr().err
    with pytest.raises(vtkhhd.OptionError, match="never overwritten"):
        vtkhhd.correct(vtkhhd.read("other.pvd"), output="other.pvd")
    with pytest.raises(vtkhhd.OptionError, match="never overwritten"):
        vtkhhd.write(vtkhhd.correct(inputs), "p.pvd")
    assert {file: file.read_bytes() for file in Path().rglob("*.*")} == before


def test_results_stay_out_of_the_recordings_folder(files):
    assert run("correct", "piv", "-o", "piv.pvd", "--dt", DT) == 2  # the frames would have the inputs' names
    write_grids(Path("run"), 3)
    assert run("correct", "run", "-o", "run.pvd", "--dt", DT) == 0
    assert {file.parent.name for file in listed("run.pvd").values()} == {"run_frames"}


def test_blocks_are_moved_into_place_with_their_frame(tmp_path):
    names = [tmp_path / f"blocks_{index}.vtm" for index in range(3)]
    for index, name in enumerate(names):
        pyvista.MultiBlock([grid(index)]).save(name)
    output = tmp_path / "p.pvd"
    vtkhhd.pressure(names, **FLUID, output=output)
    before = write_times(output)
    vtkhhd.pressure(names, **FLUID, output=output, resume=True)
    assert rewritten(output, before) == []
    grid(1, seed=1).save(next((tmp_path / "blocks_1").iterdir()))
    series = vtkhhd.pressure(names, **FLUID, output=output, resume=True)
    assert rewritten(output, before) == [0, 1, 2]
    assert np.isfinite(series[1][0]["pressure"]).all()


def test_forces_go_on_past_an_unreadable_frame(tmp_path, capsys):
    files = write_grids(tmp_path / "piv", 7, body=True)
    expected = vtkhhd.forces(files[:6], **FLUID)
    files[6].write_text("")
    words = ["forces", *files, *FLAGS, "--json", "--surface", tmp_path / "s.pvd", "--resume"]
    for _ in range(2):
        assert run(*words) == 2
        found = json.loads(capsys.readouterr().out)
        np.testing.assert_allclose(*([each["force"] for each in loads] for loads in (found, expected)), atol=1e-3)
    assert list(pressures(tmp_path / "s.pvd")) == [0, 1, 2, 3, 4, 5]


def test_the_summary_gives_ranges_and_counts_warnings():
    report = Report(3)
    for index, (outliers, noise, warnings) in enumerate(
        [(0, 0.02, []), (1200, 1e-5, ["Off by 12.5 %."]), (3, 0.01, ["Off by 7 %.", "Too coarse."])]
    ):
        figures = {"points": 5000, "points_used": 5000 - outliers, "outliers": outliers, "noise": noise}
        report.done[index] = Done(index, figures, ["Metres are assumed."], warnings)
    assert report.summary() == [
        "Frames: 3",
        "Points used: 3,800 to 5,000 of 5,000, 0 to 1,200 spurious",
        "Noise estimated: 1e-05 to 0.02 per component",
    ]
    assert report.notes() == ["Metres are assumed."]
    assert report.warnings() == [
        "Off by 12.5 %. (2 of 3 frames, first in frame 1)",
        "Too coarse. (1 of 3 frames, first in frame 2)",
    ]


def test_what_cannot_be_shared_or_resumed_is_refused(files):
    with pytest.raises(vtkhhd.OptionError, match="output="):
        vtkhhd.pressure(files, **FLUID, workers=2)
    for options in ({"workers": 2}, {"resume": True}):
        with pytest.raises(vtkhhd.OptionError, match="on demand"):
            vtkhhd.pressure(vtkhhd.correct(files), **FLUID, output="p.pvd", **options)
    assert len(vtkhhd.pressure(vtkhhd.correct(files[:3]), **FLUID, output="p.pvd")) == 3
