"""Windows and macOS, as far as another system can imitate them: what they lack, and what they refuse."""

import ctypes
import errno
import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from run.recordings import FLAGS, FLUID, assert_same, grid, run, write_grids

import vtkhhd
from vtkhhd._io import atomic
from vtkhhd._numerics.memory import usable_bytes
from vtkhhd._run.series import runner

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="imitates other systems on Linux"),
    pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning"),
]


@pytest.fixture
def series(tmp_path, monkeypatch):
    """Computed on this system, which also loads the libraries that must know the true one."""
    monkeypatch.chdir(tmp_path)
    write_grids(tmp_path / "piv", 5)
    return {index: frame["pressure"] for index, frame in enumerate(vtkhhd.pressure("piv", **FLUID))}


@pytest.fixture
def windows(series, monkeypatch):
    """`windows.held` gives, by file name, how many more times another program has that file open."""
    import fcntl

    state = SimpleNamespace(held={}, memory=8e9, peak=1e8)

    def refusing_open_files(action):
        def guarded(*paths, **options):
            own = {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}
            name = Path(paths[-1]).name
            state.held[name] = state.held.get(name, 0) - 1
            if state.held[name] >= 0 or own & {os.path.realpath(path) for path in paths}:
                raise PermissionError(errno.EACCES, "Access is denied")
            return action(*paths, **options)

        return guarded

    def locking(descriptor, *_):
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    for name in ("sysconf", "fork", "sched_getaffinity", "getuid"):
        monkeypatch.delattr(os, name)
    for name in ("SIGKILL", "SIGALRM", "SIGPIPE", "SIGHUP"):
        monkeypatch.delattr(signal, name)
    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, refusing_open_files(getattr(os, name)))
    for name, module in {
        "resource": None,
        "fcntl": None,
        "msvcrt": SimpleNamespace(locking=locking, LK_NBLCK=2),
    }.items():
        monkeypatch.setitem(sys.modules, name, module)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=state.memory))
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=1, peak_wset=state.peak))
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0))
    monkeypatch.setattr(sys, "platform", "win32")
    return state


def test_windows_writes_a_series_that_another_program_looks_at(windows, series, capsys):
    windows.held = {"p_000002.vti": 2}
    assert run("pressure", "piv", "-o", "p.pvd", *FLAGS) == 0
    Path("p/p_000002.vti").unlink()
    windows.held = {"p.pvd": 2}
    assert run("pressure", "piv", "-o", "p.pvd", *FLAGS, "--resume") == 0
    assert_same("p.pvd", series)
    assert sorted(os.listdir()) == ["p", "p.pvd", "piv"]

    Path("p.csv").write_text("in a spreadsheet")
    windows.held = {"p.csv": 99}
    assert run("convert", "p/p_000002.vti", "-o", "p.csv") == 2
    assert "Close any program that has it open" in capsys.readouterr().err
    assert Path("p.csv").read_text() == "in a spreadsheet"


def test_windows_refuses_a_job_beyond_its_memory_and_fits_the_workers_to_it(windows):
    def workers(peak):
        windows.peak = peak
        return runner.paying_workers([(1.0, 1.0)] * 3, 2000, 8, runner._memory_share())

    assert (workers(1e8), workers(1.5e9), workers(3e9)) == (8, 2, 1)
    windows.memory = 1e4
    with pytest.raises(vtkhhd.TooLargeError):
        vtkhhd.pressure(grid(0), model="steady", **FLUID)


def test_paraview_on_windows_knows_the_memory_without_psutil(windows, monkeypatch):
    class Status(ctypes.Structure):
        _fields_ = [("length", ctypes.c_uint32), ("load", ctypes.c_uint32), ("physical", ctypes.c_uint64)]

    def report(buffer):
        status = Status.from_buffer(buffer)
        status.load, status.physical = 40, 5_000_000
        return status.length == ctypes.sizeof(buffer) == 64

    monkeypatch.setitem(sys.modules, "psutil", None)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=report)), False)
    assert usable_bytes() == 5_000_000


def test_a_macos_whose_sysconf_lacks_the_memory(monkeypatch):
    def sysconf(name):
        raise ValueError("unrecognized configuration name")

    monkeypatch.setattr(os, "sysconf", sysconf)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=5e6))
    assert usable_bytes() == 5e6
