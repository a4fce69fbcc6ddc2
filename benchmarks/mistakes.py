"""How many wrong pressures pass in silence, and how many right ones are warned of: mistakes.py [--seed N] [WORD...].

Every flow is recorded by every instrument that suits it, and each record is then spoilt by every third mistake.
Words keep the cases whose label holds them all, and print their warnings.
"""

import argparse
import re
import warnings
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import flows
import numpy as np
from flows import FLOWS, Flow, Random, Record

import vtkhhd

WRONG = 0.1  # of the true pressure's standard deviation
LEAST_SCALE = 0.1  # for that deviation, where the pressure is nearly uniform; the dynamic pressure is 0.5
Change = Callable[[Record, Random], Record | None]  # None if the mistake cannot be made with such a record


def instruments(flow: Flow) -> Iterator[tuple[str, Callable[[Flow, Random], Record]]]:
    for frames in sorted({3, flow.frames}) if flow.interval else [1]:
        each = {
            "exact grid": partial(flows.grid, noise=0),
            "grid, 1 % noise": partial(flows.grid, noise=0.01),
            "grid, 3 % noise": partial(flows.grid, noise=0.03),
            "grid, two decimals": flows.printed,
            "PIV, 50 % overlap": partial(flows.piv, noise=0.01, window=2),
            "PIV, 75 % overlap": partial(flows.piv, noise=0.007, window=4),
            "exact cloud": partial(flows.cloud, noise=0),
            "cloud, 1 % noise": partial(flows.cloud, noise=0.01),
        }
        if flow.interval:
            each["tracks"] = partial(flows.tracks, noise=0.01, velocities=False)
            each["tracks with velocities"] = partial(flows.tracks, noise=0.01, velocities=True)
        for name, instrument in each.items():
            yield name + f", {frames} frames" * (frames > 1), partial(instrument, frames=frames)


def vectors(change: Callable[[np.ndarray], np.ndarray]) -> Change:
    return lambda record, _: None if record.velocity is None else replace(record, velocity=change(record.velocity))


def times(*factors: float) -> Change:
    return vectors(lambda velocity: velocity * factors[: velocity.shape[2]])


def zeros(where: Callable[[Record, Random], np.ndarray]) -> Change:
    def change(record: Record, random: Random) -> Record | None:
        if record.velocity is None or record.ids is not None:
            return None
        return replace(record, velocity=np.where(where(record, random)[..., None], 0, record.velocity))

    return change


def border(record: Record, _: Random) -> np.ndarray:
    return record.points[..., 0] < np.quantile(record.points[..., 0], 0.06)


def shadow(record: Record, _: Random) -> np.ndarray:
    low, high = np.quantile(record.points[0], [0.55, 0.8], axis=0)
    return ((record.points > low) & (record.points < high)).all(2)


def thin(rows: int, start: float = 0.2) -> Change:
    def change(record: Record, _: Random) -> Record | None:
        last = record.points[0, :, -1]
        if record.ids is not None or len(levels := np.unique(last)) > 100:
            return None
        kept = np.isin(last, levels[int(start * len(levels)) :][:rows])
        return replace(
            record, points=record.points[:, kept], velocity=record.velocity[:, kept], truth=record.truth[kept]
        )

    return change


def plane(height: float) -> Change:
    return lambda record, random: thin(1, height)(record, random) if record.points.shape[2] == 3 else None


def frames(order: Callable[[list[int], int], list[int]], fewest: int = 3) -> Change:
    """`order` takes the frames and the middle one's number, and must leave that one in the middle."""

    def change(record: Record, _: Random) -> Record | None:
        if (count := len(record.points)) < fewest:
            return None
        chosen = order(list(range(count)), count // 2)
        velocity = None if record.velocity is None else record.velocity[chosen]
        ids = None if record.ids is None else record.ids[chosen]
        return replace(record, points=record.points[chosen], velocity=velocity, ids=ids)

    return change


def renumbered(every_frame: bool) -> Change:
    def change(record: Record, random: Random) -> Record | None:
        if record.ids is None:
            return None
        ids = record.ids.copy()
        ids[len(ids) // 2 + 1 :] = random.permutation(ids[0])
        return replace(record, ids=random.permuted(ids, axis=1) if every_frame else ids)

    return change


def interval(factor: float) -> Change:
    """Positions alone make a valid flow at any interval."""
    return lambda record, _: (
        replace(record, interval=record.interval * factor) if record.interval and record.velocity is not None else None
    )


def options(applies: Callable[[Record], object] = lambda _: True, **given: object) -> Change:
    return lambda record, _: replace(record, options=record.options | given) if applies(record) else None


def millimetres(record: Record, _: Random) -> Record:
    """Of a flow of water that is some centimetres wide."""
    nu, dt = record.options["nu"] / 50, record.interval and record.interval / 50
    return replace(record, points=record.points * 20, interval=dt, options=record.options | {"nu": nu, "rho": 998})


def millimetres_a_second(record: Record, _: Random) -> Record | None:
    """Of a flow of water at about 1 m/s."""
    if record.velocity is None:
        return None
    return replace(record, velocity=record.velocity * 1000, options=record.options | {"rho": 998})


def far_away(record: Record, _: Random) -> Record:
    return replace(record, points=record.points + 1e5 * np.ptp(record.points[0, :, 0]), precision=np.float32)


def stretched(record: Record, _: Random) -> Record | None:
    factors = [1, 2, 1][: record.points.shape[2]]
    return None if record.ids is not None else replace(record, points=record.points * factors)


# By kind: the words that name the cause, and the ways to make the mistake.
MISTAKES: dict[str, tuple[str, dict[str, Change]]] = {
    "components": (
        "sign of|exchanged|are reversed|order is reversed",
        {
            "v reversed": times(1, -1, 1),
            "u reversed": times(-1, 1, 1),
            "all reversed": times(-1, -1, -1),
            "last two exchanged": vectors(lambda u: u[..., [0, 2, 1] if u.shape[2] == 3 else [1, 0]]),
        },
    ),
    "zeros": (
        "zero",
        {
            "dropouts as zeros": zeros(lambda record, random: random.random(record.points.shape[:2]) < 0.3),
            "border as zeros": zeros(border),
            "shadow as zeros": zeros(shadow),
        },
    ),
    "frames": (
        "repeated|exchanged|dropped|out of order|order is reversed",
        {
            "frame repeated": frames(lambda each, mid: each[: mid + 1] + each[mid:-1]),
            "frames exchanged": frames(lambda each, mid: [*each[:mid], mid + 1, mid, *each[mid + 2 :]]),
            "frame dropped": frames(lambda each, mid: each[1 : mid + 1] + each[mid + 2 :], 5),
            "frame dropped, of four": frames(lambda _, mid: [mid - 1, mid, mid + 2], 5),
        },
    ),
    "track numbers": ("track_id", {"numbers restart": renumbered(False), "numbers are rows": renumbered(True)}),
    "thin domain": ("thin", {"two rows": thin(2), "three rows": thin(3), "four rows": thin(4)}),
    "plane through a 3D flow": ("3D flow", {f"layer at {height}": plane(height) for height in (0.2, 0.5, 0.8)}),
    "units and interval": (
        "unit|interval",
        {
            "interval doubled": interval(2),
            "interval 0.7 times": interval(0.7),
            "interval in ms": interval(1000),
            "positions in mm": millimetres,
            "velocities in mm/s": millimetres_a_second,
            "y stretched": stretched,
        },
    ),
    "single precision": ("single precision", {"far from the origin": far_away}),
    "options": (
        "smooth|steady|model|viscosity",
        {
            "smoothing 1e6": options(smoothing=1e6),
            "steady model": options(lambda record: record.interval and record.velocity is not None, model="steady"),
            "viscosity 0.5": options(nu=0.5),
        },
    ),
}


def is_valid_flow(flow: str, mistake: str) -> bool:
    """Whether the spoilt data still solves the equations, so that nothing in it can show the mistake."""
    if flow == "channel":
        return mistake in ("u reversed", "all reversed", "y stretched", "viscosity 0.5")
    if flow == "pulsating channel":
        return mistake in ("u reversed", "all reversed")
    return (flow, mistake) in (("cells", "last two exchanged"), ("boundary layer", "u reversed"))


def outcome(record: Record) -> tuple[float, list[str]]:
    """The error, and the warnings or the refusal."""
    timing = {"time": len(record.points) // 2 * record.interval} if record.interval else {}
    timing |= {"dt": record.interval} if record.interval and record.ids is None else {}
    try:
        with warnings.catch_warnings(action="ignore"):
            result = vtkhhd.pressure(record.data(), **record.options, **timing, threads=1)
    except vtkhhd.HHDError as error:
        return np.inf, [str(error)]
    truth = record.truth
    if record.ids is not None:
        result["pressure"] = result["pressure"][np.argsort(result["track_id"])][record.ids[len(record.ids) // 2]]
    error = np.nanstd(result["pressure"] / record.options["rho"] - truth) / max(np.nanstd(truth), LEAST_SCALE)
    return float(error), list(result.field_data.get("hhd_warnings", []))


def cases(seed: int, words: list[str]) -> Iterator[tuple[str, str, bool, Record]]:
    """The label, the kind of mistake, whether that leaves a valid flow, and the record."""
    changes = [(kind, name, change) for kind, (_, ways) in MISTAKES.items() for name, change in ways.items()]
    for flow_name, flow in FLOWS.items():
        for instrument_name, instrument in instruments(flow):
            record = None
            for kind, name, change in [("none", "no mistake", lambda same, _: same), *changes]:
                label = f"{flow_name}; {instrument_name}; {name}"
                key = zlib.crc32(f"{seed}{label}".encode())
                if all(word in label for word in words) and (kind == "none" or key % 3 == 0):
                    record = record or instrument(flow, np.random.default_rng(seed))
                    if spoilt := change(record, np.random.default_rng(key)):
                        yield label, kind, is_valid_flow(flow_name, name), spoilt


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    given, counts = parser.parse_args(), defaultdict(Counter)
    for label, kind, valid, record in cases(given.seed, given.words):
        error, said = outcome(record)
        named = said and (kind == "none" or re.search(MISTAKES[kind][0], said[0]))
        if error <= WRONG:
            verdict = "harmless" if kind != "none" else "false alarm" if said else "right"
        else:
            verdict = "named" if named else "blames another" if said else "valid flow" if valid else "silent"
        counts[kind][verdict] += 1
        if given.words or verdict in ("false alarm", "blames another", "silent"):
            print(f"{verdict}: {label}: {100 * error:.0f} %", *said, sep="\n    ", flush=True)
    total = counts["all"] = sum(counts.values(), Counter())
    columns = ("named", "blames another", "silent", "valid flow", "harmless")
    print("\n| mistake | " + " | ".join(columns) + " |\n" + "| --- " * 6 + "|")
    for kind in (*MISTAKES, "none", "all"):
        print(f"| {kind} | " + " | ".join(str(counts[kind][column]) for column in columns) + " |")
    wrong, right = sum(total[each] for each in columns[:3]), total["right"] + total["false alarm"]
    print(f"\nSilent: {total['silent']} of {wrong} wrong. Warned of: {total['false alarm']} of {right} right.")


if __name__ == "__main__":
    main()
