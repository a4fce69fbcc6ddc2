"""`vtkhhd pressure`, `correct` and `integrate`."""

import argparse
from functools import partial
from pathlib import Path

from .._datasets.series import Frame, Series
from .._errors import OptionError
from .._jobs.saving import save
from .common import bar, check_outputs, naming, open_job, print_findings


def run(arguments: argparse.Namespace) -> None:
    check_outputs(arguments.inputs, arguments.output, plot=arguments.plot)
    with naming(arguments.inputs), bar(arguments.quiet):
        job = open_job(arguments)
        count = len(job.times)
        if arguments.time is not None or count == 1:
            shown = job.result(0 if arguments.time is None else job.index_of(arguments.time))
            save(shown, arguments.output)
        elif Path(arguments.output).suffix.lower() != ".pvd":
            job.require_times()
            raise OptionError(f"The input has {count} instants: write them to a .pvd file, or pick one with --time.")
        else:
            save(
                Series([Frame(partial(job.result, i), i, time) for i, time in enumerate(job.times)]),
                arguments.output,
            )
            shown = job.result(count // 2)
    if arguments.plot:
        from .._pictures.result import plot_result

        plot_result(shown, arguments.plot)
    print_findings(shown, arguments.quiet, tables=False)
    if not arguments.quiet:
        print("Wrote " + " and ".join(filter(None, [arguments.output, arguments.plot])))
