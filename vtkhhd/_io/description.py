"""What was understood of the input, as text."""

import numpy as np

from .._errors import InputError
from .._spelling import option
from .datasets.attributes import Dataset, get_array, get_arrays, get_number, get_texts
from .datasets.blocks import named_leaves
from .datasets.doubts import read_warnings
from .datasets.series import Series, frames_of
from .datasets.units import UNSTATED, VELOCITY_NAMES, is_ratio, require_physical_units, stated_unit
from .numbering import missing_frames
from .reshaping import grid_shape

Line = tuple[str, str]


def describe(data: Dataset | Series) -> str:
    """Format, units, sizes, arrays, times and notes. Of a series, only the first frame is read."""
    dataset = frames_of(data)[0].load() if isinstance(data, Series) else data
    lines = [("format", stated_unit(dataset, "source_format") or "VTK dataset")]
    if isinstance(data, Series):
        lines += _frame_lines([frame.number for frame in frames_of(data)], data.times)
        lines += [("first frame", name) for name in frames_of(data)[0].files[:1]]
    elif (time := get_number(dataset, "TimeValue")) is not None:
        lines.append(("time", f"{time:g} s"))
    for quantity in ("length", "velocity"):
        unit = stated_unit(dataset, f"{quantity}_unit").replace(f"{UNSTATED}/", "file lengths per ")
        lines.append((f"{quantity} unit", f"none: divided by {unit[1:]}" if is_ratio(unit) else unit or "not stated"))
    if delay := get_number(dataset, "pulse_delay"):
        lines.append(("pulse delay", f"{delay:g} s (not the interval between frames)"))
    if window := get_number(dataset, "window_spacings"):
        lines.append(("window", f"{window:g} grid spacings wide"))
    lines += _block_lines(dataset)
    notes = [note for note in get_texts(dataset, "read_notes") if not note.startswith("Missing frames")]
    try:
        notes += require_physical_units(dataset)
    except InputError as error:
        lines.append(("for pressure", str(error)))
    lines += [("warning", text) for text in read_warnings(dataset)] + [("note", note) for note in notes]
    width = max(len(label) for label, _ in lines) + 2
    return "\n".join(f"{label + ':':{width}}{text}" for label, text in lines)


def _frame_lines(numbers: list[int], times: list[float] | None) -> list[Line]:
    lines = [("frames", f"{len(numbers)}, numbered {numbers[0]} to {numbers[-1]}")] if numbers else []
    if gaps := missing_frames(numbers):
        lines.append(("missing frames", gaps))
    if not times:
        return [*lines, ("times", f"not stated; give {option('dt')}")]
    text, steps = f"{times[0]:g} to {times[-1]:g} s", np.diff(times)
    if steps.size:
        even = np.ptp(steps) <= 1e-4 * steps.max()
        text += f", every {steps.mean():g} s" if even else f", in steps of {steps.min():g} to {steps.max():g} s"
    return [*lines, ("times", text)]


def _block_lines(data: Dataset) -> list[Line]:
    if not data.IsA("vtkCompositeDataSet"):
        return _dataset_lines(data)
    lines = []
    for index, (path, leaf) in enumerate(named_leaves(data)):
        lines += [("block", "/".join(path) or str(index)), *((f"  {a}", b) for a, b in _dataset_lines(leaf))]
    return lines


def _dataset_lines(dataset: Dataset) -> list[Line]:
    count, points = dataset.GetNumberOfPoints(), dataset.GetPointData()
    if not count:
        return [("points", "0")]
    lines = _shape_lines(dataset)
    bounds = dataset.GetBounds()
    lines.append(("bounds", ", ".join(f"{a} {bounds[2 * i]:g} to {bounds[2 * i + 1]:g}" for i, a in enumerate("xyz"))))
    for kind, attributes in (("point", points), ("cell", dataset.GetCellData())):
        arrays = get_arrays(attributes)
        velocity = next((v for name, v in arrays.items() if v.ndim == 2 and VELOCITY_NAMES.fullmatch(name)), None)
        if velocity is not None:
            speed = np.linalg.norm(velocity[np.isfinite(velocity).all(axis=1)].astype(float), axis=1)
            fastest = f", speed up to {speed.max():g}" if speed.size else ""
            lines.append(("valid vectors", f"{speed.size} of {len(velocity)}{fastest}"))
        if arrays:
            names = (name if v.ndim == 1 else f"{name} ({v.shape[1]})" for name, v in arrays.items())
            lines.append((f"{kind} arrays", ", ".join(names)))
    return lines


def _shape_lines(dataset: Dataset) -> list[Line]:
    count, points = dataset.GetNumberOfPoints(), dataset.GetPointData()
    if shape := grid_shape(dataset):
        used = [axis for axis in range(3) if shape[axis] > 1] or [0]
        text = " x ".join(str(shape[axis]) for axis in used)
        if dataset.IsA("vtkImageData"):
            return [("grid", f"{text}, spacing " + " x ".join(f"{dataset.GetSpacing()[axis]:g}" for axis in used))]
        return [("grid", f"{text}, {'rectilinear' if dataset.IsA('vtkRectilinearGrid') else 'curvilinear'}")]
    lines = [("points", str(count))]
    ids, frame, time = (get_array(points, name) for name in ("track_id", "frame", "time"))
    if ids is not None:
        lengths = np.unique(ids, return_counts=True)[1]
        longest, alone = lengths.max(), np.count_nonzero(lengths == 1)
        lines.append(("tracks", f"{len(lengths) - alone}, of up to {longest} samples; {alone} samples are unlinked"))
    elif dataset.IsA("vtkPolyData") and dataset.GetNumberOfLines():
        lines.append(("lines", str(dataset.GetNumberOfLines())))
    elif not dataset.IsA("vtkPolyData") or dataset.GetNumberOfPolys():
        lines.append(("cells", str(dataset.GetNumberOfCells())))
    if frame is not None or time is not None:
        numbers = [] if frame is None else np.unique(frame[np.isfinite(frame)]).astype(int).tolist()
        lines += _frame_lines(numbers, None if time is None else np.unique(time[np.isfinite(time)]).tolist())
    return lines
