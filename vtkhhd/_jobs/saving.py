"""Write a dataset or a series."""

import os
from pathlib import Path

from .._datasets.attributes import Dataset, get_number
from .._datasets.series import Series, frames_of
from .._errors import FileError
from .._io import check_output, natural_extension, write_collection, write_data
from .._io.atomic import write_failure
from .._numerics.progress import stage


def frame_path(collection: Path, index: int, dataset: Dataset) -> Path:
    """Where a series keeps a frame: in a folder named after its .pvd file."""
    folder = collection.with_suffix("")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise write_failure(folder, error) from None
    return folder / f"{folder.name}_{index:06d}{natural_extension(dataset)}"


def save(data: Dataset | Series, path: str | os.PathLike[str]) -> None:
    path = Path(path)
    check_output(path)
    collected = path.suffix.lower() == ".pvd"
    if not isinstance(data, Series):
        if collected:
            write_data(data, file := frame_path(path, 0, data))
            write_collection(path, [(get_number(data, "TimeValue") or 0.0, file)])
        else:
            write_data(data, path)
        return
    frames = frames_of(data)
    if not collected:
        if len(frames) > 1:
            raise FileError(f"{path}: this format holds one instant, and there are {len(frames)}. Write a .pvd file.")
        write_data(frames[0].load(), path)
        return
    entries = []
    for index, frame in enumerate(frames):
        with stage(index / len(frames), (index + 1) / len(frames)):
            dataset = frame.load()
            write_data(dataset, file := frame_path(path, index, dataset))
        entries.append((frame.number if frame.time is None else frame.time, file))
    write_collection(path, entries)
