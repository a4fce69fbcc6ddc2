"""LaVision DaVis VC7: uncompressed planes natively, everything else through lvpyio."""

import re
import shutil
import struct
import tempfile
from collections import namedtuple
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...._spelling import option
from ...arrays.variables import reporting_damage
from ...columns import POSITION, VELOCITY
from ...datasets.attributes import Caution
from ...flags import apply_flags
from ...rehearsal import rehearsed
from ...source import Source
from ...table import Column, Table, make_table
from ...unit_names import seconds

_HEADER_BYTES = 256
_LAYOUTS = {1: (9, 2), 2: (2, 2), 3: (10, 2), 4: (3, 3), 5: (14, 3)}  # buffer format: planes, components
_SCALE_RECORDS = {1: "X", 2: "Y", 3: "Z", 4: "I"}
_ATTRIBUTE_RECORD = 6
_MOST_VECTORS_A_BYTE = 1000  # what zlib reaches on zeros
_LAYERS = re.compile(rb"Uncertainty V|Reynolds stress")


_Header = namedtuple("_Header", "version packing layout sparse nx ny nz frames scalars step")


class _Scale(NamedTuple):
    slope: float
    offset: float
    unit: str


def _header(source: Source) -> _Header:
    return _Header(*struct.unpack_from("<4h4i2h", source.head.ljust(28, b"\0")))


def recognise(source: Source) -> bool:
    header = _header(source)
    plausible = 0 <= header.version < 256 and 0 <= header.packing < 256 and header.sparse in (0, 1)
    return plausible and header.layout in _LAYOUTS and min(header.nx, header.ny, header.nz, header.frames) > 0


def stated_time(source: Source) -> float | None:
    with source.path.open("rb") as file:
        file.seek(max(source.size - 65536, 0))
        stated = re.search(rb"AcqTimeSeries0=([\d.]+ *(?:\xc2?\xb5|[um])?s)", file.read())
    return _seconds(stated[1].replace(b"\xc2", b"").decode("latin-1")) if stated else None


def read(source: Source) -> list[Table]:
    if not recognise(source):
        raise source.error(f"it is not a DaVis vector file. Leave out {option('format')}.")
    header = _header(source)
    if header.packing or header.sparse or header.nz > 1 or header.frames > 1:
        return _read_with_lvpyio(source)
    count, components = _LAYOUTS[header.layout]
    end = _HEADER_BYTES + 4 * count * header.nx * header.ny
    if source.size < end:
        raise source.damaged(f"its {header.nx} x {header.ny} vectors need {end} bytes, but it has {source.size}")
    content = source.path.read_bytes()
    scales, attributes = _records(source, content, end)
    if not {"X", "Y", "I"} <= set(scales):
        return _read_with_lvpyio(source)
    if header.scalars > 0 or _LAYERS.search(content, end):
        if find_spec("lvpyio"):
            return _read_with_lvpyio(source)
        source.notes.append(
            Caution(
                "Its further layers, such as uncertainties, need the package lvpyio and were left out. Run `pip "
                "install lvpyio`."
            )
        )
    planes = np.frombuffer(content, "<f4", (end - _HEADER_BYTES) // 4, _HEADER_BYTES).reshape(count, -1)
    if count == components:
        vectors, choice = planes, (planes != 0).any(axis=0)
    else:
        choice = np.nan_to_num(planes[0])
        first = 1 + components * (np.clip(choice, 1, 4).astype(int) - 1)  # filled and smoothed are the fourth
        vectors = np.take_along_axis(planes, first + np.arange(components)[:, None], axis=0)
    ordered = [scales.get(axis, _Scale(1, 0, "")) for axis in "XYZI"]
    table = _table(source, (1, header.ny, header.nx), [header.step] * 3, ordered, list(vectors), choice)
    table.window_spacings = _window(attributes.get("InterrogationWindowSize0"), header.step)
    table.time, table.pulse_delay = (_seconds(attributes.get("AcqTimeSeries0")), _seconds(attributes.get("FrameDt0")))
    return [table]


def _records(source: Source, content: bytes, position: int) -> tuple[dict[str, _Scale], dict[str, str]]:
    texts, attributes = {}, {}
    while True:
        if position + 8 > len(content):
            raise source.damaged("the scales that follow its vectors are incomplete")
        kind, length = struct.unpack_from("<2I", content, position)
        if kind == 0 or kind > 255:
            break
        text = content[position + 8 : position + 8 + length].decode("latin-1")
        position += 8 + length
        if kind in _SCALE_RECORDS:
            texts[_SCALE_RECORDS[kind]] = text
        elif kind == _ATTRIBUTE_RECORD:
            name, _, value = text.rstrip("\0").partition("=")
            attributes[name] = value
        if position == len(content) and len(texts) == len(_SCALE_RECORDS):
            break
    scales = {}
    for axis in "XYZI":
        text = attributes.get(f"FrameScale{axis}0") or texts.get(axis) or attributes.get(f"_SCALE_{axis}", "")
        if match := re.match(r"([-+]?[\d.]+(?:e[-+]?\d+)?)\s([-+]?[\d.]+(?:e[-+]?\d+)?)[\0\n]([^\0\n]*)", text, re.I):
            with reporting_damage(source, "VC7"):
                scales[axis] = _Scale(float(match[1]), float(match[2]), match[3].strip("[] "))
    return scales, attributes


def _seconds(text: Any) -> float | None:
    match = re.fullmatch(r"(\d+(?:\.\d*)?)\s*(\w+)", str(text).strip())
    return seconds(float(match[1]), match[2]) if match else None


def _window(pixels: Any, step: int) -> float | None:
    return int(pixels) / step if re.fullmatch(r"[1-9]\d{0,3}", str(pixels).strip()) and step > 0 else None


def _table(
    source: Source,
    shape: Sequence[int],
    steps: Sequence[int],
    scales: Sequence[Any],
    vectors: list[Column],
    choice: Column,
    layers: Mapping[str, Column] = {},
) -> Table:
    """Vectors sit at the centres of their cells, and turn with the sign of their axis's slope."""
    indices = np.indices(shape).reshape(3, -1)[::-1][: 3 if shape[0] > 1 else 2]
    positions = [
        (i + 0.5) * max(step, 1) * s.slope + s.offset for i, step, s in zip(indices, steps, scales, strict=False)
    ]
    speed = scales[3]
    velocities = [
        (v.astype(float) * speed.slope + speed.offset) * np.sign(s.slope) for v, s in zip(vectors, scales, strict=False)
    ]
    titles = [*POSITION[: len(positions)], *VELOCITY[: len(velocities)], "choice", *layers]
    table = make_table(source, titles, [*positions, *velocities, choice, *layers.values()])
    for role, scale in zip(POSITION, scales, strict=False):
        table.set_units([role], scale.unit.strip("[]"))
    table.set_units(VELOCITY, speed.unit.strip("[]"))
    apply_flags(source, table, "choice", lambda choice: choice > 0)
    return table


def _layers(frame: Any) -> dict[str, Column]:
    """The scalars beside the vectors, such as 'TS:Uncertainty Vx', each with a scale of its own."""
    return {
        f"{name[3:]} [{layer.scale.unit}]": np.ravel(layer.planes).astype(float) * layer.scale.slope
        + layer.scale.offset
        for name, layer in frame.components.items()
        if name.startswith("TS:")
    }


@contextmanager
def _plain_name(path: Path) -> Iterator[str]:
    """lvpyio goes by the extension, and takes only names that are text."""
    if str(path).isascii() and path.suffix.lower() == ".vc7":
        yield str(path)
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield shutil.copyfile(path, f"{folder}/copy.vc7")


def _read_with_lvpyio(source: Source) -> list[Table]:
    try:
        import lvpyio
    except ImportError:
        raise source.error(
            "it is a compressed, volume or multi-frame VC7, which needs the package lvpyio. "
            "Run `pip install lvpyio`, or export text from DaVis; for ParaView, `vtkhhd convert` it first."
        ) from None
    header = _header(source)
    if header.nx * header.ny * header.nz * header.frames > _MOST_VECTORS_A_BYTE * source.size:
        raise source.damaged(f"its header declares more vectors than {source.size} bytes can hold")
    tables = []
    with reporting_damage(source, "VC7"), _plain_name(source.path) as name:
        for frame in rehearsed(source, partial(lvpyio.read_buffer, name)).frames:
            if frame.scales.x.unit == "pixel" and re.search(rb"FrameScaleX0=\S+\s\S+\smm", source.path.read_bytes()):
                raise source.damaged("the index of its scales is lost")
            choice, enabled, fluid = (np.ravel(planes) for planes in (frame.active_choice, frame.enabled, frame.masks))
            vectors = [
                np.choose(
                    np.clip(choice, 0, frame.choices - 1),
                    [np.ravel(frame.components[f"{name}{i}"].planes) for i in range(frame.choices)],
                )
                for name in ("UVW" if frame.is_3c else "UV")
            ]
            scales, steps = frame.scales, (frame.grid.x, frame.grid.y, frame.grid.z)
            ordered = (scales.x, scales.y, scales.z, scales.i)
            table = _table(
                source,
                (len(frame), *frame.shape),
                steps,
                ordered,
                vectors,
                (choice + 1) * (enabled != 0),
                _layers(frame),
            )
            table.window_spacings = _window(frame.attributes.get("InterrogationWindowSize"), frame.grid.x)
            table.columns["mask"] = fluid == 0
            table.time = _seconds(frame.attributes.get("AcqTimeSeries"))
            table.pulse_delay = _seconds(frame.attributes.get("FrameDt"))
            tables.append(table)
    return tables
