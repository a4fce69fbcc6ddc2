"""Compute and write one frame at a time, and say what became of it."""

import warnings
from pathlib import Path
from typing import Any

from ..._errors import FileError, HHDError, InputError, ResultWarning, TooLargeError
from ..._io.datasets.attributes import Dataset, array_names, get_number, get_texts
from ..._spelling import option, spelling
from ..run import Run
from ..saving import stage_frame
from .outcomes import Done, Failed, Outcome


def attempt(run: Run, staging: Path | None, index: int) -> Outcome:
    """An error in a frame is its outcome. An error in writing is raised, since later frames would fare no better."""
    with spelling(run.speller), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        try:
            forces, dataset = run.compute(index)
        except Exception as error:
            return Failed(index, _typed(error), alone=isinstance(error, FileError | OSError))
        done = finished(index, forces, dataset)
        done.warnings += [str(each.message) for each in caught if each.category is ResultWarning]
        done.name = stage_frame(dataset, index, staging) if staging else None
    return done


def finished(index: int, forces: dict[str, Any] | None, dataset: Dataset) -> Done:
    names = [name for name in array_names(dataset.GetFieldData()) if name.startswith("hhd_")]
    figures = {name[4:]: value for name in names if (value := get_number(dataset, name)) is not None}
    return Done(index, figures, get_texts(dataset, "hhd_notes"), get_texts(dataset, "hhd_warnings"), forces)


def _typed(error: Exception) -> HHDError:
    """An error that can be pickled, without the traceback that would keep the frame's arrays alive."""
    if isinstance(error, HHDError):
        return type(error)(str(error))
    if isinstance(error, MemoryError):
        return TooLargeError(f"Out of memory. Use fewer {option('workers')}, or crop the data with {option('bounds')}.")
    if isinstance(error, OSError):
        return FileError(str(error))
    return InputError(f"The computation failed ({error!r}). Try this instant alone, with {option('time')}.")
