"""The records of a Tecplot ASCII file: its variables, and each zone's keywords and numbers."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...._numerics.memory import require_memory
from ...._spelling import option
from ...columns import role_of
from ...source import Source
from ...text.delimited import decimal_mark, delimiter_of, spaced_numbers, to_number

_STRING = r'"(?:[^"\\\n]|\\.)*"|"[^"\n]*"'
_RECORD = re.compile(
    rf"{_STRING}|\b(ZONE|VARIABLES|TITLE|FILETYPE|DATASETAUXDATA|VARAUXDATA|TEXT|GEOMETRY|CUSTOMLABELS)\b", re.I
)
_KEYWORD = re.compile(rf"([\w.]+)\s*=\s*({_STRING}|\([^)]*\)|[^\s,;]+(?:,\d+)?)")
_NUMBER_START = r'[ \t]*(?:[-+]?\.?\d|"[-+]?[\d.,eE+-]*\d"|[-+]?(?:nan|inf)\b)'
_DATA_LINE = re.compile(rf"^{_NUMBER_START}(?![^\n]*[=\[(])", re.M | re.I)
_RECORD_LINE = re.compile(
    r"\n[ \t]*(?:ZONE|VARIABLES|TITLE|DATASETAUXDATA|VARAUXDATA|TEXT|GEOMETRY|CUSTOMLABELS)\b", re.I
)
_MOST_PROSE = 100  # lines; with more, it is the data that is not numbers
_WORDY_LINE = re.compile(r"\n[ \t]*(?:[^\W\d]|[%/*!=]|--|\d+[a-z]* [a-z]{3,} [a-z]{2})[^\n]*", re.I)
_SYNTAX = re.compile(
    r"^\s*(?:ZONE|VARIABLES|TITLE|FILETYPE|\w*AUXDATA|TEXT|GEOMETRY|CUSTOMLABELS|nan|inf|infinity)\b|^\s*=\s*[\w\"(]"
    r"|^\s*(?:[TIJKFNEDC]|ET|DT|NODES|ELEMENTS|FACE\w*|\w*ZONE\w*|DATAPACKING|STRANDID|SOLUTIONTIME|\w*VAR\w*|TOTAL\w*|NUM\w*)\s*=",
    re.I,
)
_COMMENT = re.compile(r"^[ \t]*#.*", re.M)


@dataclass
class Zone:
    keywords: dict[str, str]  # names in upper case
    body: str


@dataclass
class Document:
    variables: list[str] = field(default_factory=list)
    title: str = ""
    auxiliary: dict[str, str] = field(default_factory=dict)
    comments: str = ""
    prose: list[str] = field(default_factory=list)  # free text among the records, which Tecplot itself would refuse
    zones: list[Zone] = field(default_factory=list)

    def auxiliary_number(self, name: str) -> float | None:
        text = next((text for key, text in self.auxiliary.items() if key.lower() == name.lower()), "")
        value = to_number(text.replace(",", "."))
        return value if value is not None and np.isfinite(value) else None


def recognise(source: Source) -> bool:
    text = _COMMENT.sub("", source.head_text[:20000])
    return re.search(r"\bvariables\s*=|^\s*zone\b.*=", text, re.I | re.M) is not None


def parse(text: str) -> Document:
    """Split the text into records. A zone's numbers stay text until `zone_numbers` is asked for them."""
    document = Document()
    if "#" in text:
        document.comments = "\n".join(_COMMENT.findall(text))
        text = _COMMENT.sub("", text)
    start = re.search(r"\b(title|variables|filetype)\s*=|\bzone\b.*=", text, re.I)
    position = start.start() if start else len(text)
    document.comments += "\n" + text[:position]
    text, position = _without_prose(text[position:], document), 0
    while position < len(text):
        data = _DATA_LINE.search(text, position)
        begin = data.start() if data else len(text)
        following = _RECORD_LINE.search(text, begin)
        end = following.start() + 1 if following else len(text)
        last = _parse_header(text[position:begin], document)
        if last == "ZONE":
            document.zones[-1].body = text[begin:end]
        elif last not in ("TEXT", "GEOMETRY") and data:
            document.zones.append(Zone({}, text[begin:end]))
        position = end
    return document


def _without_prose(text: str, document: Document) -> str:
    def keep_syntax(line: re.Match[str]) -> str:
        if _SYNTAX.search(line[0]) or len(document.prose) > _MOST_PROSE:
            return line[0]
        before = text[max(line.start() - 20000, 0) : line.start()]
        records = [match[1].upper() for match in _RECORD.finditer(before) if match[1]]
        listing = before[before.upper().rfind("VARIABLES") :] if records[-1:] == ["VARIABLES"] else '"'
        names = re.split(r"[\s,]+", re.sub(r"[\[(][^\])]*[\])]", "", line[0]).strip(" \n\t,"))
        continued = listing.rstrip().endswith((",", "=")) or len(names) == 1 or all(map(role_of, names))
        if '"' not in listing and "=" not in line[0] and continued:
            return line[0]  # more bare names of variables
        document.prose.append(line[0].strip())
        return ""

    return _WORDY_LINE.sub(keep_syntax, text)


def _unquoted(text: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", text[1:-1]) if text.startswith('"') else text


def _parse_header(header: str, document: Document) -> str:
    """Add the header's records to the document, and return the kind of the last."""
    marks = [match for match in _RECORD.finditer(header) if match[1]]
    kind = ""
    for mark, following in zip(marks, [*marks[1:], None], strict=False):
        kind, content = mark[1].upper(), header[mark.end() : following.start() if following else None]
        pairs = {name: _unquoted(value) for name, value in _KEYWORD.findall(content)}
        if kind == "ZONE":
            document.zones.append(Zone({name.upper(): value for name, value in pairs.items()}, ""))
        elif kind == "DATASETAUXDATA":
            document.auxiliary |= pairs
        elif kind == "TITLE":
            document.title = content.strip(' \t\n=,;"')
        elif kind == "VARIABLES":
            names = re.findall(rf"{_STRING}|'[^'\n]*'|[^\s,;=\"]+(?:[ \t]*[\[(][^\])]*[\])])?", content)
            document.variables = [name[1:-1] if name[0] == "'" else _unquoted(name) for name in names]
    return kind


def zone_time(zone: Zone) -> float | None:
    time = to_number(zone.keywords.get("SOLUTIONTIME", "").replace(",", "."))
    return time if time is not None and np.isfinite(time) else None


def zone_size(source: Source, zone: Zone, *names: str) -> int | None:
    """The first of these keywords that the zone has."""
    for name in names:
        if name in zone.keywords:
            if not re.fullmatch(r"[0-9]{1,30}", zone.keywords[name]):
                raise source.damaged(f"its zone has {name}={zone.keywords[name]}, which is not a count")
            return int(zone.keywords[name])
    return None


def zone_numbers(source: Source, zone: Zone, most: int | None) -> NDArray[np.float64]:
    """The zone's numbers in file order. Repeats such as 4*0.5 are expanded, up to `most` numbers."""
    body = zone.body.replace('"', " ")
    lines = body[:20000].split("\n")[:200]
    marked = next((line for line in lines if "," in line), "")
    if marked and delimiter_of(marked) != "," and decimal_mark(source, lines, delimiter_of(marked)) == ",":
        if "." in body:
            raise source.error(
                f"its numbers hold both decimal commas and points. Export it again, or give {option('decimal')}."
            )
        body = body.replace(",", ".")
    body = body.replace(",", " ").replace(";", " ")
    if (numbers := spaced_numbers(body)) is not None:
        return numbers
    counts, values = [], []
    for word in body.split():
        repeat, _, text = word.rpartition("*")
        value = to_number(text)
        if value is None or not text or not re.fullmatch(r"[0-9]{0,15}", repeat):
            raise source.damaged(f"it has {word[:40]!r} where a number belongs")
        counts.append(int(repeat or 1))
        values.append(value)
    if sum(counts) > max(most or 0, len(counts)):
        raise source.damaged("its repeat counts give more numbers than the zone declares")
    require_memory(24.0 * sum(counts), f"Reading {source.path}", "Split it into several files.")
    return np.repeat(values, counts)
