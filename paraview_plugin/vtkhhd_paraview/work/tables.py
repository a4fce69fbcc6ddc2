"""Figures as a table, which ParaView shows in a spreadsheet and can plot over time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkTable

from vtkhhd._io.datasets.attributes import Dataset, set_array


def one_row(record: Mapping[str, Any], *left_out: str) -> Dataset:
    """A column for each number or vector; NaN for None."""
    table = vtkTable()
    for name, value in record.items():
        if name not in left_out:
            set_array(table.GetRowData(), name, np.array([value], float))
    return table
