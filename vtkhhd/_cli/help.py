"""`--help` with the usual flags and examples, and `--help-all`."""

import argparse
from typing import Any

_USUAL = {"output", "plot", "report", "json", "surface", "rho", "nu", "dt", "time", "model", "uncertainty", "gradient"}
_USUAL |= {"body", "scale", "pulse_delay", "length_unit", "velocity_unit", "columns", "on_grid", "axisymmetric"}
_USUAL |= {"help", "help_all", "inputs"}
_USUAL_FOR_FORCES = {"freestream_speed", "reference_length"}

_SAMPLE = "data/cylinder_tracks.vtp"
_WATER = "--rho 998 --nu 1e-6"
EXAMPLES = {
    "": {
        "A first pressure field, from the sample": "sample\n"
        f"pressure {_SAMPLE} --rho 1 --nu 0.01 --time 0.1 -o p.vtu --report p.html",
        "What is understood of your own files, and then what the next step takes": "info piv/\npressure --help",
    },
    "pressure": {
        "One instant of the tracks that `vtkhhd sample` writes, with a page to look at": f"pressure {_SAMPLE} "
        "--rho 1 --nu 0.01 --time 0.1 -o p.vtu --report p.html",
        "Time-resolved PIV in water, in pixels: every frame, and a film": f"pressure piv/ {_WATER} --dt 0.002 "
        "--scale 4e-5 --pulse-delay 1e-4 -o p.pvd --plot p.gif",
        "The mean pressure from uncorrelated snapshots": f"pressure piv/ {_WATER} --model mean -o mean.vtu",
        "One snapshot of a steady flow round a body": f"pressure one.vec {_WATER} --model steady --body wing.stl "
        "-o p.csv",
    },
    "correct": {"A series without its divergence": "correct piv/ --dt 0.002 -o corrected.pvd"},
    "integrate": {"A gradient in the array dp": "integrate field.vti --gradient dp -o p.vti --plot p.png"},
    "forces": {
        "Drag and lift of the cylinder that `vtkhhd sample` writes": f"forces {_SAMPLE} --body data/cylinder_body.vtp "
        "--rho 1 --nu 0.01 -o forces.csv",
    },
    "convert": {
        "A folder of vectors in pixels, in SI units": "convert piv/ --scale 4e-5 --pulse-delay 1e-4 -o piv.pvd"
    },
    "info": {"A folder of frames": "info piv/", "A table without a header": "info field.txt --columns x,y,u,v"},
    "compare": {"Against an OpenFOAM case": "compare p.vtu case/ --plot comparison.png"},
    "experiment": {"Tracks with 1 % of noise": "experiment case/ --rho 998 --noise 0.01 -o tracks.vtp"},
}


def examples(command: str) -> str | None:
    entries = [
        f"  {purpose}:\n" + "".join(f"    vtkhhd {line}\n" for line in lines.split("\n"))
        for purpose, lines in EXAMPLES.get(command, {}).items()
    ]
    return "examples:\n" + "".join(entries) if entries else None


class Help(argparse.Action):
    """Prints every flag, or with `const` only the usual ones."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(usual_help(parser) if self.const else parser.format_help(), end="")
        parser.exit()


def add_help(parser: argparse.ArgumentParser, shortened: bool) -> None:
    form: dict[str, Any] = {"action": Help, "nargs": 0, "default": argparse.SUPPRESS}
    everything = "show every option, such as the pressure's reference, masks, gravity and workers"
    parser.add_argument(
        "-h", "--help", const=shortened, help=f"show {'the usual' if shortened else 'the'} options", **form
    )
    parser.add_argument("--help-all", help=everything if shortened else argparse.SUPPRESS, **form)


def usual_help(parser: argparse.ArgumentParser) -> str:
    usual = _USUAL | (_USUAL_FOR_FORCES if parser.prog.endswith("forces") else set())
    actions = sorted((each for each in parser._actions if each.dest in usual), key=lambda each: isinstance(each, Help))
    formatter = parser._get_formatter()
    formatter.add_usage(parser.usage, [], [])
    formatter.add_text(parser.description)
    formatter.start_section("usual options")
    formatter.add_arguments(actions)
    formatter.end_section()
    formatter.add_text(parser.epilog)
    return formatter.format_help()
