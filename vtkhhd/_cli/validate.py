"""`vtkhhd validate`."""

import argparse
import os
import sys
from pathlib import Path

from matplotlib.figure import Figure

from .._api.pictures import validation as figures
from .._api.pictures.panels import save
from .._errors import FileError, OptionError
from .._io.atomic import check_destination
from .._run.progress_bar import progress_bar
from .._studies.validation import cylinder, scaling, taylor_green
from .._studies.validation.tables import StudyTable
from .common import bar_interval

_STUDIES = ("taylor-green", "scaling", "cylinder")


def run(arguments: argparse.Namespace) -> None:
    if arguments.trials is not None:
        if arguments.study not in (None, "cylinder"):
            raise OptionError("--trials applies only to the cylinder study.")
        if arguments.trials < 1:
            raise OptionError(f"--trials must be at least 1, not {arguments.trials}.")
    names = [arguments.study] if arguments.study else _STUDIES
    folder = _made_folder(Path(os.path.expanduser(arguments.output)).absolute())
    for name in names:
        for suffix in ("md", "csv", "png"):
            check_destination(folder / f"{name}.{suffix}")
    for name in names:
        print(f"Running the {name} study.", file=sys.stderr)
        with progress_bar(bar_interval()):
            table, pictures = _study(name, arguments.trials or cylinder.DEFAULT_TRIALS)
        print(table.markdown(), flush=True)
        table.write(folder)
        for stem, picture in pictures.items():
            save(picture, folder / f"{stem}.png")
    print(f"The tables and figures are in {folder}.", file=sys.stderr)


def _made_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"{folder}: the folder cannot be made ({error.strerror}). Choose another --output.") from None
    return folder


def _study(name: str, trials: int) -> tuple[StudyTable, dict[str, Figure]]:
    if name == "taylor-green":
        cases = taylor_green.study()
        return cases.table(), {name: figures.taylor_green_bars(cases), f"{name}-maps": figures.taylor_green_maps(cases)}
    if name == "scaling":
        laws = scaling.study()
        return laws.table(), {name: figures.scaling_laws(laws)}
    wake = cylinder.study(trials)
    return wake.table(), {name: figures.cylinder_boxes(wake)}
