"""`vtkhhd paraview`: start ParaView with the plugin loaded, or export the plugin."""

import argparse
import os
import subprocess
from pathlib import Path

from .._errors import FileError, OptionError
from .plugin_folder import export
from .programs import environment, find_program
from .series_arguments import with_series_joined


def run(arguments: argparse.Namespace) -> int:
    if arguments.export is not None:
        if arguments.program or arguments.arguments or not arguments.export:
            raise OptionError("--export takes one folder and starts nothing. Give it alone.")
        print(f"In ParaView's Tools > Manage Plugins, load {export(Path(arguments.export))}")
        return 0
    program = find_program(arguments.program or "paraview")
    is_gui = Path(program).stem.lower() == "paraview"
    command = [program, *(with_series_joined(arguments.arguments) if is_gui else arguments.arguments)]
    try:
        if os.name == "posix":  # signals and the exit status then need no passing on
            os.execve(command[0], command, environment(os.environ))
        return subprocess.call(command, env=environment(os.environ))
    except OSError as error:
        raise FileError(f"{command[0]} cannot be started ({error.strerror}). Check the installation.") from None
