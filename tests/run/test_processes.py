"""Real worker processes, real kills and a real full disk."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from run.recordings import (
    FLAGS,
    FLUID,
    assert_same,
    listed,
    pressures,
    rewritten,
    run,
    start,
    tracks,
    wait_for,
    write_times,
)

import vtkhhd
from vtkhhd._run.series import runner
from vtkhhd._run.series.shares import Shares

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def workers_of(process):
    """Its children, apart from the small ones that tidy up semaphores."""
    return [child for child in process.children() if "resource_tracker" not in " ".join(child.cmdline())]


def alive(processes):
    running = []
    for process in psutil.wait_procs(processes, timeout=0)[1]:
        try:
            running += [process] if process.status() != psutil.STATUS_ZOMBIE else []
        except psutil.NoSuchProcess:
            continue
    return running


@pytest.mark.filterwarnings("ignore::vtkhhd.ResultWarning")
def test_a_script_without_a_main_guard_shares_tracks_in_memory(tmp_path):
    tracks(4).save(tmp_path / "tracks.vtp")
    (tmp_path / "script.py").write_text(
        "import vtkhhd\nprint('once')\n"
        f"vtkhhd.pressure(vtkhhd.read('tracks.vtp'), **{FLUID}, output='p.pvd', workers=2)\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True) == "once\n"
    serial = vtkhhd.pressure(tmp_path / "tracks.vtp", **FLUID)
    assert_same(tmp_path / "p.pvd", {index: frame["pressure"] for index, frame in enumerate(serial)})


def test_the_default_hands_over_to_processes_and_survives_the_loss_of_one(long_series, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "paying_workers", lambda *_: 2)
    (folder, expected), output, others = long_series, tmp_path / "p.pvd", set(workers_of(psutil.Process()))
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(vtkhhd.pressure, folder, **FLUID, output=output)
        wait_for(lambda: len(list(tmp_path.glob("p/*.vti"))) > 5)
        workers = list(set(workers_of(psutil.Process())) - others)
        assert len(workers) == 2
        min(workers, key=lambda worker: -worker.cpu_times().user).kill()
        running.result()
    assert_same(output, expected)
    assert set(workers_of(psutil.Process())) <= others


@posix
@pytest.mark.parametrize("interrupt", [False, True], ids=["kill", "ctrl-c"])
def test_a_stopped_run_leaves_no_workers_and_can_be_resumed(long_series, tmp_path, interrupt, capsys):
    (folder, expected), output = long_series, tmp_path / "p.pvd"
    words = ["pressure", folder, "-o", output, *FLAGS]
    with start(
        *words, "--workers", 2, start_new_session=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as command:
        wait_for(lambda: len(list(tmp_path.glob("p/*.vti"))) > 3)
        workers = workers_of(psutil.Process(command.pid))
        command.send_signal(signal.SIGSTOP)
        assert run(*words, "--resume") == 2 and "another run is writing" in capsys.readouterr().err
        command.send_signal(signal.SIGCONT)
        os.killpg(command.pid, signal.SIGINT) if interrupt else command.kill()
        assert command.wait() == (130 if interrupt else -signal.SIGKILL)
        assert "Traceback" not in command.stderr.read()
    wait_for(lambda: not alive(workers))
    before = write_times(output)
    assert len(workers) == 2 and 0 < len(before) < len(expected)
    assert_same(output, {index: expected[index] for index in before})
    assert run(*words, "--resume", "--workers", 1) == 0
    assert not set(rewritten(output, before)) & set(before)
    assert_same(output, expected)
    assert [path.name for path in tmp_path.glob("p/.*")] == [".vtkhhd-journal"]
    assert not list(tmp_path.glob(".*"))


def test_resume_after_a_full_disk(long_series, tmp_path):
    """The disk is a small tmpfs that only the shell below can see."""
    (folder, expected), disk = long_series, tmp_path / "disk"
    disk.mkdir()
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "mount", "-t", "tmpfs", "none", disk]).returncode:
        pytest.skip("needs a mount namespace")
    script = 'mount -t tmpfs -o size=300k none disk && "$@"; status=$?; cp -a disk copy; exit $status'
    words = ["pressure", folder, *FLAGS, "--workers", "1", "-o"]
    command = [*private, "sh", "-c", script, "sh", sys.executable, "-m", "vtkhhd", *words, "disk/p.pvd"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 2 and "Free some space" in ended.stderr and "--resume" in ended.stderr
    output = tmp_path / "copy/p.pvd"
    before = write_times(output)
    assert 0 < len(pressures(output)) < len(expected)
    assert run(*words, output, "--resume") == 0
    assert len(rewritten(output, before)) <= len(listed(output)) - len(before) + 1  # the last may lack its entry
    assert_same(output, expected)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("neighbours", "most_jumps"), [(2, 39), (40, 9)])
def test_shares_cover_every_frame_once_in_few_pieces(seed, neighbours, most_jumps):
    random, shares = np.random.default_rng(seed), Shares(range(2000), 4, neighbours)
    taken = {worker: [] for worker in range(4)}
    while len(shares):
        worker = random.choice(4, p=[0.1, 0.2, 0.3, 0.4])
        taken[worker] += shares.take(worker, random.integers(1, 4))
    assert sorted(index for frames in taken.values() for index in frames) == list(range(2000))
    assert sum(np.count_nonzero(np.diff(frames) != 1) for frames in taken.values()) <= most_jumps


def test_equal_workers_read_their_neighbours_once_and_a_lost_one_leaves_its_share():
    shares = Shares(range(300), 3, 40)
    taken = np.array([[shares.take(worker) for worker in "abc"] for _ in range(99)])
    np.testing.assert_array_equal(taken[..., 0].T, np.arange(300).reshape(3, 100)[:, :99])
    assert [shares.take("a"), shares.take("a")] == [[99], []]
    shares.keep_only("ab")
    assert shares.take("a") == [299]


def test_processes_are_chosen_only_where_they_pay():
    one_core, both_cores = [(1.0, 1.0), (0.05, 0.05), (0.05, 0.05)], [(9.0, 17.0)] * 3
    assert runner.paying_workers(one_core, 2000, 2, 0.01) == 2
    assert runner.paying_workers(one_core, 20, 2, 0.01) == 1
    assert runner.paying_workers(one_core, 2000, 2, 0.4) == 1
    assert runner.paying_workers(both_cores, 2000, 2, 0.01) == 1
