"""The child process. Its argument is the folder of the very vtkhhd that ParaView has loaded."""

import os
import signal
import sys
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any


def _load(folder: Path) -> None:
    spec = spec_from_file_location(folder.name, folder / "__init__.py")
    assert spec and spec.loader
    sys.modules[folder.name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[folder.name])


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for ParaView to handle
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a library prints must not get among the messages
    here = Path(__file__).resolve().parent
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]
    _load(Path(sys.argv[1]))
    _load(here.parent)
    import_module("vtkhhd_paraview.work.jobs")  # so that a missing package shows now
    from vtkhhd_paraview.channel import GREETING, Channel, ClosedError
    from vtkhhd_paraview.work.task import Task, new_task

    channel = Channel(incoming, outgoing)
    tasks: dict[int, Task] = {}

    def handle(folder: str, unneeded: list[int], key: int, name: str, *step: Any) -> dict[str, Any]:
        with suppress(OSError):
            os.chdir(folder)  # scripts name files relative to ParaView's folder
        for each in tasks.keys() & unneeded:
            tasks.pop(each).release()
        if key not in tasks:
            tasks[key] = new_task(name)
        return tasks[key].carry_out(partial(channel.call, handle), *step)

    outgoing.write(GREETING)
    outgoing.flush()
    try:
        channel.serve(handle)
    except ClosedError:
        os._exit(0)


if __name__ == "__main__":
    main()
