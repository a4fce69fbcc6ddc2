"""Workers of a Dask cluster. Each gets one short task at a time, and keeps its job from one to the next."""

import logging
import pickle
import queue
import sys
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..._errors import HHDError, InputError, OptionError
from ..._spelling import option
from ..._version import __version__
from ..run import Run, require_shared, unpacked
from .outcomes import Failed, Outcome
from .shares import Shares
from .worker import attempt

_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 60.0
_TASK_SECONDS = 2.0  # long against the scheduler's delay, and little to lose with a worker

# In a worker's process: the run, by its token. BLAS limits and warning filters are global, hence one lock.
_current: dict[str, Run] = {}
_working = threading.Lock()


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A client as it is, or one for a scheduler's address."""
    try:
        from distributed import Client
    except ImportError:
        raise OptionError(f"A cluster needs Dask: pip install 'vtkhhd[cluster]'. Or use {option('workers')}.") from None
    if isinstance(client, Client):
        if client.status != "running" or client.asynchronous:
            raise OptionError("The Dask client is closed or asynchronous. Give an ordinary, connected one.")
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        raise OptionError(f"Give a distributed.Client or a scheduler's address, as tcp://HOST:8786, not {client!r}.")
    try:
        opened = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise OptionError(
            f"No Dask scheduler answers at {client} ({error}). Give the address that `dask scheduler` prints."
        ) from None
    try:
        yield opened
    finally:
        log = logging.getLogger("distributed.client")
        muted, log.disabled = log.disabled, True  # it logs a traceback if the scheduler has gone
        with suppress(OSError):
            opened.close(timeout=_CONNECT_SECONDS)
        log.disabled = muted


def on_cluster(client: Any, run: Run, indices: Sequence[int], staging: Path | None) -> Generator[Outcome, None, None]:
    """Workers may join and leave. Dask gives the task of a lost worker to another."""
    from distributed import KilledWorker

    token, finished = uuid.uuid4().hex, queue.SimpleQueue[Any]()
    task, forget = _remote_functions()
    tasks: dict[Any, tuple[str, list[int]]] = {}
    lengths: dict[str, int] = {}
    workers: dict[str, int] = {}
    asked, staffed = 0.0, time.monotonic()
    try:
        _require_same_python(client)
        shares = Shares(indices, len(_workers_of(client)) or 1, run.neighbours)
        # Unlike scattered data, a task's result outlives its worker.
        shared = client.submit(bytes, run.packed(), key=f"vtkhhd-order-{token}")
        while tasks or len(shares):
            if time.monotonic() - asked > 0.5:
                known, workers, asked = workers, _workers_of(client), time.monotonic()
                if workers.keys() - known:
                    _require_same_python(client)
                shares.keep_only(workers)
                staffed = asked if workers else staffed
                if asked - staffed > _WORKERLESS_SECONDS:
                    raise HHDError(f"The Dask cluster has had no workers for {_WORKERLESS_SECONDS:g} s. Start some.")
            for address in sorted(workers.keys() - {address for address, _ in tasks.values()}):
                if frames := shares.take(address, lengths.get(address, 1)):
                    words = token, __version__, frames, run.options.threads, staging and str(staging)
                    key = f"vtkhhd-frames-{uuid.uuid4().hex}"
                    future = client.submit(task, shared, *words, key=key, workers=[address], allow_other_workers=True)
                    tasks[future] = address, frames
                    future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=0.5)
            except queue.Empty:
                continue
            address, frames = tasks.pop(future)
            try:
                where, problem, packed = future.result()
            except KilledWorker:
                cause = "Dask's workers died on it again and again, perhaps out of memory. Give them more."
                yield from (Failed(index, InputError(cause), alone=True) for index in frames)
                continue
            if problem:
                raise HHDError(f"The Dask worker {where} {problem}")
            outcomes, seconds = pickle.loads(packed)
            if isinstance(outcomes, HHDError):
                raise type(outcomes)(f"On the Dask worker {where}: {outcomes}")
            lengths[address] = max(1, min(int(_TASK_SECONDS * len(frames) / (seconds + 1e-3)), 4 * len(frames)))
            yield from outcomes
    except (OSError, CancelledError):
        raise HHDError("The connection to the Dask scheduler was lost, or the run was cancelled there.") from None
    finally:
        if client.status == "running":
            with suppress(Exception):  # tidying must not hide why the run ended
                client.cancel(list(tasks))
                client.run(forget, token, on_error="ignore", callback_timeout=2)


def _workers_of(client: Any) -> dict[str, int]:
    if client.status != "running":
        raise OSError("the scheduler has gone")
    return client.nthreads()


def _require_same_python(client: Any) -> None:
    """Tasks travel as byte code, which only the Python that made it can load."""
    own, versions = "{}.{}".format(*sys.version_info), client.get_versions()
    named = {f"worker {address}": facts for address, facts in versions["workers"].items()}
    for name, facts in {"scheduler": versions["scheduler"], **named}.items():
        if (found := ".".join(facts["host"]["python"].split(".")[:2])) != own:
            raise HHDError(f"The Dask {name} runs Python {found}, not {own}. Start it from the same environment.")


def _remote_functions() -> tuple[Callable[..., Any], Callable[[str], None]]:
    """Inner functions travel as code. So the scheduler needs no vtkhhd, and a worker can say that it has none."""
    module = __name__

    def task(order: bytes, token: str, version: str, *more: Any) -> tuple[str, str | None, bytes | None]:
        from importlib import import_module

        from distributed import get_worker

        host = get_worker()
        try:
            found = import_module(module.partition(".")[0]).__version__
            work = import_module(module).work if found == version else None
        except ImportError as error:
            return host.address, f"cannot load vtkhhd ({error}). Install it on every worker.", None
        if work is None:
            return host.address, f"has vtkhhd {found}, not {version}. Install the same version everywhere.", None
        return host.address, None, work(order, token, *more, host.state.nthreads)

    def forget(token: str) -> None:
        if module in sys.modules:
            sys.modules[module]._current.pop(token, None)

    return task, forget


def work(order: bytes, token: str, frames: list[int], threads: int | None, staging: str | None, cores: int) -> bytes:
    """A task, on a worker: the outcomes or an error, and the seconds that the frames took."""
    with _working:
        try:
            if (run := _current.get(token)) is None:
                _current.clear()  # a client that was killed has left its job here
                if staging:
                    require_shared(Path(staging))
                run = _current[token] = unpacked(order, threads or cores)
            start = time.monotonic()
            outcomes = [attempt(run, Path(staging) if staging else None, index) for index in frames]
            return pickle.dumps((outcomes, time.monotonic() - start))
        except HHDError as error:
            return pickle.dumps((error, 0.0))
