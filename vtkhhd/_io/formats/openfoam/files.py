"""What VTK's OpenFOAM reader does not tell: dictionaries, dimensions, and lists in full precision."""

import gzip
import re
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...._errors import FileError
from ...._numerics.arrays import Floats
from ...text.delimited import spaced_numbers

_COMMENT = rb"//[^\n]*|/\*.*?\*/"
_HEADER = re.compile(rb"FoamFile\s*\{(?:\"[^\"]*\"|[^}\"])*\}")
_LIST = re.compile(rb"(?:\s|//[^\n]*\n|/\*(?:[^*]|\*(?!/))*\*/)*(\d+)\s*\(")
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[{};()]|[^\s{};()\["]+')
_WIDTHS = {b"scalar": 1, b"vector": 3}


def find(path: Path) -> Path | None:
    """The file itself or its gzipped form."""
    return next((option for option in (path, path.with_name(path.name + ".gz")) if option.is_file()), None)


class FoamFile:
    """The bytes of one file of a case."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            raw = path.read_bytes()
            self.content = gzip.decompress(raw) if raw[:2] == b"\x1f\x8b" else raw
        except (OSError, EOFError, zlib.error) as error:
            raise self.damaged(f"it cannot be read ({error})") from error
        header = _HEADER.search(self.content)
        self._start = header.end() if header else 0
        self.header = header.group().decode("latin-1") if header else ""
        self.binary = bool(re.search(r"format\s+binary", self.header))

    def damaged(self, cause: str) -> FileError:
        return FileError(f"{self.path} is damaged: {cause}. Write it again, or copy it again from its source.")

    def bits(self, kind: str) -> int:
        """The size of a binary "label" or "scalar"."""
        stated = re.search(kind + r"=(32|64)", self.header)
        return int(stated.group(1)) if stated else {"label": 32, "scalar": 64}[kind]

    def entries(self) -> dict[str, Any]:
        """The file as a dictionary: each value is a list of words or another dictionary."""
        text = re.sub(_COMMENT + rb"|#(?:include\w*|inputMode)[^\n]*", b" ", self.content[self._start :], flags=re.S)
        scopes: list[dict[str, Any]] = [{}]
        words: list[str] = []
        for token in _TOKEN.findall(text.decode("utf-8", "replace")):
            if token == "{":
                scopes.append({})
                scopes[-2][words[-1].strip('"') if words else ""] = scopes[-1]
            elif token == "}" and len(scopes) > 1:
                scopes.pop()
            elif token == ";" and words:
                scopes[-1][words[0]] = words[1:]
            words = [] if token in "{};" else [*words, token]
        return scopes[0]

    def dimensions(self) -> str | None:
        """What stands between the brackets of `dimensions`."""
        stated = re.search(rb"^[^/\n]*?\bdimensions\s*\[([^\]]*)\]", self.content[self._start :][:20000], re.M)
        return " ".join(stated.group(1).decode("latin-1").split()) if stated else None

    @property
    def has_named_dimensions(self) -> bool:
        return re.search("[a-zA-Z]", self.dimensions() or "") is not None

    def without_dimensions(self) -> bytes:
        body = re.sub(
            rb"(?m)^([^/\n]*?\bdimensions\s*)\[[^\]]*\]", rb"\1[0 0 0 0 0 0 0]", self.content[self._start :], count=1
        )
        return self.content[: self._start] + body

    def internal_field(self) -> Floats | None:
        """The cell values of a scalar or vector field; None if they are not spelled out one by one."""
        if not self.header:
            raise self.damaged("it has no FoamFile header")
        field = re.search(rb"\binternalField\s+nonuniform\s+List<(scalar|vector)>", self.content)
        return self._list("scalar", _WIDTHS[field.group(1)], field.end())[0] if field else None

    def holds_still(self, patch: str) -> bool:
        """Whether this velocity field imposes no slip on a patch."""
        zero = rb"fixedValue\s*;\s*value\s+uniform\s*\(\s*0\s+0\s+0\s*\)"
        condition = rb"\s*\{\s*type\s+(?:noSlip|\w+WallVelocity|" + zero + rb")\s*;"
        boundary = self.content[self.content.rfind(b"boundaryField") :]
        return bool(re.search(rb"[\s{}]" + re.escape(patch.encode()) + condition, boundary))

    def points(self) -> Floats:
        return self._list("scalar", 3, self._start)[0]

    def labels(self) -> Floats:
        return self._list("label", 1, self._start)[0]

    def faces(self) -> tuple[int, Floats]:
        """The number of faces, and the point numbers that they use."""
        if "faceCompactList" in self.header:
            offsets, end = self._list("label", 1, self._start)
            corners = self._list("label", 1, end)[0]
            if not len(offsets) or offsets[0] or offsets[-1] != len(corners) or (np.diff(offsets) < 3).any():
                raise self.damaged("its faces do not match their offsets")
            return len(offsets) - 1, corners
        count, start = self._opening(self._start)
        body = self.content[start : self.content.rfind(b")")]
        if self.binary:  # an old layout, left to VTK
            return count, np.empty(0)
        if body.count(b")") != count:
            raise self.damaged(f"it announces {count} faces and holds {body.count(b')')}")
        return count, self._numbers(re.sub(rb"\d+\s*\(", b" ", body))

    def _opening(self, position: int) -> tuple[int, int]:
        opening = _LIST.match(self.content, position)
        if not opening:
            raise self.damaged("a list of values is missing")
        return int(opening.group(1)), opening.end()

    def _list(self, kind: str, width: int, position: int) -> tuple[Floats, int]:
        short = re.compile(rb"[^(]*?\b(\d+)\s*\{\s*([-+.\de]+)\s*\}|\s*(0)\s*;").match(self.content, position)
        if short and width == 1 and int(short.group(1) or 0) < 2**31:  # N{value}, or an empty list
            return np.broadcast_to(float(short.group(2) or 0), int(short.group(1) or 0)), short.end()
        count, start = self._opening(position)
        if self.binary:
            order = ">" if "MSB" in self.header else "<"
            dtype = np.dtype(f"{order}{'f' if kind == 'scalar' else 'i'}{self.bits(kind) // 8}")
            end = start + count * width * dtype.itemsize
            if self.content[end : end + 1] != b")":
                raise self.damaged(f"it announces {count} values and does not hold that many")
            values = np.frombuffer(self.content, dtype, count * width, start)
        else:
            closing = re.compile(rb"\)\s*\)" if width > 1 and count else rb"\)").search(self.content, start)
            end = closing.end() - 1 if closing else len(self.content)
            values = self._numbers(self.content[start:end])
            if not closing or len(values) != count * width:
                raise self.damaged(f"it announces {count} values and holds {len(values) // width}")
        return (values.reshape(-1, width) if width > 1 else values), end + 1

    def _numbers(self, text: bytes) -> Floats:
        text = re.sub(_COMMENT, b" ", text, flags=re.S) if b"/" in text else text
        if (numbers := spaced_numbers(text.translate(bytes.maketrans(b"()", b"  ")))) is None:
            raise self.damaged("a list holds something other than numbers")
        return numbers


@lru_cache(maxsize=1024)
def check_mesh(files: tuple[tuple[Path, int, int], ...]) -> tuple[dict[str, str], int]:
    """Patch types and the cell count, from each mesh file's path, time stamp and size.

    VTK trusts the numbers in a mesh, so they are checked here first.
    """
    points, faces, owner, neighbour, boundary = (FoamFile(path) for path, _, _ in files)
    (count, corners), owners, neighbours = faces.faces(), owner.labels(), neighbour.labels()
    if len(corners) and not 0 <= corners.min() <= corners.max() < len(points.points()):
        raise faces.damaged(f"it uses points that {points.path.name} does not hold")
    if len(owners) != count or not count or len(neighbours) > count:
        raise owner.damaged(f"it has {len(owners)} entries for {count} faces, {len(neighbours)} of them internal")
    sides = np.concatenate([owners, neighbours[neighbours != -1]]).astype(np.int64)
    if not 0 <= sides.min() <= sides.max() < count or np.bincount(sides).min() < 4:
        raise owner.damaged(f"together with {neighbour.path.name} it does not describe closed cells")
    patches = {name: entry for name, entry in boundary.entries().items() if isinstance(entry, dict)}
    try:
        covered = sum(int(entry["nFaces"][0]) for entry in patches.values())
        types = {name: entry["type"][0] for name, entry in patches.items()}
    except (KeyError, IndexError, ValueError) as error:
        raise boundary.damaged("a patch lacks its type or its number of faces") from error
    if covered + len(sides) != 2 * count:
        raise boundary.damaged(f"its patches have {covered} faces, and the mesh's boundary {2 * count - len(sides)}")
    return types, int(sides.max()) + 1


def pressure_unit(path: Path) -> str | None:
    """Either "Pa" or "m2/s2", from the dimensions in a pressure file."""
    words = (FoamFile(path).dimensions() or "").split()
    while words[-1:] == ["0"]:
        words.pop()
    if " ".join(words) in ("0 2 -2", "m^2 s^-2", "m^2/s^2", "kinematicPressure", "pressure/density", "velocity^2"):
        return "m2/s2"
    return "Pa" if " ".join(words) in ("1 -1 -2", "kg m^-1 s^-2", "Pa", "pressure") else None


def viscosity(case: Path) -> tuple[float | None, list[str]]:
    """The kinematic viscosity if the case states one for a single Newtonian fluid, and notes on it."""
    fluid = _constants(case, "physicalProperties", "transportProperties")
    closure = _constants(case, "momentumTransport", "turbulenceProperties")
    kind = _word(closure, "simulationType") or "laminar"
    notes = [] if kind == "laminar" else [f"The case models turbulence ({kind}); its eddy viscosity is the array nut."]
    settings = closure.get(kind) if isinstance(closure.get(kind), dict) else {}
    models = [_word(fluid, "transportModel"), _word(fluid, "viscosityModel"), _word(settings, "viscosityModel")]
    if kind == "laminar":
        models += [_word(settings, "model"), _word(settings, "laminarModel")]
    others = [model for model in models if model not in (None, "Newtonian", "constant", "Stokes")]
    if others:
        return None, [*notes, f"The fluid is not Newtonian ({others[0]}), so no viscosity was taken."]
    words = fluid.get("nu")
    if not isinstance(words, list) or "phases" in fluid:
        return None, notes
    if words and words[-1].startswith("$") and isinstance(fluid.get(words[-1][1:]), list):
        words = words[:-1] + fluid[words[-1][1:]]
    units = [" ".join(word[1:-1].split()) for word in words if word.startswith("[")]
    values = [word for word in words if not word.startswith("[") and word != "nu"]
    in_si = all(re.fullmatch(r"0 2 -1( 0)*|m\^2/s|m\^2 s\^-1|kinematicViscosity", unit) for unit in units)
    if in_si and len(values) == 1 and re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", values[0]):
        return float(values[0]), notes
    return None, [*notes, f"The viscosity '{' '.join(words)}' is not a plain number in m2/s and was not taken."]


def closure_model(case: Path) -> str | None:
    """The name of the turbulence model."""
    closure = _constants(case, "momentumTransport", "turbulenceProperties")
    kind = _word(closure, "simulationType") or "laminar"
    settings = closure.get(kind) if isinstance(closure.get(kind), dict) else {}
    return _word(settings, "model") or _word(settings, f"{kind}Model")


def gravity(case: Path) -> Floats | None:
    words = _constants(case, "g").get("value")
    numbers = spaced_numbers(re.sub("[()]", " ", " ".join(words)).encode()) if isinstance(words, list) else None
    return numbers if numbers is not None and len(numbers) == 3 and numbers.any() else None


def has_wedge(case: Path) -> bool:
    path = find(case / "constant/polyMesh/boundary") or find(case / "processor0/constant/polyMesh/boundary")
    return path is not None and any(_word(patch, "type") == "wedge" for patch in FoamFile(path).entries().values())


def _constants(case: Path, *names: str) -> dict[str, Any]:
    path = next(filter(None, (find(case / "constant" / name) for name in names)), None)
    return FoamFile(path).entries() if path else {}


def _word(entries: Any, key: str) -> str | None:
    words = entries.get(key)
    return words[0] if isinstance(words, list) and words else None
