"""What a column holds, from its name or from the user's `columns` option."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from .._spelling import option
from .datasets.attributes import printable
from .datasets.units import is_ratio
from .source import Source
from .unit_names import is_unit, length_unit, rate_unit, squared_rate_unit, time_unit

POSITION, VELOCITY, ACCELERATION = ("x", "y", "z"), ("u", "v", "w"), ("ax", "ay", "az")
GRADIENT, VELOCITY_STD = ("dpdx", "dpdy", "dpdz"), ("uncertainty_u", "uncertainty_v", "uncertainty_w")
SPEED_STD = "velocity_std"  # one uncertainty for all components
STRESSES = ("uu", "vv", "ww", "uv", "uw", "vw")

# Spellings in lower case without punctuation, the most trusted first. {a} is the axis, {c} the component,
# and {i} and {n} its number and its letter.
_VECTOR_SPELLINGS = {
    POSITION: "{a} points{i} pos{a} {a}pos position{a} {a}position world{a} coordinate{a} {a}coordinate "
    "coord{a} {a}coord centroid{a} coordinates{i} position{i}",
    VELOCITY: "velocity{a} {c} v{a} u{a} velocity{i} u{i} vel{a} {a}vel {a}velocity velocity{c} {c}velocity "
    "vel{c} {c}vel {c}component {c}bar {c}mean mean{c} {c}avg avg{c} {c}average umean{a} meanv{a} avgv{a} "
    "averagev{a} {a}displacement displacement{a} velocity{n} meanofvelocity{n} mean{a}velocity "
    "meanvelocity{a} meanvelocity{c} averagevelocity{c} velocitymean{a} umean{i}",
    ACCELERATION: "acceleration{a} a{a} acc{a} accel{a} {a}acceleration acceleration{i}",
    GRADIENT: "pressuregradient{a} dpd{a} gradp{a} pressuregradient{i}",
    VELOCITY_STD: "velocitystd{a} uncertainty{c} uncertaintyv{a} {c}uncertainty unc{c} {c}unc "
    "{c}stdunc {c}stduncertainty {c}standarduncertainty standarduncertainty{c} uncertaintyvelocity{c} velocitystd{i}",
}
_SPELLINGS = {
    role: spellings.format(a="xyz"[i], c="uvw"[i], n="ijk"[i], i=i).split()
    for roles, spellings in _VECTOR_SPELLINGS.items()
    for i, role in enumerate(roles)
}
_STRESS_SPELLINGS = (
    "{c} {c}bar {c}mean mean{c} r{a} r{c} reynoldsstress{a} reynoldsstress{c} reynoldsstressr{a} reynoldsstressr{c} "
    "{c}reynoldsstress resolved{c}reynoldsstress uprime2mean{a} uprime2mean{i} reynoldsstress{i} {p}"
)
for _pair, _axes, _index in zip(STRESSES, ("xx", "yy", "zz", "xy", "xz", "yz"), (0, 1, 2, 3, 5, 4), strict=True):
    _primed = f"{_pair[0]}'2" if _index < 3 else _pair[::-1]
    _SPELLINGS[_pair] = _STRESS_SPELLINGS.format(c=_pair, a=_axes, i=_index, p=_primed).split()
_SPELLINGS |= {
    "track_id": ["trackid", "track", "trajid", "trajectoryid", "trajectory", "traj", "particleid", "particle", "id"],
    "frame": ["frame", "frameid", "framenumber", "frameno", "frameindex", "timestep", "snapshot"],
    "time": ["time", "t", "times", "solutiontime", "timestamp", "positiont"],
    "pressure": ["pressure", "p", "staticpressure"],
    SPEED_STD: ["velocitystd", "uncertainty|v|", "velocityuncertainty", "uncertaintymagnitude", "uncertainty"],
    "mask": ["mask", "masked", "ismasked"],
}
ROLES = tuple(_SPELLINGS)
_LONGEST_TITLE = 200  # characters; a longer one names nothing, and would take long to take apart
_ROLE_OF = {word: (role, rank) for role, words in _SPELLINGS.items() for rank, word in enumerate(words)}


def simplified(name: str) -> str:
    kept = "|*/+'" if name.count("'") == 1 else "|*/+"  # |V|, u*, x/D, u+ and u' are other quantities
    return re.sub(rf"[^\w{kept}]|_", "", name.lower().replace("\u00b2", "2")).replace("dp/d", "dpd")


def split_unit(title: str) -> tuple[str, str]:
    """'x [mm]', 'x (mm)', 'x mm', 'x/mm' and 'x_mm' all give ('x', 'mm'). The ratio 'x/c' gives ('x', '/c')."""
    title = title.strip().strip('"').strip()
    if len(title) > _LONGEST_TITLE or re.fullmatch(r"\w[\w ]*\w\[[ijkxyzXYZ012]\]", title):  # Velocity[i]
        return title, ""
    if simplified(title) not in _ROLE_OF and (divided := _split_at_slash(title)):
        return divided
    if match := re.fullmatch(r"(.+?)\s*(?:\([^()]*\))?\s*\[([^\[]*)\]|(.+?)\s*\((.*)\)", title):
        name, unit = (match[1], match[2].strip()) if match[1] else (match[3], match[4].strip())
        name = name.removesuffix(f" {unit}")
        return (_split_at_slash(name) or (name, "")) if unit in ("", "-", "1") else (name, unit)
    if simplified(title) not in _ROLE_OF:
        for gap in re.finditer(r"\s+in\s+|\s*[/,]\s*|[\s_]+", title):
            name, unit = title[: gap.start()], re.sub(r"_(per_)?", "/", title[gap.end() :])
            if simplified(name) in _ROLE_OF and is_unit(unit):
                return name, unit
    return title, ""


def _split_at_slash(title: str) -> tuple[str, str] | None:
    """A position or a motion over its unit, or over a reference. x/h is not in hours, nor u/Um in microns."""
    match = re.fullmatch(r"([^/\[(]+?)(?:(?:\s*/\s*|_over_)([^\[]+)|\^?([*+]))", title.strip("$ "))
    role = _ROLE_OF.get(simplified(match[1]), ("",))[0] if match else ""
    if not match or role not in POSITION + VELOCITY + STRESSES + VELOCITY_STD or re.search(r"\((-|1)\)$", title):
        return None
    name, below = match[1], match[2]
    if below is None:
        return name, "/a reference" if match[3] == "*" else "/a wall unit"
    known = length_unit(below) if role in POSITION else rate_unit(below) or squared_rate_unit(below)
    symbol = below.rstrip("^2\u00b2").isalpha() and not below.islower() and (len(below) == 1 or not below.isupper())
    return (
        (name, below[1:-1] if re.fullmatch(r"\([^()]*\)", below) else below)
        if known and not symbol
        else (name, f"/{below}")
    )


def role_of(title: str) -> str | None:
    return _ROLE_OF.get(simplified(split_unit(title)[0]), (None, 0))[0]


def name_columns(source: Source, titles: Sequence[str], paths: Sequence[str] = ()) -> list[tuple[str, str]]:
    """A distinct name and a unit for each column. A name in ROLES says what the column is.

    The user may also call a column by its entry in `paths`.
    """
    parts = [split_unit(title) for title in titles]
    by_user = _chosen_by_user(source, titles, parts, paths) if source.options.columns else {}
    chosen = dict(by_user)
    for roles in (*_VECTOR_SPELLINGS, *((role,) for role in ROLES if not any(role in v for v in _VECTOR_SPELLINGS))):
        chosen |= _match(source, [role for role in roles if role not in chosen.values()], parts, chosen)
    _drop_doubtful(parts, chosen, by_user)
    taken, named = set(ROLES), []
    for index, (name, unit) in enumerate(parts):
        name = (
            chosen.get(index) or printable(titles[index].strip() if is_ratio(unit) else name) or f"column_{index + 1}"
        )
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
    measured = [entry for entry in found if not is_ratio(parts[entry[2]][1])]
    found = measured if len({entry[0] for entry in measured}) >= min(2, len(roles)) else found
    spellings = Counter(rank for _, rank in sorted({entry[:2] for entry in found}, key=lambda entry: entry[1]))
    if spellings and spellings.most_common(1)[0][1] > 1:
        found = [entry for entry in found if entry[1] == spellings.most_common(1)[0][0]]
    matched = {}
    for role in roles:
        ranked = sorted((rank, _unit_rank(parts[index][1]), index) for name, rank, index in found if name == role)
        if len(ranked) > 1 and ranked[0][:2] == ranked[1][:2] and role in POSITION + VELOCITY:
            first, second = ranked[0][2] + 1, ranked[1][2] + 1
            earliest = {name: index + 1 for name, _, index in reversed(found)}
            choice = ",".join(
                [*column_entries(source), *(f"{name}={earliest[name]}" for name in roles if name in earliest)]
            )
            raise source.error(
                f"columns {first} and {second} could both be {role}. Choose one, as in {option('columns', choice)}."
            )
        if ranked:
            matched[ranked[0][2]] = role
    return matched


def _unit_rank(unit: str) -> int:
    """A calibrated column is preferred to one in pixels, and that to one with no unit, often an index."""
    return 2 + is_ratio(unit) if not unit or is_ratio(unit) else int(unit.lower().startswith(("px", "pix")))


def _drop_doubtful(parts: list[tuple[str, str]], chosen: dict[int, str], by_user: dict[int, str]) -> None:
    """A lone `id` may only count rows, a capital T is usually a temperature, a lone Uncertainty V the speed's."""
    roles = set(chosen.values())
    for index in chosen.keys() - by_user.keys():
        name, unit = parts[index]
        counts_rows = name.lower() == "id" and not roles & {"time", "frame"}
        is_heat = name == "T" and not time_unit(unit) and (bool(unit) or "track_id" not in roles)
        vague = name.lower() == "uncertainty" and not ("u" in roles and rate_unit(unit))
        if counts_rows or is_heat or vague or (chosen[index] == SPEED_STD and "uncertainty_u" in roles):
            del chosen[index]
        elif simplified(name) == "uncertaintyv" and not roles & {"uncertainty_u", "uncertainty_w", SPEED_STD}:
            chosen[index] = SPEED_STD


def column_entries(source: Source) -> list[str]:
    """The parts of the `columns` option."""
    text = (source.options.columns or "").strip()
    one_pair = text.count("=") == 1  # its column's name may have spaces
    return [entry.strip() for entry in (text.split(",") if "," in text or one_pair else text.split())]


def _chosen_by_user(
    source: Source, titles: Sequence[str], parts: list[tuple[str, str]], paths: Sequence[str]
) -> dict[int, str]:
    """Names by column index. Units that the user gives go into `parts`."""
    entries = column_entries(source)
    by_name = "=" in "".join(entries)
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
            path = column.strip().replace(".", "/").lstrip("/") if column.strip() not in paths else column.strip()
            index = paths.index(path) if path in paths else find_column(source, column, titles, "columns")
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
    listed = some_of([title or str(number) for number, title in enumerate(titles, 1)])
    raise source.error(f"{option(asked_by)} names the column {wanted!r}, but the columns are: {listed}.")


def some_of(names: Iterable[str], most: int = 30) -> str:
    listed = [name[:60] for name in names]
    return ", ".join(listed[:most]) + f" and {len(listed) - most} more" * (len(listed) > most)
