"""`vtkhhd pressure`, `correct`, `integrate` and `forces`."""

import argparse
import sys
from pathlib import Path

from .._errors import FileError, InputError, OptionError
from .._io import atomic_path, check_output
from .._run.progress_bar import progress_bar
from .._run.run import open_run
from .._run.saving import protect
from .._run.series.runner import execute
from .common import bar_interval, check_outputs
from .forces import forces_table


def run(arguments: argparse.Namespace) -> None:
    inputs, quiet, forces = arguments.inputs, arguments.quiet, arguments.command == "forces"
    output, table = (arguments.surface, arguments.output) if forces else (arguments.output, None)
    check_outputs(inputs, output)
    if drawn := [*filter(None, (arguments.plot, arguments.report))]:
        from . import pictures  # Matplotlib is slow to load

        pictures.check_paths(arguments)
    if table:
        check_output(table, (".csv", ".json"))
        if output and Path(output).expanduser().resolve() == Path(table).expanduser().resolve():
            raise OptionError(f"--output and --surface both name {table}. Give each its own file.")
    try:
        with progress_bar(bar_interval(quiet)):
            run = open_run(arguments.command, inputs, vars(arguments))
        for other in filter(None, (table, *drawn)):
            protect(run.files, other)
        run = pictures.prepared(run, arguments) if drawn else run
        report = execute(run, output, bar_interval(quiet))
    except InputError as error:
        if isinstance(error, FileError | OptionError) or any(Path(each).name in str(error) for each in inputs):
            raise
        raise InputError(f"{inputs[0]}{' and the rest' * (len(inputs) > 1)}: {error}") from None
    if table:
        with atomic_path(table) as temporary:
            temporary.write_text(forces_table(report.forces, table.lower().endswith(".json")), encoding="utf-8")
    if forces and (arguments.json or not table):
        print(forces_table(report.forces, arguments.json), end="")
    for line in [] if quiet else report.summary() + [f"Note: {note}" for note in report.notes()]:
        print(line, file=sys.stderr if forces else sys.stdout, flush=True)
    for text in report.warnings():
        print(f"Warning: {text}", file=sys.stderr)
    if drawn:
        pictures.write(run, report, arguments)
    if not (quiet or forces):
        print("Wrote " + ", ".join([output, *drawn]), flush=True)
    report.require_complete()
