"""The front door: the command and Python both make a `Run` of their inputs and options."""

import os
import pickle
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from .._errors import FileError, InputError
from .._io import ReadOptions, open_data
from .._io.arrays.in_memory import is_labelled, open_labelled
from .._io.datasets.attributes import Dataset, get_number
from .._io.datasets.series import Frame, Series, frames_of
from .._io.datasets.units import shallow_copy
from .._io.finishing import adjusted
from .._settings import RunOptions, Settings, chosen
from .._spelling import Speller, speller, spelling
from .extras import Extras, extras_from, is_mesh, named_paths
from .job import Job
from .saving import input_files
from .series.packing import digest, frame_digest, pack

_REMEDIES = {  # for data of these types
    "dict": "For a dict of arrays, use vtkhhd.from_arrays(**arrays).",
    "Dataset": "Join the frames with xarray.concat(frames, 't').",
    "DataFrame": "Join the frames with pandas.concat, after giving each a column 'frame'.",
}


@dataclass(frozen=True)
class Run:
    """A job with where its inputs came from and how to run it. Any process can make the same job from it."""

    kind: str
    data: Dataset | Series
    settings: Settings
    extras: Extras
    options: RunOptions
    reading: ReadOptions
    paths: tuple[Path, ...]  # that `data` was read from, if they are known
    extra_paths: tuple[Path, ...]  # that `extras` were read from
    speller: Speller = field(default_factory=speller)

    @cached_property
    def job(self) -> Job:
        return Job(
            self.kind, self.data, self.settings, self.extras, self.options.threads, whole=self.options.time is None
        )

    @property
    def is_series(self) -> bool:
        return self.options.time is None and not self.job.single

    @property
    def instant(self) -> int:
        """The index of the one result, if there is no series."""
        return 0 if self.options.time is None else self.job.index_of(self.options.time)

    def compute(self, index: int) -> tuple[dict[str, Any] | None, Dataset]:
        """An instant's forces, if they are the job, and its dataset."""
        return self.job.forces(index) if self.kind == "forces" else (None, self.job.result(index))

    @property
    def frames(self) -> tuple[Frame, ...]:
        return frames_of(self.data) if isinstance(self.data, Series) else ()

    @property
    def body_frames(self) -> tuple[Frame, ...]:
        return frames_of(self.extras.body) if isinstance(self.extras.body, Series) else ()

    @property
    def neighbours(self) -> int:
        """How many other frames a process must read for its first result."""
        return len(self.job.frames_behind(len(self.frames) // 2)) - 1 if self.frames else 0

    @property
    def files(self) -> set[Path]:
        """Every input."""
        frames = (*self.frames, *self.body_frames)
        return {*self.paths, *self.extra_paths, *(Path(file) for frame in frames for file in frame.files)}

    @cached_property
    def data_digest(self) -> str:
        return digest([*map(frame_digest, self.frames)] or self.data)

    def packed(self) -> bytes:
        """Data that files hold stays behind. A series with a file for each frame is no more than their names."""
        lazy = len({frame.files for frame in self.frames}) > 1
        sent = replace(self, options=RunOptions(), paths=tuple(path.absolute() for path in self.paths))
        if sent.paths and not lazy:
            return pack((replace(sent, data=None), sent.paths, self.data_digest))
        files = [os.path.abspath(file) for frame in self.frames for file in frame.files] if lazy else []
        return pack((sent, [*filter(os.path.exists, files[:: len(files) // 8 + 1])], None))


def open_run(kind: str, data: Any, given: Mapping[str, Any]) -> Run:
    """`given` holds the options by name, and may hold more. They are checked before a long read."""
    settings, options, reading = chosen(Settings, given), chosen(RunOptions, given), chosen(ReadOptions, given)
    data = _listed(data)
    if _in_memory(data):
        reading = replace(reading, dt=None)  # the job applies it
        paths, data = [], opened(data, reading)
    else:
        paths, data = [] if is_labelled(data) else input_files(data, reading), opened(data, reading)
        if isinstance(data, Series) or (data.IsA("vtkDataSet") and data.GetPointData().HasArray("time")):
            settings = replace(settings, dt=None)  # reading has applied it
    others = options.body, options.taps, options.at
    extra_paths = input_files([path for each in others for path in named_paths(each)])
    extras = replace(extras_from(*others), retimed=bool(given.get("dt")))
    return Run(kind, data, settings, extras, options, reading, tuple(paths), tuple(extra_paths))


def unpacked(packed: bytes, threads: int) -> Run:
    """A worker's own copy of a run."""
    run, files, data_digest = pickle.loads(packed)
    for file in files:
        require_shared(file)
    with spelling(run.speller):
        data = run.data if data_digest is None else open_data(run.paths, run.reading)
    run = replace(run, data=data, options=RunOptions(threads=threads))
    if data_digest is not None and run.data_digest != data_digest:
        raise FileError(f"{run.paths[0]}: it has changed since the run began, or is another file here.")
    return run


def require_shared(path: Path) -> None:
    if not os.path.exists(path):
        raise FileError(
            f"{path} cannot be found. Every worker must see the inputs and the output's folder at the same paths as "
            "the machine that starts the run: put them on a shared file system."
        )


def opened(data: Any, reading: ReadOptions | None = None) -> Dataset | Series:
    """A dataset or a series as it is, and a list of datasets as a series; paths and labelled arrays are read."""
    if is_labelled(data):
        return open_labelled(data, reading)
    if not _in_memory(data := _listed(data)):
        return open_data(data, reading)
    if isinstance(data, Series) and not len(data):
        raise InputError("The series has no frames.")
    if isinstance(data, list):
        data = Series(
            [Frame(partial(shallow_copy, mesh), i, get_number(mesh, "TimeValue")) for i, mesh in enumerate(data)]
        )
    return adjusted(data, reading) if reading else data


def _listed(data: Any) -> Any:
    """Any collection as a list; what Path.glob gives could be gone through only once."""
    single = isinstance(data, str | bytes | dict | Series) or hasattr(data, "IsA") or not isinstance(data, Iterable)
    return data if single or is_labelled(data) else list(data)


def _in_memory(data: Any) -> bool:
    parts = data if isinstance(data, list) else [data]
    if isinstance(data, Series) or (parts and all(map(is_mesh, parts))):
        return True
    if not is_labelled(data) and not all(isinstance(each, str | bytes | os.PathLike) for each in parts):
        kinds = " and ".join(sorted({type(each).__name__ for each in parts}))
        remedy = _REMEDIES.get(kinds, "For NumPy arrays there is vtkhhd.from_arrays.")
        raise InputError(
            f"The data must be paths, meshes, a series, one xarray Dataset or one DataFrame, not {kinds}"
            f"{' in a list' * is_labelled(parts[0])}. {remedy}"
        )
    return False
