"""Tecplot zones to tables: ordered or finite-element, with shared and cell-centred variables."""

import math
import re
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...._spelling import option
from ...assembly import is_outline
from ...columns import VELOCITY, column_entries, role_of, some_of
from ...joining import cover_same_ground
from ...source import Source
from ...table import Column, Table, join_tables, make_table, positions_of, require_few_columns
from .syntax import Document, Zone, zone_numbers, zone_size, zone_time

ELEMENTS = {"LINESEG": (3, 2), "TRIANGLE": (5, 3), "QUADRILATERAL": (9, 4), "TETRAHEDRON": (10, 4), "BRICK": (12, 8)}


@dataclass
class _Values:
    columns: list[Column]
    centred: set[int]
    corners: Column | None
    cell_type: int | None
    shape: list[int]


def read_instants(source: Source, document: Document) -> list[Table]:
    """One table an instant. Zones are instants if their times differ or they cover the same ground."""
    if not document.zones:
        raise source.damaged("it has a header but no data")
    if not document.variables:
        named = source.options.columns
        if not named or "=" in named:
            raise source.error(f"it has no VARIABLES record. Name every column, in order, with {option('columns')}.")
        document.variables = [""] * len(column_entries(source))
    require_few_columns(source, len(document.variables))
    if document.prose:
        source.notes.append(f"Lines of free text were passed over: {some_of(document.prose, 3)}.")
    zones: list[_Values] = []
    for zone in document.zones:
        zones.append(_read_zone(source, zone, len(document.variables), zones))
    tables = [_as_table(source, document.variables, values) for values in zones]
    for table, zone in zip(tables, document.zones, strict=True):
        table.time = zone_time(zone)
        if label := re.fullmatch(r"(?:snapshot|frame)\D{0,3}(\d+)", zone.keywords.get("T", "").strip(), re.I):
            table.frame = int(label[1])
    if all(is_outline(table) and table.cells is None for table in tables) and len({t.time for t in tables}) == 1:
        gap = Table({name: np.full(1, np.nan) for name in tables[0].columns})
        return [join_tables([part for table in tables for part in (table, gap)][:-1])]
    static = _static_zones(document.zones, zones)
    if any(static):
        names = [zone.keywords.get("T", str(i)) for i, zone in enumerate(document.zones, 1) if static[i - 1]]
        source.notes.append(f"Zones that are no part of an instant's flow were left out: {some_of(names)}.")
        tables = [table for table, left_out in zip(tables, static, strict=True) if not left_out]
    times = dict.fromkeys(table.time for table in tables)
    tables = [table for table in tables if len(table)]
    if not tables:
        raise source.error("its zones are empty. Export the file again, with its data.")
    if len(times) > 1 and None not in times:
        groups = [[table for table in tables if table.time == time] for time in sorted(times, key=lambda t: t or 0)]
        return [join_tables(group) for group in groups if group]
    if (
        len(tables) == 1
        or len({table.frame for table in tables}) > 1
        or cover_same_ground(*map(positions_of, tables[:2]))
    ):
        return tables
    joined = join_tables(tables)
    joined.notes.append(f"The {len(tables)} zones cover different places and were joined as one instant.")
    return [_without_seams(joined)]


def _static_zones(zones: list[Zone], values: list[_Values]) -> list[bool]:
    """Those without a time among timed ones, and lines among surfaces or volumes: a body's outline, or a grid."""
    strands = [zone.keywords.get("STRANDID", "").strip("0") for zone in zones]
    timed = [
        zone_time(zone) is not None and (bool(strand) or not any(strands))
        for zone, strand in zip(zones, strands, strict=True)
    ]
    if len({zone_time(zone) for zone, has_time in zip(zones, timed, strict=True) if has_time}) > 1:
        timeless = [not has_time for has_time in timed]
    else:
        timeless = [False] * len(zones)
    lines = [
        each.cell_type == ELEMENTS["LINESEG"][0] or (not each.cell_type and sum(n > 1 for n in each.shape) < 2)
        for each in values
    ]
    static = [a or (b and not all(lines)) for a, b in zip(timeless, lines, strict=True)]
    return timeless if all(static) else static


def _without_seams(table: Table) -> Table:
    """Neighbouring zones repeat the nodes that they share."""
    return table.select(np.sort(np.unique(positions_of(table), axis=0, return_index=True)[1]))


def _listed(text: str, count: int) -> set[int]:
    """Zero-based indices in a list such as 1-3,5."""
    ranges = re.findall(r"(\d+)(?:\s*-\s*(\d+))?", text)
    return {i for first, last in ranges for i in range(max(int(first), 1) - 1, min(int(last or first), count))}


def _read_zone(source: Source, zone: Zone, count: int, earlier: list[_Values]) -> _Values:
    words = {name: value.upper() for name, value in zone.keywords.items()}
    packing = words.get("DATAPACKING", words.get("F", ""))
    element = words.get("ZONETYPE", words.get("ET", "ORDERED")).removeprefix("FE")
    if element != "ORDERED" and element not in ELEMENTS:
        raise source.error(f"zones of type {element} cannot be read. Export ordered or simple element zones.")
    cell_type, width = ELEMENTS.get(element, (None, 0))
    sizes = [zone_size(source, zone, name) for name in "IJK"]
    shape = [1 if size is None else size for size in sizes]
    nodes = None if sizes == [None] * 3 else math.prod(shape)
    cells = math.prod(max(size - 1, 1) for size in shape)
    if cell_type:
        nodes, cells = (zone_size(source, zone, "NODES", "N", "I"), zone_size(source, zone, "ELEMENTS", "E", "J") or 0)
    centred = {
        i for text in re.findall(r"\[([^\]]*)\]\s*=\s*CELL", words.get("VARLOCATION", "")) for i in _listed(text, count)
    }
    if "[" not in words.get("VARLOCATION", "["):
        centred = {i for i, word in enumerate(re.findall(r"[A-Z]+", words["VARLOCATION"])) if word != "NODAL"}
    shared = {
        index: _earlier_zone(source, earlier, origin)
        for text, origin in re.findall(r"\[([^\]]*)\](?:\s*=\s*(\d+))?", words.get("VARSHARELIST", ""))
        for index in _listed(text, count)
    } | {index: _earlier_zone(source, earlier, "") for index in _listed(words.get("D", ""), count)}
    passive = _listed(words.get("PASSIVEVARLIST", ""), count)
    stored = [index for index in range(count) if index not in shared and index not in passive]
    borrowed = "CONNECTIVITYSHAREZONE" in words or "FECONNECT" in words.get("D", "")
    links = 0 if borrowed else cells * width
    numbers = zone_numbers(source, zone, None if nodes is None else max(nodes, cells) * count + links)
    if nodes is None:
        nodes = -(-len(numbers) // max(len(stored), 1))
    lengths = [cells if index in centred else nodes for index in stored]
    if len(numbers) != (needed := sum(lengths) + links):
        cause = f"a zone of {nodes} points and {len(stored)} variables needs {needed} numbers, but has {len(numbers)}"
        if len(numbers) < needed and (not nodes or len(numbers) % nodes):
            raise source.damaged(cause)
        raise source.error(f"{cause}. Correct its VARIABLES or its ZONE record or, if it was cut short, copy it again.")
    if nodes > max(len(numbers), *(len(origin.columns[0]) for origin in shared.values()), 1):
        raise source.damaged(f"a zone declares {nodes} points, and holds no values for them")
    data = numbers[: sum(lengths)]
    if "BLOCK" in packing or centred or (not packing and not _has_rows_of(zone, len(stored))):
        columns = dict(zip(stored, np.split(data, np.cumsum(lengths)[:-1]), strict=False))
    else:
        columns = dict(zip(stored, data.reshape(nodes, len(stored)).T, strict=True))
    for index, origin in shared.items():
        columns[index] = origin.columns[index]
        centred |= origin.centred & {index}
        if len(columns[index]) != (cells if index in centred else nodes):
            raise source.damaged("a zone shares a variable with one of another size")
    corners = None
    if cell_type and borrowed:
        corners = _earlier_zone(source, earlier, words.get("CONNECTIVITYSHAREZONE", "")).corners
    elif cell_type:
        corners = np.nan_to_num(numbers[sum(lengths) :], posinf=0).reshape(cells, width).astype(np.int64) - 1
    if corners is not None and corners.size and not 0 <= corners.min() <= corners.max() < nodes:
        raise source.damaged("an element refers to a node that does not exist")
    filled = [columns.get(index, np.zeros(cells if index in centred else nodes)) for index in range(count)]
    return _Values(filled, centred, corners, cell_type, shape)


def _earlier_zone(source: Source, earlier: list[_Values], number: str) -> _Values:
    index = int(number) if number.isdecimal() else len(earlier)
    if not 1 <= index <= len(earlier):
        raise source.damaged("a zone shares data with a zone that does not come before it")
    return earlier[index - 1]


def _has_rows_of(zone: Zone, width: int) -> bool:
    """Without a stated packing Tecplot assumes BLOCK, but many programs then write one point a line."""
    lines = [line for line in zone.body[:20000].split("\n", 4)[:3] if line.strip(' \t,;"')]
    return all(width in (len(re.findall(r"[^\s,;]+", line)), len(re.findall(r"[^\s;]+", line))) for line in lines)


def _ordered_corners(shape: list[int]) -> Column:
    nodes = np.arange(math.prod(shape)).reshape(shape[::-1])
    ends = [(slice(None, -1), slice(1, None)) if size > 1 else (slice(None),) for size in shape[::-1]]
    return np.column_stack([nodes[corner].ravel() for corner in product(*ends)])


def _as_table(source: Source, titles: list[str], values: _Values) -> Table:
    columns, centred = values.columns, values.centred
    if not centred:
        table = make_table(source, titles, columns)
        if values.cell_type and values.corners is not None:
            table.cells = (values.cell_type, values.corners)
        return table
    corners = _ordered_corners(values.shape) if values.corners is None else values.corners
    nodal = [index for index in range(len(titles)) if index not in centred]
    if nodal and any(role_of(titles[index]) in VELOCITY for index in nodal):
        count = len(columns[nodal[0]])
        cells_at_node = np.maximum(np.bincount(corners.ravel(), minlength=count), 1)
        moved = {
            i: np.bincount(corners.ravel(), columns[i].repeat(corners.shape[1]), count) / cells_at_node for i in centred
        }
        note = "Cell-centred variables were averaged to the nodes, where the velocity is."
    else:
        moved = {index: columns[index][corners].mean(axis=1) for index in nodal}
        note = "The values are cell-centred, so the points are the centres of the cells."
    table = make_table(source, titles, [moved.get(index, column) for index, column in enumerate(columns)])
    table.notes.append(note)
    return table
