"""A sequence of frames that are read when asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from .attributes import Dataset


@dataclass(frozen=True)
class Frame:
    """One instant of a series. `load` can be pickled when it reads files, so workers read their own."""

    load: Callable[[], Dataset]
    number: int  # the recording's own frame number: a jump means that frames are missing
    time: float | None = None
    files: tuple[str, ...] = ()


class Series:
    """Frames in time order. Indexing or iterating reads a frame and gives a PyVista mesh."""

    def __init__(self, frames: Sequence[Frame]) -> None:
        self._frames = tuple(frames)

    @property
    def times(self) -> list[float] | None:
        """The time of each frame, or None if the files do not state it and no `dt` was given."""
        times = [frame.time for frame in self._frames if frame.time is not None]
        return times if len(times) == len(self._frames) else None

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return Series(self._frames[index])
        import pyvista

        return pyvista.wrap(self._frames[index].load())

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return f"<vtkhhd.Series of {len(self)} frames>"


def frames_of(series: Series) -> tuple[Frame, ...]:
    """The frames themselves, for the package's own use."""
    return series._frames
