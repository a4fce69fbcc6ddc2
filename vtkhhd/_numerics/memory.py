"""Refuse a job that cannot fit, before it allocates anything."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

from .._errors import OptionError, TooLargeError

LIMIT_VARIABLE = "VTKHHD_MEMORY_GB"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_bytes() -> float:
    """The least of the machine's memory and the limits set on this process."""
    if os.environ.get(LIMIT_VARIABLE):
        with suppress(ValueError):
            if (gigabytes := float(os.environ[LIMIT_VARIABLE])) > 0:
                return gigabytes * 1e9
        raise OptionError(f"{LIMIT_VARIABLE} must be a number of gigabytes, such as 8: {os.environ[LIMIT_VARIABLE]!r}.")
    limits = [float("inf"), _installed_bytes()]
    with suppress(ImportError):  # Windows sets no such limit
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in map(Path, _CONTAINER_LIMITS):
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limit for limit in limits if limit > 0)


def _installed_bytes() -> float:
    """0 if it cannot be found."""
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf, and not every macOS has these names
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return pages * os.sysconf("SC_PAGE_SIZE")
    with suppress(ImportError):
        import psutil

        return psutil.virtual_memory().total
    # ParaView's own Python has no psutil.
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX: its own size, then the physical memory
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else 0
    return 0


def require_memory(needed: float, job: str, remedy: str) -> None:
    """Raise TooLargeError if `job` needs more bytes than this process may have."""
    usable = usable_bytes()
    if needed > usable:
        raise TooLargeError(
            f"{job} needs about {needed / 1e9:.3g} GB of memory and {usable / 1e9:.3g} GB is available. {remedy}"
        )
