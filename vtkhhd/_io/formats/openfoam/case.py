"""Native OpenFOAM cases, read by VTK and completed from the case's own files."""

import os
import re
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from vtkmodules.vtkFiltersCore import vtkAppendPolyData
from vtkmodules.vtkIOGeometry import vtkOpenFOAMReader

from ...._errors import FileError
from ...._numerics.arrays import Floats
from ...datasets.attributes import (
    Dataset,
    add_notes,
    get_arrays,
    get_number,
    get_texts,
    set_array,
    set_texts,
)
from ...datasets.blocks import PATCH_TYPE, appended, multiblock, named_leaves, point_positions, run_filter
from ...datasets.series import Frame, Series
from ...datasets.wedge import FROM_WEDGE
from ...grids import vtk_points
from ..vtk.messages import collected_messages
from .files import FoamFile, check_mesh, closure_model, find, gravity, has_wedge, pressure_unit, viscosity

INITIAL_CONDITION = "initial_condition"  # field data number, 1 on the frame at time 0
CLOSURE, GRAVITY = "turbulence_model", "case_gravity"  # field data: a text, and a vector

_MARKERS = (".foam", ".openfoam")
_FLOW_FIELDS = ("U", "p", "p_rgh", "UMean", "pMean")
_MESH_FILES = ("points", "faces", "owner", "neighbour", "boundary")
_NOT_BOUNDARIES = ("empty", "processor", "processorCyclic")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def is_case(path: Path) -> bool:
    """Whether this is a case's folder or its `.foam` marker."""
    if path.is_dir():
        signs = ("constant/polyMesh", "processor0/constant", "system/controlDict")
        return any((path / sign).exists() for sign in signs)
    return path.suffix.lower() in _MARKERS


def open_case(path: Path) -> Series:
    """Every saved time of a case, as frames that hold `internalMesh` and the `boundary` patches."""
    if not path.exists():
        raise FileError(f"{path} does not exist. Name an OpenFOAM case's folder or its .foam file.")
    case = (path if path.is_dir() else path.parent).absolute()
    try:
        pieces, times, notes = _layout(case)
    except OSError as error:
        raise FileError(f"{case} cannot be read: {error}. Check its permissions.") from error
    if len(times) > 1 and float(times[0]) == 0 and _has_macros(pieces[0] / times[0]):
        try:
            _read_piece(pieces[0], times[0], [])
        except FileError:
            times, notes = (
                times[1:],
                (*notes, "Time 0 uses macros or units that only OpenFOAM expands and was left out."),
            )
    return Series(
        [
            Frame(partial(_read_frame, case, pieces, name, notes), number, float(name), (str(case),))
            for number, name in enumerate(times)
        ]
    )


def describe_export(dataset: Dataset, path: Path) -> None:
    """Give foamToVTK's output its units and viscosity, if it still lies in its case's VTK folder."""
    exports = [folder for folder in path.absolute().parents if folder.name == "VTK"]
    if exports and is_case(exports[0].parent):
        describe_from_case(dataset, exports[0].parent)


def describe_from_case(dataset: Dataset, case: Path) -> None:
    """Add the case's units and viscosity to the field data of a dataset that came from it."""
    if get_texts(dataset, "pressure_unit"):
        return
    folders = [folder / name for folder in (case, case / "processor0") for name in _time_names(folder)]
    notes = [f"Units and viscosity were taken from the OpenFOAM case {case.name}."]
    _describe(dataset, case, next(filter(None, map(_pressure_file, folders)), None), notes)


def _pressure_file(folder: Path) -> Path | None:
    return find(folder / "p") or find(folder / "pMean") or find(folder / "p_rgh")


def _describe(dataset: Dataset, case: Path, pressure: Path | None, notes: list[str]) -> None:
    nu, remarks = viscosity(case)
    if nu is not None and get_number(dataset, "nu") is None:
        set_array(dataset.GetFieldData(), "nu", nu)
    if (pull := gravity(case)) is not None:
        set_array(dataset.GetFieldData(), GRAVITY, pull[None])
    if model := closure_model(case):
        set_texts(dataset, CLOSURE, [model])
    if has_wedge(case):
        set_array(dataset.GetFieldData(), FROM_WEDGE, 1)
    unit = pressure_unit(pressure) if pressure else None
    if pressure and not unit:
        remarks.append("The dimensions of p are neither those of pressure nor of pressure over density.")
    set_texts(dataset, "pressure_unit", [unit] if unit else [])
    set_texts(dataset, "length_unit", ["m"])
    set_texts(dataset, "velocity_unit", ["m/s"])
    add_notes(dataset, notes + remarks)


def _time_names(folder: Path) -> list[str]:
    entries = folder.iterdir() if folder.is_dir() else ()
    return sorted((entry.name for entry in entries if _NUMBER.fullmatch(entry.name) and entry.is_dir()), key=float)


def _flow_times(folder: Path) -> list[str]:
    return [name for name in _time_names(folder) if any(find(folder / name / field) for field in _FLOW_FIELDS)]


def _has_macros(folder: Path) -> bool:
    files = (FoamFile(path) for name in _FLOW_FIELDS if (path := find(folder / name)))
    return any(re.search(rb"[#$]|[\d)]\s*\[", file.content) for file in files if not file.binary)


def _mesh_file(folder: Path, time: str, name: str) -> Path | None:
    """A moving or changing mesh keeps its files in the time folders; the latest one holds."""
    earlier = [other for other in _time_names(folder) if float(other) <= float(time)]
    return next(filter(None, (find(folder / at / "polyMesh" / name) for at in [*earlier[::-1], "constant"])), None)


def _layout(case: Path) -> tuple[tuple[Path, ...], list[str], tuple[str, ...]]:
    """The folders that hold the mesh, and the times. All frames share one layout, and so one cell order."""
    count = sum(bool(re.fullmatch(r"processor\d+", entry.name)) for entry in case.iterdir())
    processors = tuple(case / f"processor{number}" for number in range(count))
    whole, split = _flow_times(case), _flow_times(case / "processor0")
    has_mesh = bool(whole and _mesh_file(case, whole[-1], "faces"))
    notes = []
    collated = [name for folder in case.glob("processors[0-9]*") for name in _flow_times(folder)]
    if set(collated) - set(whole) - set(split):
        raise FileError(f"{case} holds results in the collated format, which cannot be read. Run reconstructPar.")
    if split and (len(split) > len(whole) or not has_mesh):
        pieces, times, unread, where = processors, split, set(whole) - set(split), "reconstructed"
    elif has_mesh:
        pieces, times, unread, where = (case,), whole, set(split) - set(whole), "decomposed"
    elif any(case.glob("constant/*/polyMesh")):
        raise FileError(f"{case} has several regions. Export the fluid with foamToVTK -region NAME and open that.")
    elif not whole and find(case / "constant/polyMesh/faces"):
        raise FileError(f"{case} has no time folder with U or p. Run the solver first.")
    else:
        raise FileError(f"{case} has no mesh in constant/polyMesh. Run blockMesh or another mesher, then the solver.")
    if unread := unread - {"0"}:
        notes.append(f"{len(unread)} times exist only in {where} form and were left out; reconstructPar joins them.")
    return pieces, times, tuple(notes)


def _read_frame(case: Path, pieces: tuple[Path, ...], time: str, layout_notes: tuple[str, ...]) -> Dataset:
    notes = list(layout_notes)
    parts = [_read_piece(piece, time, notes) for piece in pieces]
    if len(pieces) > 1:
        notes.append(f"Joined from {len(pieces)} processor folders.")
    if float(time) == 0:
        notes.append("Time 0 is the initial condition, not a solution.")
    # Unless their points are merged, the seams between processors pass for boundaries.
    internal = appended([part[0] for part in parts], merge_points=True) if len(parts) > 1 else parts[0][0]
    kinds = {name: kind for _, patches in parts for name, (kind, _) in patches.items()}
    boundary = {}
    for name, kind in kinds.items():
        boundary[name] = run_filter(vtkAppendPolyData(), *(patches[name][1] for _, patches in parts if name in patches))
        set_texts(boundary[name], PATCH_TYPE, [kind])
    if "wedge" in kinds.values():
        notes.append("The mesh is an axisymmetric wedge.")
    frame = multiblock([internal, multiblock([*boundary.values()], boundary)], ["internalMesh", "boundary"])
    set_array(frame.GetFieldData(), "TimeValue", float(time))
    if float(time) == 0:
        set_array(frame.GetFieldData(), INITIAL_CONDITION, 1)
    set_texts(frame, "source_format", ["OpenFOAM"])
    _describe(frame, case, _pressure_file(pieces[0] / time), notes)
    internal.GetFieldData().DeepCopy(frame.GetFieldData())  # so that it survives taking the block out
    return frame


def _read_piece(folder: Path, time: str, notes: list[str]) -> tuple[Dataset, dict[str, tuple[str, Dataset]]]:
    """The internal mesh of one folder, and the type and surface of each of its patches."""
    paths = []
    for name in _MESH_FILES:
        if not (path := _mesh_file(folder, time, name)):
            raise FileError(f"{folder / 'constant/polyMesh' / name} is missing. Make or copy the mesh again.")
        paths.append(path)
    types, cells = check_mesh(tuple((path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths))
    for neighbour in re.findall(r"procBoundary\d+to(\d+)", " ".join(types)):
        if not folder.with_name(f"processor{neighbour}").is_dir():
            raise FileError(f"{folder.with_name('processor' + neighbour)} is missing. Copy every processor folder.")
    files = {name: FoamFile(path) for name in _FLOW_FIELDS if (path := find(folder / time / name))}
    if not files:
        raise FileError(f"{folder / time} has neither U nor p. Remove that time from the case, or write it again.")
    exact = {name: file.internal_field() for name, file in files.items()}
    for name, values in exact.items():
        if values is not None and len(values) != cells:
            raise files[name].damaged(f"it has {len(values)} values for a mesh of {cells} cells")
    points = FoamFile(paths[0])
    if any(file.has_named_dimensions for file in files.values()):
        with tempfile.TemporaryDirectory() as copy:
            _copy_with_plain_dimensions(folder / time, paths, Path(copy))
            leaves, complaint = _run_reader(Path(copy), float(time), types, points)
    else:
        leaves, complaint = _run_reader(folder, float(time), types, points)
    internal = leaves.pop("internalMesh", None)
    if internal is None or internal.GetNumberOfCells() != cells:
        raise FileError(f"The mesh of {folder} cannot be read: {complaint or 'cells are missing'}. Run checkMesh.")
    for name, file in files.items():
        if not internal.GetCellData().HasArray(name):
            raise FileError(
                f"{file.path} cannot be read: {complaint or 'it holds no cell values'}. "
                "If it is not damaged, write it out in full with foamFormatConvert, or use foamToVTK."
            )
    if complaint:
        notes.append(f"VTK's reader reported: {complaint}.")
    _widen(internal, points.points(), exact)
    patches = {}
    for name, patch in leaves.items():
        _widen(patch, None, {})
        # Converted meshes often call every patch "patch"; the velocity's condition tells the walls.
        sticks = types[name] == "patch" and "U" in files and files["U"].holds_still(name)
        patches[name] = ("wall" if sticks else types[name], patch)
    return internal, patches


def _copy_with_plain_dimensions(time: Path, mesh: list[Path], case: Path) -> None:
    """One time as a case of its own. VTK cannot parse `dimensions [velocity]`, and has no use for dimensions."""
    (case / "constant/polyMesh").mkdir(parents=True)
    for path in mesh:
        shutil.copyfile(path, case / "constant/polyMesh" / path.name)
    shutil.copytree(
        time, case / time.name, copy_function=shutil.copyfile, ignore=shutil.ignore_patterns("polyMesh", "lagrangian")
    )
    for path in filter(Path.is_file, list((case / time.name).iterdir())):
        if (file := FoamFile(path)).has_named_dimensions:
            path.unlink()
            path.with_name(path.name.removesuffix(".gz")).write_bytes(file.without_dimensions())


def _run_reader(folder: Path, time: float, types: dict[str, str], points: FoamFile) -> tuple[dict[str, Dataset], str]:
    reader = vtkOpenFOAMReader()
    reader.SetFileName(os.fsencode(folder / "case.foam"))  # only its folder is used: the file need not exist
    reader.SetCreateCellToPoint(False)
    reader.SetSkipZeroTime(False)
    reader.SetUse64BitLabels(points.bits("label") == 64)
    reader.SetUse64BitFloats(points.bits("scalar") == 64)
    with collected_messages() as messages:
        reader.UpdateInformation()
        reader.DisableAllPatchArrays()
        reader.DisableAllPointArrays()
        reader.SetPatchArrayStatus("internalMesh", 1)
        for name, kind in types.items():
            if kind not in _NOT_BOUNDARIES:
                reader.SetPatchArrayStatus(f"patch/{name}", 1)
        reader.UpdateTimeStep(time)
    leaves = {path[-1]: leaf for path, leaf in named_leaves(reader.GetOutput())}
    return leaves, messages[0] if messages else ""


def _widen(mesh: Dataset, points: Floats | None, fields: dict[str, Floats | None]) -> None:
    """VTK rounds to single precision, which at 100 kPa leaves steps of 8 mPa: put the files' digits back."""

    def precise(rounded: Floats, exact: Floats | None) -> Floats:
        agrees = exact is not None and exact.shape == rounded.shape and np.allclose(exact, rounded, 1e-6, 1e-30, True)
        return np.array(exact if agrees else rounded, float)

    mesh.SetPoints(vtk_points(precise(point_positions(mesh), points)))
    for name, values in get_arrays(mesh.GetCellData()).items():
        if name in _FLOW_FIELDS:
            set_array(mesh.GetCellData(), name, precise(values, fields.get(name)))
