"""`vtkhhd convert`, `info`, `sample`, `compare` and `experiment`."""

import argparse
import json
import shutil
import sys
from pathlib import Path

from .._api import samples
from .._errors import FileError
from .._io import ReadOptions, atomic_path, describe, open_data
from .._io.datasets.attributes import Dataset, get_texts
from .._io.datasets.series import Series, frames_of
from .._run.progress_bar import progress_bar
from .._run.saving import save
from .._settings import chosen
from .._studies.simulation.options import CompareOptions, ExperimentOptions
from .common import bar_interval, check_outputs


def info(arguments: argparse.Namespace) -> None:
    print(describe(open_data(arguments.inputs, chosen(ReadOptions, vars(arguments)))))


def sample(arguments: argparse.Namespace) -> None:
    folder = Path(arguments.folder).expanduser()
    copies = {folder / source.name: source for source in map(samples.sample, samples.SAMPLES)}
    for copy, source in copies.items():
        if copy.exists() and not (copy.is_file() and copy.read_bytes() == source.read_bytes()):
            raise FileError(f"{copy} exists, and is not the sample. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for copy, source in copies.items():
        if not copy.exists():
            with atomic_path(copy) as temporary:
                shutil.copyfile(source, temporary)
        print(copy)


def convert(arguments: argparse.Namespace) -> None:
    check_outputs(arguments.inputs, arguments.output)
    with progress_bar(bar_interval()):
        save(data := open_data(arguments.inputs, chosen(ReadOptions, vars(arguments))), arguments.output)
    _announce(data, arguments.output, "Note: ")


def experiment(arguments: argparse.Namespace) -> None:
    from .._studies.simulation.experiment import virtual_experiment

    check_outputs(arguments.inputs, arguments.output)
    options = chosen(ExperimentOptions, vars(arguments))
    with progress_bar(bar_interval()):
        save(data := virtual_experiment(open_data(arguments.inputs), options), arguments.output)
    _announce(data, arguments.output, "")


def compare(arguments: argparse.Namespace) -> None:
    from .._studies.simulation.compare import compare, comparison_statistics, comparison_text

    check_outputs([arguments.result, arguments.reference], arguments.output, plot=arguments.plot)
    options = chosen(CompareOptions, vars(arguments))
    comparison = compare(open_data(arguments.result), open_data(arguments.reference), options)
    if arguments.output:
        save(comparison, arguments.output)
    if arguments.plot:
        from .._api.pictures.comparison import comparison_figure
        from .._api.pictures.panels import save as save_figure

        save_figure(comparison_figure(comparison), arguments.plot)
    print(json.dumps(comparison_statistics(comparison), indent=1) if arguments.json else comparison_text(comparison))


def _announce(data: Dataset | Series, output: str, prefix: str) -> None:
    first = frames_of(data)[0].load() if isinstance(data, Series) else data
    for text in get_texts(first, "read_warnings"):
        print(f"Warning: {text}", file=sys.stderr)
    print("".join(f"{prefix}{note}\n" for note in get_texts(first, "read_notes")) + f"Wrote {output}")
