"""Tecplot ASCII, with what PIVview, PIVlab, Dantec and DaVis put in its comments and names."""

import re

import numpy as np

from ...columns import POSITION, VELOCITY, role_of, simplified, split_unit
from ...flags import apply_flags, apply_named_flags, reject_zero_vectors
from ...source import Source
from ...table import Table
from ...text.comments import apply_stated_units
from .. import dantec, pivlab
from .syntax import Document, parse, zone_time
from .syntax import recognise as recognise
from .zones import read_instants


def stated_time(source: Source) -> float | None:
    zones = parse(source.head_text[:8000]).zones
    return zone_time(zones[0]) if zones else None


def read(source: Source) -> list[Table]:
    document = parse(source.text)
    tables = read_instants(source, document)
    origin = f"{document.title} {document.comments}".lower()
    for table in tables:
        _units_from_comments(table, document)
        if document.title == "vtkhhd":
            _restore_field_data(table, document)
            continue
        if "pivview" in origin or "validdata" in origin:
            table.texts["source_format"] = ["PIVview Tecplot"]
            apply_flags(source, table, table.find("flag"), lambda f: np.isin(f, (3, 4, 5)), lambda f: f == 5)
        elif "pivlab" in origin:
            table.texts["source_format"] = ["PIVlab Tecplot"]
            pivlab.settle_units(source, table, document.comments)
        elif "dynamicstudio" in origin:
            table.texts["source_format"] = ["Dantec Tecplot"]
            dantec.apply_status(source, table)
        elif _is_davis(document):
            table.texts["source_format"] = ["DaVis Tecplot"]
            if not table.find("isvalid") and "track_id" not in table.columns:
                reject_zero_vectors(source, table)
        apply_named_flags(source, table)
    return tables


def _is_davis(document: Document) -> bool:
    """DaVis does not name itself. It calls the velocity Vx, its flag isValid, and its buffers B00001."""
    names = {simplified(split_unit(title)[0]) for title in document.variables}
    return bool(names & {"vx", "velocityu"}) and ("isvalid" in names or bool(re.fullmatch(r"B\d{4,}", document.title)))


def _units_from_comments(table: Table, document: Document) -> None:
    for name, unit in re.findall(r"var\s*\d+:\s*'(\w+)'[^\n\[]*\[([^\]]+)\]", document.comments, re.I):
        if role := role_of(name):
            table.set_units([role], unit)
    for name, roles in (("length_unit", POSITION), ("velocity_unit", VELOCITY)):
        table.set_units(roles, document.auxiliary.get(name, ""))
    if "pivlab" not in document.comments.lower():
        apply_stated_units(table, "\n".join([document.comments, document.title, *document.prose]))


def _restore_field_data(table: Table, document: Document) -> None:
    for name, text in document.auxiliary.items():
        table.texts.setdefault(name.partition(".")[0], []).append(text)
