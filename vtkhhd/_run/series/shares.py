"""Share frames among workers so that each goes through consecutive ones and all finish together."""

from collections import deque
from collections.abc import Hashable, Iterable


class Shares:
    """A worker that has no frames left takes the later half of the longest run."""

    def __init__(self, indices: Iterable[int]) -> None:
        self._runs: dict[Hashable, deque[int]] = {}
        self._spare = [deque(indices)]

    def __len__(self) -> int:
        return sum(map(len, [*self._runs.values(), *self._spare]))

    def take(self, worker: Hashable, most: int = 1) -> list[int]:
        """The worker's next frames; none if there are none left for anyone."""
        if not self._runs.get(worker):
            self._runs[worker] = self._new_run()
        run = self._runs[worker]
        return [run.popleft() for _ in range(min(most, (len(run) + 1) // 2))]

    def give_back(self, worker: Hashable, unfinished: Iterable[int] = ()) -> None:
        """The worker is gone."""
        self._spare.append(deque([*unfinished, *self._runs.pop(worker, ())]))

    def _new_run(self) -> deque[int]:
        while self._spare:
            if run := self._spare.pop():
                return run
        longest = max(self._runs.values(), key=len, default=deque())
        return deque(reversed([longest.pop() for _ in range((len(longest) + 1) // 2)]))
