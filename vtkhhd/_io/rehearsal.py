"""Compiled readers trust their input, and damage in it can crash them or make them spin."""

import faulthandler
import os
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, TypeVar

from .source import Source

Content = TypeVar("Content")
_LEAST_SECONDS, _BYTES_A_SECOND = 5, 200_000  # of processor time; the slowest readers are ten times as fast
_PATIENCE = 4  # times that on the clock, for a child that waits for a lock which another thread held


def rehearsed(source: Source, read: Callable[[], Content]) -> Content:
    """The result of `read`, once a forked copy of this process has come through it alive.

    Forking is safe only on Linux and outside ParaView, which may run under MPI. Elsewhere `read` is simply called.
    """
    if sys.platform == "linux" and "paraview" not in sys.modules and _dies_of(read, source.size):
        raise source.damaged("the library that reads it crashes or does not finish")
    return read()


def _dies_of(read: Callable[[], object], size: int) -> bool:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore"
            )  # of forking beside threads: the child only reads, and is not waited for long
            child = os.fork()
    except OSError:
        return False
    if not child:
        _rehearse(read, _LEAST_SECONDS + size // _BYTES_A_SECOND)
    try:
        status = os.waitpid(child, 0)[1]
    except ChildProcessError:  # the program has asked not to hear of its children
        return False
    except BaseException:
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        raise
    return os.WIFSIGNALED(status) and os.WTERMSIG(status) != signal.SIGALRM


def _rehearse(read: Callable[[], object], seconds: int) -> NoReturn:
    try:
        import resource

        faulthandler.disable()
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        for number in (signal.SIGALRM, signal.SIGPROF):
            signal.signal(number, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.alarm(_PATIENCE * seconds)
        read()
    finally:
        os._exit(0)
