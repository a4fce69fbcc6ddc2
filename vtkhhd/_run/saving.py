"""Write a dataset or a series, and never over an input."""

import os
import re
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from xml.sax.saxutils import unescape

from .._errors import FileError, OptionError
from .._io import ReadOptions, check_output, natural_extension, write_collection, write_data
from .._io.atomic import move_over, write_failure
from .._io.datasets.attributes import Dataset, get_number, printable
from .._io.datasets.series import Series, frames_of
from .._io.detection import Paths, expand, series_in_folder
from .._io.formats.openfoam.case import is_case
from .._numerics.progress import stage
from .locking import locked

PathLike = str | os.PathLike[str]
_STAGING = ".vtkhhd-staging-"


def input_files(paths: Paths, options: ReadOptions | None = None) -> list[Path]:
    """The files behind names, patterns and folders. What is wrong with them is left for the reader to say."""
    files: list[Path] = []
    with suppress(FileError):
        files = expand(paths)
        if len(files) == 1 and files[0].is_dir() and not is_case(files[0]):
            files = series_in_folder(files[0], options or ReadOptions())[0]
    return files


def listed_files(index: Path) -> list[Path]:
    """What a .pvd or a .vtm refers to; nothing for any other file."""
    if index.suffix.lower() not in (".pvd", ".vtm") or not os.path.isfile(index) or not os.access(index, os.R_OK):
        return []
    names = re.findall(r'\sfile="([^"]+)"', index.read_text("utf-8", "replace"))
    return [index.parent / unescape(name, {"&quot;": '"'}) for name in names]


def protect(inputs: Iterable[PathLike], output: PathLike) -> None:
    """Raise if writing `output`, with its frames or blocks, would replace one of the inputs."""
    files = {Path(os.path.expanduser(each)) for each in inputs}
    output, places = (
        Path(output).expanduser(),
        _places([*files, *(part for file in files for part in listed_files(file))]),
    )
    hits = [file for file in places if os.path.exists(file) and output.samefile(file)] if output.exists() else []
    if hits:
        raise OptionError(f"{output} is an input, and inputs are never overwritten. Choose another name.")
    if output.suffix.lower() in (".pvd", ".vtm"):
        hits = [*places & _places(listed_files(output)), *_parts_among(places, output.with_suffix(""), output.stem)]
    if hits:
        raise OptionError(
            f"The input {min(hits)} belongs to {output}, and inputs are never overwritten. Choose another name."
        )


def _places(files: Iterable[PathLike]) -> set[Path]:
    """Where the files' names and their contents lie, which differs for a link."""
    places = set()
    for file in {Path(os.path.expanduser(each)) for each in files}:
        places |= {Path(os.path.realpath(file)), Path(os.path.realpath(file.parent), file.name)}
    return places


def _parts_among(places: set[Path], folder: Path, stem: str) -> list[Path]:
    folder, part = Path(os.path.realpath(folder)), re.compile(rf"{re.escape(stem)}_\d+(_\d+)*(\.vt\w)?", re.I)
    return [file for file in places if folder in file.parents and part.fullmatch(file.relative_to(folder).parts[0])]


class FrameFolder:
    """The folder in which a .pvd keeps its frames.

    A frame is written to `staging`, by any process, and only the owner of this object moves it into place. So a
    worker that outlives its run cannot put an old frame among those of the next.
    """

    def __init__(self, collection: PathLike, inputs: Collection[PathLike]) -> None:
        check_output(collection, (".pvd",))
        if not Path(collection).stem.strip(". "):
            raise FileError(f"{collection}: the frames' folder is named after the file. Give it a name, such as p.pvd.")
        protect(inputs, collection)
        self.collection = Path(collection).expanduser().absolute()
        self.stem, places = printable(self.collection.stem), _places(inputs)  # the .pvd must be able to name it
        self.path = self.collection.with_name(self.stem)
        if Path(os.path.realpath(self.path)) in places | {file.parent for file in places}:
            # Results among the recording's files would stop its folder from reading as one series.
            self.path = self.path.with_name(f"{self.stem}_frames")
            protect(inputs, self.path.with_name(f"{self.path.name}.pvd"))
            self.stem = self.path.name
        self.staging = self.path / f"{_STAGING}{uuid.uuid4().hex[:12]}"
        self.journal = self.path / ".vtkhhd-journal"

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Frames can be staged inside the block, and by no other run. If none is put in place, no trace is left."""
        with ExitStack() as stack:
            with self.writing():
                stack.enter_context(locked(self.collection))
                self._require_own_frames()
                if not os.path.lexists(self.path):
                    self.path.mkdir()
                    stack.callback(_remove_if_empty, self.path)
                for abandoned in self.path.glob(f"{_STAGING}*"):
                    shutil.rmtree(abandoned, ignore_errors=True)
                self.staging.mkdir()
            stack.callback(shutil.rmtree, self.staging, ignore_errors=True)
            yield

    def _frames(self) -> list[Path]:
        frame = re.compile(rf"{re.escape(self.stem)}_\d{{6,}}(\.vt\w)?")
        return [file for file in self.path.iterdir() if frame.fullmatch(file.name)] if self.path.is_dir() else []

    def _require_own_frames(self) -> None:
        """Naming an output permits replacing it, but not the frames of a renamed .pvd, or a recording."""
        if not (frames := self._frames()):
            return
        own, places = os.path.realpath(self.collection), _places(frames)
        for other in self.collection.parent.glob("*.[pP][vV][dD]"):
            if os.path.realpath(other) != own and places & _places(listed_files(other)):
                raise FileError(f"{self.collection} would replace the frames of {other.name}. Choose another name.")
        if not (self.collection.exists() or self.journal.exists()):
            raise FileError(
                f"{self.collection} would replace files such as {min(frames)}, which are not its own. "
                "Choose another name, or remove them."
            )

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise write_failure(self.path, error) from None

    def clear(self, kept: Collection[str] = ()) -> None:
        """Remove the frames of an earlier run, but for those `kept`; with none kept, its .pvd and journal first."""
        stems = {Path(name).stem for name in kept}
        with self.writing():
            if not kept:
                Path(os.path.realpath(self.collection)).unlink(missing_ok=True)
                self.journal.unlink(missing_ok=True)
            for file in self._frames():
                if file.name not in kept and file.name not in stems:
                    _remove(file)

    def put_in_place(self, name: str) -> Path:
        blocks = Path(name).stem
        with self.writing():
            if (self.staging / blocks).is_dir():
                _remove(self.path / blocks)
                move_over(self.staging / blocks, self.path / blocks)
            move_over(self.staging / name, self.path / name)
        return self.path / name


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def stage_frame(dataset: Dataset, index: int, staging: Path) -> str:
    """Write a frame to a FrameFolder's `staging`, and give its name."""
    name = f"{staging.parent.name}_{index:06d}{natural_extension(dataset)}"
    try:
        write_data(dataset, staging / name)
    except FileError as error:
        if not staging.is_dir():
            raise FileError(f"{staging.parent}: the folder was removed, or another run now writes to it.") from None
        raise FileError(str(error).replace(str(staging), str(staging.parent))) from None
    return name


def save(data: Dataset | Series, path: PathLike, inputs: Collection[PathLike] = ()) -> None:
    """An older series of that name stays whole until every frame of the new one is written."""
    check_output(path)
    frames = frames_of(data) if isinstance(data, Series) else ()
    inputs = {*inputs, *(file for frame in frames for file in frame.files)}
    if Path(path).suffix.lower() != ".pvd":
        if len(frames) > 1:
            raise FileError(f"{path}: this format holds one instant, and there are {len(frames)}. Write a .pvd file.")
        protect(inputs, path)
        write_data(frames[0].load() if frames else data, path)
        return
    folder, staged = FrameFolder(path, inputs), []
    with folder.opened():
        if not isinstance(data, Series):
            staged.append((get_number(data, "TimeValue") or 0.0, stage_frame(data, 0, folder.staging)))
        for index, frame in enumerate(frames):
            with stage(index / len(frames), (index + 1) / len(frames)):
                name = stage_frame(frame.load(), index, folder.staging)
            staged.append((frame.number if frame.time is None else frame.time, name))
        folder.clear()
        write_collection(path, [(time, folder.put_in_place(name)) for time, name in staged])
