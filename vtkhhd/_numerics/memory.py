"""Refuse a job that cannot fit, before it allocates anything."""

import os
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
    limits = [float("inf")]
    if hasattr(os, "sysconf"):
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in map(Path, _CONTAINER_LIMITS):
        if os.access(path, os.R_OK) and (text := path.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limit for limit in limits if limit > 0)


def require_memory(needed: float, job: str, remedy: str) -> None:
    """Raise TooLargeError if `job` needs more bytes than this process may have."""
    usable = usable_bytes()
    if needed > usable:
        raise TooLargeError(
            f"{job} needs about {needed / 1e9:.3g} GB of memory and {usable / 1e9:.3g} GB is available. {remedy}"
        )
