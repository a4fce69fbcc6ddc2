"""The numeric arrays of a binary file, with their attributes."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._errors import HHDError
from ..._numerics.memory import require_memory
from ..datasets.attributes import as_text
from ..source import Source
from ..table import Column

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@dataclass
class Variable:
    """An array that is read when its `values` are asked for."""

    stored: Any
    attributes: dict[str, Any] = field(default_factory=dict)
    dimensions: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.stored.shape or ())

    def values(self) -> Column:
        require_memory(24.0 * np.prod(self.shape, dtype=float), "Reading an array", "Split the file by time.")
        values = np.array(self.stored[...], float)
        for name in ("_FillValue", "missing_value"):
            if name in self.attributes:
                values[np.isin(values, self.attributes[name])] = np.nan
        return values * self.attributes.get("scale_factor", 1) + self.attributes.get("add_offset", 0)

    def part(self, key: Any) -> "Variable":
        """A field of a record array, or a component along the last dimension."""
        require_memory(
            16.0 * self.stored.dtype.itemsize * np.prod(self.shape, dtype=float),
            "Reading an array",
            "Split the file by time.",
        )
        return Variable(self.stored[key], self.attributes, self.dimensions)

    def text(self, name: str) -> str:
        return as_text(self.attributes.get(name, ""))


@contextmanager
def reporting_damage(source: Source, kind: str) -> Iterator[None]:
    """The libraries behind binary formats fail in many ways, on a damaged file and on an unusual one alike."""
    try:
        yield
    except HHDError:
        raise
    except Exception as error:
        raise source.error(
            f"it cannot be read as {kind} ({type(error).__name__}: {str(error)[:200]}). If its own program opens it, "
            "export a text table from there; if not, the copy is cut short."
        ) from error


def open_hdf5(source: Source) -> Any:
    try:
        import h5py
    except ImportError:
        raise source.error(
            "it is HDF5, which needs the package h5py. Run `pip install h5py`; for ParaView, `vtkhhd convert` it first."
        ) from None
    return h5py.File(source.path, "r")


@contextmanager
def open_arrays(source: Source) -> Iterator[tuple[dict[str, Variable], dict[str, Any]]]:
    """The variables by their paths, and the file's own attributes."""
    with reporting_damage(source, "NetCDF or HDF5"):
        if source.head.startswith(b"CDF"):
            from scipy.io import netcdf_file

            # Reading from memory stops at the file's end, whatever size its header claims.
            with netcdf_file(io.BytesIO(source.path.read_bytes()), mmap=False) as file:
                numeric = {name: v for name, v in file.variables.items() if v.data.dtype.kind in "fiu"}
                yield (
                    {name: Variable(v.data, v._attributes, v.dimensions) for name, v in numeric.items()},
                    file._attributes,
                )
            return
        with open_hdf5(source) as file:
            variables: dict[str, Variable] = {}

            def add(name: str, item: Any) -> None:
                if hasattr(item, "dtype") and item.dtype.kind in "fiubV":
                    dims = item.dims if len(item.attrs) else ()
                    scales = [axis[0].name.rpartition("/")[2] if len(axis) else axis.label for axis in dims]
                    variables[as_text(name)] = Variable(item, item.attrs, tuple(scales))

            file.visititems(add)
            yield variables, file.attrs
