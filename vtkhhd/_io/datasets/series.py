"""A sequence of frames that are read when asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import pairwise
from pathlib import Path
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
    """Frames in time order. Indexing or iterating reads or computes a frame, and gives a PyVista mesh.

    `read`, `from_arrays` and `pressure` make them. A slice is a series too.

    Examples
    --------
    >>> import vtkhhd
    >>> series = vtkhhd.pressure(vtkhhd.sample(), rho=1, nu=0.01)
    >>> series.times
    [0.0, 0.1, 0.2]
    >>> series[1]["pressure"].shape
    (11000,)
    """

    def __init__(self, frames: Sequence[Frame]) -> None:
        self._frames = tuple(frames)

    @property
    def times(self) -> list[float] | None:
        """The time of each frame, or None if the files do not state it and no `dt` was given."""
        times = [frame.time for frame in self._frames if frame.time is not None]
        return times if len(times) == len(self._frames) else None

    @property
    def hhd(self) -> Any:
        """The package's functions, with this series as their first argument, as on a mesh."""
        return import_module("vtkhhd._api.accessor").Accessor(self)

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return Series(self._frames[index])
        if isinstance(index, str):
            raise TypeError(
                f"This is a series of {len(self):,} frames. Pick one first, as in series[0][{index!r}], or compute "
                "one instant with time=."
            )
        if not -len(self) <= index < len(self):
            raise IndexError(f"There is no frame {index}: the series has {len(self):,} frames, counted from 0.")
        import pyvista

        return pyvista.wrap(self._frames[index].load())

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        """What is known without reading or computing a frame."""
        parts, times = [f"{len(self):,} frame{'s' * (len(self) != 1)}"], self.times
        if not times:
            parts += ["times not stated"] * bool(self)
        elif len(times) == 1:
            parts.append(f"t = {times[0]:g} s")
        else:
            steps = dict.fromkeys(f"{pick(b - a for a, b in pairwise(times)):.4g}" for pick in (min, max))
            parts.append(f"t = {times[0]:g} to {times[-1]:g} s in steps of {' to '.join(steps)} s")
        ends = dict.fromkeys(Path(frame.files[0]).name for frame in self._frames[:1] + self._frames[-1:] if frame.files)
        return f"<vtkhhd.Series of {', '.join(parts)}{', from ' * bool(ends)}{' to '.join(ends)}>"


def frames_of(series: Series) -> tuple[Frame, ...]:
    """The frames themselves, for the package's own use."""
    return series._frames
