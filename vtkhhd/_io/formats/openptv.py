"""OpenPTV's ptv_is and xuap files: one a frame, with links to rows of the neighbouring frames."""

import re
from collections.abc import Sequence

import numpy as np

from ..columns import ACCELERATION, POSITION, VELOCITY
from ..source import Source
from ..table import Column, Table, require_rows
from ..text.delimited import read_rows
from ..text.headers import preview

_COUNT = re.compile(r'[\s"]*(-?\d+)[\s,;"]*')
_XUAP_WIDTH = 15


def _declared_count(lines: Sequence[str]) -> int | None:
    count = _COUNT.fullmatch(lines[-1]) if lines else None
    return max(int(count[1]), 0) if count else None


def recognise(source: Source) -> bool:
    start = preview(source)
    if start is None:
        return len(source.head_lines) == 1 and _declared_count(source.head_lines) == 0
    values = start.values
    if source.options.columns or start.names or values.shape[1] < 5:
        return False
    links = not (values[:, :2] % 1).any() and (values[:, :2] >= -2).all()
    if _declared_count(start.header) is not None:
        return bool(links if values.shape[1] == 5 else (values[:, 0] == 1 + np.arange(len(values))).all())
    return bool(links and values.shape[1] == _XUAP_WIDTH and np.isin(values[:, -1], (0, 1)).all())


def read(source: Source) -> Table:
    return read_together([source], [int(re.findall(r"\d+", f"0_{source.path.name}")[-1])])


def read_together(sources: Sequence[Source], numbers: Sequence[int]) -> Table:
    frames = [_rows(source) for source in sources]
    widths = {frame.shape[1] for frame in frames if len(frame)}
    if len(widths) != 1:
        raise sources[0].error(
            "the files hold no particles, or are of different kinds. Give the ptv_is files of one run."
        )
    ids: list[Column] = []
    total = broken = 0
    for index, frame in enumerate(frames):
        track = np.full(len(frame), -1)
        if index and numbers[index] - numbers[index - 1] == 1:
            rows, before, unanswered = _links(sources[index], frames[index - 1], frame)
            track[rows], broken = ids[-1][before], broken + unanswered
        new = np.flatnonzero(track < 0)
        track[new], total = total + np.arange(len(new)), total + len(new)
        ids.append(track)
    values = np.concatenate([frame for frame in frames if len(frame)])
    table = Table(dict(zip(POSITION, values[:, 2:5].T, strict=True)))
    table.columns["track_id"] = np.concatenate(ids)
    table.columns["frame"] = np.repeat(numbers, [len(frame) for frame in frames])
    if widths == {_XUAP_WIDTH}:
        motion = np.where(values[:, -1:] == 1, values[:, 8:14], np.nan)
        table.columns |= dict(zip(VELOCITY + ACCELERATION, motion.T, strict=True))
        for roles, unit in ((POSITION, "m"), (VELOCITY, "m/s"), (ACCELERATION, "m/s^2")):
            table.set_units(roles, unit)
    if broken:
        table.notes.append(f"{broken} links that only one of their two frames records were left out.")
    return table


def _rows(source: Source) -> Column:
    """Previous row, next row (from 0; negative for none), x, y, z, and the rest."""
    if len(source.head_lines) == 1 and _declared_count(source.head_lines) == 0:
        return np.zeros((0, 5))
    rows = read_rows(source)
    values, count = rows.values, _declared_count(rows.header)
    if count is None and values.shape[1] == _XUAP_WIDTH:
        values[:, :2] -= 1
    elif count is not None and values.shape[1] > 5:
        raise source.error(
            "it is an rt_is file, whose particles are not linked. Track them, and read the ptv_is files."
        )
    elif count is None or values.shape[1] != 5:
        raise source.error("it is not a count followed by rows of five numbers. Give the ptv_is or xuap files.")
    else:
        require_rows(source, len(values), {"particles": count})
    if not (np.abs(values[:, :2]) < 2**31).all() or (values[:, :2] % 1).any():
        raise source.damaged("its links are not whole numbers")
    return values


def _links(source: Source, earlier: Column, later: Column) -> tuple[Column, Column, int]:
    """Rows of the later frame, their rows in the earlier one, and how many links are not mutual."""
    rows = np.flatnonzero(later[:, 0] >= 0)
    claimed = len(rows)
    rows = rows[later[rows, 0] < len(earlier)]
    before = later[rows, 0].astype(int)
    mutual = earlier[before, 1] == rows
    if mutual.sum() < claimed / 2:
        raise source.error("its links do not match the frame before it. Give the files of one tracking run.")
    return rows[mutual], before[mutual], claimed - int(mutual.sum())
