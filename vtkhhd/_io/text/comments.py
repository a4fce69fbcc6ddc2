"""Units that a file states in prose, such as 'length = mm', 'u, v in m/s' or 'Units: mm, m/s'."""

import re

from ..columns import POSITION, VELOCITY
from ..table import Table
from ..unit_names import length_unit, rate_unit, seconds

_SUBJECTS = {
    POSITION: "lengths?|positions?|coordinates?|coords?|distances?|grid|space|xyz?",
    VELOCITY: "velocity|velocities|vel|speeds?|displacements?|uvw?",
    ("time",): "times?|t",
}
# No number may stand between the two, so 'chord length = 100 mm' states nothing.
_STATEMENT = r"\b({})((?:[ \t_:=\[(]|units?|\b(?:are|is|given|in)\b){{1,20}})([^\W\d][\w/^*-]*(?: s\^?-1)?)"


def apply_stated_units(table: Table, text: str) -> None:
    """Give them to the columns that state none themselves."""
    before, text = dict(table.units), text[:20000]
    for roles, subjects in _SUBJECTS.items():
        pattern = _STATEMENT.format("|".join([*roles, subjects]))
        stated = [
            (subject.lower(), unit)
            for subject, link, unit in re.findall(pattern, text, re.I)
            if _fits(roles, unit) and re.search(r"[:=\[(]" if unit.lower() == "in" else r"[^ \t_]", link)
        ]
        for subject, unit in stated:
            table.set_units([subject] if subject in roles else [], unit)
        for listed in re.findall(r"^\W*units?\s*[:=]([^\d:=\n]*)$", text, re.I | re.M):
            stated += [("", word) for word in re.findall(r"[\w/]+", listed) if word != "in" and _fits(roles, word)]
        for _, unit in stated:
            table.set_units(roles, unit)
    if new := [f"{role} in {unit}" for role, unit in table.units.items() if role not in before]:
        table.notes.append(f"Units were taken from the file's comments: {', '.join(new)}.")


def _fits(roles: tuple[str, ...], unit: str) -> bool:
    if roles == VELOCITY:
        rate = rate_unit(unit)
        return rate is not None and (rate[0].base == "px" or "/" in unit or "-1" in unit)
    return length_unit(unit) is not None if roles == POSITION else seconds(1, unit) is not None and unit.islower()
