"""Parts of one instant, such as cameras or stacked planes, as one dataset."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._errors import FileError
from .._spelling import option
from .cropping import crop_bounds
from .datasets.attributes import Caution, Dataset, add_notes, get_arrays, get_number, get_texts, with_field_data
from .datasets.blocks import cell_dimension, multiblock, point_positions
from .datasets.series import Frame, Series, frames_of
from .datasets.units import stated_unit
from .grids import Array, grid_or_cloud
from .reshaping import grid_shape
from .table import Table, positions_of
from .tracks import link_samples

_SAME_GROUND = 0.7  # of the extent along each axis; cameras side by side share far less


def cover_same_ground(first: Array, second: Array) -> bool:
    """Whether two sets of positions share most of their extent along every axis."""
    a, b = np.nan_to_num(first), np.nan_to_num(second)
    shared = np.minimum(a.max(axis=0), b.max(axis=0)) - np.maximum(a.min(axis=0), b.min(axis=0))
    spanned = np.maximum(a.max(axis=0), b.max(axis=0)) - np.minimum(a.min(axis=0), b.min(axis=0))
    return bool((shared >= _SAME_GROUND * spanned - 1e-6 * spanned.max()).all())


def caution_if_apart(first: Table | Dataset, second: Table | Dataset) -> list[str]:
    """For the first two files of what is taken for a series."""
    places = []
    for content in (first, second):
        if isinstance(content, Table) and not set(content.columns) <= {"x", "y", "z"}:
            places.append(positions_of(content)[np.isfinite(positions_of(content)).all(axis=1)])
        elif not isinstance(content, Table) and content.IsA("vtkDataSet") and get_arrays(content.GetPointData()):
            places.append(np.reshape(content.GetBounds(), (3, 2)).T.repeat(content.GetNumberOfPoints() > 0, 0))
    if len(places) < 2 or not all(map(len, places)) or cover_same_ground(*places):
        return []
    return [
        Caution(
            "The files are taken as a series in time, but the first two cover different places. "
            f"If they are cameras or planes of one instant, give {option('join', True)}."
        )
    ]


def join_parts(parts: Sequence[Dataset | Series], bounds: Sequence[float] | None) -> Dataset | Series:
    """Series are joined frame by frame."""
    if not any(isinstance(part, Series) for part in parts):
        return _joined(parts, bounds)
    lists = [frames_of(part) if isinstance(part, Series) else () for part in parts]
    if len({tuple(frame.number - frames[0].number for frame in frames) for frames in lists}) > 1:
        raise FileError(
            f"{option('join', True)} needs the same frames in every part, and these have "
            f"{', '.join(str(len(frames) or 1) for frames in lists)}, or gaps in different places. Give each the same."
        )
    return Series(
        [
            replace(
                frames[0],
                load=partial(_joined_frames, frames, bounds),
                files=tuple(file for frame in frames for file in frame.files),
            )
            for frames in zip(*lists, strict=True)
        ]
    )


def _joined_frames(frames: Sequence[Frame], bounds: Sequence[float] | None) -> Dataset:
    return _joined([frame.load() for frame in frames], bounds)


def _joined(parts: Sequence[Dataset], bounds: Sequence[float] | None) -> Dataset:
    for name in ("length_unit", "velocity_unit"):
        if len(units := {stated_unit(part, name) or "none" for part in parts}) > 1:
            raise FileError(
                f"The parts to join state different units ({', '.join(sorted(units))}). "
                "Convert each to SI by itself, and join the results."
            )
    notes = [note for part in parts for note in get_texts(part, "read_notes")]
    notes += [Caution(text) for part in parts for text in get_texts(part, "read_warnings")]
    notes.append(f"{len(parts)} parts were joined as one instant.")
    if len({get_number(part, "TimeValue") for part in parts}) > 1:
        notes.append(Caution("The joined parts state different times; the first one's is kept."))
    joined = (
        with_field_data(_joined_points(parts, notes), parts[0]) if all(map(_is_samples, parts)) else multiblock(parts)
    )
    if len({get_number(part, "window_spacings") for part in parts}) > 1:
        joined.GetFieldData().RemoveArray("window_spacings")
    add_notes(joined, notes)
    return crop_bounds(joined, bounds) if bounds else joined


def _is_samples(part: Dataset) -> bool:
    """Whether its cells say nothing that its points do not. A mesh's do, and it stays a block of its own."""
    if not part.IsA("vtkDataSet") or get_arrays(part.GetCellData()):
        return False
    return bool(grid_shape(part)) or not cell_dimension(part) or bool(part.GetPointData().HasArray("track_id"))


def _joined_points(parts: Sequence[Dataset], notes: list[str]) -> Dataset:
    places = [point_positions(part) for part in parts]
    sets = [get_arrays(part.GetPointData()) for part in parts]
    arrays = {}
    for name, example in {name: values for each in sets for name, values in each.items()}.items():
        blanks = (np.full((len(points), *example.shape[1:]), 0 if name == "mask" else np.nan) for points in places)
        pieces = [each.get(name, blank) for each, blank in zip(sets, blanks, strict=True)]
        if any(piece.shape[1:] != example.shape[1:] for piece in pieces):
            raise FileError(f"The parts to join differ in the components of {name}. Export them alike.")
        arrays[name] = np.concatenate(pieces)
    positions = np.concatenate(places)
    if "track_id" in arrays and {"frame", "time"} & set(arrays):
        part = np.repeat(np.arange(len(parts)), [len(points) for points in places])
        numbers = np.unique(np.c_[part, arrays["track_id"]], axis=0, return_inverse=True)[1].ravel()
        return link_samples(positions, arrays | {"track_id": np.where(arrays["track_id"] >= 0, numbers, -1)})
    return grid_or_cloud(*_without_repeats(positions, arrays, notes))


def _without_repeats(positions: Array, arrays: dict[str, Array], notes: list[str]) -> tuple[Array, dict[str, Array]]:
    """Where parts share a position, its velocity is the mean of their valid ones."""
    size = np.ptp(positions, axis=0).max() or 1.0
    place = np.unique(np.rint(positions / (1e-9 * size)) + 0.0, axis=0, return_inverse=True)[1].ravel()
    counts = np.bincount(place)
    if counts.max() == 1:
        return positions, arrays
    if np.mean(counts > 1) > _SAME_GROUND:
        raise FileError(
            "The parts to join hold the same positions. Planes need their z, as a column of each file. For a series, "
            f"leave out {option('join', True)}, or give it a folder or a .pvd file for each camera."
        )
    velocity = arrays.get("velocity", np.zeros((len(place), 1)))
    valid = np.isfinite(velocity).reshape(len(place), -1).all(axis=1)
    rows = np.lexsort((~valid, place))[np.cumsum(counts) - counts]
    merged = {name: values[rows] for name, values in arrays.items()}
    if "velocity" in arrays:
        sums = np.zeros(merged["velocity"].shape)
        np.add.at(sums, place[valid], velocity[valid])
        with np.errstate(invalid="ignore"):
            merged["velocity"] = (sums.T / np.bincount(place, valid)).T
    how = "the mean of their valid velocities" if "velocity" in arrays else "the first one's values"
    notes.append(f"{np.count_nonzero(counts > 1)} positions that several parts share have {how}.")
    return positions[rows], merged
