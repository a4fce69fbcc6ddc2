"""`vtkhhd forces`."""

import argparse
import csv
import io
import json
from pathlib import Path
from typing import Any

from .._errors import OptionError
from .._io import atomic_path, check_output, write_collection, write_data
from .._jobs.saving import frame_path, save
from .._numerics.progress import stage
from .common import bar, check_outputs, naming, open_job, print_findings

_VECTORS = ("pressure_force", "viscous_force", "pressure_moment", "viscous_moment")


def run(arguments: argparse.Namespace) -> None:
    check_outputs(arguments.inputs, arguments.surface, plot=arguments.plot)
    if arguments.output:
        check_output(arguments.output, (".csv", ".json"))
        check_outputs(arguments.inputs, arguments.output if arguments.output.lower().endswith(".csv") else None)
    records, entries = [], []
    with naming(arguments.inputs), bar(arguments.quiet):
        job = open_job(arguments)
        indices = range(len(job.times)) if arguments.time is None else [job.index_of(arguments.time)]
        collection = Path(arguments.surface) if arguments.surface and len(indices) > 1 else None
        if collection and collection.suffix.lower() != ".pvd":
            raise OptionError(
                f"The input has {len(indices)} instants: give --surface a .pvd file, or pick one with --time."
            )
        for done, index in enumerate(indices):
            with stage(done / len(indices), (done + 1) / len(indices)):
                record, surface = job.forces(index)
            records.append(record)
            if done == len(indices) // 2:
                shown = surface
            if collection:
                write_data(surface, file := frame_path(collection, index, surface))
                entries.append((index if record["time"] is None else record["time"], file))
    if collection:
        write_collection(collection, entries)
    elif arguments.surface:
        save(shown, arguments.surface)
    if arguments.plot:
        from .._pictures.result import plot_surface

        plot_surface(shown, arguments.plot)
    if arguments.output:
        with atomic_path(arguments.output) as temporary:
            temporary.write_text(_table(records, arguments.output.lower().endswith(".json")), encoding="utf-8")
    if arguments.json or not arguments.output:
        print(_table(records, arguments.json), end="")
    others = [text for record in records for text in record["warnings"]]
    print_findings(shown, arguments.quiet, tables=True, more_warnings=others)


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
