"""Start each frame's coupled fit from the last one's, with the same result in whatever order frames are asked for."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from .._flow.solution import Solution
from .._methods.coupled.lesson import Lessons, Recall
from .._methods.measured import Measured
from .._numerics.progress import stage
from .instants import Instant

Solved = tuple[Instant, Solution, Measured]
Solve = Callable[[int, Recall], Solved]

# Frames. The first of each chain starts afresh, so a worker or a jump in time has at most three to catch up on.
# Longer chains would save at most a further quarter of the time.
_CHAIN = 4
# Bad input is a ValueError. ParaView's abort is a bare HHDError, and must get through.
_FAULTS_OF_A_FRAME = (ValueError, ArithmeticError, MemoryError)


def chain_start(index: int) -> int:
    return index - index % _CHAIN


class _NotYetLearntError(Exception):
    """Ends a fit, which frees its memory for those of the frames before it."""


class WarmStart:
    """Keeps what the frames of one chain have learnt."""

    def __init__(self) -> None:
        self._learnt: dict[int, Lessons | None] = {}
        self._wanted = False  # by the latest fit. Data that the patches take never catches up on anything.

    def solved(self, index: int, solve: Solve) -> Solved:
        chain = range(chain_start(index), chain_start(index) + _CHAIN)
        self._learnt = {other: lessons for other, lessons in self._learnt.items() if other in chain}
        if not self._wanted:
            with suppress(_NotYetLearntError):
                return self._kept(index, solve)
        missing = range(max((other + 1 for other in self._learnt if other < index), default=chain.start), index)
        share = 1 / (len(missing) + 1)
        for done, other in enumerate(missing):
            with stage(done * share, (done + 1) * share):
                try:
                    self._kept(other, solve)
                except _FAULTS_OF_A_FRAME:  # reported with its own result
                    self._learnt[other] = None
        with stage(1 - share, 1):
            return self._kept(index, solve)

    def _kept(self, index: int, solve: Solve) -> Solved:
        self._wanted = False
        solved = solve(index, partial(self._before, index))
        self._learnt[index] = solved[1].lessons
        return solved

    def _before(self, index: int) -> Lessons | None:
        self._wanted = True
        if index == chain_start(index):
            return None
        if index - 1 not in self._learnt:
            raise _NotYetLearntError
        return self._learnt[index - 1]
