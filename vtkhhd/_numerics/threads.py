"""Run batches on all cores, in order, without BLAS threads competing with them."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from .progress import report

Item = TypeVar("Item")
Result = TypeVar("Result")

_team: ContextVar[tuple[ThreadPoolExecutor, int] | None] = ContextVar("team", default=None)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """The size of the enclosing `threads` block."""
    team = _team.get()
    return team[1] if team else 1


@cache
def _blas() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # ParaView lacks it
        return None
    return ThreadpoolController()


@contextmanager
def threads(count: int | None = None, *, limit_blas: bool = True) -> Iterator[None]:
    """Give `in_parallel` this many threads inside the block; by default, one a core."""
    count = count or available_cores()
    with ExitStack() as stack:
        if limit_blas and _blas() is not None:
            stack.enter_context(_blas().limit(limits=1, user_api="blas"))
        pool = stack.enter_context(ThreadPoolExecutor(count))
        stack.callback(_team.reset, _team.set((pool, count)))
        yield


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item], *, worthwhile: bool = True) -> Iterator[Result]:
    """Results in the order of `items`, so that sums do not depend on timing. Few are held at once."""
    team = _team.get()
    if team is None or team[1] == 1 or len(items) == 1 or not worthwhile:
        for done, item in enumerate(items):
            report(done / len(items))
            yield work(item)
        return
    pool, count = team
    waiting: deque[Future[Result]] = deque(pool.submit(work, item) for item in items[: 2 * count])
    for done in range(len(items)):
        report(done / len(items))
        result = waiting.popleft().result()
        if done + 2 * count < len(items):
            waiting.append(pool.submit(work, items[done + 2 * count]))
        yield result


@contextmanager
def alongside(work: Callable[[], object] | None) -> Iterator[None]:
    """Do `work`, which only fills a cache, on another thread during the block; with one thread, leave it for later."""
    if work is None or thread_count() == 1:
        yield
        return
    with ThreadPoolExecutor(1) as pool:
        started = pool.submit(work)
        yield
        started.result()
