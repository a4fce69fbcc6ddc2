"""Pictures, films and reports. Matplotlib loads when the first is asked for."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .._errors import OptionError
from .._io.datasets.attributes import get_number
from .._io.datasets.series import Series
from .._run.extras import extras_from
from .._run.run import opened
from .._run.saving import PathLike
from .files import Data, Mesh, is_forces

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(
    result: Data | Sequence[Mapping[str, Any]],
    path: PathLike | None = None,
    *,
    array: str | Sequence[str] | None = None,
    ax: "Axes | Sequence[Axes] | None" = None,
    body: Mesh | PathLike | None = None,
    plane: str | tuple[str, float] | None = None,
    limits: tuple[float, float] | None = None,
    cmap: Any = None,
) -> "Figure":
    """Draw an input, a result, a comparison, a body's surface pressure or a list of forces; or animate a series.

    Parameters
    ----------
    result : mesh, Series, path, or what `forces` returns
        What to draw.
    path : path, optional
        A file to write, which needs no display: ``.png``, ``.pdf``, ``.svg``, ``.jpg`` or ``.tif``; for a series,
        ``.gif``, or ``.mp4`` if ffmpeg is installed. A film shows up to 200 frames, evenly spread. Without a path or
        axes, the figure belongs to pyplot, so that a notebook or ``pyplot.show()`` shows it.
    array : str or list of str, optional
        A panel for each of these. A vector shows its magnitude, and ``"u"`` or ``"NAME_x"`` a component. By default
        the fitted speed, the pressure and its error bar; on a single ``ax`` the pressure; of an input, its speed.
    ax : matplotlib.axes.Axes or list of them, optional
        Draw there, one for each array.
    body : mesh or path, optional
        An outline or a surface to draw on top; a planar result knows its own. Places without a result are light grey.
    plane : str or (str, float), optional
        The slice of a volume, as ``"z"`` or ``("z", 0.1)``. By default the middle, across the shortest side.
    limits : (float, float), optional
        The ends of the colour scale. By default it spans all but the extreme 0.1 % at each end.
    cmap : str or matplotlib.colors.Colormap, optional
        The colours.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import vtkhhd
    >>> result = vtkhhd.pressure(vtkhhd.sample(), rho=1, nu=0.01, time=0.1)
    >>> figure = vtkhhd.plot(result, "pressure.pdf", array="pressure", body=vtkhhd.sample("cylinder_body"))
    >>> figure.axes[0].get_title()
    'Pressure, t = 0.1 s'
    """
    from .pictures import animation, panels
    from .pictures.comparison import comparison_figure
    from .pictures.forces import forces_figure, is_surface
    from .pictures.result import Painter

    records, data = (result, None) if is_forces(result) else (None, opened(result))
    arrays = [array] if isinstance(array, str) else list(array or ())
    painter, outline = Painter(arrays, plane, limits=limits, cmap=cmap), extras_from(body, None, None).body
    if isinstance(data, Series) != animation.is_film(path) or (isinstance(data, Series) and ax is not None):
        raise OptionError(
            "A series cannot be drawn as one picture, nor one instant as a film. Pick a frame, as in series[0], or "
            "give a series the path of a .gif."
        )
    if isinstance(data, Series):
        assert path is not None
        shown = data[:: animation.stride(len(data))]
        return animation.animate((painter.panels(frame, outline) for frame in shown), path)
    if path is not None:
        panels.check_picture(path)
    if ax is not None and records is None and not is_surface(data):
        figure = _on_axes(ax, painter.panels(data, outline), bool(arrays))
    elif records is not None or (is_surface(data) and not arrays):
        if ax is not None:
            raise OptionError("Forces fill a figure of their own. Leave out ax=, or plot vtkhhd.to_pandas of them.")
        figure = forces_figure(data, records, _new_figure(path))
    elif get_number(data, "compare_pressure_rms") is not None and not arrays:
        figure = comparison_figure(data, _new_figure(path), plane, outline, limits=limits, cmap=cmap)
    else:
        figure = panels.laid_out(painter.panels(data, outline), _new_figure(path))
    if path is not None:
        panels.save(figure, path)
    return figure


def report(result: Data, path: PathLike, *, body: Mesh | PathLike | None = None, title: str | None = None) -> None:
    """Write one self-contained web page: the input, the pressure, its error bar, what was removed, and the settings.

    Parameters
    ----------
    result : mesh, Series or path
        From `pressure`, `correct`, `integrate` or `surface_pressure`. The error bar needs ``uncertainty=True``.
        Of a series, the warnings and figures cover every frame, and the pictures show the middle one.
    path : path
        An ``.html`` file.
    body : mesh or path, optional
        An outline or a surface to draw; a planar result knows its own.
    title : str, optional
        The page's heading.

    Examples
    --------
    >>> import pathlib, vtkhhd
    >>> result = vtkhhd.pressure(vtkhhd.sample(), rho=1, nu=0.01, time=0.1)
    >>> vtkhhd.report(result, "report.html", title="Cylinder wake")
    >>> "11,000 of 11,000" in pathlib.Path("report.html").read_text("utf-8")
    True
    """
    from .pictures.page import check_page, gathered, write_page

    check_page(path)
    outline = extras_from(body, None, None).body
    write_page(path, *gathered(opened(result)), body=outline, title=title)


def _new_figure(path: PathLike | None) -> "Figure | None":
    if path is not None:
        return None
    from matplotlib import pyplot

    return pyplot.figure()


def _on_axes(ax: Any, panels: list[Any], named: bool) -> "Figure":
    axes = list(getattr(ax, "flat", ax)) if hasattr(ax, "__len__") else [ax]
    if len(axes) == 1 and not named:
        panels = [panel for panel in panels if panel.signed][:1] or panels[:1]
    if len(axes) != len(panels):
        raise OptionError(f"There are {len(panels)} arrays to draw, and {len(axes)} axes. Name one array for each.")
    for each, panel in zip(axes, panels, strict=True):
        panel.draw_with_bar(each)
    return axes[0].figure.figure  # through a subfigure
