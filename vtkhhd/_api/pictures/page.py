"""A run as one web page that needs no other file. All text is escaped where it enters the page."""

import base64
import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from html import escape
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..._errors import InputError
from ..._io import check_output, describe
from ..._io.atomic import atomic_path
from ..._io.datasets.attributes import Dataset, get_arrays, get_number, get_texts, printable
from ..._io.datasets.series import Series
from ..._run.series.outcomes import Done
from ..._run.series.report import Report
from ..._settings import Settings
from ..._spelling import option
from .forces import forces_figure, is_surface
from .panels import laid_out
from .result import MEASURED, Painter, held

_DOTS_PER_INCH = 150
_PICTURES = {  # heading: arrays, and how to read them
    "Pressure": (
        ("pressure", "pressure_std"),
        "The error bar is one standard deviation. It cannot show an error that looks like a true flow, such as that of "
        "a wrong calibration, nor all that the points or a plane miss.",
    ),
    "Input": (
        (MEASURED, "velocity_corrected"),
        "Crosses mark spurious vectors, which were left out, and white means no vector. Grey places have no result.",
    ),
    "What was removed": (
        ("velocity_removed", "gradient_removed"),
        "The part of the velocity that no incompressible flow can have, and the part of the measured pressure gradient "
        "that no pressure can have. Distrust the pressure where they are large.",
    ),
}
_LOADS = ("force", "moment", "coefficient", "coverage", "power")  # in the names of a surface's figures
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white; max-width: 68rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin: 2rem 0 .5rem; font-size: 1.25rem; border-bottom: 1px solid #ccc }
img { max-width: 100%; break-inside: avoid } .aside { color: #555 } summary { cursor: pointer; margin: .5rem 0 }
.warnings { background: #fff4e0; border-left: 4px solid #c77700; padding: .75rem 1rem .75rem 2rem }
table { border-collapse: collapse } td { padding: .15rem 1.25rem .15rem 0; vertical-align: top }
td:first-child { white-space: nowrap; color: #555 } td + td { min-width: 7rem }
"""
# Nothing may be fetched or run, whatever a name holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def check_page(path: str | os.PathLike[str]) -> None:
    check_output(path, (".html", ".htm"))


def gathered(data: Dataset | Series) -> tuple[Dataset, Report]:
    """The instant to show, and what all of a stored result has to say."""
    frames = data if isinstance(data, Series) else [data]
    report, shown = Report(len(frames), instant=None if frames is data else data), None
    for index, frame in enumerate(frames):
        if not get_texts(frame, "hhd_version"):
            raise InputError("There is no result to report. Compute a pressure or a corrected velocity first.")
        numbers = get_arrays(frame.GetFieldData())
        figures = {name[4:]: float(values.flat[0]) for name, values in numbers.items() if name.startswith("hhd_")}
        report.done[index] = Done(index, figures, get_texts(frame, "hhd_notes"), get_texts(frame, "hhd_warnings"))
        shown = frame if index == len(frames) // 2 else shown
    return shown, report


def write_page(
    path: str | os.PathLike[str],
    dataset: Dataset,
    report: Report,
    *,
    body: Dataset | Series | None = None,
    title: str | None = None,
    source: Dataset | Series | None = None,
    command: str = "",
) -> None:
    """`source` is the input, if it is at hand; the result holds much the same."""
    title = title or (
        "Forces" if is_surface(dataset) else "Pressure" if held(dataset, ["pressure"]) else "Corrected velocity"
    )
    failed = [f"Frame {index} has no result: {error}" for index, error in sorted(report.failures.items())]
    warnings = failed + report.warnings()
    parts = [
        _tag("h1", title),
        _tag("p", f"vtkhhd {' '.join(get_texts(dataset, 'hhd_version'))}", "aside"),
        _tag("h2", "Warnings"),
        _list(warnings, "warnings") or _tag("p", "None. An error of calibration or timing can still go unseen."),
        _tag("h2", "Summary"),
        _list(report.summary()),
        *(_forces(dataset, report) if is_surface(dataset) else _fields(dataset, body)),
        *([_tag("h2", "What was assumed or done"), _list(report.notes())] if report.notes() else []),
        _tag("h2", "Data"),
        _table(line.split(":", 1) for line in describe(dataset if source is None else source).splitlines()),
        _tag("h2", "Settings"),
        f"<p>{_tag('code', command)}</p>" * bool(command),
        *_settings(json.loads(get_texts(dataset, "hhd_settings")[0])),
    ]
    head = [
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"{_tag('title', title)}<style>{_STYLE}</style>",
    ]
    page = ["<!doctype html>", '<html lang="en"><head>', *head, "</head><body>", *parts, "</body></html>\n"]
    with atomic_path(Path(path)) as temporary:
        temporary.write_text("\n".join(page), encoding="utf-8")


def _fields(dataset: Dataset, body: Dataset | Series | None) -> list[str]:
    parts, painter = [], Painter()
    for heading, (wanted, caption) in _PICTURES.items():
        names = held(dataset, wanted)
        if heading == "Input" and not names:
            names, caption = held(dataset, ["pressure_gradient_input"]), "The measured pressure gradient."
        if heading == "Pressure" and "pressure_std" not in names:
            caption = f"There is no error bar. {option('uncertainty', True)} adds one, with the default method."
        if names:
            panels = painter.panels(dataset, body, names)
            if heading == "Input":  # one scale, which spurious vectors do not set
                panels = [replace(panel, limits=panels[-1].scale(*panels[-1].range)) for panel in panels]
            image = _image(laid_out(panels), "; ".join(panel.title for panel in panels))
            parts += [_tag("h2", heading), image, _tag("p", caption, "aside")]
    return parts


def _forces(surface: Dataset, report: Report) -> list[str]:
    records = [record for record in report.forces if record]
    figure = _image(forces_figure(surface, records or None), "The pressure on the body, and the forces")
    held_values = {name: values[0].tolist() for name, values in get_arrays(surface.GetFieldData()).items()}
    loads = {name: value for name, value in held_values.items() if any(map(name.__contains__, _LOADS))}
    time = get_number(surface, "TimeValue")
    caption = "In SI units, per unit span for a planar flow" + ("." if time is None else f", at t = {time:g} s.")
    rows = [(name, _shown(value, 4)) for name, value in loads.items()]
    return [_tag("h2", "Forces"), figure, _tag("p", caption, "aside"), _table(rows)]


def _settings(values: Mapping[str, Any]) -> list[str]:
    chosen: list[Sequence[str]] = []
    usual: list[Sequence[str]] = []
    for row in fields(Settings):
        if row.name in values:
            value = f"{_shown(values[row.name], 10)} {row.metadata.get('unit', '')}"
            cells = (option(row.name).rstrip("="), value, row.metadata["help"])
            (usual if values[row.name] == row.default else chosen).append(cells)
    return [_table(chosen), f"<details><summary>Left at their defaults</summary>{_table(usual)}</details>"]


def _shown(value: Any, digits: int) -> str:
    if isinstance(value, list):
        return ", ".join(_shown(each, digits) for each in value)
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _tag(name: str, text: str, style: str = "") -> str:
    return f"<{name}{_class(style)}>{escape(printable(text.strip()))}</{name}>"


def _class(style: str) -> str:
    return f' class="{style}"' if style else ""


def _list(lines: Sequence[str], style: str = "") -> str:
    return f"<ul{_class(style)}>{''.join(_tag('li', line) for line in lines)}</ul>" if lines else ""


def _table(rows: Iterable[Sequence[str]]) -> str:
    cells = ("".join(_tag("td", cell) for cell in row) for row in rows)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"


def _image(figure: Figure, description: str) -> str:
    figure.savefig(content := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight")
    encoded, width = base64.b64encode(content.getvalue()).decode(), round(100 * figure.get_figwidth())
    return f'<img alt="{escape(description)}" width="{width}" src="data:image/png;base64,{encoded}">'
