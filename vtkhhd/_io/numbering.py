"""The order of a recording's frames, and its gaps, from file names or stated times."""

import math
import os
import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import numpy as np

from .._errors import FileError
from .._spelling import option

_WHOLE, _DECIMAL = r"\d+", r"\d+(?:\.\d+)?(?:e-\d+)?"


def name_pattern(name: str) -> str:
    """What the files of one series have in common."""
    return re.sub(_DECIMAL, "*", name.lower())


def numbered_siblings(path: Path) -> list[Path]:
    """The files beside `path` that differ from it in one number, and itself, in order.

    Where several numbers vary, as a camera's and a frame's do, the one with the most values counts the frames.
    """
    names = os.listdir(path.parent) if path.is_file() and os.access(path.parent, os.R_OK) else []
    series: list[tuple[Decimal, str]] = []
    for number in re.finditer(_DECIMAL, path.name):
        form = re.compile(f"{re.escape(path.name[: number.start()])}({_DECIMAL}){re.escape(path.name[number.end() :])}")
        found = [(Decimal(match[1]), name) for name in names if (match := form.fullmatch(name))]
        series = max(found, series, key=len)
    return [file for _, name in sorted(series) if (file := path.with_name(name)).is_file()] or [path]


def numbers_in_names(paths: Sequence[Path]) -> list[int] | None:
    """The number that counts the frames, wherever it stands in the path; None if the names have none."""
    names = [str(path.absolute()).lower() for path in paths]
    patterns = {name_pattern(name) for name in names}
    if len(patterns) == len(names):
        return None
    if len(patterns) == 1:
        whole = _varying(names, _WHOLE)
        decimal = _varying(names, _DECIMAL)
        if whole and len(set(map(int, whole))) == len(names) and not _are_fractions(whole, decimal):
            return [int(text) for text in whole]
        if decimal and len(set(map(Decimal, decimal))) == len(names):
            places = max(-int(Decimal(text).as_tuple().exponent) for text in decimal)
            return [int(Decimal(text).scaleb(places)) for text in decimal]
    other = next((p for p, n in zip(paths, names, strict=True) if name_pattern(n) != name_pattern(names[0])), paths[-1])
    raise FileError(
        f"{paths[0]} and {other}: the files are not one numbered series (several runs, cameras or kinds of "
        "file). Choose one series with a pattern, such as 'run1_*.vec'. "
        f"For the cameras of one recording, give {option('join', True)} and a folder or a file for each."
    )


def _varying(names: Sequence[str], number: str) -> list[str] | None:
    groups = [re.findall(number, name) for name in names]
    if len({len(group) for group in groups}) > 1:
        return None
    return next((list(column) for column in zip(*groups, strict=True) if len(set(column)) > 1), None)


def _are_fractions(whole: list[str], decimal: list[str] | None) -> bool:
    """0.5 comes after 0.25, but cam1.9 before cam1.10."""
    if not decimal or not all("." in text for text in decimal):
        return False
    behind_point = all(text.endswith(f".{digits}") for text, digits in zip(decimal, whole, strict=True))
    return not behind_point or not any(digits.endswith("0") and len(digits) > 1 for digits in whole)


def without_stride(numbers: Sequence[int]) -> tuple[list[int], list[str]]:
    """Sorted numbers counted in steps of one, so that a jump always means missing frames; and a note."""
    steps = [b - a for a, b in pairwise(numbers)]
    stride = min(steps, default=1)
    if stride <= 1 or math.gcd(*steps) != stride:
        return list(numbers), []
    note = f"The frame numbers rise in steps of {stride}; each step counts as one frame, which {option('dt')} spans."
    return [numbers[0] + (number - numbers[0]) // stride for number in numbers], [note]


def numbers_from_times(times: Sequence[float]) -> list[int]:
    """Frame numbers for rising times. They jump only where an even rate clearly skips frames."""
    steps = np.diff(times)
    if steps.size:
        counts = steps / np.sort(steps)[(len(steps) - 1) // 2]
        if counts.min() > 0.5 and counts.max() < 2**31 and np.abs(counts - np.rint(counts)).max() < 0.1:
            return [0, *np.cumsum(np.rint(counts).astype(int)).tolist()]
    return list(range(len(times)))


def missing_frames(numbers: Sequence[int]) -> str:
    """The gaps in sorted frame numbers, such as '4, 7-9'; empty if there are none."""
    gaps = [f"{a + 1}" if b - a == 2 else f"{a + 1}-{b - 1}" for a, b in pairwise(numbers) if b - a > 1]
    return ", ".join(gaps[:10]) + (f" and {len(gaps) - 10} more gaps" if len(gaps) > 10 else "")
