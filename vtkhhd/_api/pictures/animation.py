"""A series as a film, with one colour scale throughout."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from subprocess import CalledProcessError

import numpy as np
from matplotlib import animation
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..._errors import FileError, OptionError
from ..._io import check_output
from ..._io.atomic import atomic_path
from .panels import FieldPanel, laid_out

FILMS = (".gif", ".mp4")
MOST_FRAMES = 200  # their images are all held, to find the colour scale; at the rate below they last 20 seconds
_FRAMES_PER_SECOND = 10
_DOTS_PER_INCH = 110


def is_film(path: str | os.PathLike[str] | None) -> bool:
    return path is not None and Path(path).suffix.lower() in FILMS


def check_film(path: str | os.PathLike[str]) -> None:
    check_output(path, FILMS)
    if Path(path).suffix.lower() == ".mp4" and not animation.FFMpegWriter.isAvailable():
        raise OptionError(f"{path}: an .mp4 needs the program ffmpeg. Install it, or write a .gif.")


def stride(count: int) -> int:
    """Every so many frames of a long series are shown."""
    return -(-count // MOST_FRAMES)


def animate(instants: Iterable[list[FieldPanel]], path: str | os.PathLike[str]) -> Figure:
    """The figure is left at the last frame."""
    check_film(path)
    frames = list(zip(*map(_alike, zip(*instants, strict=False)), strict=True))
    figure = laid_out(frames[0], Figure(dpi=_DOTS_PER_INCH))
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the panels would shift with the titles
    with atomic_path(Path(path)) as temporary:
        (_write_gif if temporary.suffix.lower() == ".gif" else _write_mp4)(figure, frames, temporary)
    return figure


def _show(figure: Figure, panels: Sequence[FieldPanel]) -> None:
    for axes, panel in zip(figure.axes, panels, strict=True):
        for artist in [*axes.images, *axes.collections, *axes.lines, *axes.patches]:
            artist.remove()
        panel.draw(axes)


def _write_gif(figure: Figure, frames: Sequence[Sequence[FieldPanel]], path: Path) -> None:
    """All frames share the first one's palette, which holds the colour bars. Matplotlib's writer would flicker."""
    canvas, images = FigureCanvasAgg(figure), list[Image.Image]()
    for panels in frames:
        _show(figure, panels)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        palette = images[0] if images else image.quantize(method=Image.Quantize.MAXCOVERAGE)
        images.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
    images[0].save(path, save_all=True, append_images=images[1:], duration=1000 // _FRAMES_PER_SECOND, loop=0)


def _write_mp4(figure: Figure, frames: Sequence[Sequence[FieldPanel]], path: Path) -> None:
    writer = animation.FFMpegWriter(fps=_FRAMES_PER_SECOND)
    try:
        with writer.saving(figure, str(path), figure.dpi):
            for panels in frames:
                _show(figure, panels)
                writer.grab_frame()
    except CalledProcessError as error:
        raise FileError(f"ffmpeg could not write the film ({str(error.stderr).strip()}). Write a .gif.") from None


def _alike(panels: tuple[FieldPanel, ...]) -> list[FieldPanel]:
    """One panel through time, with the colours and the view that hold all of it."""
    ranges, extents = np.array([panel.range for panel in panels]), np.array([panel.extent for panel in panels])
    low, high = ranges[:, 0].min(), ranges[:, 1].max()
    limits = panels[0].limits or panels[0].scale(low, high)
    view = (extents[:, 0].min(), extents[:, 1].max(), extents[:, 2].min(), extents[:, 3].max())
    return [replace(panel, limits=limits, view=view) for panel in panels]
