"""The subcommands and their flags, most of them generated from the option classes."""

import argparse
import re
from collections.abc import Iterable
from dataclasses import Field, fields
from typing import Any

from .._io.options import ReadOptions
from .._settings import RunOptions, options_of, value_type
from .._spelling import as_flag, hint
from .._studies.simulation.options import CompareOptions, ExperimentOptions
from .._version import __version__
from .help import add_help, examples

_JOBS = {
    "pressure": "pressure from velocity grids, clouds or tracks",
    "correct": "a smooth velocity that obeys continuity",
    "integrate": "pressure from a measured gradient",
    "forces": "forces and moments on a body",
}
_RUNNING = ("workers", "threads", "client", "resume")
_OUTPUT = "file to write; the extension chooses the format, .vtu suits any instant and .pvd a series"


class _Parser(argparse.ArgumentParser):
    def __init__(self, shortened: bool = False, **options: Any) -> None:
        options |= {"add_help": False, "formatter_class": argparse.RawDescriptionHelpFormatter}
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 for a flag
        add_help(self, shortened)

    def parse_known_args(self, *words: Any, **options: Any) -> Any:
        """A subcommand refuses an unknown flag itself, since it knows the right ones."""
        arguments, unknown = super().parse_known_args(*words, **options)
        for flag in [word.partition("=")[0] for word in unknown if word.startswith("--")]:
            known = [each[2:].replace("-", "_") for each in self._option_string_actions if each.startswith("--")]
            meant = hint(flag[2:].replace("-", "_"), known, lambda name: "--" + name.replace("_", "-"))
            self.error(f"there is no option {flag}.{meant} --help-all lists them.")
        return arguments, unknown


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="vtkhhd", description="Pressure fields from PIV grids and PTV tracks.", epilog=examples(""))
    parser.add_argument("--version", action="version", version=f"vtkhhd {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, text: str, handler: str, inputs: bool = True) -> argparse.ArgumentParser:
        command = commands.add_parser(
            name,
            help=text,
            description=text[0].upper() + text[1:] + ".",
            epilog=examples(name),
            shortened=name in _JOBS,
        )
        if name in _JOBS:  # the generated one would list every flag again
            command.usage = f"%(prog)s INPUT... {'[-o OUTPUT]' if name == 'forces' else '-o OUTPUT'} [OPTION...]"
        command.set_defaults(handler=handler)
        if inputs:
            command.add_argument("inputs", nargs="+", metavar="INPUT", help="files, a folder or an OpenFOAM case")
        return command

    for name, text in _JOBS.items():
        _add_job_flags(add(name, text, "jobs:run"), name)

    convert = add("convert", "any readable format to VTK, CSV or Tecplot", "files:convert")
    convert.add_argument("-o", "--output", required=True, help=_OUTPUT)
    add_flags(convert.add_argument_group("reading"), fields(ReadOptions))
    info = add("info", "what was understood of the input", "files:info")
    add_flags(info.add_argument_group("reading"), fields(ReadOptions))

    sample = add("sample", "copy the sample tracks and their cylinder to a folder", "files:sample", inputs=False)
    sample.add_argument("folder", nargs="?", default="data", metavar="FOLDER", help="default: data")

    compare = add("compare", "compare a result with a simulation", "files:compare", inputs=False)
    compare.add_argument("result", metavar="RESULT", help="one instant from vtkhhd pressure")
    compare.add_argument("reference", metavar="REFERENCE", help="the simulation: a mesh, a series or a case")
    compare.add_argument("-o", "--output", help="file for the difference fields")
    compare.add_argument("--plot", metavar="FILE.png", help="draw both and their difference")
    compare.add_argument("--json", action="store_true", help="print the statistics as JSON")
    add_flags(compare, fields(CompareOptions))
    experiment = add("experiment", "a virtual PTV or PIV recording of a simulation", "files:experiment")
    experiment.add_argument("-o", "--output", required=True, help="file to write: .vtp for tracks, .pvd for grids")
    add_flags(experiment, fields(ExperimentOptions))

    validate = add("validate", "reproduce the paper's tables and figures", "validate:run", inputs=False)
    validate.add_argument("study", nargs="?", choices=("taylor-green", "scaling", "cylinder"), help="by default all")
    validate.add_argument("-o", "--output", default="validation", metavar="FOLDER", help="default: validation")
    validate.add_argument("--trials", type=int, metavar="N", help="noise trials of the cylinder; the paper has 500")

    paraview = add("paraview", "start ParaView with the plugin loaded", "paraview:run", inputs=False)
    paraview.add_argument("--exec", dest="program", metavar="PROGRAM", help="pvpython, pvbatch, pvserver or a path")
    paraview.add_argument("--export", metavar="FOLDER", help="write a self-contained plugin folder instead")
    paraview.add_argument(
        "arguments",
        nargs=argparse.REMAINDER,
        metavar="ARG",
        help="data to open, where numbered files or a folder make one series; all else is passed on to the program",
    )
    return parser


def _add_job_flags(command: argparse.ArgumentParser, job: str) -> None:
    if job == "forces":
        command.add_argument("-o", "--output", help="table of forces to write: .csv or .json")
        command.add_argument("--json", action="store_true", help="print JSON instead of CSV")
        command.add_argument("--surface", metavar="FILE", help="write the body's surface with its pressure")
        command.add_argument("--plot", metavar="FILE.png", help="draw the pressure along the body, and the forces")
    else:
        command.add_argument("-o", "--output", required=True, help=_OUTPUT)
        command.add_argument(
            "--plot",
            metavar="FILE",
            help="draw the result: .png, .pdf or .svg; of a series its middle frame, or all in a .gif or .mp4",
        )
    command.add_argument(
        "--report", metavar="FILE.html", help="write one page with pictures, error bar, warnings and settings"
    )
    rows = [*options_of(job, RunOptions), *options_of(job)]
    running = command.add_argument_group("running")
    add_flags(running, [row for row in rows if row.name in _RUNNING])
    running.add_argument("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add_flags(command, [row for row in rows if row.metadata.get("basic")])
    further = [row for row in rows if not (row.metadata.get("basic") or row.name in _RUNNING)]
    add_flags(command.add_argument_group("further options"), further)
    add_flags(command.add_argument_group("reading"), [row for row in fields(ReadOptions) if row.name != "dt"])


def add_flags(parser: Any, options: Iterable[Field[Any]]) -> None:
    for option in options:
        kind, facts = value_type(option), option.metadata
        text = facts["help"].replace("%", "%%") + (f" [{facts['unit']}]" if "unit" in facts else "")
        text += "" if option.default is None or kind is bool else f" Default: {option.default}."
        if kind is bool:
            form: dict[str, Any] = {"action": argparse.BooleanOptionalAction if option.default else "store_true"}
        elif kind is tuple:
            form = {"type": float, "nargs": "+", "metavar": "X"}
        else:
            metavar = "NAME" if "array" in facts else "FILE" if "file" in facts else facts.get("metavar")
            metavar = metavar or {float: "X", int: "N"}.get(kind) or ("UNIT" if option.name.endswith("_unit") else None)
            form = {"type": kind, "choices": facts.get("choices"), "metavar": metavar}
        parser.add_argument(as_flag(option.name), dest=option.name, default=None, help=text, **form)
