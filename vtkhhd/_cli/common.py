"""What the subcommands share."""

import sys

from .._io import check_output
from .._run.saving import input_files, protect


def check_outputs(inputs: list[str], output: str | None, plot: str | None = None) -> None:
    """Fail before the work if an output cannot be written, or would replace an input."""
    if output:
        check_output(output)
        protect([file for each in inputs for file in input_files(each)], output)
    if plot:
        from .._api.pictures.panels import check_picture

        check_picture(plot)


def bar_interval(quiet: bool = False) -> float | None:
    """Seconds between redraws of a progress bar, which are rare in a log; None for no bar."""
    return None if quiet or sys.stderr is None else 0.2 if sys.stderr.isatty() else 10
