"""The measurements in a dataset as flat arrays, and results put back where they came from."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..._errors import InputError, OptionError
from ..._geometry.grid import Grid
from ..._geometry.sampling import grid_nodes
from ..._geometry.span import Span, find_span
from ..._numerics.arrays import Flags, Floats
from .attributes import Dataset, array_names, get_array, set_array
from .blocks import as_unstructured, cell_centres, cell_dimension, cell_points, point_positions, thin_axis
from .lookup import attributes_of, fluid_of, gather, listed_arrays, plain_name
from .units import leaves, shallow_copy
from .wedge import Wedge, find_wedge


class View:
    """The values on the points, or on the cells, of all the fluid blocks of a dataset, end to end."""

    def __init__(self, dataset: Dataset, on_cells: bool) -> None:
        self.dataset, self.on_cells = dataset, on_cells
        self.leaves = fluid_of(dataset, "input")

    @classmethod
    def holding(cls, dataset: Dataset, names: tuple[str, ...]) -> "View":
        """On the cells if they hold one of `names`: a simulation's point values are only made from them."""
        first = fluid_of(dataset, "input")[0]
        wanted = {plain_name(name) for name in names}
        on_cells, on_points = (
            bool(wanted & set(map(plain_name, array_names(attributes_of(first, cells))))) for cells in (True, False)
        )
        return cls(dataset, on_cells and not (on_points and cell_dimension(first) < 2))

    @property
    def listed(self) -> str:
        return listed_arrays(self.leaves)

    @cached_property
    def _sizes(self) -> list[int]:
        return [leaf.GetNumberOfCells() if self.on_cells else leaf.GetNumberOfPoints() for leaf in self.leaves]

    def __len__(self) -> int:
        return sum(self._sizes)

    def array(self, name: str) -> Floats | None:
        """(row, component), NaN where blanked. Case and a unit in brackets count only to tell two apart."""
        present = array_names(attributes_of(self.leaves[0], self.on_cells))
        found = name if name in present else next((each for each in present if plain_name(each) == name.lower()), None)
        return None if found is None else gather(self.leaves, found, self.on_cells, pad=False)

    def named(self, name: str, widths: tuple[int, ...], flag: str) -> Floats:
        values = self.array(name)
        if values is None or values.shape[1] not in widths:
            kind, place = "scalar" if widths == (1,) else "vector", "cells" if self.on_cells else "points"
            raise OptionError(
                f"{flag}: there is no {kind} array '{name}' on the {place}. The arrays are: {self.listed}."
            )
        return values

    def vectors(self, usual: tuple[str, ...], components: tuple[tuple[str, ...], ...] = ()) -> Floats | None:
        """The first vector array with a `usual` name or, failing that, one joined from scalar `components`."""
        for name in usual:
            values = self.array(name)
            if values is not None and values.shape[1] in (2, 3):
                return values
        for names in components:
            parts = [part for part in map(self.array, names) if part is not None and part.shape[1] == 1]
            if len(parts) == 3 or (len(parts) == 2 and self.array(names[2]) is None):
                return np.concatenate(parts, 1)
        return None

    @cached_property
    def unsampled(self) -> Flags:
        """Where a probe or a resampling found no data."""
        valid = self.array("vtkValidPointMask")
        return np.zeros(len(self), bool) if valid is None else valid[:, 0] == 0

    @property
    def in_hidden_cells(self) -> Flags:
        """The points that only blanked cells use."""
        parts = []
        for leaf, size in zip(self.leaves, self._sizes, strict=True):
            ghosts = None if self.on_cells else get_array(leaf.GetCellData(), "vtkGhostType")
            if ghosts is None or not (hidden := ghosts & leaf.GetCellData().HIDDENCELL != 0).any():
                parts.append(np.zeros(size, bool))
                continue
            offsets, points = cell_points(as_unstructured(leaf).GetCells())
            parts.append(np.bincount(points, np.repeat(~hidden, np.diff(offsets)), size) == 0)
        return np.concatenate(parts)

    @cached_property
    def positions(self) -> Floats:
        locate = cell_centres if self.on_cells else point_positions
        positions = np.concatenate([locate(leaf) for leaf in self.leaves])
        if not np.isfinite(positions).all():
            raise InputError("Some positions are NaN or infinite. Remove those points.")
        return positions

    @cached_property
    def image_axes(self) -> tuple[tuple[float, float, int], ...] | None:
        """Start, step and count along x, y and z, if the data is one upright image."""
        image = self.leaves[0]
        if len(self.leaves) > 1 or not image.IsA("vtkImageData") or min(image.GetSpacing()) <= 0:
            return None
        if not image.GetDirectionMatrix().IsIdentity():
            return None
        axes = []
        for origin, step, first, count in zip(
            image.GetOrigin(), image.GetSpacing(), image.GetExtent()[::2], image.GetDimensions(), strict=True
        ):
            inward = self.on_cells and count > 1
            axes.append((origin + step * (first + inward / 2), step, count - inward))
        return (
            tuple(axes) if sum(count > 2 for *_, count in axes) >= 2 + any(count == 2 for *_, count in axes) else None
        )

    @cached_property
    def rounding(self) -> float:
        """The relative precision of the stored positions."""
        first = self.leaves[0]
        single = first.IsA("vtkPointSet") and first.GetPoints().GetData().GetDataTypeSize() == 4
        return float(np.finfo(np.float32 if single else np.float64).eps)

    @cached_property
    def wedge(self) -> Wedge | None:
        return find_wedge(self.leaves)

    def geometry(self) -> tuple[Span, Floats, Grid | None]:
        """The span, the positions in it, and the grid if the dataset's type tells it."""
        if self.image_axes is not None:
            wide = np.array([count > 1 for *_, count in self.image_axes])
            axes = tuple(start + step * np.arange(count) for start, step, count in self.image_axes if count > 1)
            nodes = np.arange(len(self)).reshape([len(axis) for axis in axes]).T.ravel()
            span = Span(np.eye(3)[wide], np.array([start for start, *_ in self.image_axes]) * ~wide)
            return span, grid_nodes(axes, "F"), Grid(axes, nodes)
        normal = thin_axis(self.leaves[0]) if self.wedge is None else self.wedge.normal
        span = find_span(self.positions, normal, self.rounding)
        return span, span.flatten(self.positions), None

    def with_arrays(self, arrays: Mapping[str, Floats], active: str) -> Dataset:
        """A copy of the dataset that holds `arrays`. An input array of the same name stays as NAME_input."""
        result = shallow_copy(self.dataset)
        originals = list(leaves(self.dataset))
        twins = {id(old): new for old, new in zip(originals, leaves(result), strict=True)}
        first = 0
        for leaf, size in zip(self.leaves, self._sizes, strict=True):
            twin = twins[id(leaf)]
            attributes, others = attributes_of(twin, self.on_cells), attributes_of(twin, not self.on_cells)
            for name, values in arrays.items():
                for holder in (attributes, others):
                    if (old := get_array(holder, name)) is not None:
                        set_array(holder, f"{name}_input", old)
                        holder.RemoveArray(name)
                set_array(attributes, name, values[first : first + size])
            others.SetActiveScalars(None)
            attributes.SetActiveScalars(active)
            first += size
        return result
