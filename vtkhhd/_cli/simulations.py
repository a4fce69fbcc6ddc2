"""`vtkhhd compare` and `experiment`."""

import argparse
import json
from dataclasses import fields

from .._io import open_data
from .._io.datasets.attributes import get_texts
from .._io.datasets.series import Series, frames_of
from .._run.saving import save
from .._studies.simulation import compare as comparing
from .._studies.simulation.experiment import virtual_experiment
from .._studies.simulation.options import CompareOptions, ExperimentOptions
from .common import bar, check_outputs
from .parser import given


def compare(arguments: argparse.Namespace) -> None:
    check_outputs([arguments.result, arguments.reference], arguments.output, plot=arguments.plot)
    options = CompareOptions(**given(arguments, fields(CompareOptions)))
    comparison = comparing.compare(open_data(arguments.result), open_data(arguments.reference), options)
    if arguments.output:
        save(comparison, arguments.output)
    if arguments.plot:
        from .._api.pictures.comparison import plot_comparison

        plot_comparison(comparison, arguments.plot)
    if arguments.json:
        print(json.dumps(comparing.comparison_statistics(comparison), indent=1))
    else:
        print(comparing.comparison_text(comparison))


def experiment(arguments: argparse.Namespace) -> None:
    check_outputs(arguments.inputs, arguments.output)
    options = ExperimentOptions(**given(arguments, fields(ExperimentOptions)))
    with bar(quiet=False):
        data = virtual_experiment(open_data(arguments.inputs), options)
        save(data, arguments.output)
    print("\n".join(get_texts(frames_of(data)[0].load() if isinstance(data, Series) else data, "read_notes")))
    print(f"Wrote {arguments.output}")
