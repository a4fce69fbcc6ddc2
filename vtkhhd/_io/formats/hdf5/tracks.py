"""Tracks in HDF5, as flowtracks and proPTV write them."""

import re

import numpy as np

from ...._numerics.memory import require_memory
from ...arrays.variables import Variable
from ...columns import ACCELERATION, POSITION, VELOCITY
from ...source import Source
from ...table import Table, make_table

_PROPTV_WIDTH = 10  # frame, position, velocity and acceleration; two columns for each camera follow


def flowtracks(source: Source, particles: Variable) -> Table:
    require_memory(400.0 * particles.shape[0], f"Reading {source.path}", "Split the file by time.")
    rows = particles.stored[...]
    columns = {"track_id": rows["trajid"], "frame": rows["time"]} | dict(zip(POSITION, rows["pos"].T, strict=True))
    for name, roles in (("velocity", VELOCITY), ("accel", ACCELERATION)):
        if name in rows.dtype.names:
            measured = np.where(rows[name].any(axis=1, keepdims=True), rows[name], np.nan)
            columns |= dict(zip(roles, measured.T, strict=True))
    table = make_table(source, list(columns), list(columns.values()))
    table.texts["source_format"] = ["flowtracks"]
    return table


def is_proptv(variables: dict[str, Variable]) -> bool:
    return bool(variables) and all(
        re.fullmatch(r"track[_\d]+", name) and len(track.shape) == 2 and track.shape[1] >= _PROPTV_WIDTH
        for name, track in variables.items()
    )


def proptv(source: Source, variables: dict[str, Variable]) -> Table:
    """An array for each track. Its derivatives are per sample, which is per frame unless frames were skipped."""
    names = sorted(variables, key=lambda name: [int(number) for number in re.findall(r"\d+", name)])
    tracks = [variables[name].values()[:, :_PROPTV_WIDTH] for name in names]
    rows, ids = np.concatenate(tracks), np.repeat(np.arange(len(tracks)), [len(track) for track in tracks])
    titles, notes = ["frame", *POSITION], ["The positions in the cameras' images were left out."]
    steps = np.abs(np.diff(rows[:, 0])[np.diff(ids) == 0])
    if steps.size and np.median(steps) == 1:
        titles += [*VELOCITY, *ACCELERATION]
        rows[~rows[:, 4:7].any(axis=1), 4:7] = np.nan
        rows[~rows[:, 7:].any(axis=1), 7:] = np.nan
    else:
        notes.append("Frames were skipped, so the time unit of the file's velocities is unknown; they were left out.")
    table = make_table(source, [*titles, "track_id"], [*rows.T[: len(titles)], ids])
    table.set_units(VELOCITY, "unit/frame")
    table.texts["source_format"], table.notes = ["proPTV"], notes
    return table
