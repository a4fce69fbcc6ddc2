"""`vtkhhd convert` and `info`."""

import argparse

from .._io import describe, open_data
from .._io.datasets.attributes import get_texts
from .._io.datasets.series import Series, frames_of
from .._run.saving import save
from .common import bar, check_outputs, read_options


def convert(arguments: argparse.Namespace) -> None:
    check_outputs(arguments.inputs, arguments.output)
    with bar(quiet=False):
        data = open_data(arguments.inputs, read_options(arguments))
        save(data, arguments.output)
    for note in get_texts(frames_of(data)[0].load() if isinstance(data, Series) else data, "read_notes"):
        print(f"Note: {note}")
    print(f"Wrote {arguments.output}")


def info(arguments: argparse.Namespace) -> None:
    print(describe(open_data(arguments.inputs, read_options(arguments))))
