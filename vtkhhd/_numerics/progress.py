"""Progress reports from deep in a computation to whoever listens: a bar, or ParaView."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the fraction done to `listener`, on the calling thread. It aborts the work by raising."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(fraction: float) -> None:
    """Say how much of the current stage is done."""
    listener = _listener.get()
    if listener is not None:
        listener(fraction)


@contextmanager
def stage(start: float, end: float) -> Iterator[None]:
    """Map the reports made inside the block to this part of the enclosing stage."""
    outer = _listener.get()
    with listening(outer and (lambda fraction: outer(start + fraction * (end - start)))):
        yield
    report(end)
