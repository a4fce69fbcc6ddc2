"""Worker processes on this machine.

loky starts fresh interpreters, where `multiprocessing` would either run the user's script again in each of them, or
fork a process that has threads. Each has an executor of its own: so it gets consecutive frames, and dies alone.
"""

import os
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import psutil
from loky import ProcessPoolExecutor

from ..._errors import HHDError, InputError
from ..._spelling import option
from .outcomes import Failed, Outcome
from .shares import Shares

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VTK_SMP_MAX_THREADS")
_ATTEMPTS = 2

_received: list[Any] = []  # in a worker's process: the packed run, its threads and the staging folder


class StartError(HHDError):
    """A worker process did not get as far as its first frame."""


def in_processes(
    packed: bytes, shares: Shares, count: int, threads: int, staging: Path | None
) -> Generator[Outcome, None, None]:
    """A worker that dies is replaced, and its frame is tried once more."""
    deaths = Counter[int]()
    tasks: dict[Future[Outcome | None], tuple[Any, int | None]] = {}
    words, limits = (os.getpid(), packed, threads, staging), dict.fromkeys(_THREAD_LIMITS, str(threads))
    limits["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e18"  # it would take the frames in memory for a leak, and restart

    def start() -> None:
        try:
            process = ProcessPoolExecutor(1, initializer=_begin, initargs=words, env=limits)
            stack.callback(process.shutdown, kill_workers=True)
            tasks[process.submit(_do, None)] = process, None
        except (OSError, NotImplementedError) as error:
            raise StartError(f"A worker process cannot be started ({error}). Use {option('workers', 1)}.") from None

    with ExitStack() as stack:
        for _ in range(count):
            start()
        while len(shares) or any(index is not None for _, index in tasks.values()):
            for task in wait(tasks, 1, FIRST_COMPLETED).done:  # Windows cannot interrupt a wait without end
                process, index = tasks.pop(task)
                try:
                    if outcome := task.result():
                        yield outcome
                    for index in shares.take(process):
                        tasks[process.submit(_do, index)] = process, index
                except BrokenExecutor:
                    cause = f"perhaps out of memory. Use fewer {option('workers')}."
                    if index is None:
                        raise StartError(f"A worker process ended as it started, {cause}") from None
                    deaths[index] += 1
                    shares.give_back(process, [index] if deaths[index] < _ATTEMPTS else [])
                    start()
                    if deaths[index] == _ATTEMPTS:
                        yield Failed(index, InputError(f"Its worker process ended, {cause}"), alone=True)


def _begin(parent: int, *received: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and is for the parent to handle
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _received[:] = received


def _end_with(parent: int) -> None:
    """loky's workers would outlive a parent that is killed."""
    with suppress(psutil.Error):
        watched = psutil.Process(parent)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.1)
    os._exit(0)


@cache
def _worker() -> Callable[[int], Outcome]:
    from ..run import unpacked  # slow, so not before `_begin` has run
    from .worker import attempt

    packed, threads, staging = _received
    _received.clear()
    return partial(attempt, unpacked(packed, threads), staging)


def _do(index: int | None) -> Outcome | None:
    """Without an index, only get ready."""
    worker = _worker()
    return None if index is None else worker(index)
