"""Recognise the inputs of each result from one run to the next, without reading the frames."""

import os
import re
import uuid
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ..._io.datasets.series import Frame
from ..run import Run
from ..saving import listed_files
from .outcomes import Done
from .packing import UnpackableError, digest, frame_digest

_CASE_DATA = re.compile(r"constant|[-+.\deE]+")


class InputStamps:
    """Data in memory counts by its content, and a frame's files by their names, sizes and times of change."""

    def __init__(self, run: Run, *, required: bool) -> None:
        stamp = cache(_input_stamp)

        def stamps(frames: tuple[Frame, ...]) -> list[str]:
            return [digest((frame_digest(frame), [*map(stamp, frame.files)])) for frame in frames]

        self._frames: list[str] = []
        try:
            extras = replace(run.extras, body=stamps(run.body_frames)) if run.body_frames else run.extras
            self._common = digest(extras), None if run.frames else run.data_digest
            self._frames = stamps(run.frames)
        except UnpackableError:
            if required:
                raise
            self._common = uuid.uuid4().hex, None
        self._origin = run.frames[0].number if run.frames else None  # dt counts from it
        self._job = run.job

    def of(self, done: Done) -> str:
        coupled = bool(done.figures.get("coupled"))
        window = self._job.frames_behind(done.index, coupled=coupled) if self._frames else range(0)
        return digest((self._common, self._origin, self._frames[window.start : window.stop]))


def file_stamp(file: Path) -> list[Any] | None:
    """Size and time of change of a file and of its blocks; None if one is missing."""
    try:
        return [[status.st_size, status.st_mtime_ns] for status in map(os.stat, [file, *listed_files(file)])]
    except OSError:
        return None


def _input_stamp(name: str) -> str:
    path = Path(name)
    files = [path]
    if os.path.isdir(path):  # an OpenFOAM case, whose logs and other folders do not matter
        folders = [each for each in (*path.glob("*"), *path.glob("processor*/*")) if _CASE_DATA.fullmatch(each.name)]
        files = sorted(file for folder in folders for file in folder.rglob("*") if file.is_file())
    return digest([file_stamp(file) or uuid.uuid4().hex for file in files])
