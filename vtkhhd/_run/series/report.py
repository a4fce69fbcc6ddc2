"""What a run has to say about all of its frames."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..._errors import HHDError, IncompleteError
from ..._flow.findings import Findings
from ..._io import open_data
from ..._io.datasets.attributes import Dataset, get_texts
from ..._io.numbering import missing_frames
from ..._spelling import option
from ..run import Run
from ..saving import FrameFolder
from .outcomes import Done

_NUMBER = re.compile(r"-?\d(?:[\d,]*\d)?(?:\.\d+)?(?:e[-+]?\d+)?")
_MOST_CAUSES = 10


def kind_of(text: str) -> str:
    """What messages share that differ only in their figures."""
    return _NUMBER.sub("", text)


@dataclass
class Report:
    count: int
    done: dict[int, Done] = field(default_factory=dict)
    failures: dict[int, HHDError] = field(default_factory=dict)
    kept: int = 0  # of an earlier run
    outdated: int = 0
    folder: FrameFolder | None = None  # where a series was written
    instant: Dataset | None = None  # the result, if there is only one

    @property
    def frames(self) -> list[Done]:
        return [self.done[index] for index in sorted(self.done)]

    @property
    def forces(self) -> list[Any]:
        return [done.forces for done in self.frames]

    def dataset(self, run: Run) -> Dataset:
        """The one result, or that nearest to the middle of a series."""
        if self.instant is not None:
            return self.instant
        done = self.done[min(self.done, key=lambda index: abs(index - self.count // 2))]
        return open_data(self.folder.path / str(done.name)) if self.folder else run.compute(done.index)[1]

    def summary(self) -> list[str]:
        """The lines of one frame's summary, with each figure's range over all of them."""
        if self.instant is not None:
            return get_texts(self.instant, "hhd_summary")
        lines = [f"Frames: {len(self.done):,}" + f" of {self.count:,}" * bool(self.failures)]
        if self.kept:
            lines[0] += f", {self.kept:,} of them kept from the earlier run"
        if self.outdated:
            lines.append(f"Out of date, as their inputs or their own files had changed: {self.outdated:,}")
        figures = defaultdict(list)
        for done in self.done.values():
            for name, value in done.figures.items():
                figures[name].append(value)
        if "coupled" in figures:
            lines.append(_estimators(figures.pop("coupled"), figures.pop("warm_start", [])))
        highest = {name: max(values) for name, values in figures.items()}
        # A count of zero would drop its words from the line; a tiny one prints as 0.
        lowest = {name: min(values) or (highest[name] and 1e-300) for name, values in figures.items()}
        ends = (Findings(end).summary().replace("1e-300", "0").splitlines() for end in (lowest, highest))
        return lines + [_with_ranges(low, high) for low, high in zip(*ends, strict=False)]

    def notes(self) -> list[str]:
        return self._once_each((done.index, done.notes) for done in self.frames)

    def warnings(self) -> list[str]:
        return self._once_each(
            ((done.index, done.warnings) for done in self.frames), always_counted=self.instant is None
        )

    def require_complete(self, result: Any = None) -> None:
        if not self.failures:
            return
        causes = defaultdict(list)
        for index, error in sorted(self.failures.items()):
            causes[str(error)].append(index)
        lines = [f"{len(self.failures):,} of {self.count:,} frames have no result; the others are complete."]
        lines += [f"  {_named(indices).capitalize()}: {cause}" for cause, indices in causes.items()][:_MOST_CAUSES]
        if len(causes) > _MOST_CAUSES:
            lines.append(f"  And {len(causes) - _MOST_CAUSES} more causes.")
        if self.folder:
            lines.append(f"Once that is put right, {option('resume', True)} computes only what is missing.")
        raise IncompleteError("\n".join(lines), dict(sorted(self.failures.items())), result)

    def _once_each(self, messages: Iterable[tuple[int, list[str]]], always_counted: bool = False) -> list[str]:
        kinds: dict[str, dict[int, str]] = defaultdict(dict)
        for index, texts in messages:
            for text in texts:
                kinds[kind_of(text)].setdefault(index, text)
        lines = []
        for touched in kinds.values():
            first, alike = min(touched), len(set(touched.values())) == 1
            counted = always_counted or not alike or len(touched) < len(self.done)
            example = "" if alike and len(touched) == len(self.done) else f", first in frame {first}"
            lines.append(touched[first] + f" ({len(touched):,} of {len(self.done):,} frames{example})" * counted)
        return lines


def _estimators(coupled: list[float], started: list[float]) -> str:
    if not any(coupled):
        return "Estimator: patches"
    line = "Estimator: coupled" + f" in {sum(coupled):,.0f} of the frames and patches in the rest" * (not all(coupled))
    return line + f"; {sum(started):,.0f} started from the last frame" * any(started)


def _with_ranges(low: str, high: str) -> str:
    if kind_of(low) != kind_of(high):
        return high
    lows = iter(_NUMBER.findall(low))
    return _NUMBER.sub(lambda top: top[0] if (least := next(lows)) == top[0] else f"{least} to {top[0]}", high)


def _named(indices: list[int]) -> str:
    others = sorted(set(range(indices[0] - 1, indices[-1] + 2)) - set(indices))
    return f"frame{'s' * (len(indices) > 1)} {missing_frames(others).replace(' gaps', '')}"
