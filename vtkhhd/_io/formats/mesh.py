"""Other mesh formats, through meshio, which goes by the extension."""

from ..datasets.attributes import Dataset
from ..other_meshes import is_mesh, read_mesh
from ..source import Source


def recognise(source: Source) -> bool:
    return is_mesh(source.path)


def read(source: Source) -> Dataset:
    return read_mesh(source.path)
