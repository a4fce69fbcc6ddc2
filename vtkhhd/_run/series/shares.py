"""Share frames among workers so that each goes through consecutive ones and all finish together."""

from collections import deque
from collections.abc import Collection, Hashable, Iterable, Sequence

_NEIGHBOUR_COST = 0.5  # of a result: a neighbour is read and screened, but not solved


class Shares:
    """The frames start in `count` equal shares. A worker that begins one must first read `neighbours` other frames,
    so one that has none left takes over the end of the longest share only if that is worth the reading."""

    def __init__(self, indices: Sequence[int], count: int, neighbours: int) -> None:
        cuts = [len(indices) * part // count for part in range(count + 1)]
        self._spare = [deque(indices[cuts[part] : cuts[part + 1]]) for part in reversed(range(count))]
        self._held: dict[Hashable, deque[int]] = {}
        self._warm_up = int(_NEIGHBOUR_COST * neighbours)

    def __len__(self) -> int:
        return sum(map(len, [*self._held.values(), *self._spare]))

    def take(self, worker: Hashable, most: int = 1) -> list[int]:
        """The worker's next frames; none if the rest are best left to the others."""
        if not self._held.get(worker):
            self._held[worker] = self._new_share()
        share = self._held[worker]
        return [share.popleft() for _ in range(min(most, (len(share) + 1) // 2))]

    def give_back(self, worker: Hashable, unfinished: Iterable[int] = ()) -> None:
        """The worker is gone."""
        self._spare.append(deque([*unfinished, *self._held.pop(worker, ())]))

    def keep_only(self, workers: Collection[Hashable]) -> None:
        for gone in [worker for worker in self._held if worker not in workers]:
            self.give_back(gone)

    def _new_share(self) -> deque[int]:
        while self._spare:
            if share := self._spare.pop():
                return share
        longest = max(self._held.values(), key=len, default=deque())
        count = (len(longest) + 1 - self._warm_up) // 2  # then both finish together
        return deque(reversed([longest.pop() for _ in range(count if count >= self._warm_up else 0)]))
