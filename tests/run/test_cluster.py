"""A real Dask scheduler with worker processes, all on loopback."""

import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from run.recordings import FLAGS, FLUID, assert_same, grid, run, tracks, wait_for

import vtkhhd
from vtkhhd._run.series import cluster

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",  # without one, older workers serve HTTP on every address
            scheduler_kwargs=quiet,
            local_directory=tmp_path_factory.mktemp("dask"),
            silence_logs=50,
        ) as local,
        distributed.Client(local, set_as_default=False) as connected,
    ):
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [each for process in processes for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        yield connected


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
def test_each_worker_reads_a_tracks_file_once(client, tmp_path):
    def count_reads(dask_worker):
        from vtkhhd._run import run

        read, dask_worker.reads = run.open_data, []
        run.open_data = lambda *words: dask_worker.reads.append(words) or read(*words)

    client.run(count_reads)
    tracks(8).save(file := tmp_path / "tracks.vtp")
    assert run("pressure", file, "-o", tmp_path / "p.pvd", *FLAGS, "--scheduler", client.scheduler.address) == 0
    assert list(client.run(lambda dask_worker: len(dask_worker.reads)).values()) == [1, 1]
    assert not any(client.run(lambda: len(sys.modules["vtkhhd._run.series.cluster"]._current)).values())
    serial = vtkhhd.pressure(file, **FLUID)
    assert_same(tmp_path / "p.pvd", {index: frame["pressure"] for index, frame in enumerate(serial)})


def test_a_series_in_one_file_given_by_a_relative_path(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames = [grid(index, body=True) for index in range(4)]
    rows = [
        np.c_[np.full(f.n_points, i), f.points[:, :2], f["velocity"][:, :2], f["mask"]] for i, f in enumerate(frames)
    ]
    np.savetxt("all.csv", np.concatenate(rows), delimiter=",", header="frame,x,y,u,v,mask", comments="")
    assert vtkhhd.forces("all.csv", **FLUID, client=client) == vtkhhd.forces("all.csv", **FLUID, workers=1)


@pytest.mark.parametrize(
    ("fault", "repair", "words"),
    [
        (
            "sys.kept = sys.modules['vtkhhd']; sys.modules['vtkhhd'] = None",
            "sys.modules['vtkhhd'] = sys.kept",
            "Install it",
        ),
        ("sys.kept = vtkhhd.__version__; vtkhhd.__version__ = '0'", "vtkhhd.__version__ = sys.kept", "same version"),
        (
            "sys.kept = os.path.exists; os.path.exists = lambda p: '.vti' not in str(p) and sys.kept(p)",
            "os.path.exists = sys.kept",
            "shared file system",
        ),
    ],
    ids=["package", "version", "files"],
)
def test_workers_that_lack_something_say_so(client, long_series, tmp_path, fault, repair, words):
    client.run(exec, f"import os, sys, vtkhhd; {fault}", {})
    try:
        with pytest.raises(vtkhhd.HHDError, match=f"Dask worker tcp://127.0.0.1.*{words}"):
            vtkhhd.pressure(long_series[0], **FLUID, output=tmp_path / "p.pvd", client=client)
    finally:
        client.run(exec, f"import os, sys; vtkhhd = sys.modules['vtkhhd']; {repair}", {})
    assert not list(tmp_path.iterdir())


def test_a_worker_on_another_python_is_named(client, long_series, tmp_path):
    client.run(exec, "import sys; sys.kept = sys.version_info; sys.version_info = (3, 99, 0, 'final', 0)", {})
    try:
        with pytest.raises(vtkhhd.HHDError, match=r"worker tcp://127.0.0.1.* runs Python 3.99"):
            vtkhhd.pressure(long_series[0], **FLUID, output=tmp_path / "p.pvd", client=client)
    finally:
        client.run(exec, "import sys; sys.version_info = sys.kept", {})


def test_a_worker_is_lost_mid_run(client, long_series, tmp_path):
    (folder, expected), output = long_series, tmp_path / "p.pvd"
    address, pid = client.run(lambda: __import__("os").getpid()).popitem()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(vtkhhd.pressure, vtkhhd.read(folder), **FLUID, output=output, client=client)
        wait_for(lambda: output.exists() and client.processing()[address])
        psutil.Process(pid).kill()
        assert not running.done()
        running.result()
    assert address not in client.nthreads()
    assert_same(output, expected)


def test_a_missing_scheduler_or_extra_is_a_clear_error(long_series, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        words = [
            "correct",
            long_series[0],
            "-o",
            tmp_path / "p.pvd",
            "--scheduler",
            f"127.0.0.1:{deaf.getsockname()[1]}",
        ]
        assert run(*words) == 2
        assert "No Dask scheduler answers" in capsys.readouterr().err
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert run(*words) == 2
    assert "vtkhhd[cluster]" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
