"""What the subcommands share: opening the input, guarding it, and reporting."""

import argparse
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import fields
from pathlib import Path

from .._datasets.attributes import Dataset, get_texts
from .._datasets.series import Series
from .._errors import FileError, InputError, OptionError
from .._io import ReadOptions, check_output, open_data
from .._jobs.extras import extras_from
from .._jobs.job import Job
from .._progress_bar import progress_bar
from .._settings import options_of, settings_for
from .parser import given


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**given(arguments, fields(ReadOptions)))


def open_job(arguments: argparse.Namespace) -> Job:
    options = given(arguments, options_of(arguments.command))
    settings_for(arguments.command, options)  # a bad option is reported before a long read
    data = open_data(arguments.inputs, read_options(arguments))
    if isinstance(data, Series) or (data.IsA("vtkDataSet") and data.GetPointData().HasArray("time")):
        options.pop("dt", None)  # reading has applied it
    extras = extras_from(arguments.body, getattr(arguments, "taps", None), getattr(arguments, "at", None))
    return Job(arguments.command, data, settings_for(arguments.command, options), extras, arguments.threads)


def check_outputs(inputs: list[str], *outputs: str | None, plot: str | None = None) -> None:
    """Fail before the work if an output cannot be written, or would replace an input."""
    for output in filter(None, outputs):
        check_output(output)
        if Path(output).exists() and any(Path(each).exists() and Path(each).samefile(output) for each in inputs):
            raise OptionError(f"{output} is an input, and inputs are never overwritten. Choose another name.")
    if plot:
        from .._pictures.panels import check_picture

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


def bar(quiet: bool) -> AbstractContextManager[None]:
    return progress_bar(not quiet, 0.2 if sys.stderr.isatty() else 10)


def print_findings(dataset: Dataset, quiet: bool, *, tables: bool, more_warnings: Sequence[str] = ()) -> None:
    """Warnings go to standard error, and so does the rest if standard output is for `tables`."""
    lines = [] if quiet else get_texts(dataset, "hhd_summary") + [f"Note: {n}" for n in get_texts(dataset, "hhd_notes")]
    for line in lines:
        print(line, file=sys.stderr if tables else sys.stdout, flush=True)
    # Frames repeat a warning with other figures in it: one of each kind is enough.
    kinds = {re.sub(r"[\d.,]+", "", text): text for text in [*more_warnings, *get_texts(dataset, "hhd_warnings")]}
    for text in kinds.values():
        print(f"Warning: {text}", file=sys.stderr)
