"""Reasons to distrust what was read. Most are signs that numbers taken for SI are in another unit."""

import numpy as np

from ..._spelling import option
from .attributes import Dataset, get_arrays, get_texts
from .blocks import point_positions
from .units import UNSTATED, VELOCITY_NAMES, is_ratio, stated_unit

_OPENING = "The units are in doubt: "
_USUALLY_IN_MILLIMETRES = ("DaVis", "OpenPTV", "MyPTV", "OpenLPT", "proPTV")
_WIDEST_EXPERIMENT = 10.0  # metres: beyond the fields of view of the largest tunnels and basins
# Non-dimensional flows span up to some tens of reference lengths, at speeds near the reference speed.
_WIDEST_RATIO, _RATIO_SPEEDS = 60.0, (0.5, 5.0)
_FASTEST_EXPERIMENT = 110.0  # m/s: a third of the speed of sound in air, and beyond any water tunnel
_FILL_VALUE = 1e6  # a larger speed stands for no data
_SAMPLED = 5000  # vectors
_LEAST_WINDOW_STEP = 4  # pixels; smaller whole steps are more likely indices


def read_warnings(dataset: Dataset, real_fluid: bool = False) -> list[str]:
    """The reader's warnings. Those on units are made anew, since options or a conversion may have answered them.

    `real_fluid` says that the density is not 1, so that the data cannot be meant as non-dimensional.
    """
    stored = [text for text in get_texts(dataset, "read_warnings") if not text.startswith(_OPENING)]
    doubt = _doubt_of_ratios(dataset) or _doubt_of_metres(dataset, real_fluid)
    doubt = doubt or (_doubt_of_speeds(dataset) if real_fluid else None)
    return [_OPENING + doubt, *stored] if doubt else stored


def _doubt_of_ratios(dataset: Dataset) -> str | None:
    kinds = (("length_unit", "positions", "0.15m"), ("velocity_unit", "velocities", "12m/s"))
    ratios = [(name, what, example) for name, what, example in kinds if is_ratio(stated_unit(dataset, name))]
    if not ratios:
        return None
    facts = " and ".join(f"the {what} are divided by {stated_unit(dataset, name)[1:]}" for name, what, _ in ratios)
    remedy = " ".join(option(name, example) for name, _, example in ratios)
    return (
        f"{facts}, and are used as they stand. For pascals, give what they were divided by, as in {remedy}. "
        "For a non-dimensional pressure, take a density of 1 and a viscosity of 1/Re."
    )


def _doubt_of_metres(dataset: Dataset, real_fluid: bool) -> str | None:
    """Only of measurements, which lie on the points of one dataset. A solver's mesh may have any size."""
    if stated_unit(dataset, "length_unit") or not dataset.IsA("vtkDataSet") or not dataset.GetNumberOfPoints():
        return None
    arrays, vectors = get_arrays(dataset.GetPointData()), _velocities(dataset)
    if (not vectors and "track_id" not in arrays) or any(
        map(VELOCITY_NAMES.fullmatch, get_arrays(dataset.GetCellData()))
    ):
        return None
    width, program = max(np.diff(dataset.GetBounds())[::2]), stated_unit(dataset, "source_format").partition(" ")[0]
    lacks_unit = vectors and not stated_unit(dataset, "velocity_unit")
    millimetres = option("length_unit", "mm") + f" {option('velocity_unit', 'm/s')}" * bool(lacks_unit)
    pixels = f"{option('scale')} and {option('pulse_delay')}" if lacks_unit else option("scale")
    otherwise = f"If they are metres or non-dimensional, {option('length_unit', 'm')} says so."
    if program in _USUALLY_IN_MILLIMETRES:
        return (
            f"the positions state no unit and are taken as metres, but a {program} export is usually in mm. "
            f"If this is, give {millimetres}. {otherwise}"
        )
    if not width > _WIDEST_EXPERIMENT:
        return None
    taken = f"the positions state no unit and are taken as metres, so the field is {width:.4g} m wide."
    if _looks_like_pixels(dataset):
        return f"{taken} They look like pixels: give {pixels}; or, for millimetres, {millimetres}. {otherwise}"
    if not real_fluid and width <= _WIDEST_RATIO and _moves_at_order_one(vectors, dataset):
        return None
    return f"{taken} If they are millimetres, give {millimetres}; if pixels, {pixels}. {otherwise}"


def _doubt_of_speeds(dataset: Dataset) -> str | None:
    if stated_unit(dataset, "velocity_unit") or not dataset.IsA("vtkDataSet"):
        return None
    if not (speed := _high_speed(_velocities(dataset), 0.9) or 0) > _FASTEST_EXPERIMENT:
        return None
    return (
        f"the velocities state no unit and are taken as m/s, so the flow reaches {speed:.3g} m/s. If they are mm/s, "
        f"give {option('velocity_unit', 'mm/s')}. If they are m/s, {option('velocity_unit', 'm/s')} says so, but a "
        "gas is compressible at that speed, which this pressure leaves out."
    )


def _velocities(dataset: Dataset) -> list[np.ndarray]:
    arrays = get_arrays(dataset.GetPointData())
    return [values for name, values in arrays.items() if VELOCITY_NAMES.fullmatch(name) and name != "velocity_std"]


def _high_speed(vectors: list[np.ndarray], share: float) -> float | None:
    """What this share of the vectors stay below, in every component."""
    if not vectors:
        return None
    some = slice(None, None, 1 + len(vectors[0]) // _SAMPLED)
    sizes = np.abs(np.column_stack([each[some] for each in vectors]).astype(float)).max(axis=1)
    sizes = sizes[sizes < _FILL_VALUE]
    return float(np.quantile(sizes, share)) if sizes.size else None


def _looks_like_pixels(dataset: Dataset) -> bool:
    """Windows are centred on whole or half pixels."""
    if dataset.IsA("vtkImageData"):
        x = dataset.GetBounds()[0] + dataset.GetSpacing()[0] * np.arange(dataset.GetDimensions()[0])
    else:
        x = np.unique(point_positions(dataset)[:, 0])
    return len(x) > 2 and not (2 * x % 1).any() and np.diff(x).max() >= _LEAST_WINDOW_STEP


def _moves_at_order_one(vectors: list[np.ndarray], dataset: Dataset) -> bool:
    """True also where the speed is not known yet."""
    usual, peak = _high_speed(vectors, 0.9), _high_speed(vectors, 0.99)  # a vortex may lie in fluid at rest
    if usual is None or peak is None or stated_unit(dataset, "velocity_unit").startswith(UNSTATED):
        return True
    return peak >= _RATIO_SPEEDS[0] and usual <= _RATIO_SPEEDS[1]
