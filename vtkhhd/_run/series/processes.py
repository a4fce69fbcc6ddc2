"""Worker processes on this machine.

They are fresh interpreters that talk through pipes. `multiprocessing` would either run the user's script again in
each of them, or fork a process that has threads.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..._errors import HHDError, InputError
from .runs import Runs
from .worker import Failed, Outcome, Worker

# Ctrl-C reaches the whole process group, and is for the parent to handle.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"from {__name__} import serve; serve()"
)
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VTK_SMP_MAX_THREADS")
_READY, _GONE = "ready", "gone"
_ATTEMPTS = 2


class StartError(HHDError):
    """A worker process did not get as far as its first frame."""


def in_processes(
    order: bytes, indices: Sequence[int], count: int, threads: int, staging: Path | None
) -> Generator[Outcome, None, None]:
    """A worker that dies is replaced, and its frame is tried once more."""
    runs, deaths, replies = Runs(indices), Counter[int](), queue.SimpleQueue[tuple[_Process, Any]]()
    team: list[_Process] = []
    try:
        while len(team) < count:
            team.append(_Process((order, threads, staging), threads, replies))
        while len(runs) or any(process.index is not None for process in team):
            try:
                process, reply = replies.get(timeout=1)  # Windows cannot interrupt a wait without end
            except queue.Empty:
                continue
            if isinstance(reply, HHDError):
                raise reply
            if reply != _GONE:
                process.ready = True
                process.give(next(iter(runs.take(process)), None))
                if reply != _READY:
                    yield reply
                continue
            team.remove(process)
            status, index = process.stop(), process.index
            if not process.ready:
                raise StartError(f"A worker process ended as it started, with status {status}. Use fewer --workers.")
            if index is None:
                continue
            deaths[index] += 1
            runs.give_back(process, [index] if deaths[index] < _ATTEMPTS else [])
            team.append(_Process((order, threads, staging), threads, replies))
            if deaths[index] == _ATTEMPTS:
                cause = f"Its worker process ended with status {status}, perhaps out of memory. Use fewer --workers."
                yield Failed(index, InputError(cause), alone=True)
    finally:
        for process in team:
            process.stop()


class _Process:
    def __init__(self, opening: Any, threads: int, replies: "queue.SimpleQueue[tuple[_Process, Any]]") -> None:
        self.ready = False
        self.index: int | None = None
        try:
            self._child: Any = subprocess.Popen(
                [sys.executable or "", "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | dict.fromkeys(_THREAD_LIMITS, str(threads)),
            )
        except OSError as error:
            raise StartError(f"A worker process cannot be started ({error}). Use --workers 1.") from None
        self._listener = threading.Thread(target=self._listen, args=(opening, replies), daemon=True)
        self._listener.start()

    def give(self, index: int | None) -> None:
        self.index = index
        if index is not None:
            self._send(index)

    def stop(self) -> int:
        self._child.kill()
        status = self._child.wait()
        self._listener.join()
        for pipe in (self._child.stdin, self._child.stdout):
            with suppress(OSError):
                pipe.close()
        return status

    def _send(self, message: Any) -> None:
        with suppress(OSError):  # the listener reports its death
            pickle.dump(message, self._child.stdin)
            self._child.stdin.flush()

    def _listen(self, opening: Any, replies: "queue.SimpleQueue[tuple[_Process, Any]]") -> None:
        try:
            self._send(opening)
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                # Start-up files and imports may have printed before the worker took over its output.
                any(line.rstrip().endswith(__name__.encode()) for line in self._child.stdout)
                while True:
                    replies.put((self, pickle.load(self._child.stdout)))
        finally:
            replies.put((self, _GONE))


def serve() -> None:
    """The life of a worker process."""
    with suppress(OSError):  # the parent may be gone already
        print(__name__, flush=True)
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    requests = queue.SimpleQueue[Any]()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)  # the parent is gone: stop even in the middle of a frame

    def reply(message: Any) -> None:
        with suppress(OSError):
            pickle.dump(message, pipe)
            pipe.flush()

    threading.Thread(target=listen, daemon=True).start()
    try:
        order, threads, staging = requests.get()
        worker = Worker(pickle.loads(order).received(), threads, staging)
        del order
        reply(_READY)
        while True:
            reply(worker.do(requests.get()))
    except HHDError as error:
        reply(error)
    except BaseException:
        sys.excepthook(*sys.exc_info())
    os._exit(1)  # an ordinary exit would wait for the listener's hold on standard input
