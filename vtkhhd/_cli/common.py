"""What the subcommands share: opening the input, guarding it, and reporting."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import fields
from pathlib import Path

from .._errors import FileError, InputError
from .._io import ReadOptions, check_output, open_data
from .._io.datasets.attributes import Dataset, get_texts
from .._io.datasets.series import Series
from .._run.extras import extras_from
from .._run.progress_bar import progress_bar
from .._run.recipe import Recipe
from .._run.saving import input_files, protect
from .._run.series.report import Report
from .._run.series.runner import Batch, Running
from .._settings import options_of, settings_for
from .parser import given


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**given(arguments, fields(ReadOptions)))


def open_batch(arguments: argparse.Namespace, *outputs: str | None) -> Batch:
    """The job on its inputs, none of which is among `outputs`."""
    options, reading = given(arguments, options_of(arguments.command)), read_options(arguments)
    settings_for(arguments.command, options)  # a bad option is reported before a long read
    running = Running(arguments.workers, arguments.threads, arguments.scheduler, arguments.resume)
    others = arguments.body, getattr(arguments, "taps", None), getattr(arguments, "at", None)
    with bar(arguments.quiet):
        data = open_data(arguments.inputs, reading)
    if isinstance(data, Series) or (data.IsA("vtkDataSet") and data.GetPointData().HasArray("time")):
        options.pop("dt", None)  # reading has applied it
    settings = settings_for(arguments.command, options)
    paths, extra_paths = tuple(input_files(arguments.inputs, reading)), tuple(input_files([*filter(None, others)]))
    recipe = Recipe(arguments.command, data, settings, extras_from(*others), paths, reading, extra_paths)
    for output in filter(None, outputs):
        protect(recipe.files, output)
    return Batch(recipe, running)


def the_instant(batch: Batch, arguments: argparse.Namespace) -> int | None:
    """The index of the one instant to compute, or None for a series."""
    if arguments.time is None and len(batch.job.times) > 1:
        return None
    if (arguments.workers or arguments.scheduler) and not arguments.quiet:
        print("Note: There is one result, so it is computed in this process, without workers.", file=sys.stderr)
    return 0 if arguments.time is None else batch.job.index_of(arguments.time)


def check_outputs(inputs: list[str], *outputs: str | None, plot: str | None = None) -> None:
    """Fail before the work if an output cannot be written, or would replace an input."""
    for output in filter(None, outputs):
        check_output(output)
        protect([file for each in inputs for file in input_files(each)], output)
    if plot:
        from .._api.pictures.panels import check_picture

        check_picture(plot)


@contextmanager
def naming(inputs: list[str]) -> Iterator[None]:
    """Say which input an error is about, unless it does so itself."""
    try:
        yield
    except InputError as error:
        if isinstance(error, FileError) or any(Path(each).name in str(error) for each in inputs):
            raise
        raise InputError(f"{inputs[0]}{' and the rest' * (len(inputs) > 1)}: {error}") from None


def bar_interval(quiet: bool) -> float | None:
    """Seconds between redraws of a progress bar, which are rare in a log; None for no bar."""
    return None if quiet else 0.2 if sys.stderr.isatty() else 10


def bar(quiet: bool) -> AbstractContextManager[None]:
    return progress_bar(not quiet, bar_interval(quiet) or 0)


def print_findings(dataset: Dataset, quiet: bool, *, tables: bool) -> None:
    """Warnings go to standard error, and so does the rest if standard output is for `tables`."""
    summary, notes, warnings = (get_texts(dataset, f"hhd_{name}") for name in ("summary", "notes", "warnings"))
    _print(summary, notes, warnings, quiet, tables)


def print_report(report: Report, quiet: bool, *, tables: bool) -> None:
    """As `print_findings`, for all the frames of a series."""
    _print(report.summary(), report.notes(), report.warnings(), quiet, tables)


def _print(summary: list[str], notes: list[str], warnings: list[str], quiet: bool, tables: bool) -> None:
    for line in [] if quiet else summary + [f"Note: {note}" for note in notes]:
        print(line, file=sys.stderr if tables else sys.stdout, flush=True)
    for text in warnings:
        print(f"Warning: {text}", file=sys.stderr)
