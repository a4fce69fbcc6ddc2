"""A progress bar on standard error, which appears only once the work has proved long."""

from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from .._numerics.progress import listening

_DELAY = 2.0  # seconds


@contextmanager
def progress_bar(interval: float | None, frames: int | None = None, done: int = 0) -> Iterator[tqdm]:
    """`interval` is the least time between redraws; None hides the bar. One that counts `frames` is for the caller
    to advance, and otherwise it follows the work's own reports."""
    layout = "{percentage:3.0f}%|{bar}| " + "{n}/{total} frames " * bool(frames) + "{elapsed}<{remaining}"
    pace = {"delay": _DELAY, "mininterval": interval or 0, "miniters": 0, "smoothing": 0}
    with (
        tqdm(
            total=frames or 1000, initial=done, disable=interval is None, leave=False, bar_format=layout, **pace
        ) as bar,
        listening(lambda fraction: bar.update(0 if frames else max(int(fraction * bar.total) - bar.n, 0))),
    ):
        yield bar
