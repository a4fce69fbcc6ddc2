"""What a column holds, from its name or from the user's `columns` option."""

import re
from collections import Counter
from collections.abc import Sequence

from .._spelling import option
from .source import Source
from .unit_names import is_unit, time_unit

POSITION, VELOCITY, ACCELERATION = ("x", "y", "z"), ("u", "v", "w"), ("ax", "ay", "az")
GRADIENT, VELOCITY_STD = ("dpdx", "dpdy", "dpdz"), ("uncertainty_u", "uncertainty_v", "uncertainty_w")
STRESSES = ("uu", "vv", "ww", "uv", "uw", "vw")

# Spellings in lower case without punctuation, the most trusted first. {a} is the axis, {c} the component.
_VECTOR_SPELLINGS = {
    POSITION: "{a} points{i} pos{a} {a}pos position{a} {a}position world{a} coordinate{a} {a}coordinate "
    "coord{a} {a}coord",
    VELOCITY: "velocity{a} {c} v{a} u{a} velocity{i} u{i} vel{a} {a}vel {a}velocity velocity{c} {c}velocity "
    "vel{c} {c}vel {c}component {c}bar {c}mean mean{c} {c}avg avg{c} {c}average umean{a} meanv{a} avgv{a} "
    "averagev{a} {a}displacement displacement{a}",
    ACCELERATION: "acceleration{a} a{a} acc{a} accel{a} {a}acceleration acceleration{i}",
    GRADIENT: "pressuregradient{a} dpd{a} gradp{a} pressuregradient{i}",
    VELOCITY_STD: "velocitystd{a} uncertainty{c} uncertaintyv{a} {c}uncertainty unc{c} {c}unc",
}
_SPELLINGS = {
    role: spellings.format(a="xyz"[i], c="uvw"[i], i=i).split()
    for roles, spellings in _VECTOR_SPELLINGS.items()
    for i, role in enumerate(roles)
}
for _pair, _axes in zip(STRESSES, ("xx", "yy", "zz", "xy", "xz", "yz"), strict=True):
    _SPELLINGS[_pair] = f"{_pair} {_pair}bar {_pair}mean r{_axes} reynoldsstress{_axes} reynoldsstress{_pair}".split()
_SPELLINGS |= {
    "track_id": ["trackid", "track", "trajid", "trajectoryid", "trajectory", "traj", "particleid", "particle", "id"],
    "frame": ["frame", "frameid", "framenumber", "frameno", "frameindex", "timestep", "snapshot"],
    "time": ["time", "t", "solutiontime", "timestamp", "positiont"],
    "pressure": ["pressure", "p", "staticpressure"],
    "mask": ["mask", "masked", "ismasked"],
}
ROLES = tuple(_SPELLINGS)
_ROLE_OF = {word: (role, rank) for role, words in _SPELLINGS.items() for rank, word in enumerate(words)}


def simplified(name: str) -> str:
    kept = "|*/+'" if name.count("'") == 1 else "|*/+"  # |V|, u*, x/D, u+ and u' are other quantities
    return re.sub(rf"[^\w{kept}]|_", "", name.lower()).replace("dp/d", "dpd")


def split_unit(title: str) -> tuple[str, str]:
    """'x [mm]', 'x (mm)', 'x mm', 'x/mm' and 'x_mm' all give ('x', 'mm')."""
    title = title.strip().strip('"').strip()
    if match := re.fullmatch(r"(.+?)\s*(?:\([^()]*\))?\s*\[(.*)\]|(.+?)\s*\((.*)\)", title):
        name, unit = (match[1], match[2]) if match[1] else (match[3], match[4])
        name = name.removesuffix(f" {unit}")
        return name, "" if unit.strip() in ("-", "1") else unit.strip()
    if simplified(title) not in _ROLE_OF:
        for gap in re.finditer(r"\s+in\s+|\s*[/,]\s*|[\s_]+", title):
            name, unit = title[: gap.start()], re.sub(r"_(per_)?", "/", title[gap.end() :])
            if simplified(name) in _ROLE_OF and is_unit(unit):
                return name, unit
    return title, ""


def role_of(title: str) -> str | None:
    return _ROLE_OF.get(simplified(split_unit(title)[0]), (None, 0))[0]


def name_columns(source: Source, titles: Sequence[str]) -> list[tuple[str, str]]:
    """A distinct name and a unit for each column. A name in ROLES says what the column is."""
    parts = [split_unit(title) for title in titles]
    by_user = _chosen_by_user(source, titles, parts) if source.options.columns else {}
    chosen = dict(by_user)
    for roles in (*_VECTOR_SPELLINGS, *((role,) for role in ROLES if not any(role in v for v in _VECTOR_SPELLINGS))):
        chosen |= _match(source, [role for role in roles if role not in chosen.values()], parts, chosen)
    _drop_doubtful(parts, chosen, by_user)
    taken, named = set(ROLES), []
    for index, (name, unit) in enumerate(parts):
        name = chosen.get(index) or name or f"column_{index + 1}"
        while chosen.get(index) not in ROLES and name in taken:
            name = f"{name}_{index + 1}"
        taken.add(name)
        named.append((name, unit))
    return named


def _match(source: Source, roles: list[str], parts: list[tuple[str, str]], taken: dict[int, str]) -> dict[int, str]:
    """Columns for a vector's components, spelled alike where possible: beside Vx and Vy, V is the speed."""
    found = [
        (*_ROLE_OF[simplified(name)], index)
        for index, (name, _) in enumerate(parts)
        if index not in taken and _ROLE_OF.get(simplified(name), ("",))[0] in roles
    ]
    spellings = Counter(rank for _, rank in sorted({entry[:2] for entry in found}, key=lambda entry: entry[1]))
    if spellings and spellings.most_common(1)[0][1] > 1:
        found = [entry for entry in found if entry[1] == spellings.most_common(1)[0][0]]
    matched = {}
    for role in roles:
        ranked = sorted((rank, _unit_rank(parts[index][1]), index) for name, rank, index in found if name == role)
        if len(ranked) > 1 and ranked[0][:2] == ranked[1][:2] and role in POSITION + VELOCITY:
            first, second, choice = ranked[0][2] + 1, ranked[1][2] + 1, f"{role}={ranked[0][2] + 1}"
            raise source.error(
                f"columns {first} and {second} could both be {role}. Choose one, as in {option('columns', choice)}."
            )
        if ranked:
            matched[ranked[0][2]] = role
    return matched


def _unit_rank(unit: str) -> int:
    """A calibrated column is preferred to one in pixels, and that to one with no unit, often an index."""
    return 2 if not unit else int(unit.lower().startswith(("px", "pix")))


def _drop_doubtful(parts: list[tuple[str, str]], chosen: dict[int, str], by_user: dict[int, str]) -> None:
    """A lone `id` may only count rows, and a capital T is usually a temperature."""
    roles = set(chosen.values())
    for index in chosen.keys() - by_user.keys():
        name, unit = parts[index]
        counts_rows = name.lower() == "id" and not roles & {"time", "frame"}
        is_heat = name == "T" and not time_unit(unit) and (bool(unit) or "track_id" not in roles)
        if counts_rows or is_heat:
            del chosen[index]


def _chosen_by_user(source: Source, titles: Sequence[str], parts: list[tuple[str, str]]) -> dict[int, str]:
    """Names by column index. Units that the user gives go into `parts`."""
    text = (source.options.columns or "").strip()
    entries = [entry.strip() for entry in (text.split(",") if "," in text else text.split())]
    by_name = "=" in text
    if not by_name and len(entries) > len(titles):
        raise source.error(f"{option('columns')} names {len(entries)} columns, but the table has {len(titles)}.")
    chosen: dict[int, str] = {}
    for index, entry in enumerate(entries):
        target, _, column = entry.partition("=")
        name, unit = split_unit(target)
        role = role_of(name)
        if by_name:
            if role is None:
                raise source.error(f"{option('columns')} has {entry!r}, but the quantities are {', '.join(ROLES)}.")
            index = find_column(source, column, titles, "columns")
        if (role and role in chosen.values()) or index in chosen:
            raise source.error(f"{option('columns')} uses a quantity or a column twice, at {entry!r}.")
        chosen[index] = role or ("" if name in ("-", "_") else name)
        parts[index] = (parts[index][0], unit or parts[index][1])
    return chosen


def find_column(source: Source, wanted: str, titles: Sequence[str], asked_by: str) -> int:
    """Index of the column that the user names by its title, its title without unit, or its number."""
    wanted = wanted.strip()
    for names in (titles, [split_unit(title)[0] for title in titles]):
        for spell in (str, str.lower):
            if spell(wanted) in map(spell, names):
                return [spell(name) for name in names].index(spell(wanted))
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return int(wanted) - 1
    listed = ", ".join(title or str(number) for number, title in enumerate(titles, 1))
    raise source.error(f"{option(asked_by)} names the column {wanted!r}, but the columns are: {listed}.")
