"""Any exception as one message, since ParaView would show a traceback and add errors of its own."""

import traceback

from vtkhhd._errors import HHDError


def explained(error: Exception) -> str:
    if isinstance(error, HHDError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Crop the data, or use a larger machine."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"A fault in vtkhhd, worth reporting: {error!r} in {place.filename}, line {place.lineno}."
