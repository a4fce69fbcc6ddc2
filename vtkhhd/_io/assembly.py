"""A table to a dataset that is still in the file's units, which its field data states."""

import re
from dataclasses import replace

import numpy as np

from .._errors import FileError
from .._spelling import option
from . import unit_names
from .columns import ACCELERATION, GRADIENT, POSITION, SPEED_STD, STRESSES, VELOCITY, VELOCITY_STD, simplified, some_of
from .datasets.attributes import Caution, Dataset, add_notes, set_array, set_texts
from .datasets.units import is_ratio
from .grids import Array, element_mesh, grid_or_cloud
from .options import MOST
from .outlines import outline_through
from .table import Table
from .tracks import link_samples

_VECTORS = {
    "velocity": VELOCITY,
    "acceleration": ACCELERATION,
    "pressure_gradient": GRADIENT,
    "velocity_std": VELOCITY_STD,
}
_ABSURD_SPEED = 9e9  # programs write such values to mark a missing vector


def is_tracks(table: Table) -> bool:
    """Whether some particle has a number and a clock to be followed by."""
    return "track_id" in table.columns and ("frame" in table.columns or "time" in table.columns)


def is_outline(table: Table) -> bool:
    """Whether the table holds nothing but positions."""
    return set(table.columns) <= set(POSITION)


def split_instants(table: Table) -> list[Table]:
    """One table for each value of the frame or time column; tracks stay whole."""
    _settle_clocks(table)
    clock = next((name for name in ("frame", "time") if name in table.columns), None)
    if clock is None or is_tracks(table):
        return [table]
    table = _rows_with(table, [name for name in ("frame", "time") if name in table.columns])
    order = np.argsort(table.columns[clock], kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(table.columns[clock][order])) + 1)
    if len(groups) > max(1, len(table) / 3):
        raise FileError(
            f"nearly every row has its own {clock}, and no column numbers the tracks. Name that column with "
            f"{option('columns', 'track_id=NAME')}, or list the columns in order without the clock."
        )
    instants = [table.select(rows) for rows in groups] if len(groups) > 1 else [table]
    for instant in instants:
        if "time" in instant.columns:
            instant.time = float(instant.columns.pop("time")[0]) * _seconds(instant)
        if "frame" in instant.columns:
            instant.frame = int(instant.columns.pop("frame")[0])
    return instants


def build_dataset(table: Table) -> Dataset:
    table = replace(table, columns=dict(table.columns), notes=list(table.notes))
    if "z" in table.columns and np.isnan(table.columns["z"]).all():
        del table.columns["z"]
        what = "tracks are" if "track_id" in table.columns else "data is"
        table.notes.append(Caution(f"The column z is empty, so the {what} taken as planar."))
    _check_roles(table)
    outline = table.cells is None and is_outline(table)
    if not outline:
        table = _rows_with(table, [name for name in (*POSITION, "frame", "time") if name in table.columns])
    units = {
        "length_unit": _common_unit(table, POSITION),
        "velocity_unit": _common_unit(table, VELOCITY),
        "acceleration_unit": _common_unit(table, ACCELERATION),
    }
    _convert_minor_columns(table, units["velocity_unit"])
    tracked = is_tracks(table)
    if tracked:
        _prepare_clocks(table)
    positions = _pop_vector(table, POSITION)
    arrays = _gather_arrays(table)
    if np.nanmax(np.abs(positions), initial=0) > MOST**2:
        raise FileError(f"it has a position beyond {MOST**2:g}. Correct or remove that row.")
    if outline:
        dataset = outline_through(positions, table.notes)
    elif tracked:
        dataset = link_samples(positions, arrays)
    elif table.cells is not None:
        dataset = element_mesh(positions, arrays, *table.cells)
    else:
        dataset = grid_or_cloud(positions, arrays)
    if not (tracked or outline) and dataset.IsA("vtkPolyData"):
        _require_distinct(positions)
    if (absent := dataset.GetNumberOfPoints() - len(positions)) > 0:
        table.notes.append(f"{absent} nodes of the grid have no row in the file and hold NaN.")
    for name, texts in table.texts.items():
        set_texts(dataset, name, texts)
    for name, unit in units.items():
        if unit:
            set_texts(dataset, name, [unit])
    add_notes(dataset, table.notes)
    numbers = {"TimeValue": None if tracked else table.time, "pulse_delay": table.pulse_delay}
    for name, number in (numbers | {"window_spacings": table.window_spacings}).items():
        if number is not None:
            set_array(dataset.GetFieldData(), name, float(number))
    return dataset


def _check_roles(table: Table) -> None:
    names = table.columns
    measured = ("pressure", *VELOCITY, *GRADIENT, *ACCELERATION)
    if sum(role in names for role in POSITION) < 2:
        lack = "two position columns"
    elif not (is_tracks(table) or is_outline(table)) and not any(role in names for role in measured):
        lack = "velocity, pressure or track columns"
    elif sum(role in names for role in VELOCITY) == 1:
        lack = "a second velocity component"
    else:
        return
    raise FileError(
        f"{lack} cannot be found among: {some_of(names)}. "
        f"Name them with {option('columns')}, in order (x,y,u,v) or by name (x=PosX,y=PosY,u=VelX,v=VelY)."
    )


def _require_distinct(positions: Array) -> None:
    if len(positions) > 3 and len(np.unique(positions, axis=0)) <= len(positions) / 2:
        raise FileError(
            "its positions repeat, as if it held several instants or planes. "
            f"Name the column that tells them apart, as in {option('columns', 'time=NAME')} or z=NAME."
        )


def _rows_with(table: Table, needed: list[str]) -> Table:
    """The rows that have a place and a time."""
    for name in needed:
        present = np.isfinite(table.columns[name])
        if not present.any():
            raise FileError(f"no row has a value for {name}. Export the file again, with its data.")
        if not present.all():
            table, first = table.select(present), np.argmin(present) + 1
            text = f"{np.sum(~present)} rows have no {name} and were left out; the first is row {first} of the data."
            table.notes.append(text if name in POSITION else Caution(text))
    return table


def _settle_clocks(table: Table) -> None:
    columns, unit = table.columns, unit_names.time_unit(table.units.get("time", ""))
    if "time" in columns and unit and unit.base == "frame":
        columns.setdefault("frame", columns.pop("time"))
    for name, other in (("time", "frame"), ("frame", "time")):
        if name in columns and other in columns and np.isnan(columns[name]).all():
            del columns[name]
            table.notes.append(f"The column {name} is empty and was left out.")
        if (
            name in columns
            and (np.abs(columns[name][np.isfinite(columns[name])]) > (2**53 if name == "frame" else MOST**2)).any()
        ):
            raise FileError(f"one of its values of {name} is absurdly large. Correct or remove that row.")


def _common_unit(table: Table, roles: tuple[str, ...]) -> str:
    """The unit of a vector's components, after bringing those that differ to the first one's."""
    stated = {role: table.units[role] for role in roles if role in table.columns and table.units.get(role)}
    first = next(iter(stated.values()), "")
    for role, unit in stated.items():
        if unit.lower() != first.lower() and table.columns[role].any():
            factor = _ratio(unit, first, 2 if roles is ACCELERATION else 1)
            if factor is None:
                example = "mm" if roles is POSITION else "m/s" if roles is VELOCITY else "m/s^2"
                remedy = option("columns", ",".join(f"{name}[{example}]=NAME" for name in stated))
                raise FileError(
                    f"{role} is in {unit}, which does not go with {first}. State the units, as in {remedy}."
                )
            table.columns[role] = table.columns[role] * factor
    return first


def _ratio(unit: str, target: str, order: int = 1, squared: bool = False) -> float | None:
    """How many of `target`, or of its square, make one `unit`."""
    if is_ratio(unit) or is_ratio(target):
        return (
            1.0 if simplified(unit) == simplified(target) + "2" * squared or (unit == target and " " in unit) else None
        )
    have = unit_names.squared_rate_unit(unit) if squared else unit_names.rate_unit(unit, order)
    want = unit_names.rate_unit(target, order)
    if not have or not want or [part.base for part in have] != [part.base for part in want]:
        return None
    return (have[0].factor / want[0].factor * (want[1].factor / have[1].factor) ** order) ** (1 + squared)


def _convert_minor_columns(table: Table, velocity_unit: str) -> None:
    """Pressures go to SI; stresses and uncertainties go to the velocity's unit, and are converted with it."""
    for role in ("pressure", *GRADIENT, *STRESSES, *VELOCITY_STD, SPEED_STD):
        unit = table.units.get(role)
        if role not in table.columns or not unit:
            continue
        if role == "pressure" or role in GRADIENT:
            factor, target = unit_names.pressure_factor(unit, role in GRADIENT), "pascals"
        else:
            factor, target = _ratio(unit, velocity_unit or "m/s", squared=role in STRESSES), "the velocity's unit"
        if factor is None:
            kept = f"{role} in {unit}" if role in STRESSES or role == SPEED_STD else f"{role} [{unit}]"
            table.columns[kept] = table.columns.pop(role)
            table.notes.append(f"{role} is in {unit}, which cannot become {target}; it is kept as '{kept}'.")
        else:
            table.columns[role] = table.columns[role] * factor
    if SPEED_STD in table.columns:
        table.notes.append("The file's one uncertainty, that of the speed, is taken for each component.")


def _seconds(table: Table) -> float:
    unit = unit_names.time_unit(table.units.get("time", "s"))
    if unit is None or unit.base != "s":
        raise FileError(
            f"its time is in {table.units['time']}. Give {option('columns', 'time[s]=NAME')}, or frame=NAME with "
            f"{option('dt')}."
        )
    return unit.factor


def _prepare_clocks(table: Table) -> None:
    columns = table.columns
    if "time" in columns and "frame" in columns and not np.ptp(columns["time"]) and np.ptp(columns["frame"]):
        del columns["time"]
        table.notes.append("Every frame states the same time, which was ignored.")
    if "time" in columns:
        columns["time"] = columns["time"] * _seconds(table)
        if "time" not in table.units:
            table.notes.append("The time column states no unit; seconds are assumed.")
    if "frame" in columns:
        if (columns["frame"] % 1).any():
            raise FileError(
                f"its frame numbers are not whole. If they are times, give {option('columns', 'time=NAME')}."
            )
        columns["frame"] = columns["frame"].astype(np.int64)


def _pop_vector(table: Table, roles: tuple[str, ...]) -> Array:
    parts = [table.columns.pop(role, None) for role in roles]
    zeros = np.zeros(len(next(part for part in parts if part is not None)))
    return np.column_stack([zeros if part is None else part for part in parts])


def _gather_arrays(table: Table) -> dict[str, Array]:
    columns, arrays = table.columns, {}
    for name, roles in _VECTORS.items():
        if sum(role in columns for role in roles) > 1:
            arrays[name] = vector = _pop_vector(table, roles)
            if len(vector) and np.isnan(vector[:, 2]).all() and np.isfinite(vector[:, :2]).any():
                vector[:, 2] = 0
                table.notes.append(f"The column {roles[2]} is empty and is taken as zero.")
            limit = _ABSURD_SPEED if name == "velocity" else np.inf
            if absurd := np.count_nonzero((np.abs(vector) >= limit).any(axis=1)):
                table.notes.append(f"{absurd} values of {name} are {limit:g} or more and are taken as missing.")
            vector[~(np.abs(vector) < limit).all(axis=1)] = np.nan
            if "track_id" in columns and np.isnan(vector).all():
                del arrays[name]
    if SPEED_STD in arrays:
        arrays[SPEED_STD] = np.abs(arrays[SPEED_STD])
    mask = np.nan_to_num(columns.pop("mask", np.zeros(0))) != 0
    if mask.any():
        arrays["mask"] = mask.astype(np.uint8)
        table.notes.append(f"{mask.sum()} points have a nonzero mask and are taken as a body.")
        if "velocity" in arrays:
            arrays["velocity"][mask] = np.nan
    for name in list(columns):
        stem = re.sub(r"_x$", "", name)
        parts = tuple(f"{stem}_{axis}" for axis in "xyz")
        if stem not in columns and stem not in arrays and all(part in columns for part in parts):
            arrays[stem] = _pop_vector(table, parts)
    return arrays | {f"{name}_column" if name in arrays else name: values for name, values in columns.items()}
