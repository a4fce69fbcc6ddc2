"""The subcommands and their flags, most of them generated from the option classes."""

import argparse
import re
from collections.abc import Iterable
from dataclasses import Field, fields
from typing import Any

from .._io.options import ReadOptions
from .._settings import flag, options_of, value_type
from .._studies.simulation.options import CompareOptions, ExperimentOptions
from .._version import __version__

_JOBS = {
    "pressure": "pressure from velocity grids, clouds or tracks",
    "correct": "divergence-free velocity",
    "integrate": "pressure from a measured gradient",
    "forces": "forces and moments on a body",
}
_OUTPUT = "file to write; the extension chooses the format, .vtu suits any instant and .pvd a series"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for a flag


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="vtkhhd", description="Pressure fields from PIV grids and PTV tracks.")
    parser.add_argument("--version", action="version", version=f"vtkhhd {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, text: str, handler: str, inputs: bool = True) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=text, description=text[0].upper() + text[1:] + ".")
        command.set_defaults(handler=handler)
        if inputs:
            command.add_argument("inputs", nargs="+", metavar="INPUT", help="files, a folder or an OpenFOAM case")
        return command

    for name, text in _JOBS.items():
        _add_job_flags(add(name, text, "forces:run" if name == "forces" else "fields:run"), name)

    convert = add("convert", "any readable format to VTK, CSV or Tecplot", "files:convert")
    convert.add_argument("-o", "--output", required=True, help=_OUTPUT)
    add_flags(convert.add_argument_group("reading"), fields(ReadOptions))
    info = add("info", "what was understood of the input", "files:info")
    add_flags(info.add_argument_group("reading"), fields(ReadOptions))

    compare = add("compare", "compare a result with a simulation", "simulations:compare", inputs=False)
    compare.add_argument("result", metavar="RESULT", help="one instant from vtkhhd pressure")
    compare.add_argument("reference", metavar="REFERENCE", help="the simulation: a mesh, a series or a case")
    compare.add_argument("-o", "--output", help="file for the difference fields")
    compare.add_argument("--plot", metavar="FILE.png", help="draw both and their difference")
    compare.add_argument("--json", action="store_true", help="print the statistics as JSON")
    add_flags(compare, fields(CompareOptions))
    experiment = add("experiment", "a virtual PTV or PIV recording of a simulation", "simulations:experiment")
    experiment.add_argument("-o", "--output", required=True, help="file to write: .vtp for tracks, .pvd for grids")
    add_flags(experiment, fields(ExperimentOptions))

    validate = add("validate", "reproduce the paper's tables and figures", "validate:run", inputs=False)
    validate.add_argument("study", nargs="?", choices=("taylor-green", "scaling", "cylinder"), help="by default all")
    validate.add_argument("-o", "--output", default="validation", metavar="FOLDER", help="default: validation")
    validate.add_argument("--trials", type=int, metavar="N", help="noise trials of the cylinder; the paper has 500")

    paraview = add("paraview", "start ParaView with the plugin loaded", "paraview:run", inputs=False)
    paraview.add_argument("--exec", dest="program", metavar="PROGRAM", help="pvpython, pvbatch, pvserver or a path")
    paraview.add_argument("--export", metavar="FOLDER", help="write a self-contained plugin folder instead")
    paraview.add_argument("arguments", nargs=argparse.REMAINDER, metavar="ARG", help="passed on to the program")
    return parser


def _add_job_flags(command: argparse.ArgumentParser, job: str) -> None:
    if job == "forces":
        command.add_argument("-o", "--output", help="table of forces to write: .csv or .json")
        command.add_argument("--json", action="store_true", help="print JSON instead of CSV")
        command.add_argument("--surface", metavar="FILE", help="write the body's surface with its pressure")
        command.add_argument("--plot", metavar="FILE.png", help="draw the pressure along the body")
    else:
        command.add_argument("-o", "--output", required=True, help=_OUTPUT)
        command.add_argument("--plot", metavar="FILE.png", help="draw the result; of a series, its middle frame")
    command.add_argument("--time", type=float, help="the one instant to compute; by default all of them")
    command.add_argument("--body", metavar="FILE", help="polyline or surface of a body, such as a .vtp or .stl")
    options = options_of(job)
    add_flags(command, [option for option in options if option.metadata.get("basic")])
    more = command.add_argument_group("further options")
    if job != "forces":
        more.add_argument("--at", metavar="FILE", help="give the result at this dataset's points")
    if job != "correct":
        more.add_argument("--taps", metavar="FILE", help="table of x, y[, z], pressure that fixes the constant")
    add_flags(more, [option for option in options if not option.metadata.get("basic")])
    add_flags(
        command.add_argument_group("reading"),
        [option for option in fields(ReadOptions) if option.name != "dt"],
    )
    running = command.add_argument_group("running")
    running.add_argument(
        "--workers", type=int, metavar="N", help="processes that share a series; by default, as many as pay off"
    )
    running.add_argument(
        "--threads", type=int, metavar="N", help="threads a process; by default its share of the cores"
    )
    running.add_argument("--scheduler", metavar="ADDRESS", help="share a series among this Dask scheduler's workers")
    running.add_argument("--resume", action="store_true", help="keep the frames that an earlier run wrote to the .pvd")
    running.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")


def add_flags(parser: Any, options: Iterable[Field[Any]]) -> None:
    for option in options:
        kind, facts = value_type(option), option.metadata
        text = facts["help"].replace("%", "%%") + (f" [{facts['unit']}]" if "unit" in facts else "")
        if kind is bool:
            action = argparse.BooleanOptionalAction if option.default else "store_true"
            parser.add_argument(flag(option.name), action=action, default=None, help=text)
            continue
        text += "" if option.default is None else f" Default: {option.default}."
        if kind is tuple:
            parser.add_argument(flag(option.name), type=float, nargs="+", metavar="X", help=text)
        else:
            metavar = "NAME" if "array" in facts else None
            parser.add_argument(flag(option.name), type=kind, choices=facts.get("choices"), metavar=metavar, help=text)


def given(arguments: argparse.Namespace, options: Iterable[Field[Any]]) -> dict[str, Any]:
    """The options that the user set."""
    values = {option.name: getattr(arguments, option.name, None) for option in options}
    return {name: value for name, value in values.items() if value is not None}
