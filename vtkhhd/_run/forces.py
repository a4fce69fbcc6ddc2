"""The loads of one instant, as a record and as a dataset."""

from typing import Any

import numpy as np

from .._flow.loads import surface_loads, wall_warnings
from .._flow.solution import Solution
from .._geometry.span import Span
from .._geometry.wall import find_wall
from .._io.datasets.attributes import Dataset
from .._settings import Settings
from . import results
from .surfaces import surface_dataset


def loads_on_body(
    solution: Solution, span: Span, settings: Settings, time: float | None
) -> tuple[dict[str, Any], Dataset]:
    assert settings.rho is not None and settings.nu is not None
    wall = solution.wall or find_wall(solution.domain, solution.surface, solution.snapshot.masked)
    loads = surface_loads(solution, wall, span, settings.rho * settings.nu)
    solution.findings.warnings += wall_warnings(solution, wall)
    centre = np.array(settings.moment_centre or (0.0, 0.0, 0.0))
    totals = loads.totals(span.place(span.flatten(centre)), settings.reference_pressure)
    surface = surface_dataset(loads, totals, settings, span.dimension)
    results.record(surface, solution.findings, settings, time)
    return {"time": time, **totals, "coverage": wall.coverage, "warnings": solution.findings.warnings}, surface
