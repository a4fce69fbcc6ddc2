"""Frames that are repeated, exchanged, dropped or foreign. In their right order and times, frames change smoothly."""

from functools import lru_cache
from itertools import combinations, permutations

import numpy as np

from ..._numerics.arrays import Floats, Ints
from ..._spelling import option
from ..findings import Symptom
from ..time_filter import FEWEST_TO_LEARN
from .clues import SUSPECT_CURL, Cause, Clues
from .history import History

_IN_TIME = Symptom.STRAY_FRAME | Symptom.TRAVEL | Symptom.PACE | Symptom.CURL | Symptom.SCATTER
_MOST_DROPPED = 4
_SMOOTHER = 0.4  # of the roughness; giving a frame less say, at an end of three, leaves 0.5
_SMOOTH = 0.25  # roughness over the change from frame to frame; noise has 0.7, and ten frames to a period 0.25
_MOVING = 1e-3  # of the flow's variation: a smaller change between frames does no harm
_FOREIGN, _FAR_OFF = 5, 0.3  # a frame's distance from the rest: over their own changes, and of the flow's variation


def frames_out_of_order(clues: Clues) -> Cause | None:
    history = clues.solution.snapshot.history
    if history is None or len(history.times) < 2 or not history.signals.size:
        return None
    signals = (history.signals - history.signals[0]).reshape(len(history.times), -1)
    signals = signals / (np.linalg.norm(history.signals[0] - history.signals[0].mean(0)) or 1)
    steps = np.linalg.norm(np.diff(signals, axis=0), axis=1)
    text = _repeated(history, steps, clues)
    if text is None and len(steps) > 1 and steps.max() > _MOVING:
        text = _foreign(history, signals) or _misplaced(history, signals, clues)
    return Cause(text, Symptom.ANY if history.of_particles else _IN_TIME) if text else None


def _repeated(history: History, steps: Floats, clues: Clues) -> str | None:
    """A simulation may start at rest or settle, but it does not stop at once."""
    beside = np.maximum(np.r_[steps[1:], 0], np.r_[0, steps[:-1]])
    stuck = (steps == 0) & history.signals[1:].any((1, 2))
    found = np.flatnonzero(stuck & ((beside > _MOVING) | (not steps.any() and clues.shows(Symptom.CURL))))
    if not len(found):
        return None
    first, second = history.times[found[0] : found[0] + 2]
    return (
        f"The frames at times {first:g} and {second:g} are identical: one is repeated, which spoils the acceleration "
        "near it. Leave out the copy, and check the numbers of the frames after it."
    )


def _foreign(history: History, signals: Floats) -> str | None:
    """In a series too short for the fit in time to bridge it."""
    if len(signals) >= FEWEST_TO_LEARN:
        return None
    distances = np.linalg.norm(signals[:, None] - signals, axis=2)
    for frame, time in enumerate(history.times):
        among = np.delete(np.delete(distances, frame, 0), frame, 1)
        if np.delete(distances[frame], frame).min() > max(_FOREIGN * among.max(), _FAR_OFF):
            return (
                f"The frame at time {time:g} does not fit the others, as after a misfired laser or a mixed-up file. "
                "Leave it out."
            )
    return None


def _misplaced(history: History, signals: Floats, clues: Clues) -> str | None:
    times, potential = history.times, clues.solution.potential
    # Three fields of a flow that pulsates can look like any fault.
    if len(times) == 3 and not history.of_particles and (potential is None or potential.removed_share < SUSPECT_CURL):
        return None
    interval = np.diff(times).min()
    orders, dropped, matrices = _hypotheses(tuple(np.round((times - times[0]) / interval, 2)))
    roughness = np.sqrt(abs(matrices @ (signals @ signals.T).ravel()))
    best = int(roughness.argmin())
    order, changes = orders[best], np.sort(np.linalg.norm(np.diff(signals[orders[best]], axis=0), axis=1))
    if not roughness[best] < min(_SMOOTHER * roughness[0], _SMOOTH * changes[(len(changes) - 1) // 2]):
        return None
    if dropped[best].any():
        after, count = dropped[best].argmax(), dropped[best].max()
        return (
            f"The flow jumps between times {times[after]:g} and {times[after + 1]:g} as if {count} "
            f"frame{'s were' if count > 1 else ' was'} dropped there. Give the frames their true times, or number "
            f"them with that gap and give {option('dt')}."
        )
    moved = times[order != np.arange(len(times))]
    if len(moved) == 2:
        return f"The frames at times {moved[0]:g} and {moved[1]:g} are exchanged. Put the files in their right order."
    return (
        f"The frames are out of order: the flow is smooth in the order {', '.join(f'{t:g}' for t in times[order])}. "
        "Put the files in that order."
    )


@lru_cache(maxsize=16)
def _hypotheses(rounded: tuple[float, ...]) -> tuple[Ints, Ints, Floats]:
    """For the frames as given, with two exchanged, one moved, or some dropped: their true order, the number dropped
    after each, and the quadratic form (hypothesis, frame x frame) of their mean squared roughness."""
    times, given = np.array(rounded), list(range(len(rounded)))
    orders = [given]
    for i, j in combinations(given, 2):
        orders.append([{i: j, j: i}.get(each, each) for each in given])
    for i, j in permutations(given, 2):
        rest = [each for each in given if each != i]
        orders.append([*rest[:j], i, *rest[j:]])
    orders = [each for each in orders if each[0] < each[-1]]  # a series is as smooth backwards
    gaps = np.kron(np.arange(1, _MOST_DROPPED + 1)[:, None], np.eye(len(times) - 1, dtype=int))
    plain = _roughness(times)
    matrices = [plain[np.ix_(np.argsort(each), np.argsort(each))] for each in orders]
    matrices += [_roughness(times + np.r_[0, np.cumsum(gap)]) for gap in gaps]
    dropped = np.r_[np.zeros((len(orders), len(times) - 1), int), gaps]
    return np.array(orders + [given] * len(gaps)), dropped, np.reshape(matrices, (len(matrices), -1))


def _roughness(times: Floats) -> Floats:
    """From divided differences, each scaled so that it passes noise unchanged."""
    rows = np.eye(len(times))
    for order in range(1, min(len(times), 4)):
        rows = np.diff(rows, axis=0) / (times[order:] - times[:-order])[:, None]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return rows.T @ rows / len(rows)
