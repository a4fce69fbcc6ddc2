"""Run a job on every instant: choose where, keep what is finished, and tell one bad frame from a bad job."""

import os
import sys
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from ..._errors import FileError, HHDError, OptionError
from ..._io import open_data
from ..._io.datasets.attributes import Dataset
from ..._numerics.memory import usable_bytes
from ..._numerics.progress import listening
from ..._numerics.threads import available_cores
from ..recipe import Recipe
from ..saving import FrameFolder
from .cluster import connected, on_cluster
from .journal import Journal
from .packing import UnpackableError, pack
from .processes import StartError, in_processes
from .report import Report, kind_of
from .worker import Done, Failed, Outcome, Worker

_IMPORT_SECONDS = 1.2  # that a new process takes to load NumPy, SciPy and VTK
_BUSY = 0.85  # share of the cores that threads must fill for processes to be no better


@dataclass(frozen=True)
class Running:
    """How to run. None of it changes a result."""

    workers: int | None = None
    threads: int | None = None
    client: Any = None  # a Dask client, or a scheduler's address
    resume: bool = False

    def __post_init__(self) -> None:
        for name in ("workers", "threads"):
            value = getattr(self, name)
            if value is not None and (not isinstance(value, Integral) or value < 1):
                raise OptionError(f"--{name} must be a whole number, at least 1, not {value!r}.")
        if self.workers is not None and self.client is not None:
            raise OptionError("Give either --workers, for this machine, or a Dask scheduler, not both.")


class Batch:
    """A job that can give one instant, through `job`, or run them all."""

    def __init__(self, recipe: Recipe, running: Running) -> None:
        self.recipe, self.running = recipe, running
        self.job = recipe.job(running.threads)
        self._folder: FrameFolder | None = None

    def run(self, output: str | os.PathLike[str] | None, bar_interval: float | None = None) -> Report:
        """Write the frames to a .pvd, if one is given. Frames that fail are in the report, unless all of them do."""
        self.job.require_times()
        report, journal = Report(len(self.job.times)), None
        if output is not None and Path(output).suffix.lower() != ".pvd":
            raise OptionError(
                f"The input has {report.count} instants: write them to a .pvd file, or pick one with --time."
            )
        if output is not None:
            self._folder = FrameFolder(output, self.recipe.files)
            journal = Journal(self._folder, self.recipe, self.job.times, self.running.resume)
            report.done, report.kept, report.outdated = dict(journal.kept), len(journal.kept), journal.outdated
        elif self.running.resume:
            raise OptionError("--resume goes on with a .pvd file, and none is written here. For forces, add --surface.")
        try:
            self._fill(report, journal, bar_interval)
        except BaseException as error:
            if journal and report.done:
                with suppress(FileError):  # on a full disk, the last .pvd stands
                    journal.update_collection()
                if isinstance(error, HHDError):
                    kept = f"{len(report.done):,} of {report.count:,} frames are written; --resume does the rest."
                    raise type(error)(f"{error} {kept}") from None
            raise
        if not report.done:
            raise report.failures[min(report.failures)]
        if journal:
            journal.update_collection()
        return report

    def dataset_of(self, done: Done) -> Dataset:
        if self._folder and done.name:
            return open_data(self._folder.path / done.name)
        return self.job.forces(done.index)[1] if self.job.kind == "forces" else self.job.result(done.index)

    def _fill(self, report: Report, journal: Journal | None, bar_interval: float | None) -> None:
        indices = [index for index in range(report.count) if index not in report.done]
        with ExitStack() as stack:
            client = None if self.running.client is None else stack.enter_context(connected(self.running.client))
            if self._folder:
                stack.enter_context(self._folder.opened())
            if journal and journal.kept:
                journal.start()
            if not indices:
                return
            advance = stack.enter_context(_frame_bar(report.count, report.kept, bar_interval))
            doubtful = not report.done
            for outcome in stack.enter_context(closing(self._outcomes(indices, client))):
                if isinstance(outcome, Done):
                    if journal:
                        journal.add(outcome)
                    outcome.stamps.clear()
                    report.done[outcome.index], doubtful = outcome, False
                else:
                    if doubtful and not outcome.alone:
                        self._raise_if_common(outcome, report.count)
                        doubtful = False
                    report.failures[outcome.index] = outcome.error
                advance(1)

    def _raise_if_common(self, first: Failed, count: int) -> None:
        """A recording may well begin with useless frames, so look at others from all over it."""
        others = [count - 1] if isinstance(first.error, OptionError) else [count - 1, count // 4, 3 * count // 4, 0]
        worker = self._own_worker(None)
        for index in dict.fromkeys([count // 2, *others]):
            other = first if index == first.index else worker.do(index)
            if isinstance(other, Done) or not (other.alone or kind_of(str(other.error)) == kind_of(str(first.error))):
                return
        raise first.error

    def _outcomes(self, indices: list[int], client: Any) -> Generator[Outcome, None, None]:
        workers, threads = self.running.workers, self.running.threads
        staging = self._folder.staging if self._folder else None
        if client is not None:
            yield from on_cluster(client, pack(self.recipe.for_workers()), indices, threads, staging)
        elif workers and min(workers, len(indices)) > 1:
            yield from self._in_processes(indices, min(workers, len(indices)), staging)
        elif workers or threads:
            yield from map(self._own_worker(staging).do, indices)
        else:
            yield from self._where_quickest(indices, staging)

    def _own_worker(self, staging: Path | None) -> Worker:
        return Worker(self.recipe, self.running.threads, staging, self.job)

    def _in_processes(self, indices: list[int], count: int, staging: Path | None) -> Generator[Outcome, None, None]:
        threads = self.running.threads or max(available_cores() // count, 1)
        return in_processes(pack(self.recipe.for_workers()), indices, count, threads, staging)

    def _where_quickest(self, indices: list[int], staging: Path | None) -> Iterator[Outcome]:
        """Start here, with threads, and hand over to processes if the first frames show that they would pay."""
        worker, left, clocks = self._own_worker(staging), dict.fromkeys(indices), []
        for index in indices:
            wall, busy = time.monotonic(), time.process_time()
            outcome = worker.do(index)
            if isinstance(outcome, Done):
                clocks.append((time.monotonic() - wall, time.process_time() - busy))
            del left[index]
            yield outcome
            if len(clocks) == 3:
                break
        if left and (count := paying_workers(clocks, len(left), available_cores(), _memory_share())) > 1:
            with suppress(UnpackableError, StartError), closing(self._in_processes([*left], count, staging)) as rest:
                for outcome in rest:
                    del left[outcome.index]
                    yield outcome
        yield from map(worker.do, left)


def paying_workers(clocks: list[tuple[float, float]], frames: int, cores: int, memory_share: float) -> int:
    """How many processes to use for `frames` more, given the wall and processor seconds of the first few."""
    (cold, _), (wall, busy) = clocks[0], clocks[-1]  # the second frame is untypical: the first has read ahead for it
    if busy > _BUSY * cores * wall:
        return 1
    room = min(cores, frames // 2, int(0.7 / memory_share) - 1)
    seconds = {count: _IMPORT_SECONDS + cold + frames * busy / count for count in range(2, room + 1)}
    # The fewest that come close to the best time: each one costs memory.
    best = min(seconds.values(), default=float("inf"))
    return min(n for n in seconds if seconds[n] < 1.1 * best) if best < 0.85 * frames * wall else 1


def _memory_share() -> float:
    """The part of the machine's memory that this process has needed, as each worker will."""
    if sys.platform == "win32":
        return 0.1  # unknown: allow a few workers
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return max(peak / usable_bytes(), 1e-6)


@contextmanager
def _frame_bar(total: int, done: int, interval: float | None) -> Iterator[Callable[[int], Any]]:
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {n}/{total} frames {elapsed}<{remaining}"
    pace = {"delay": 2, "mininterval": interval or 0, "miniters": 0, "smoothing": 0}
    with (
        tqdm(total=total, initial=done, disable=interval is None, leave=False, bar_format=layout, **pace) as bar,
        listening(lambda _: bar.update(0)),  # keeps the clock going through a long frame
    ):
        yield bar.update
