"""A study's results as Markdown and CSV."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..._io.atomic import atomic_path


@dataclass(frozen=True)
class StudyTable:
    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def markdown(self) -> str:
        """Padded, so that it reads in a terminal too."""
        widths = [max(3, *map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        lines = [self.header, ["-" * width for width in widths], *self.rows]
        grid = ["| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines]
        return "\n".join([self.caption, "", *grid, ""])

    def write(self, folder: Path) -> None:
        with atomic_path(folder / f"{self.name}.md") as path:
            path.write_text(self.markdown(), encoding="utf-8")
        with atomic_path(folder / f"{self.name}.csv") as path, path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([self.header, *self.rows])


def cell(value: float | None, layout: str = ".2f") -> str:
    return "" if value is None else format(value, layout)
