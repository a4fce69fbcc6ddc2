"""`vtkhhd pressure`, `correct` and `integrate`."""

import argparse

from .._run.saving import save
from .common import bar, bar_interval, check_outputs, naming, open_batch, print_findings, print_report, the_instant


def run(arguments: argparse.Namespace) -> None:
    check_outputs(arguments.inputs, arguments.output, plot=arguments.plot)
    report = None
    with naming(arguments.inputs):
        batch = open_batch(arguments, arguments.output, arguments.plot)
        if (index := the_instant(batch, arguments)) is None:
            report = batch.run(arguments.output, bar_interval(arguments.quiet))
        else:
            with bar(arguments.quiet):
                shown = batch.job.result(index)
                save(shown, arguments.output, batch.recipe.files)
    if arguments.plot:
        from .._api.pictures.result import plot_result

        plot_result(batch.dataset_of(report.middle) if report else shown, arguments.plot)
    if report:
        print_report(report, arguments.quiet, tables=False)
    else:
        print_findings(shown, arguments.quiet, tables=False)
    if not arguments.quiet:
        print("Wrote " + " and ".join(filter(None, [arguments.output, arguments.plot])), flush=True)
    if report:
        report.require_complete(resumable=True)
