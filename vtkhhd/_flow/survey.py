"""Place a snapshot in its domain, and screen its vectors."""

from dataclasses import replace

import numpy as np

from .._geometry.discovery import DomainFinder
from .._geometry.surface import Surface
from .._methods.measured import DRAWS, Measured
from .._methods.table import method_for
from .._numerics.arrays import Floats
from .._numerics.memory import require_memory
from .._numerics.progress import stage
from .._settings import Settings
from .._spelling import option
from .snapshot import Snapshot
from .solution import Solution

_BYTES_PER_POINT = {2: 1500, 3: 3000}  # the peaks that benchmarks/run.py measures; a draw adds a quarter


class Survey:
    """Keeps what frames can share: the domain, and with it the patches and the factorisations."""

    def __init__(self, settings: Settings, facets: Floats | None) -> None:
        self.settings, self.facets, self.method = settings, facets, method_for(settings)
        self._surface: Surface | None = None
        self._surface_of = np.zeros(0), np.zeros(0)  # its facets, and the points that it was cut down for
        self._find = DomainFinder(settings.max_gap)

    @stage(0, 0.15)
    def locate(self, snapshot: Snapshot) -> Solution:
        count, dimension = snapshot.points.shape
        needed = count * _BYTES_PER_POINT[dimension] * (1 + DRAWS / 4 * self.settings.uncertainty)
        remedy = f"Crop it with {option('bounds')}, or use a larger machine."
        require_memory(needed, f"A field of {count:,} points", remedy)
        facets = snapshot.body.shape.facets if snapshot.body and snapshot.body.solid else self.facets
        if facets is None:
            self._surface, self._surface_of = None, (np.zeros(0), np.zeros(0))
        elif not all(map(np.array_equal, (facets, snapshot.points), self._surface_of)):
            moving = snapshot.measured & (snapshot.vectors.reshape(count, -1) != 0).any(1)
            self._surface, self._surface_of = Surface(facets, snapshot.points, moving), (facets, snapshot.points)
        domain = snapshot.domain or self._find(
            snapshot.points,
            snapshot.measured,
            snapshot.masked,
            self._surface,
            snapshot.grid,
            snapshot.lasting,
            snapshot.vectors,
        )
        domain.symmetry = snapshot.symmetry
        located = Solution(snapshot, domain, np.zeros(len(domain.regions), bool), self._surface)
        if self._find.core_gaps and snapshot.domain is None:
            located.findings.notes.append(
                f"{self._find.core_gaps:,} missing vectors lie in the core of a vortex, and were filled in. "
                f"If they are a body, mark it with {option('mask')} or {option('body')}."
            )
        return located

    def measure(self, snapshot: Snapshot) -> tuple[Solution, Measured]:
        snapshot.require_vectors("velocity vector")
        located = self.locate(snapshot)
        domain = located.domain
        with stage(0.4, 1), self.method.setting_up(domain, velocity=True):
            samples = snapshot.measurement(domain, 2 * snapshot.seed)
            measured = Measured(samples, self.settings, robust=self.method.screens, confined=snapshot.confined)
        return replace(located, outliers=measured.outliers), measured
