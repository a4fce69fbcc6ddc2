"""A progress bar on standard error, which appears only once the work has proved long."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._numerics.progress import listening

_DELAY = 2.0  # seconds
_STEPS = 1000


@contextmanager
def progress_bar(shown: bool, interval: float = 0.2) -> Iterator[None]:
    """`interval` is the least time between redraws."""
    if not shown:
        yield
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=_STEPS, delay=_DELAY, mininterval=interval, leave=False, bar_format=layout, smoothing=0) as bar:

        def advance(fraction: float) -> None:
            bar.update(max(int(fraction * _STEPS) - bar.n, 0))

        with listening(advance):
            yield
