"""NumPy's .npz of named arrays, and its .npy of one matrix or record array. Pickled objects are never loaded."""

import zipfile

import numpy as np

from ..._numerics.memory import require_memory
from ..arrays.gridded import tables_of_arrays
from ..arrays.variables import Variable, reporting_damage
from ..columns import some_of
from ..source import Source
from ..table import Table

_SIGNATURE = b"\x93NUMPY"


def recognise(source: Source) -> bool:
    first_name = source.head[30 : 30 + int.from_bytes(source.head[26:28], "little")]
    return source.head.startswith(_SIGNATURE) or (
        source.head.startswith(b"PK\x03\x04") and first_name.endswith(b".npy")
    )


def _is_pickled(header: bytes) -> bool:
    return b"'|O'" in header.partition(b"}")[0]


def read(source: Source) -> list[Table]:
    with reporting_damage(source, "NumPy arrays"):
        if source.head.startswith(_SIGNATURE):
            if _is_pickled(source.head[:1000]):
                raise source.error(
                    "it holds pickled objects, which are not loaded. Save plain arrays with numpy.savez."
                )
            return tables_of_arrays(source, {"array": Variable(np.array(np.load(source.path, mmap_mode="r")))})
        arrays, pickled = {}, []
        with zipfile.ZipFile(source.path) as archive:
            require_memory(
                4.0 * sum(entry.file_size for entry in archive.infolist()),
                f"Reading {source.path}",
                "Split the file by time.",
            )
            for name in (name for name in archive.namelist() if name.endswith(".npy")):
                with archive.open(name) as member:
                    header = member.read(1000)
                    member.seek(0)
                    if _is_pickled(header):
                        pickled.append(name[:-4])
                    else:
                        arrays[name[:-4]] = Variable(np.lib.format.read_array(member, allow_pickle=False))
                        member.read()  # the checksum is compared at the end
        if pickled:
            source.notes.append(f"Pickled objects are not loaded, and were left out: {some_of(pickled, 10)}.")
        return tables_of_arrays(source, arrays)
