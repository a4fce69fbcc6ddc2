"""Named arrays and field data of VTK datasets, as NumPy arrays and strings."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkStringArray

Dataset = Any  # a vtkDataObject
Attributes = Any  # the point, cell or field data of one


def array_names(attributes: Attributes) -> list[str]:
    """Names of the numeric arrays."""
    arrays = (attributes.GetArray(i) for i in range(attributes.GetNumberOfArrays()))
    return [array.GetName() for array in arrays if array is not None and array.GetName()]


def get_array(attributes: Attributes, name: str) -> NDArray[Any] | None:
    """A view of a numeric array, which must not be written to."""
    array = attributes.GetArray(name)
    return None if array is None else vtk_to_numpy(array)


def get_arrays(attributes: Attributes) -> dict[str, NDArray[Any]]:
    return {name: vtk_to_numpy(attributes.GetArray(name)) for name in array_names(attributes)}


def all_arrays(attributes: Attributes) -> list[Any]:
    """VTK's own arrays, those of text too."""
    return [attributes.GetAbstractArray(index) for index in range(attributes.GetNumberOfArrays())]


def set_array(attributes: Attributes, name: str, values: ArrayLike) -> None:
    """Store a copy of `values`, replacing any array of that name."""
    values = np.atleast_1d(values)
    array = numpy_to_vtk(np.ascontiguousarray(values, np.uint8 if values.dtype == bool else None), deep=True)
    array.SetName(name)
    attributes.AddArray(array)


def get_texts(dataset: Dataset, name: str) -> list[str]:
    """The strings of a field data array; none if it is absent."""
    array = dataset.GetFieldData().GetAbstractArray(name)
    if array is None or not array.IsA("vtkStringArray"):
        return []
    return [as_text(array.GetValue(i)) for i in range(array.GetNumberOfValues())]


def set_texts(dataset: Dataset, name: str, texts: Sequence[str]) -> None:
    """Store strings in the field data; none removes the array."""
    dataset.GetFieldData().RemoveArray(name)
    if texts:
        array = vtkStringArray()
        array.SetName(name)
        for text in texts:
            array.InsertNextValue(printable(text))
        dataset.GetFieldData().AddArray(array)


def get_number(dataset: Dataset, name: str) -> float | None:
    """The first value of a numeric field data array."""
    values = get_array(dataset.GetFieldData(), name)
    return None if values is None or not values.size else float(values.flat[0])


class Caution(str):
    """A note that is a reason to distrust the data, and so becomes a warning."""


def add_notes(dataset: Dataset, notes: Sequence[str]) -> None:
    for name, warns in (("read_notes", False), ("read_warnings", True)):
        new = [note for note in notes if isinstance(note, Caution) == warns]
        set_texts(dataset, name, list(dict.fromkeys([*get_texts(dataset, name), *new])))


def as_text(value: Any) -> str:
    """VTK and HDF5 give bytes for text that is not UTF-8, which older programs write in a code page."""
    try:
        return value.decode() if isinstance(value, bytes) else str(value)
    except UnicodeDecodeError:
        return value.decode("cp1252", "replace")


def printable(text: str | bytes) -> str:
    """Without what XML cannot hold: control characters, and the bytes of a file name that is not UTF-8."""
    text = as_text(as_text(text).encode(errors="surrogateescape"))
    return re.sub("[\x00-\x08\x0b-\x1f\ufffe\uffff]", "_", text)


def with_field_data(dataset: Dataset, original: Dataset) -> Dataset:
    dataset.GetFieldData().ShallowCopy(original.GetFieldData())
    return dataset
