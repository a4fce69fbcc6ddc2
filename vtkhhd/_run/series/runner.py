"""Carry out a run. For a series: choose where, keep what is finished, and tell one bad frame from a bad job."""

import sys
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from ..._errors import FileError, HHDError, OptionError
from ..._io import check_output
from ..._numerics.memory import usable_bytes
from ..._numerics.threads import available_cores
from ..._spelling import option
from ..progress_bar import progress_bar
from ..run import Run
from ..saving import FrameFolder, PathLike, listed_files, protect, save
from .cluster import connected, on_cluster
from .journal import Journal
from .outcomes import Done, Failed, Outcome
from .packing import UnpackableError
from .processes import StartError, in_processes
from .report import Report, kind_of
from .shares import Shares
from .worker import attempt, finished

_IMPORT_SECONDS = 1.2  # that a new process takes to load NumPy, SciPy and VTK
_BUSY = 0.85  # share of the cores that threads must fill for processes to be no better


def execute(run: Run, output: PathLike | None, bar_interval: float | None) -> Report:
    """Compute one instant or all, and write them if there is an output. Frames that fail are in the report, unless
    all of them do."""
    if output is not None:
        check_output(output)
        protect(run.files, output)
    run.job.require_times()
    if run.is_series and (output is None or _is_pvd(output)):
        return _series(run, output, bar_interval)
    if run.is_series and (count := len(run.job.times)) > 1:
        raise OptionError(
            f"The input has {count} instants: write them to a .pvd file, or pick one with {option('time')}."
        )
    if output is not None and (count := len(listed_files(Path(output).expanduser()))) > 1 and _is_pvd(output):
        raise OptionError(
            f"There is one result, and it would replace the {count:,} frames of {output}. Give it a file of its own, "
            "such as a .vtu."
        )
    with progress_bar(bar_interval):
        forces, dataset = run.compute(run.instant)
        if output is not None:
            save(dataset, output, run.files)
    done = finished(0, forces, dataset)
    if run.options.workers or run.options.client is not None:
        done.notes.append("There is one result, so it was computed in this process, without workers.")
    return Report(1, {0: done}, instant=dataset)


def _is_pvd(output: PathLike) -> bool:
    return Path(output).suffix.lower() == ".pvd"


def _series(run: Run, output: PathLike | None, bar_interval: float | None) -> Report:
    report = Report(len(run.job.times))
    if output is None:
        if run.options.resume:
            raise OptionError(f"{option('resume', True)} needs a .pvd file to go on with. Add {option('surface')}.")
        _fill(run, report, None, bar_interval)
    else:
        report.folder = FrameFolder(output, run.files)
        with report.folder.opened():
            _write(run, report, Journal(report.folder, run), bar_interval)
    if not report.done:
        raise report.failures[min(report.failures)]
    return report


def _write(run: Run, report: Report, journal: Journal, bar_interval: float | None) -> None:
    report.done, report.kept, report.outdated = dict(journal.kept), len(journal.kept), journal.outdated
    try:
        _fill(run, report, journal, bar_interval)
    except BaseException as error:
        if report.done:
            with suppress(FileError):  # on a full disk, the last .pvd stands
                journal.update_collection()
            if isinstance(error, HHDError):
                kept = f"{len(report.done):,} of {report.count:,} frames are written"
                raise type(error)(f"{error} {kept}; {option('resume', True)} does the rest.") from None
        raise
    journal.update_collection()


def _fill(run: Run, report: Report, journal: Journal | None, bar_interval: float | None) -> None:
    indices = [index for index in range(report.count) if index not in report.done]
    with ExitStack() as stack:
        client = None if run.options.client is None else stack.enter_context(connected(run.options.client))
        if journal and journal.kept:
            journal.start()
        if not indices:
            return
        bar = stack.enter_context(progress_bar(bar_interval, report.count, report.kept))
        doubtful, staging = not report.done, report.folder.staging if report.folder else None
        for outcome in stack.enter_context(closing(_outcomes(run, indices, client, staging))):
            if isinstance(outcome, Done):
                if journal:
                    journal.add(outcome)
                outcome.stamps.clear()
                report.done[outcome.index], doubtful = outcome, False
            else:
                if doubtful and not outcome.alone:
                    _raise_if_common(run, outcome, report.count)
                    doubtful = False
                report.failures[outcome.index] = outcome.error
            bar.update(1)


def _raise_if_common(run: Run, first: Failed, count: int) -> None:
    """A recording may well begin with useless frames, so look at others from all over it."""
    others = [count - 1] if isinstance(first.error, OptionError) else [count - 1, count // 4, 3 * count // 4, 0]
    for index in dict.fromkeys([count // 2, *others]):
        other = first if index == first.index else attempt(run, None, index)
        if isinstance(other, Done) or not (other.alone or kind_of(str(other.error)) == kind_of(str(first.error))):
            return
    raise first.error


def _outcomes(run: Run, indices: list[int], client: Any, staging: Path | None) -> Generator[Outcome, None, None]:
    workers, threads = run.options.workers, run.options.threads
    if client is not None:
        yield from on_cluster(client, run, indices, staging)
    elif workers and min(workers, len(indices)) > 1:
        yield from _in_processes(run, indices, min(workers, len(indices)), staging)
    elif workers or threads:
        yield from map(partial(attempt, run, staging), indices)
    else:
        yield from _where_quickest(run, indices, staging)


def _in_processes(run: Run, indices: list[int], count: int, staging: Path | None) -> Generator[Outcome, None, None]:
    threads = run.options.threads or max(available_cores() // count, 1)
    return in_processes(run.packed(), Shares(indices, count, run.neighbours), count, threads, staging)


def _where_quickest(run: Run, indices: list[int], staging: Path | None) -> Iterator[Outcome]:
    """Start here, with threads, and hand over to processes if the first frames show that they would pay."""
    work, left, clocks = partial(attempt, run, staging), dict.fromkeys(indices), []
    for index in indices:
        wall, busy = time.monotonic(), time.process_time()
        outcome = work(index)
        if isinstance(outcome, Done):
            clocks.append((time.monotonic() - wall, time.process_time() - busy))
        del left[index]
        yield outcome
        if len(clocks) == 3:
            break
    if left and (count := paying_workers(clocks, len(left), available_cores(), _memory_share())) > 1:
        with suppress(UnpackableError, StartError), closing(_in_processes(run, [*left], count, staging)) as rest:
            for outcome in rest:
                del left[outcome.index]
                yield outcome
    yield from map(work, left)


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
    try:
        import resource
    except ImportError:  # Windows
        used = psutil.Process().memory_info()
        peak = getattr(used, "peak_wset", used.rss)
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return max(peak / usable_bytes(), 1e-6)
