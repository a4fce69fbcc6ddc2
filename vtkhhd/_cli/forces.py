"""The table that `vtkhhd forces` prints or writes."""

import csv
import io
import json
from typing import Any

from .._run.forces import VECTORS

_FIRST = ("time", "pressure_force", "viscous_force", "pressure_moment", "viscous_moment", "coverage")  # as released


def forces_table(records: list[dict[str, Any]], as_json: bool) -> str:
    """What cannot be had is null in JSON, and empty in CSV."""
    if as_json:
        return json.dumps(records, indent=1) + "\n"
    names = [
        name for name in dict.fromkeys([*_FIRST, *(key for each in records for key in each)]) if name != "warnings"
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(f"{name}{end}" for name in names for end in (("_x", "_y", "_z") if name in VECTORS else ("",)))
    writer.writerows([cell for name in names for cell in _cells(name, record.get(name))] for record in records)
    return text.getvalue()


def _cells(name: str, value: Any) -> list[Any]:
    if name in VECTORS:
        return [""] * 3 if value is None else [f"{each:.9g}" for each in value]
    return [f"{value:.{4 if name == 'coverage' else 9}g}" if isinstance(value, float) and name != "time" else value]
