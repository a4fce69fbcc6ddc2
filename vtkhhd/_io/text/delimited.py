"""Rows of numbers in text, whatever separates them and whichever decimal mark they use."""

import csv
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._spelling import option
from ..source import Source, is_blank
from ..table import require_few_columns

_MISSING = re.compile(r"|-+|\?|na|n/a|#n/a|null|none|#\w+[!?]|#div/0!|[-+]?nan\(\w*\)|[-+]?1[.,]#\w+", re.I)
_NUMBER = re.compile(r"[-+]?(?:[.,]?\d[\d.,']*(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)", re.I)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}' ]\d{{3}})+(?:[^\d{mark}]\d*)?") for mark in ".,"}
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass
class Rows:
    """A block of numbers. A column of words holds indices into its entry in `words`."""

    values: NDArray[np.float64]
    header: list[str]  # the lines above the numbers, without blank ones
    delimiter: str | None  # None is any white space
    words: dict[int, list[str]] = field(default_factory=dict)


def delimiter_of(line: str) -> str | None:
    """The separator that finds the most numbers in a line of data."""

    def success(delimiter: str | None) -> tuple[int, float]:
        cells = split_cells(line.strip(), delimiter)
        found = sum(bool(_NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell)) for cell in cells)
        if delimiter in ("\t", ";"):  # 1 200.5 is one number there, and must not favour white space
            found += sum(len(cell.split()) for cell in cells if re.fullmatch(r"-?\d{1,3}( \d{3})+[.,]\d+", cell))
        return found, found / max(len(cells), 1)

    return max([*(mark for mark in ";|,\t" if mark in line), None], key=success)


def _is_comment(line: str) -> bool:
    return re.match(r"\s*(#(?!n/a|div/0!|[a-z]+[!?][,;\t])|%|//)", line, re.I) is not None


def split_cells(line: str, delimiter: str | None) -> list[str]:
    if '"' in line:
        line = line if delimiter else " ".join(line.split())
        try:
            cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def count_numbers(line: str) -> int:
    """How many numbers a line of data holds; 0 for a title, a header or a comment."""
    if _is_comment(line):
        return 0
    delimiter = delimiter_of(line)
    cells = [cell for cell in split_cells(line, delimiter) if cell]
    numbers = sum(_NUMBER.fullmatch(cell) is not None for cell in cells)
    missing = sum(_MISSING.fullmatch(cell) is not None for cell in cells)
    return numbers if numbers + missing > len(cells) / 2 or (delimiter and numbers >= 4) else 0


def first_row(lines: Sequence[str], start: int = 0) -> int | None:
    """Index of the first line of data: one with several numbers, and no header of its width below it."""
    for index in range(start, min(len(lines), start + 2000)):
        if count_numbers(lines[index]) >= 2:
            below = [line for line in lines[index + 1 : index + 6] if not is_blank(line)]
            short = count_numbers(lines[index]) < 4 and len(below) > 1
            if not (short and not count_numbers(below[0]) and count_numbers(below[1]) >= 4):
                return index
    return None


def read_rows(source: Source, start: int = 0, allow_words: bool = False) -> Rows:
    """The table that begins at or after line `start` and runs to the end of the file."""
    lines = source.lines
    first = first_row(lines, start)
    if first is None:
        raise source.error("there are no rows of numbers. Export the file again, with its data.")
    delimiter = delimiter_of(lines[first])
    first -= _follows_a_spoilt_row(lines[max(start, first - 2) : first + 1], delimiter)
    header = [line.strip("\n ") for line in lines[start:first] if not is_blank(line)]
    if delimiter == "," and source.options.decimal == "comma" and '"' not in lines[first]:
        raise source.error(f"commas separate its columns, so {option('decimal', 'comma')} cannot apply. Leave it out.")
    require_few_columns(source, len(split_cells(lines[first], delimiter)))
    body = lines[first:]
    mark = decimal_mark(source, body, delimiter)
    values = _parse_regular(body, delimiter, mark)
    if values is not None:
        return Rows(values, header, delimiter)
    values, words = _parse_cells(source, first, delimiter, mark, header, allow_words)
    return Rows(values, header, delimiter, words)


def _follows_a_spoilt_row(lines: list[str], delimiter: str | None) -> bool:
    """Whether these are names, a row with a mistyped number, and a good row. The second must not pass for a title."""
    rows = [split_cells(line, delimiter) for line in lines if not _is_comment(line)]
    numbers = [sum(_NUMBER.fullmatch(cell) is not None for cell in row) for row in rows]
    return len(rows) == 3 and len(set(map(len, rows))) == 1 and numbers[:2] == [0, len(rows[0]) - 1] != [0, 0]


def decimal_mark(source: Source, lines: Sequence[str], delimiter: str | None) -> str:
    if source.options.decimal:
        return "," if source.options.decimal == "comma" else "."
    sample = [*lines[:200], *lines[200 :: 1 + len(lines) // 500]]
    rows = (line for line in sample if "," in line and (delimiter != "," or '"' in line))
    cells = [cell for row in rows for cell in split_cells(row, delimiter) if _NUMBER.fullmatch(cell)]
    commas = [cell for cell in cells if "," in cell]
    if not commas:
        return "."
    if not all(_GROUPED[","].fullmatch(cell) for cell in commas):
        return ","
    if any("." in cell and not _GROUPED["."].fullmatch(cell) for cell in cells):
        return "."
    raise source.error(
        f"the comma in {commas[0]} may be a decimal mark or group thousands. Give {option('decimal', 'comma')} or "
        f"{option('decimal', 'point')}."
    )


def _parse_regular(lines: list[str], delimiter: str | None, mark: str) -> NDArray[np.float64] | None:
    """The quick way, for rows that hold nothing but numbers."""
    if mark == ",":
        if delimiter == "," or any("." in line for line in lines):
            return None
        lines = [line.replace(",", ".") for line in lines]
    if delimiter and lines[0].rstrip(" ").endswith(delimiter):
        lines = [line.rstrip(" ").removesuffix(delimiter) for line in lines]
    try:
        return np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None


def to_number(cell: str, mark: str = ".") -> float | None:
    """The value of a cell: NaN if it says that there is none, and None if it is not a number."""
    other = "," if mark == "." else "."
    if _GROUPED[other].fullmatch(cell):
        cell = re.sub(f"[{other}' ]", "", cell)
    try:
        return float("?" if other in cell or "_" in cell else cell.replace(",", "."))
    except ValueError:
        if _MISSING.fullmatch(cell):
            return np.nan
        if re.fullmatch(r"[-+]?[\d.,]+[dD][-+]?\d+", cell):
            return to_number(cell.lower().replace("d", "e"), mark)
        return _TRUTH.get(cell.lower())


def _records(lines: list[str], first: int) -> Iterator[tuple[int, str]]:
    """Numbered lines, with those joined that a line break within quotes has parted."""
    index = first
    while index < len(lines):
        end = index
        if lines[index].count('"') % 2:
            end = next((i for i in range(index + 1, min(index + 4, len(lines))) if '"' in lines[i]), index)
            end = end if re.search(r'[,;\t]"[^"]*$', lines[index]) and lines[end].count('"') % 2 else index
        yield index + 1, " ".join(lines[index : end + 1])
        index = end + 1


def _parse_cells(
    source: Source, first: int, delimiter: str | None, mark: str, header: list[str], allow_words: bool
) -> tuple[NDArray[np.float64], dict[int, list[str]]]:
    repeated = {line.strip() for line in header}
    numbered = [
        (number, split_cells(line, delimiter))
        for number, line in _records(source.lines, first)
        if not (is_blank(line) or _is_comment(line) or line.strip() in repeated)
    ]
    while len(numbered) > 1 and not any(re.match(r"[-+.,]?\d|[-+]$", cell) for cell in numbered[-1][1]):
        source.notes.append(f"Line {numbered.pop()[0]}, below the table, holds no numbers and was left out.")
    if not numbered:
        raise source.error("there are no rows of numbers. Export the file again, with its data.")
    width = max(max((i + 1 for i, cell in enumerate(cells) if cell), default=0) for _, cells in numbered)
    require_few_columns(source, width)
    usual = int(np.median([len(cells) for _, cells in numbered]))
    for number, cells in numbered:
        if len(cells) < width and number == numbered[-1][0] and usual >= width:
            raise source.damaged(f"line {number} has {len(cells)} values where other lines have {width}")
        if len(cells) < width <= usual or (usual < width and any(cells[usual:])):
            raise source.error(
                f"line {number} has {len(cells)} values where other lines have {min(usual, width)}. Correct or remove "
                "it."
            )
    values, words = np.empty((len(numbered), width)), {}
    for column in range(width):
        texts = [cells[column] for _, cells in numbered]
        parsed: list[Any] = [to_number(text, mark) for text in texts]
        bad = [row for row, value in enumerate(parsed) if value is None]
        if bad and allow_words and all(value is None or value != value for value in parsed):
            labels, parsed = np.unique(texts, return_inverse=True)  # type: ignore[assignment]
            words[column] = labels.tolist()
        elif bad:
            raise source.error(
                f"line {numbered[bad[0]][0]} has {texts[bad[0]][:40]!r} where a number belongs. "
                f"Correct it, or give {option('decimal')} if the decimal mark was misread."
            )
        values[:, column] = parsed
    return values, words


def spaced_numbers(text: str | bytes) -> NDArray[np.float64] | None:
    """The numbers in a text that holds nothing else but white space."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # NumPy 1 only warns of a word among the numbers
            return np.fromstring(text, sep=" ") if text.strip() else np.zeros(0)
    except (ValueError, DeprecationWarning):
        return None
