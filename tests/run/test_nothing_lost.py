"""No careless command destroys a finished series or an input."""

import errno
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import pyvista
from run.recordings import DT, FLAGS, grid, run, write_grids

import vtkhhd
from vtkhhd._run import locking

PRESSURE = ["pressure", "piv", "-o", "p.pvd", *FLAGS, "--workers", 1]


def refused(capsys, *words):
    """The message of a command that fails and changes nothing."""
    before = {file: file.is_file() and file.read_bytes() for file in Path().rglob("*")}
    assert run(*words) == 2
    assert {file: file.is_file() and file.read_bytes() for file in Path().rglob("*")} == before
    return capsys.readouterr().err


def test_a_finished_series_survives(files, capsys):
    assert run(*PRESSURE) == 0
    for words in (["--resume", "--time", DT], ["--resume", "--model", "mean"], ["--time", DT]):
        assert "replace the 9 frames" in refused(capsys, *PRESSURE, *words)
    assert "replace the 9 frames" in refused(capsys, "correct", files[0], "-o", "p.pvd")
    assert "has only 4" in refused(capsys, "pressure", *files[:4], *PRESSURE[2:], "--resume")
    Path("p/.vtkhhd-journal").unlink()
    assert "journal" in refused(capsys, *PRESSURE, "--resume")
    Path("p.pvd").rename("kept.pvd")
    assert "frames of kept.pvd" in refused(capsys, *PRESSURE)
    assert "frames of kept.pvd" in refused(capsys, "convert", "piv", "-o", "p.pvd")


def test_another_recording_in_the_outputs_folder_survives(files, capsys):
    write_grids(Path("p"), 3, stem="p")
    assert "not its own" in refused(capsys, *PRESSURE)


def test_the_parts_of_an_input_are_inputs_too(files, capsys):
    pyvista.MultiBlock([grid(0)]).save("in.vtm")
    vtkhhd.write(vtkhhd.read(files, dt=DT), "sim.pvd")
    assert "is an input" in refused(capsys, "correct", "in.vtm", "-o", next(Path("in").iterdir()))
    assert "is an input" in refused(capsys, "experiment", "sim.pvd", "-o", "sim/sim_000001.vti")


def test_outputs_do_not_collide(files, capsys):
    assert "both name" in refused(capsys, "forces", "piv", *FLAGS, "--time", 0, "-o", "f.csv", "--surface", "./f.csv")
    assert "Give it a name" in refused(capsys, "correct", "piv", "-o", "..pvd")


@pytest.mark.skipif(os.name != "posix", reason="imitates Windows' locks with flock")
def test_the_lock_on_windows_and_on_a_file_system_without_locks(tmp_path, monkeypatch):
    import fcntl

    def lock_a_byte(descriptor, mode, length):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=lock_a_byte, LK_NBLCK=2))
    monkeypatch.setattr(locking, "sys", SimpleNamespace(platform="win32"))
    output = tmp_path / "p.pvd"
    with locking.locked(output), pytest.raises(vtkhhd.FileError, match="another run"), locking.locked(output):
        pass
    monkeypatch.setattr(fcntl, "flock", unsupported)
    with locking.locked(output):
        pass
    assert not list(tmp_path.iterdir())
