"""A series as it is being written: its frames, its .pvd, and a journal from which a later run can resume.

The journal's first line holds the settings. A line is appended for each frame once it is in place.
"""

import json
import time
from dataclasses import asdict, fields
from typing import Any

from ..._errors import OptionError
from ..._io import ReadOptions, atomic_path, write_collection
from ..._settings import Settings
from ..._spelling import option
from ..._version import __version__
from ..run import Run
from ..saving import FrameFolder, listed_files
from .inputs import InputStamps, file_stamp
from .outcomes import Done

_LISTING_SHARE = 0.01  # of the time, at most, goes to rewriting the .pvd
_DEFAULTS = {row.name: row.default for row in (*fields(ReadOptions), *fields(Settings)) if row.default is not None}


class Journal:
    """An earlier run's output is left alone until this one has a frame to put in its place."""

    def __init__(self, folder: FrameFolder, run: Run) -> None:
        self._folder, self._times, resume = folder, run.job.times, run.options.resume
        self._inputs = InputStamps(run, required=resume)
        options = {k: v for table in (run.reading, run.settings) for k, v in asdict(table).items() if v is not None}
        self._heading = json.loads(json.dumps({"the version": __version__, "the command": run.kind, **options}))
        self._started, self._listed, self._next_listing = False, 0, 0.0
        earlier = self._earlier() if resume else {}
        self.kept = {index: done for index, done in earlier.items() if self._holds(done)}
        self.outdated = len(earlier) - len(self.kept)
        self._names = {index: str(done.name) for index, done in self.kept.items()}

    def start(self) -> None:
        """Drop all of the earlier run that is not kept: from the .pvd first, so that it never lists a stale frame."""
        if self._started:
            return
        self.update_collection()
        self._folder.clear(set(self._names.values()))
        with atomic_path(self._folder.journal) as temporary:
            temporary.write_text("".join(map(_line, [self._heading, *map(vars, self.kept.values())])), "utf-8")
        self._started = True

    def add(self, done: Done) -> None:
        self.start()
        self._folder.put_in_place(str(done.name))
        done.stamps = self._stamps(done)
        self._names[done.index] = str(done.name)
        with self._folder.writing(), self._folder.journal.open("a", encoding="utf-8") as file:
            file.write(_line(vars(done)))
        if time.monotonic() >= self._next_listing:
            self.update_collection()

    def update_collection(self) -> None:
        if len(self._names) == self._listed:
            return
        start = time.monotonic()
        entries = ((self._times[index], index, name) for index, name in sorted(self._names.items()))
        write_collection(
            self._folder.collection, [(i if at is None else at, self._folder.path / name) for at, i, name in entries]
        )
        self._listed, self._next_listing = len(self._names), start + (time.monotonic() - start) / _LISTING_SHARE

    def _stamps(self, done: Done) -> dict[str, Any]:
        file = file_stamp(self._folder.path / str(done.name))
        return {"inputs": self._inputs.of(done), "time": self._times[done.index], "file": file}

    def _holds(self, done: Done) -> bool:
        return done.index in range(len(self._times)) and done.stamps == self._stamps(done)

    def _earlier(self) -> dict[int, Done]:
        frames: dict[int, Done] = {}
        try:
            with self._folder.journal.open("rb") as lines:
                self._require_same(dict(json.loads(lines.readline())))
                for line in lines:
                    done = Done(**{name: value for name, value in json.loads(line).items() if name != "far"})  # of 0.1
                    frames[done.index] = done
        except OptionError:
            raise
        except (OSError, ValueError, TypeError):  # there is none, or a kill or a full disk has cut it short
            pass
        if not frames and listed_files(self._folder.collection):
            self._refuse(f"its journal {self._folder.journal} is missing or damaged", "Choose another name")
        if frames and max(frames) >= len(self._times):
            self._refuse(
                f"it reaches frame {max(frames):,} and the input has only {len(self._times):,}", "Give them all"
            )
        return frames

    def _require_same(self, heading: dict[str, Any]) -> None:
        heading = {name.lstrip("-").replace("-", "_"): value for name, value in heading.items()}  # 0.1 wrote flags
        heading = _DEFAULTS | heading  # and lacked the options added since
        changes = [
            f"{name if ' ' in name else option(name)} was {heading.get(name, 'not given')} "
            f"and is {self._heading.get(name, 'not given')}"
            for name in heading | self._heading
            if heading.get(name) != self._heading.get(name)
        ]
        if changes:
            self._refuse(f"the settings have changed: {'; '.join(changes)}", "Restore them")

    def _refuse(self, cause: str, remedy: str) -> None:
        raise OptionError(
            f"{self._folder.collection} cannot be resumed, as {cause}. {remedy}, or leave out "
            f"{option('resume', True)} to replace it."
        )


def _line(entry: dict[str, Any]) -> str:
    return json.dumps(entry) + "\n"
