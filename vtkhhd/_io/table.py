"""Samples in columns: what every velocimetry reader gives, before it becomes a dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._spelling import option
from .columns import ROLES, STRESSES, VELOCITY, column_entries, name_columns, simplified
from .source import Source

Column = NDArray[Any]
MOST_COLUMNS = 2000  # programs write some tens; more means that rows were written as columns


@dataclass
class Table:
    """Columns of equal length, in the file's own units. Those named in `columns.ROLES` have a meaning."""

    columns: dict[str, Column]
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    time: float | None = None
    frame: int | None = None
    pulse_delay: float | None = None
    window_spacings: float | None = None  # the interrogation window's width
    cells: tuple[int, Column] | None = None  # a VTK cell type, and a row of point indices for each cell
    texts: dict[str, list[str]] = field(default_factory=dict)  # field data to pass on

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def find(self, *spellings: str) -> str | None:
        """The first column that has one of these names, in lower case without punctuation."""
        names = {simplified(name): name for name in reversed(self.columns)}
        return next((names[word] for word in spellings if word in names), None)

    def set_units(self, roles: Sequence[str], unit: str) -> None:
        """Give a unit to those of these columns that state none."""
        self.units |= {role: unit for role in roles if unit and role in self.columns and not self.units.get(role)}

    def reject(self, bad: Column) -> None:
        for role in VELOCITY:
            if role in self.columns:
                self.columns[role] = np.where(bad, np.nan, self.columns[role])

    def select(self, rows: Column) -> "Table":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return replace(self, columns=columns, units=dict(self.units), notes=list(self.notes), cells=None)


def make_table(source: Source, titles: Sequence[str], values: Column | Sequence[Column]) -> Table:
    """A table from an array of rows, or from a list of columns."""
    require_few_columns(source, len(titles))
    arrays = list(values.T) if isinstance(values, np.ndarray) else [np.ravel(column) for column in values]
    if len(titles) != len(arrays):
        raise source.error(f"the header names {len(titles)} columns, but the rows have {len(arrays)}. Correct it.")
    if len({len(array) for array in arrays}) > 1:
        raise source.error("its positions and vectors differ in length. Export it again.")
    named = name_columns(source, titles)
    columns = {name: np.asarray(array, float) for (name, _), array in zip(named, arrays, strict=True)}
    table = Table(columns, {name: unit for name, unit in named if unit})
    for title, name in zip(titles, columns, strict=True):
        if name in STRESSES and title.lstrip('"<$( ').startswith("-"):
            columns[name] = -columns[name]
            table.notes.append(f"The column {title} was negated to give {name}.")
    return table


def require_few_columns(source: Source, count: int) -> None:
    if count > MOST_COLUMNS:
        raise source.error(
            f"it has {count} columns or more, and at most {MOST_COLUMNS} are read. Write one sample a line, not one a "
            "column."
        )


def unnamed_columns(source: Source, width: int) -> Exception:
    example = {3: "x,y,pressure", 4: "x,y,u,v", 5: "x,y,u,v,w"}.get(width, "x,y,z,u,v,w" if width > 3 else "x,y")
    return source.error(
        f"its {width} columns have no names and fit no known layout. "
        f"Name them in order, as in {option('columns', example)}."
    )


def positions_of(table: Table) -> Column:
    return np.column_stack([table.columns.get(axis, np.zeros(len(table))) for axis in "xyz"])


def join_tables(tables: Sequence[Table]) -> Table:
    """The rows of all tables; a column that one lacks is NaN there."""
    if len(tables) == 1:
        return tables[0]
    names = dict.fromkeys(name for table in tables for name in table.columns)
    columns = {
        name: np.concatenate([table.columns.get(name, np.full(len(table), np.nan)) for table in tables])
        for name in names
    }
    notes = list(dict.fromkeys(note for table in tables for note in table.notes))
    return replace(tables[0], columns=columns, notes=notes, cells=None)


def require_rows(source: Source, found: int, sizes: Mapping[str, int]) -> None:
    """Refuse a file that does not hold the rows that its header declares."""
    expected = np.prod(list(sizes.values()), dtype=object)
    if found != expected:
        declared = ", ".join(f"{name}={size}" for name, size in sizes.items())
        cause = f"the header declares {expected} rows ({declared}), but there are {found}"
        raise source.damaged(cause) if found < expected else source.error(f"{cause}. Save one field in each file.")


def drop_words(source: Source, table: Table, words: Mapping[int, list[str]]) -> None:
    """Remove the columns that hold words. They may name tracks, but cannot stand for a quantity or a flag."""
    for index, name in enumerate(list(table.columns)):
        if index in words and name != "track_id":
            skipped = column_entries(source)[index : index + 1] == ["-"]
            if name in ROLES or (name == table.find("flag", "flags", "status", "valid", "isvalid") and not skipped):
                raise source.error(
                    f"the column {name} holds words, such as {words[index][-1][:40]!r}. "
                    f"Replace them with numbers, or list the columns with {option('columns')} and put - in its place."
                )
            del table.columns[name]
            table.notes.append(f"The column {name} holds words and was left out.")
