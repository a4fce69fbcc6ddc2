"""Mesh formats that VTK does not read, through meshio, which goes by the extension."""

import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

from ..._errors import FileError
from ..datasets.attributes import Dataset, set_texts
from ..source import Source

# Listed here, not asked of meshio, so that ParaView can tell a user what is missing.
_SUFFIXES = (
    ".avs .bdf .cgns .e .ex2 .exo .f3grid .fem .h5m .hmf .inp .mdpa .med .mesh .meshb .msh .nas .obj .off "
    ".ply .stl .su2 .vol .vol.gz .xdmf .xmf"
)

# meshio's readers of these formats wait for ever at the end of a truncated file.
_WAITING = {".bdf": "nastran", ".fem": "nastran", ".nas": "nastran", ".mdpa": "mdpa", ".ply": "ply", ".msh": "ansys"}


class _FiniteFile(io.FileIO):
    """Raises when it is read again and again at its end."""

    _empty_reads = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        self._empty_reads = 0 if count else self._empty_reads + 1
        if self._empty_reads > 100:
            raise EOFError("it ends too soon")
        return count


def recognise(source: Source) -> bool:
    return source.path.name.lower().endswith(tuple(_SUFFIXES.split()))


def read(source: Source) -> Dataset:
    """The cells of the highest dimension with their arrays, as a vtkUnstructuredGrid."""
    path = source.path
    try:
        import meshio
        import pyvista
    except ImportError as error:
        raise FileError(
            f"{path} needs meshio and PyVista, which this Python lacks. Run `vtkhhd convert` on it first."
        ) from error
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            mesh = _read(meshio, path)
        notes = _drop_lower_cells(mesh)
        converted = pyvista.from_meshio(mesh)
    except ImportError as error:
        raise FileError(f"{path} needs the package {error.name}. Run `pip install {error.name}`.") from error
    except (Exception, SystemExit) as error:  # meshio exits, or fails in any way, on a bad file
        cause = printed.getvalue() if isinstance(error, SystemExit) else f"{type(error).__name__}: {error}"
        raise FileError(
            f"{path} cannot be read as a {path.suffix} mesh ({' '.join(cause.split())}). "
            "Export it again, as .vtu if possible."
        ) from error
    grid = vtkUnstructuredGrid()
    grid.ShallowCopy(converted)
    grid.GetFieldData().Initialize()
    set_texts(grid, "source_format", [f"{path.suffix.lower()} mesh"])
    set_texts(grid, "read_notes", notes)
    return grid


def _read(meshio: Any, path: Path) -> Any:
    file_format = _WAITING.get(path.suffix.lower())
    with io.BufferedReader(_FiniteFile(path)) as file:
        if file_format is None:
            return meshio.read(path)
        if file_format == "ansys" and file.peek().lstrip().startswith(b"$"):  # Gmsh shares .msh with Fluent
            return meshio.read(path, "gmsh")
        return meshio.read(io.TextIOWrapper(file, "latin-1") if file_format == "nastran" else file, file_format)


def _drop_lower_cells(mesh: Any) -> list[str]:
    """Mesh generators list boundary faces and edges among the cells, where they would pass for fluid."""
    if not len(mesh.points):
        raise ValueError("it holds no points")
    for block in mesh.cells:
        if isinstance(block.data, np.ndarray) and ((block.data < 0) | (block.data >= len(mesh.points))).any():
            raise ValueError("its cells use points that it does not hold")
    top = max((block.dim for block in mesh.cells if len(block)), default=0)
    kept = [index for index, block in enumerate(mesh.cells) if block.dim == top and len(block)]
    dropped = sum(len(block) for block in mesh.cells if block.dim < top)
    mesh.cells = [mesh.cells[index] for index in kept]
    mesh.cell_data = {name: [blocks[index] for index in kept] for name, blocks in mesh.cell_data.items()}
    return [f"{dropped} boundary cells of lower dimension were left out."] if dropped else []
