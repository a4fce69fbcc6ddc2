"""Arrays named like the columns of a table (x, y, u, v, t), in any shape, to tables."""

import re
from collections import defaultdict

import numpy as np

from ..._spelling import option
from ..columns import ACCELERATION, POSITION, VELOCITY, column_entries, name_columns, role_of, simplified, some_of
from ..flags import apply_named_flags
from ..source import Source
from ..table import Table, make_table, unnamed_columns
from .variables import Variable

Variables = dict[str, Variable]
# Where an array has no names for its dimensions: the usual place of each coordinate, from the end if negative.
C_ORDER = {"x": -1, "y": -2, "z": -3, "time": 0, "frame": 0}
MATLAB_ORDER = {"x": 1, "y": 0, "z": 2, "time": -1, "frame": -1}
_VECTORS = {
    POSITION: ("points", "pos", "position", "positions", "xyz", "xy", "coordinates", "coords", "x"),
    VELOCITY: ("velocity", "velocities", "vel", "uvw", "u", "v"),
    ACCELERATION: ("acceleration", "accelerations", "acc", "accel"),
}


def tables_of_arrays(source: Source, variables: Variables, order: dict[str, int] = C_ORDER) -> list[Table]:
    """One table, or one for each numbered group of arrays. A path's parts are separated by slashes."""
    variables = _with_fields(variables)
    if matrix := _matrix_of_rows(source, variables):
        return [_table_of_matrix(source, variables, matrix)]
    groups: dict[str, Variables] = defaultdict(dict)
    for path, variable in variables.items():
        groups[path.rpartition("/")[0]][path] = variable
    flows = _groups_with_flow(source, groups)
    shared = {path: v for parent, group in groups.items() if parent not in flows for path, v in group.items()}
    tables, numbers = [], _frame_numbers(flows)
    for parent in flows or [""]:
        own = groups[parent]
        taken = {_name(path) for path in own}
        table = table_of_arrays(source, own | {p: v for p, v in shared.items() if _name(p) not in taken}, order)
        if len(flows) > 1:
            table.frame = numbers[flows.index(parent)]
        tables.append(table)
    return sorted(tables, key=lambda table: table.frame or 0)


def _name(path: str) -> str:
    return path.rpartition("/")[2]


def _frame_numbers(parents: list[str]) -> list[int]:
    """The number that tells the groups apart, or else their places in numeric order."""
    numbers = [tuple(map(int, re.findall(r"\d+", parent))) for parent in parents]
    distinct = (list(column) for column in zip(*numbers, strict=False) if len(set(column)) == len(parents))
    counted = None if any(re.search(r"\d\.\d", parent) for parent in parents) else next(distinct, None)
    keys = [[float(text) for text in re.findall(r"\d+(?:\.\d+)?", parent)] for parent in parents]
    return counted or [sorted(keys).index(key) for key in keys]


def _with_fields(variables: Variables) -> Variables:
    """A record array becomes a group."""
    plain = {}
    for path, variable in variables.items():
        kinds = variable.stored.dtype
        for name in kinds.names or ():
            if kinds[name].base.kind in "fiub":
                plain[f"{path}/{name}"] = variable.part(name)
        if kinds.kind in "fiub":
            plain[path] = variable
    return plain


def _groups_with_flow(source: Source, groups: dict[str, Variables]) -> list[str]:
    """Groups that differ only in their numbers are frames. Among other groups the user chooses."""
    wanted = [
        entry.partition("=")[2].strip() for entry in column_entries(source) if role_of(entry.partition("=")[0]) == "u"
    ]
    leads = {
        parent: path
        for parent, group in groups.items()
        for path in group
        if (_is_called(path, wanted[0]) if wanted and wanted[0] else _is_velocity(path))
    }
    if len({re.sub(r"\d+(\.\d+)?", "0", parent) for parent in leads}) > 1:
        example = next(
            (path for parent in leads for path in groups[parent] if role_of(_name(path)) == "u"),
            next(iter(leads.values())),
        )
        raise source.error(
            f"several of its groups hold a velocity: {some_of([parent or '/' for parent in leads], 6)}. "
            f"Choose one, as in {option('columns', 'u=' + (example if '/' in example else '/' + example))}."
        )
    return list(leads)


def _is_velocity(path: str) -> bool:
    return role_of(_name(path)) == "u" or simplified(_name(path)) in _VECTORS[VELOCITY][:4]


def _is_called(path: str, wanted: str) -> bool:
    return wanted.lower() in (f"/{path}".lower(), path.lower().replace("/", "."), path.lower(), _name(path).lower())


def _matrix_of_rows(source: Source, variables: Variables) -> str | None:
    """The array that is itself a table: `columns` counts its columns, or there is nothing else."""
    arrays = {path: variable.shape for path, variable in variables.items() if np.prod(variable.shape) > 1}
    matrices = sorted((path for path in arrays if len(arrays[path]) > 1), key=lambda path: -np.prod(arrays[path]))
    entries = column_entries(source)
    if not matrices or len(arrays) == 1:
        return next(iter(matrices), None)
    if not entries or not all(entry.rpartition("=")[2].strip().isdecimal() or "=" not in entry for entry in entries):
        return None
    alike = sum(arrays[path] == arrays[matrices[0]] for path in matrices)
    return matrices[0] if alike == 1 else None


def _table_of_matrix(source: Source, variables: Variables, path: str) -> Table:
    values = variables[path].values()
    values = values.T if values.shape[0] < values.shape[-1] else values
    width = values.shape[-1]
    if not source.options.columns and values.shape[1:] != (2,):
        raise unnamed_columns(source, width)
    table = make_table(source, [""] * width if source.options.columns else ["x", "y"], values.reshape(-1, width))
    if others := [other for other in variables if other != path]:
        table.notes.append(f"The matrix {path} was read, and these arrays were left out: {some_of(others, 10)}.")
    apply_named_flags(source, table)
    return table


def _with_components(source: Source, variables: Variables) -> Variables:
    """An array of vectors, such as velocity[n, 3], becomes one array for each component."""
    named = {role_of(a): b.strip() for a, _, b in (entry.partition("=") for entry in column_entries(source))}
    variables = dict(variables)
    for roles, spellings in _VECTORS.items():
        if any(role in named for role in roles[1:]) or all(
            role in {role_of(_name(p)) for p in variables} for role in roles[:2]
        ):
            continue
        for path, variable in list(variables.items()):
            called = _is_called(path, named[roles[0]]) if named.get(roles[0]) else simplified(_name(path)) in spellings
            if called and len(variable.shape) > 1 and variable.shape[-1] in (2, 3):
                del variables[path]
                names = [path if roles[0] in named else roles[0], *roles[1 : variable.shape[-1]]]
                variables |= {name: variable.part((..., index)) for index, name in enumerate(names)}
                break
    return variables


def table_of_arrays(source: Source, variables: Variables, order: dict[str, int] = C_ORDER) -> Table:
    variables = _with_components(source, variables)
    titles = [
        f"{_name(path)} [{unit}]" if (unit := variable.text("units") or variable.text("unit")) else _name(path)
        for path, variable in variables.items()
    ]
    units = dict(name_columns(source, titles, list(variables)))
    named = dict(zip(units, variables.values(), strict=True))
    lead = next((named[role] for role in ("u", "dpdx", "pressure", "track_id") if role in named), None)
    if lead is None or sum(role in named for role in POSITION) < 2:
        raise source.error(
            f"positions and velocities cannot be found among its arrays: {some_of(variables) or 'it has none'}. "
            f"Name them, as in {option('columns', 'x=X,y=Y,u=VX,v=VY')}."
        )
    table = Table({})
    shapes: dict[str, tuple[int, ...]] = {}
    for name in (name for name in order if name in named):
        shapes[name] = _broadcast_shape(source, name, named[name], lead, order, shapes, table.notes)
    for name, variable in named.items():
        fitting = (
            shape
            for shape in (lead.shape, *shapes.values(), _spanned(shapes, lead))
            if _squeezed(shape) == _squeezed(variable.shape)
        )
        if (shape := shapes.get(name) or (next(fitting, None) if _squeezed(variable.shape) else None)) is not None:
            table.columns[name] = np.broadcast_to(variable.values().reshape(shape), lead.shape).ravel()
    if others := [
        path
        for path, name in zip(variables, named, strict=True)
        if name not in table.columns and _squeezed(named[name].shape)
    ]:
        table.notes.append(f"Arrays of another shape were left out: {some_of(others, 10)}.")
    table.units = {name: units[name] for name in table.columns if units[name]}
    if "time" in table.columns and "time" not in table.units and not (table.columns["time"] % 1).any():
        table.columns.setdefault("frame", table.columns.pop("time"))
    _count_frames(source, table, lead, shapes)
    apply_named_flags(source, table)
    return table


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(size for size in shape if size != 1)


def _spanned(shapes: dict[str, tuple[int, ...]], lead: Variable) -> tuple[int, ...]:
    """The shape of one instant."""
    return np.broadcast_shapes((1,) * len(lead.shape), *(shapes[name] for name in POSITION if name in shapes))


def _count_frames(source: Source, table: Table, lead: Variable, shapes: dict[str, tuple[int, ...]]) -> None:
    """A dimension along which no coordinate runs counts the frames."""
    covered = np.broadcast_shapes((1,) * len(lead.shape), *shapes.values())
    free = [axis for axis, size in enumerate(lead.shape) if size > covered[axis]]
    if not (free := free or _repeating_axes(table, lead)):
        return
    if len(free) > 1 or any(np.ptp(table.columns[name]) for name in ("time", "frame") if name in table.columns):
        raise source.error(
            f"its vectors have shape {lead.shape}, and not every dimension has a coordinate. "
            f"Name the missing one, as in {option('columns', 'z=NAME')}, or save each instant by itself."
        )
    table.columns.pop("time", None)
    table.columns["frame"] = (np.indices(lead.shape, sparse=True)[free[0]] + np.zeros(lead.shape)).ravel()
    table.notes.append(f"Dimension {free[0] + 1} of the vectors has no coordinate and is taken to count frames.")


def _repeating_axes(table: Table, lead: Variable) -> list[int]:
    """Those along which the coordinates are stored in full, and all stay the same."""
    coordinates = [table.columns[name].reshape(lead.shape) for name in C_ORDER if name in table.columns]
    axes = (axis for axis, size in enumerate(lead.shape) if size > 1)
    return [axis for axis in axes if not any(np.diff(values, axis=axis).any() for values in coordinates)]


def _broadcast_shape(
    source: Source,
    name: str,
    variable: Variable,
    lead: Variable,
    order: dict[str, int],
    placed: dict[str, tuple[int, ...]],
    notes: list[str],
) -> tuple[int, ...]:
    """The shape that lines a coordinate up with the data's dimensions."""
    sizes, rank = _squeezed(variable.shape), len(lead.shape)
    if not sizes or sizes == _squeezed(lead.shape):
        return lead.shape if sizes else (1,) * rank
    starts = [i for i in range(rank) if lead.shape[i : i + len(sizes)] == sizes]
    if len(sizes) == 1:
        starts = [axis for axis in starts if all(shape[axis] == 1 for shape in placed.values())] or starts
        own = {name, *variable.dimensions} - {""}
        starts = [axis for axis in starts if own & set(lead.dimensions[axis : axis + 1])] or starts
    if not starts:
        raise source.error(
            f"{name} has shape {variable.shape}, which does not fit the data's {lead.shape}. Export it again."
        )
    start = min(
        starts, key=lambda axis: abs(axis - (order[name] % rank if len(sizes) == 1 else rank * (order["x"] < 0)))
    )
    if len(starts) > 1:
        notes.append(f"Dimensions of equal length have no names: {name} is taken to run along dimension {start + 1}.")
    return (1,) * start + sizes + (1,) * (rank - start - len(sizes))
