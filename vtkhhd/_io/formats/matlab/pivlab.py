"""PIVlab's MAT export, which is calibrated, and its saved sessions, which hold pixels and the calibration."""

import re
from typing import Any

import numpy as np

from ...._spelling import option
from ...columns import POSITION, VELOCITY
from ...source import Source
from ...table import Table, make_table
from ..pivlab import apply_factors, apply_vector_types

_SESSION_ROWS = "x y u_original v_original typevector_original - u_filtered v_filtered typevector_filtered"


def read(source: Source, content: dict[str, Any], flat: dict[str, np.ndarray]) -> list[Table] | None:
    """None if the file is not PIVlab's. `flat` holds the arrays of `content` by their paths."""
    content = content.get("pivlab_data", content)
    numbers = _numbers(flat)
    length, speed = numbers.get("calxy"), numbers.get("calu", numbers.get("caluv"))
    if "resultslist" in content:
        stages = dict(zip(_SESSION_ROWS.split(), map(list, content["resultslist"]), strict=False))
        tables = _without_statistics(source, _tables(source, stages, "[px] [px/frame]", "PIVlab session"), content)
        for table in tables:
            table.window_spacings = _window(numbers, table)
            if length and speed and not length == abs(speed) == 1:
                _calibrate(source, table, numbers, np.ravel(content.get("size_of_the_image", [])), length, speed)
    elif "x" in content and ("u_original" in content or "u_filtered" in content):
        arrays = {name: values for name, values in content.items() if isinstance(values, np.ndarray)}
        stages = {name: list(a.ravel()) if a.dtype == object else [a] for name, a in arrays.items()}
        tables = _tables(source, stages, "".join(map(str, np.ravel(content.get("units", "")))), "PIVlab MAT")
        for table in tables:
            if length and speed:
                apply_factors(source, table, length, speed)
    else:
        return None
    if not tables:
        raise source.error("it holds no vectors. Analyse the images in PIVlab, and save it again.")
    return tables


def _numbers(flat: dict[str, np.ndarray]) -> dict[str, float]:
    """The settings by their names. Those typed into a box are stored as text."""
    numbers = {}
    for path, values in flat.items():
        text = str(values.flat[0]) if values.size == 1 else ""
        if re.fullmatch(r"-?\d+\.?\d*(e[-+]?\d+)?", text):
            numbers[path.rpartition("/")[2]] = float(text)
    return numbers


def _without_statistics(source: Source, tables: list[Table], content: dict[str, Any]) -> list[Table]:
    """PIVlab appends means, sums and deviations to the frames."""
    derived = 1 + np.flatnonzero(np.ravel(content.get("ismean", [])) == 1)
    kept = [table for table in tables if table.frame not in derived] or tables
    if len(kept) < len(tables):
        source.notes.append(
            f"{len(tables) - len(kept)} frames that PIVlab derived from the others, such as a mean, were left out."
        )
    return kept


def _window(numbers: dict[str, float], table: Table) -> float | None:
    """Of the last pass, if the stored settings are those that made this grid. Later passes overlap by half."""
    later = [numbers.get(f"pass{number}val", 0) for number in (4, 3, 2) if numbers.get(f"pass{number}")]
    passes = [*((size, size / 2) for size in later[:1]), (numbers.get("intarea", 0), numbers.get("stepsize", 0))]
    steps = np.diff(np.unique(table.columns["x"]))
    return next((size / step for size, step in passes if size > 0 and steps.size and 0 < step == steps[0]), None)


def _calibrate(
    source: Source, table: Table, numbers: dict[str, float], image: np.ndarray, length: float, speed: float
) -> None:
    """As PIVlab's exports do. An axis is reversed where its velocity factor is negative."""
    if source.options.scale or source.options.length_unit:
        given = option("scale" if source.options.scale else "length_unit")
        table.notes.append(f"The session's own calibration was not used, since {given} is given.")
        return
    for axis, component, factor, size in (
        ("x", "u", speed, image[1:2]),
        ("y", "v", numbers.get("calv", speed), image[:1]),
    ):
        pixels = table.columns[axis]
        if factor < 0:
            pixels = (size[0] if size.size else np.nanmax(pixels) + np.nanmin(pixels)) - pixels
        table.columns[axis] = pixels * length - numbers.get(f"offset_{axis}_true", 0)
        table.columns[component] = table.columns[component] * factor
    table.units = dict.fromkeys(POSITION, "m") | dict.fromkeys(
        VELOCITY, "m/frame" if numbers.get("displacement_only") else "m/s"
    )
    table.notes.append(f"The session's calibration was applied: {length:g} m per pixel.")
    apply_factors(source, table, length, speed)


def _tables(source: Source, stages: dict[str, list[Any]], units: str, title: str) -> list[Table]:
    """The validated vectors, or else the raw ones. Smoothed ones would hide the noise level."""

    def array(name: str, frame: int) -> Any:
        frames = stages.get(name, [])
        return frames[frame] if frame < len(frames) and np.size(frames[frame]) else None

    tables = []
    for frame in range(len(stages.get("x", ()))):
        stage = next((stage for stage in ("filtered", "original") if array(f"u_{stage}", frame) is not None), None)
        if stage is None:
            continue
        columns = {name: array(name, frame) for name in "xy"} | {
            name: array(f"{name}_{stage}", frame) for name in "uvw"
        }
        types = array(f"typevector_{stage}", frame)
        columns["typevector"] = array("typevector_original", frame) if types is None else types
        columns = {name: values for name, values in columns.items() if values is not None}
        table = make_table(source, list(columns), list(columns.values()))
        table.frame, table.texts["source_format"] = frame + 1, [title]
        table.notes.append(f"PIVlab's {stage} vectors are used.")
        for roles, unit in zip((POSITION, VELOCITY), re.findall(r"\[([^\]]+)\]", units), strict=False):
            table.set_units(roles, unit)
        apply_vector_types(source, table, table.find("typevector"))
        tables.append(table)
    return tables
