"""Arrays named like the columns of a table (x, y, u, v, t), in any shape, to one table."""

import numpy as np

from ..._spelling import option
from ..columns import POSITION, name_columns
from ..flags import apply_named_flags
from ..source import Source
from ..table import Table
from .variables import Variable

_AXES = ("frame", "time", "z", "y", "x")  # the usual order of dimensions, the slowest first


def table_of_arrays(source: Source, variables: dict[str, Variable]) -> Table:
    paths = list(variables)
    stated = [variable.text("units") or variable.text("unit") for variable in variables.values()]
    titles = [f"{path.rpartition('/')[2]} [{unit}]" for path, unit in zip(paths, stated, strict=True)]
    titles = [title.removesuffix(" []") for title in titles]
    units = dict(name_columns(source, titles))
    names = list(units)
    lead = next((variables[paths[names.index(role)]] for role in ("u", "dpdx", "pressure") if role in names), None)
    if lead is None or sum(role in names for role in POSITION) < 2:
        raise source.error(
            f"positions and velocities cannot be found among its arrays: {', '.join(paths[:30])}. "
            f"Name them, as in {option('columns', 'x=X,y=Y,u=VX,v=VY')}."
        )
    table = Table({})
    used: set[int] = set()
    for index in sorted(range(len(names)), key=lambda i: -_AXES.index(names[i]) if names[i] in _AXES else 1):
        variable, name = variables[paths[index]], names[index]
        shape = variable.shape
        if shape != lead.shape and name in _AXES:
            shape = _broadcast_shape(source, name, variable, lead, used, table.notes)
        elif shape != lead.shape or variable.stored.dtype.kind == "V":
            continue
        table.columns[name] = np.broadcast_to(variable.values().reshape(shape), lead.shape).ravel()
    table.units = {name: units[name] for name in table.columns if units[name]}
    if "time" in table.columns and "time" not in table.units and not (table.columns["time"] % 1).any():
        table.columns.setdefault("frame", table.columns.pop("time"))
    apply_named_flags(source, table)
    return table


def _broadcast_shape(
    source: Source, name: str, variable: Variable, lead: Variable, used: set[int], notes: list[str]
) -> tuple[int, ...]:
    """The shape that lines a coordinate up with the data's dimensions."""
    sizes, rank = [size for size in variable.shape if size > 1], len(lead.shape)
    if not sizes:
        return (1,) * rank
    if len(sizes) > 1:
        starts = [i for i in range(rank) if lead.shape[i : i + len(variable.shape)] == variable.shape]
        if len(starts) == 1:
            used.update(range(starts[0], starts[0] + len(variable.shape)))
            return (1,) * starts[0] + variable.shape + (1,) * (rank - starts[0] - len(variable.shape))
    else:
        axes = [axis for axis, size in enumerate(lead.shape) if size == sizes[0] and axis not in used]
        own = {name, *variable.dimensions} - {""}
        axes = [axis for axis in axes if own & set(lead.dimensions[axis : axis + 1])] or axes
        if len(axes) > 1:
            notes.append(f"Dimensions of equal length have no names: {name} is taken to run along the last of them.")
        if axes:
            used.add(axes[-1])
            return tuple(sizes[0] if axis == axes[-1] else 1 for axis in range(rank))
    raise source.error(
        f"{name} has shape {variable.shape}, which does not fit the data's {lead.shape}. Export it again."
    )
