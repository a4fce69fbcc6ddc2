"""`vtkhhd forces`."""

import argparse
import csv
import io
import json
from typing import Any

from .._io import atomic_path, check_output
from .._run.saving import save
from .common import bar, bar_interval, check_outputs, naming, open_batch, print_findings, print_report, the_instant

_VECTORS = ("pressure_force", "viscous_force", "pressure_moment", "viscous_moment")


def run(arguments: argparse.Namespace) -> None:
    check_outputs(arguments.inputs, arguments.surface, plot=arguments.plot)
    if arguments.output:
        check_output(arguments.output, (".csv", ".json"))
    report = None
    with naming(arguments.inputs):
        batch = open_batch(arguments, arguments.output, arguments.surface, arguments.plot)
        if (index := the_instant(batch, arguments)) is None:
            report = batch.run(arguments.surface, bar_interval(arguments.quiet))
            records = [done.forces for done in report.frames if done.forces]
        else:
            with bar(arguments.quiet):
                record, shown = batch.job.forces(index)
            records = [record]
            if arguments.surface:
                save(shown, arguments.surface, batch.recipe.files)
    if arguments.output:
        with atomic_path(arguments.output) as temporary:
            temporary.write_text(_table(records, arguments.output.lower().endswith(".json")), encoding="utf-8")
    if arguments.json or not arguments.output:
        print(_table(records, arguments.json), end="")
    if arguments.plot:
        from .._api.pictures.result import plot_surface

        plot_surface(batch.dataset_of(report.middle) if report else shown, arguments.plot)
    if report:
        print_report(report, arguments.quiet, tables=True)
        report.require_complete(resumable=bool(arguments.surface))
    else:
        print_findings(shown, arguments.quiet, tables=True)


def _table(records: list[dict[str, Any]], as_json: bool) -> str:
    if as_json:
        return json.dumps(records, indent=1) + "\n"
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time", *(f"{name}_{axis}" for name in _VECTORS for axis in "xyz"), "coverage"])
    writer.writerows(
        [r["time"], *(f"{x:.9g}" for name in _VECTORS for x in r[name]), f"{r['coverage']:.4g}"] for r in records
    )
    return text.getvalue()
