"""Excel workbooks, through openpyxl. A sheet is read as the text table that it would be saved as."""

import re
import warnings
import zipfile
from typing import Any

from ..._numerics.memory import require_memory
from ..arrays.variables import reporting_damage
from ..columns import some_of
from ..datasets.attributes import Caution
from ..detection import format_of
from ..numbering import name_pattern
from ..source import Source
from ..table import Table
from ..text.headers import preview


def recognise(source: Source) -> bool:
    named = source.path.suffix.lower() in (".xlsx", ".xlsm")
    return source.head.startswith(b"PK\x03\x04") and (
        named or re.search(rb"xl/(workbook|worksheets|theme)", source.head) is not None
    )


def read(source: Source) -> list[Table]:
    """The first sheet with numbers. Sheets whose names differ from its name only in a number are further frames."""
    sheets = {name: inner for name, text in _sheets(source).items() if preview(inner := source.with_text(text))}
    if not sheets:
        raise source.error("no sheet has rows of numbers. If they are formulas, open and save it once in Excel.")
    first = next(iter(sheets))
    names = [
        name
        for name, sheet in sheets.items()
        if name_pattern(name) == name_pattern(first) and _titles(sheet) == _titles(sheets[first])
    ]
    if len(names) > 1:
        source.notes.append(f"The sheets are taken as frames, in their order: {some_of(names, 6)}.")
    if others := [name for name in sheets if name not in names]:
        source.notes.append(
            Caution(
                f"The sheet {first} was read, and these were left out: {some_of(others, 6)}. To read another, move it "
                "to the front."
            )
        )
    tables = []
    for name in names:
        content = format_of(sheets[name]).module.read(sheets[name])
        tables += content if isinstance(content, list) else [content]
        source.notes += sheets[name].notes
    if not all(isinstance(table, Table) for table in tables):
        raise source.error("its sheet is no table of samples. Save it as text.")
    return tables


def _titles(sheet: Source) -> list[str] | None:
    start = preview(sheet)
    return start.names if start else None


def _sheets(source: Source) -> dict[str, str]:
    try:
        import openpyxl
    except ImportError:
        raise source.error(
            "it is an Excel workbook, which needs the package openpyxl. Run `pip install openpyxl`, or save the "
            "sheet as CSV; for ParaView, `vtkhhd convert` it first."
        ) from None
    with reporting_damage(source, "an Excel workbook"), source.path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and other things that hold no data
        size = sum(entry.file_size for entry in zipfile.ZipFile(file).infolist())
        require_memory(4.0 * size, f"Reading {source.path}", "Save its sheet as CSV.")
        texts = {}
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state too small a range
            rows = [[_cell(value) for value in row] for row in sheet.values]
            filled = sorted({index for row in rows for index, cell in enumerate(row) if cell})
            lines = (";".join(row[index] if index < len(row) else "" for index in filled) for row in rows)
            texts[sheet.title] = "\n".join(lines) + "\n"
        return texts


def _cell(value: Any) -> str:
    return "" if value is None else " ".join(str(value).replace(";", " ").replace('"', "").split())
