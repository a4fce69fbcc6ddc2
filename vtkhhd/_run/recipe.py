"""All that defines a job, from which any process can make its own."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from .._errors import FileError
from .._io import ReadOptions, open_data
from .._io.datasets.attributes import Dataset
from .._io.datasets.series import Frame, Series, frames_of
from .._settings import Settings
from .extras import Extras
from .job import Job
from .series.packing import digest, frame_digest


@dataclass(frozen=True)
class Recipe:
    kind: str
    data: Dataset | Series
    settings: Settings
    extras: Extras
    paths: tuple[Path, ...] = ()  # that `data` was read from, if they are known
    reading: ReadOptions = field(default_factory=ReadOptions)
    extra_paths: tuple[Path, ...] = ()  # that `extras` were read from

    def job(self, threads: int | None) -> Job:
        return Job(self.kind, self.data, self.settings, self.extras, threads)

    @property
    def frames(self) -> tuple[Frame, ...]:
        return frames_of(self.data) if isinstance(self.data, Series) else ()

    @property
    def files(self) -> set[Path]:
        """Every input."""
        return {*self.paths, *self.extra_paths, *(Path(file) for frame in self.frames for file in frame.files)}

    @cached_property
    def data_digest(self) -> str:
        return digest([*map(frame_digest, self.frames)] or self.data)

    def for_workers(self) -> "Order":
        """Data that files hold stays behind. A series with a file for each frame is no more than their names."""
        lazy = len({frame.files for frame in self.frames}) > 1
        paths = tuple(path.absolute() for path in self.paths)
        if paths and not lazy:
            return Order(replace(self, data=None, paths=paths), paths, self.data_digest)
        files = [os.path.abspath(file) for frame in self.frames for file in frame.files] if lazy else []
        return Order(replace(self), tuple(Path(file) for file in files[:: len(files) // 8 + 1] if os.path.exists(file)))


@dataclass(frozen=True)
class Order:
    """A recipe on its way to a worker."""

    recipe: Recipe
    expected_files: tuple[Path, ...]
    data_digest: str | None = None  # if the worker is to read the data

    def received(self) -> Recipe:
        for file in self.expected_files:
            require_shared(file)
        if self.data_digest is None:
            return self.recipe
        recipe = replace(self.recipe, data=open_data(self.recipe.paths, self.recipe.reading))
        if recipe.data_digest != self.data_digest:
            raise FileError(f"{recipe.paths[0]}: it has changed since the run began, or is another file here.")
        return recipe


def require_shared(path: Path) -> None:
    if not os.path.exists(path):
        raise FileError(
            f"{path} cannot be found. Every worker must see the inputs and the output's folder at the same paths as "
            "the machine that starts the run: put them on a shared file system."
        )
