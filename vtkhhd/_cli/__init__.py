"""The `vtkhhd` command. A subcommand's code is imported only when it runs."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from .._errors import HHDError, ResultWarning
from .._spelling import as_flag, spelling
from .parser import build_parser


def main(words: Sequence[str] | None = None) -> int:
    """Exit status: 0; 2 for bad input or options; 130 if interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names may have letters that the terminal lacks
    words = sys.argv[1:] if words is None else words
    arguments = _parsed(list(words))
    arguments.words = words
    module, function = arguments.handler.split(":")
    try:
        with warnings.catch_warnings(), spelling(as_flag):
            warnings.simplefilter("default", ResultWarning)
            warnings.showwarning = _show_warning
            status = getattr(import_module(f".{module}", __name__), function)(arguments) or 0
        print(end="", flush=True)
        return status
    except HHDError as error:
        print(f"vtkhhd: error: {error}", file=sys.stderr)
    except MemoryError:
        print("vtkhhd: error: out of memory. Crop the data with --bounds, or use a larger machine.", file=sys.stderr)
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would fail again as it exits
        return 141
    except OSError as error:
        print(f"vtkhhd: error: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("vtkhhd: interrupted", file=sys.stderr)
        return 130
    return 2


def _parsed(words: list[str]) -> argparse.Namespace:
    """What follows the own options of `paraview` belongs to the program, even if it starts with a dash."""
    for index in reversed([index for index, word in enumerate(words[:-1]) if word == "--components"]):
        words[index : index + 2] = ["=".join(words[index : index + 2])]  # or -u,v would pass for a flag
    if words[:1] != ["paraview"] or words[1:2] in (["-h"], ["--help"]):
        return build_parser().parse_args(words)
    own = 1
    while own < len(words) and words[own].partition("=")[0] in ("--exec", "--export"):
        own += 1 if "=" in words[own] else 2
    arguments = build_parser().parse_args(words[:own])
    arguments.arguments = words[own + (words[own : own + 1] == ["--"]) :]
    return arguments


def _show_warning(message: object, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)
