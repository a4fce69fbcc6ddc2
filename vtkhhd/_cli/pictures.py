"""What `--plot` and `--report` write."""

import argparse
import shlex
from collections.abc import Iterator
from dataclasses import replace

from .._api.pictures import animation, page, panels
from .._api.pictures.forces import forces_figure
from .._api.pictures.result import Painter
from .._errors import OptionError
from .._io import open_data
from .._io.datasets.attributes import Dataset
from .._run.run import Run
from .._run.series.report import Report


def check_paths(arguments: argparse.Namespace) -> None:
    if arguments.report:
        page.check_page(arguments.report)
    if animation.is_film(arguments.plot) and arguments.command != "forces":
        animation.check_film(arguments.plot)
    elif arguments.plot:
        panels.check_picture(arguments.plot)


def prepared(run: Run, arguments: argparse.Namespace) -> Run:
    if animation.is_film(arguments.plot) and not run.is_series:
        raise OptionError(f"{arguments.plot} is a film, and there is one instant. Give --plot a .png or a .pdf.")
    return _with_error_bar(run) if arguments.report and not run.is_series else run


def write(run: Run, report: Report, arguments: argparse.Namespace) -> None:
    body, painter = run.extras.body, Painter()
    if animation.is_film(arguments.plot):
        animation.animate((painter.panels(frame, body) for frame in _frames(report)), arguments.plot)
    elif arguments.plot and run.kind == "forces":
        panels.save(forces_figure(report.dataset(run), report.forces), arguments.plot)
    elif arguments.plot:
        panels.save(panels.laid_out(painter.panels(report.dataset(run), body)), arguments.plot)
    if arguments.report:
        fuller = _with_error_bar(run)  # of a series, only the frame that is shown pays for one
        shown = report.dataset(run) if fuller is run else replace(report, folder=None).dataset(fuller)
        command = shlex.join(["vtkhhd", *arguments.words])
        page.write_page(arguments.report, shown, report, body=body, source=run.data, command=command)


def _with_error_bar(run: Run) -> Run:
    if run.kind not in ("pressure", "integrate") or run.settings.uncertainty or run.settings.method != "rbf-hhd":
        return run
    return replace(run, settings=replace(run.settings, uncertainty=True))


def _frames(report: Report) -> Iterator[Dataset]:
    assert report.folder is not None
    for done in report.frames[:: animation.stride(len(report.frames))]:
        yield open_data(report.folder.path / str(done.name))
