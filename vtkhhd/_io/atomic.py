"""Outputs appear whole or not at all."""

import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._errors import FileError

_PAUSES = (0.02, 0.1, 0.4, 1.5)  # seconds; a virus scanner, or ParaView as it reads, soon lets go of a file


def check_destination(path: Path) -> None:
    try:
        if path.is_dir():
            raise FileError(f"{path}: this is a folder. Give a file name.")
        if not path.parent.is_dir():
            raise FileError(f"{path}: the folder {path.parent} does not exist. Create it, or choose another.")
        if path.exists() and not path.is_file():
            raise FileError(f"{path}: this is not an ordinary file. Choose another name.")
        if not os.access(path.parent, os.W_OK | os.X_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise FileError(f"{path}: there is no permission to write it. Choose another name or folder.")
    except OSError as error:
        raise write_failure(path, error) from None


def write_failure(path: Path, error: OSError) -> FileError:
    remedy = "Close any program that has it open" if _may_be_open(error) else "Free some space"
    return FileError(f"{path}: it cannot be written ({error.strerror or error}). {remedy}, or choose another place.")


def _may_be_open(error: OSError) -> bool:
    """Windows refuses to move, replace or remove a file that any program has open."""
    return sys.platform == "win32" and isinstance(error, PermissionError)


def move_over(source: Path, target: Path) -> None:
    """`os.replace`, with patience for a file that is briefly open elsewhere."""
    for pause in _PAUSES:
        try:
            return os.replace(source, target)
        except OSError as error:
            if not _may_be_open(error):
                raise
        time.sleep(pause)
    return os.replace(source, target)


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary name with the same extension, which replaces `path` if the block succeeds."""
    path = Path(path).expanduser()
    check_destination(path)
    target = Path(os.path.realpath(path))  # write through a link instead of replacing it
    temporary = target.with_name(f".vtkhhd-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield temporary
        if target.exists():
            with suppress(OSError):
                shutil.copymode(target, temporary)
        move_over(temporary, target)
    except OSError as error:
        raise write_failure(path, error) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
