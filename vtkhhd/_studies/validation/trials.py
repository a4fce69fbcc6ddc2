"""Hand synthetic data to the product, and measure what comes back."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
import pyvista

from ..._errors import ResultWarning
from ..._numerics.arrays import Floats
from ..._numerics.progress import stage
from ..._run.run import open_run

_Task = TypeVar("_Task")
_Outcome = TypeVar("_Outcome")


def run_all(measure: Callable[[_Task], _Outcome], tasks: Sequence[_Task]) -> dict[_Task, _Outcome]:
    outcomes = {}
    for done, task in enumerate(tasks):
        with stage(done / len(tasks), (done + 1) / len(tasks)):
            outcomes[task] = measure(task)
    return outcomes


def spatial(vectors: Floats) -> Floats:
    """Planar vectors with a zero third component."""
    return np.pad(vectors, [(0, 0), (0, 1)])


def square(nodes: int, side: float) -> tuple[pyvista.ImageData, Floats]:
    """A grid centred on the origin, and its planar points."""
    corner, step = -side / 2, side / (nodes - 1)
    grid = pyvista.ImageData(dimensions=(nodes, nodes, 1), spacing=(step,) * 3, origin=(corner, corner, 0))
    return grid, np.asarray(grid.points[:, :2])


def on_rim(points: Floats, values: Floats) -> Floats:
    """The values on the sides of a `square`, and NaN inside."""
    reach = abs(points).max(1)
    return np.where(np.isclose(reach, reach.max()), values.T, np.nan).T


def computed(kind: str, data: pyvista.DataSet, **options: Any) -> pyvista.DataSet:
    """Without its warnings: the data is spoiled on purpose."""
    run = open_run(kind, data, options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)
        return pyvista.wrap(run.compute(run.instant)[1])


def integrated(grid: pyvista.ImageData, gradient: Floats, **options: Any) -> Floats:
    grid["pressure_gradient"] = spatial(gradient)
    return np.asarray(computed("integrate", grid, **options)["pressure"])


def norm(errors: Floats) -> float:
    """The space-averaged norm. Unlike the public one it keeps NaN, so that a lost point cannot flatter a solver."""
    return float(np.sqrt((errors**2).sum() / len(errors)))
