"""One scalar on one pair of axes, and figures of several."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure  # pyplot would want a display
from matplotlib.patches import Polygon
from matplotlib.ticker import Formatter, MaxNLocator
from scipy.spatial import cKDTree

from ..._io import check_output
from ..._io.atomic import atomic_path
from ..._numerics.arrays import Floats
from .section import Section

STILLS = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff")
_DOTS_PER_INCH = 200
_PANEL_INCHES = 4.2  # of a panel's longer side: two fill the width of a page
_MARGINS = (1.45, 0.9)  # inches beside and above a panel, for its labels and its colour bar
_WIDE = 0.3  # height over width, below which panels go above one another
_LANDSCAPE = 0.65  # likewise for three panels, which side by side would be too small to read
_SMALL_UNITS, _MOST_UNITS = (("µm", 1e-6), ("mm", 1e-3)), 500  # each serves up to that many of itself
_TAILS = (0.1, 99.9)  # percentiles that the colours span, so that a few wild values do not set them
_NO_VALUE, _BODY = "0.85", "0.6"


def check_picture(path: str | os.PathLike[str]) -> None:
    check_output(path, STILLS)


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    check_picture(path)
    with atomic_path(Path(path)) as temporary:
        figure.savefig(temporary, dpi=_DOTS_PER_INCH, bbox_inches="tight")


@dataclass(frozen=True)
class FieldPanel:
    """All that is needed to draw it, without the data it came from."""

    title: str
    label: str
    axis_names: Sequence[str]
    unit: str  # of the positions
    extent: tuple[float, ...]
    values: Floats  # an image, or one for each of the `points`
    fluid: Floats | None = None  # of an image
    points: Floats | None = None
    marks: Floats | None = None  # points to cross out
    body: Floats | None = None  # (segment, end, axis)
    signed: bool = False  # whether it may have either sign, and gets contour lines
    blended: bool = True
    limits: tuple[float, float] | None = None
    view: tuple[float, ...] | None = None  # by default the extent
    cmap: Any = None

    @classmethod
    def of(cls, section: Section, values: Floats, title: str, label: str, unit: str, **style: Any) -> "FieldPanel":
        """Unless `blended`, each sample shows as it is."""
        panel = cls(title, label, section.axis_names, unit, section.extent, values[section.near], **style)
        if not section.is_filled or not (panel.blended or section.is_grid):
            return replace(panel, points=section.points)
        return replace(panel, values=section.image(values, panel.blended), fluid=section.fluid(panel.body))

    @property
    def range(self) -> tuple[float, float]:
        shown = self.values if self.fluid is None else self.values[self.fluid > 0.5]
        shown = shown[np.isfinite(shown)].astype(float)
        low, high = np.percentile(shown, _TAILS) if shown.size else (0, 1)
        return low, high

    def scale(self, low: float, high: float) -> tuple[float, float]:
        """The limits of the colours for such a range. Zero is in the middle, if it is in the range."""
        return (-max(-low, high), max(-low, high)) if self.signed and low < 0 < high else (low, high)

    def draw(self, axes: Any) -> Any:
        """The artist that a colour bar describes."""
        colours = self._colours()
        if self.fluid is None:
            assert self.points is not None
            area = min(0.5 * (72 * _PANEL_INCHES) ** 2 * _aspect(self) / len(self.points), 30)
            drawn = axes.scatter(*self.points.T, c=self.values, s=area, linewidths=0, rasterized=True, **colours)
        else:
            drawn = self._draw_image(axes, colours)
        if self.marks is not None and len(self.marks):
            axes.plot(*self.marks.T, "x", color="#00b7eb", markersize=3, markeredgewidth=0.8)
        for outline in [] if self.body is None else _chains(self.body):
            closed = np.allclose(outline[0], outline[-1], rtol=0, atol=1e-6 * np.ptp(outline))
            style = {"facecolor": _BODY, "edgecolor": "black", "linewidth": 0.8, "zorder": 3}
            axes.add_patch(Polygon(outline, closed=closed, fill=closed, **style))
        left, right, bottom, top = self.view or self.extent
        if left < right and bottom < top:
            axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        unit, size = length_unit(self.unit, self.view or self.extent)
        for axis, name in zip((axes.xaxis, axes.yaxis), self.axis_names, strict=True):
            axis.set_label_text(with_unit(name, unit))
            axis.set_major_formatter(lambda at, _: Formatter.fix_minus(f"{round(at / size, 9) + 0:.8g}"))
        axes.set_title(self.title, fontsize="medium")
        return drawn

    def draw_with_bar(self, axes: Any) -> None:
        drawn = self.draw(axes)
        bar = axes.figure.colorbar(drawn, cax=axes.inset_axes([1.03, 0, 0.035, 1]), label=self.label)
        bar.ax.ticklabel_format(scilimits=(-3, 5), useMathText=True)
        bar.ax.yaxis.set_offset_position("left")

    def _colours(self) -> dict[str, Any]:
        low, high = self.limits or self.scale(*self.range)
        usual = "RdBu_r" if low == -high else "viridis" if self.signed else "magma"
        return {"cmap": self.cmap or usual, "vmin": low, "vmax": high}

    def _draw_image(self, axes: Any, colours: dict[str, Any]) -> Any:
        assert self.fluid is not None
        (left, right, bottom, top), (rows, columns) = self.extent, self.values.shape
        x, y = np.linspace(left, right, columns), np.linspace(bottom, top, rows)
        half = np.array([-1, 1]) / 2  # the values lie at the pixels' centres
        extent = (*x[[0, -1]] + half * (x[1] - x[0]), *y[[0, -1]] + half * (y[1] - y[0]))
        blend = "bilinear" if self.blended else "nearest"
        drawn = axes.imshow(self.values, origin="lower", extent=extent, interpolation=blend, **colours)
        if self.signed and colours["vmax"] - colours["vmin"] > 1e-5 * abs(colours["vmax"]):  # beyond rounding
            levels = MaxNLocator(18).tick_values(colours["vmin"], colours["vmax"])
            axes.contour(x, y, self.values, levels, colors="k", alpha=0.35, linewidths=0.4, linestyles="-", zorder=1)
        if self.fluid.min() < 0.5:
            axes.contourf(x, y, self.fluid, [-1, 0.5], colors=_NO_VALUE, zorder=2)
        return drawn


def length_unit(unit: str, extent: Sequence[float]) -> tuple[str, float]:
    """The unit of the ticks, and its size. The axes stay in metres, so that the user's own data can be drawn on top."""
    reach = max(map(abs, extent))
    smaller = [(name, size) for name, size in _SMALL_UNITS if unit == "m" and reach < _MOST_UNITS * size]
    return smaller[0] if smaller else (unit, 1.0)


def slice_label(section: Section, unit: str) -> str:
    """Such as `z = 10 mm`; empty for a plane."""
    if section.cut is None:
        return ""
    (axis, height), (unit, size) = section.cut, length_unit(unit, section.extent)
    return f"{axis} = {height / size:.4g} {unit}".strip()


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def plain(text: str) -> str:
    """A user's text, which Matplotlib must not take for mathematics."""
    return text.replace("$", r"\$")


def laid_out(panels: Sequence[FieldPanel], figure: Figure | None = None) -> Figure:
    aspect = _aspect(panels[0])
    stacked = aspect < (_LANDSCAPE if len(panels) == 3 else _WIDE)
    columns = 1 if stacked else 2 if len(panels) == 4 else min(len(panels), 3)
    rows, width = -(-len(panels) // columns), _PANEL_INCHES * (2 if aspect < _WIDE else min(1, 0.85 / aspect))
    figure = figure or Figure()
    figure.set_size_inches(columns * (width + _MARGINS[0]), rows * (width * aspect + _MARGINS[1]))
    figure.set_layout_engine("constrained", wspace=0.05)
    for index, panel in enumerate(panels):
        panel.draw_with_bar(figure.add_subplot(rows, columns, index + 1))
    return figure


def _aspect(panel: FieldPanel) -> float:
    left, right, bottom, top = panel.view or panel.extent
    return float(np.clip((top - bottom) / (right - left), 0.08, 4)) if right > left and top > bottom else 0.6


def _chains(segments: Floats) -> list[Floats]:
    """Segments in any order and direction, joined end to end."""
    ends = segments.reshape(-1, 2)
    partner = dict(map(tuple, cKDTree(ends).query_pairs(1e-6 * np.ptp(ends, axis=0).max(), output_type="ndarray")))
    partner |= {second: first for first, second in partner.items()}
    left, chains = set(range(len(segments))), []
    for start in sorted(range(len(ends)), key=lambda end: end in partner):  # loose ends first
        chain, end = [start], start
        while end is not None and end // 2 in left:
            left.remove(end // 2)
            chain.append(end ^ 1)
            end = partner.get(end ^ 1)  # type: ignore[assignment]
        chains += [ends[chain]] * (len(chain) > 1)
    return chains
