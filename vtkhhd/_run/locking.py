"""One writer for an output. The operating system holds the lock, so it ends with its process, even a killed one."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import FileError

_HELD = (errno.EACCES, errno.EAGAIN)


@contextmanager
def locked(output: Path) -> Iterator[None]:
    real = Path(os.path.realpath(output))
    path = real.with_name(f".{real.stem}.vtkhhd-lock")
    while True:
        file = path.open("ab")
        if not _acquire(file.fileno()):
            file.close()
            raise FileError(
                f"{output}: another run is writing it. Wait for that one or stop it, or choose another name."
            )
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                break
        file.close()  # the last holder has just removed this file
    try:
        yield
    finally:
        if sys.platform == "win32":
            file.close()  # there, an open file cannot be removed
        with suppress(OSError):
            path.unlink()
        file.close()


def _acquire(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _HELD  # some clusters' file systems have no locks, and must still be usable
    return True
