"""The outline or surface of a body that was drawn in the view."""

import numpy as np
from vtkmodules.vtkFiltersModeling import vtkLinearExtrusionFilter
from vtkmodules.vtkFiltersSources import vtkSphereSource

from vtkhhd._errors import OptionError
from vtkhhd._io.datasets.attributes import Dataset
from vtkhhd._io.datasets.blocks import run_filter
from vtkhhd._io.grids import cell_array, point_cloud
from vtkhhd._numerics.arrays import Floats
from vtkhhd._run.instants import Interpreter
from vtkhhd._settings import Settings

from .task import Task

_SIDES = 360  # of a circle: it then lacks 0.005 % of its area
_MERIDIANS = 96  # of a sphere: 0.2 % of its volume
_OVERHANG = 1.05  # times the data's reach, so that a prism's ends lie outside


class Marking(Task):
    def plan(self) -> None:
        """The layout stays that of polydata without time steps, so the body is at rest."""
        source = self.upstream(0)
        assert source is not None
        view = Interpreter(Settings(), False).view(source.at())
        self._span, self._positions = view.geometry()[0], view.positions

    def compute(self, index: int) -> tuple[Dataset, ...]:
        drawn = self.options()
        if drawn.get("shape") == "polygon":
            return (self._polygon(np.reshape(drawn.get("Corners", ()), (-1, 3)), bool(drawn["Closed"])),)
        if not drawn["Radius"] > 0:
            raise OptionError('"Radius" must be above zero.')
        return (self._round(np.array(drawn["Center"]), drawn["Radius"]),)

    def _round(self, centre: Floats, radius: float) -> Dataset:
        if self._span.dimension == 2:
            angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
            circle = self._span.flatten(centre) + radius * np.c_[np.cos(angles), np.sin(angles)]
            return _polyline(self._span.place(circle), closed=True)
        sphere = vtkSphereSource()
        sphere.SetCenter(*centre)
        sphere.SetRadius(radius)
        sphere.SetThetaResolution(_MERIDIANS)
        sphere.SetPhiResolution(_MERIDIANS // 2)
        sphere.SetOutputPointsPrecision(sphere.DOUBLE_PRECISION)
        sphere.Update()
        return sphere.GetOutput()

    def _polygon(self, corners: Floats, closed: bool) -> Dataset:
        corners = self._span.place(self._span.flatten(corners))  # a handle that is dragged may leave the plane
        needed = 2 if self._span.dimension == 2 and not closed else 3
        if len(corners) < needed or np.linalg.matrix_rank(corners - corners[0]) < needed - 1:
            raise OptionError(
                'A polygon needs three "Corners" that are not in line; a thin plate in a plane two, with "Closed" off.'
            )
        if self._span.dimension == 2:
            return _polyline(corners, closed=closed)
        normal = np.linalg.svd(corners - corners.mean(0))[2][-1]
        heights = self._positions @ normal
        length = _OVERHANG * np.ptp(heights)
        corners = corners + np.outer((heights.min() + heights.max() - length) / 2 - corners @ normal, normal)
        extrusion = vtkLinearExtrusionFilter()
        extrusion.SetExtrusionTypeToVectorExtrusion()
        extrusion.SetVector(*length * normal)
        base = _polyline(corners, closed=False)
        if closed:  # a polygon gets ends, which close the surface
            base.SetPolys(base.GetLines())
            base.SetLines(None)
        return run_filter(extrusion, base)


def _polyline(corners: Floats, *, closed: bool) -> Dataset:
    line, order = point_cloud(corners, {}), np.arange(len(corners) + closed) % len(corners)
    line.SetVerts(None)
    line.SetLines(cell_array(np.array([0, len(order)]), order))
    return line
