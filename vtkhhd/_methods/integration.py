"""Integrate a pressure gradient by the chosen method."""

from dataclasses import dataclass

from .._numerics.progress import stage
from .._numerics.threads import alongside
from .._settings import GRID_METHODS, Settings
from .baselines.method import PoissonData, grid_potential
from .dense.method import dense_potential
from .gradient import Potential, patch_potential
from .measured import Measured, NoiseSource
from .rbf.fit import Samples
from .rbf.global_step import preparation


@dataclass(frozen=True)
class BoundaryData:
    """What the user knows besides the gradient."""

    gradient: Samples | None = None
    poisson: PoissonData = PoissonData()  # noqa: RUF009 (it is frozen)


def integrate(
    samples: Samples, settings: Settings, known: BoundaryData, source: NoiseSource | None = None
) -> tuple[Potential, Measured | None]:
    """A `source` marks the gradient as a raw measurement, to be screened. The baselines take it as it is."""
    if settings.method in GRID_METHODS:
        return grid_potential(samples, settings, known.poisson), None
    with stage(0, 0.2), alongside(preparation(samples.domain, settings, velocity=False)):
        measured = Measured(samples, settings, source, robust=source is not None)
    with stage(0.2, 1):
        solve = patch_potential if settings.method == "rbf-hhd" else dense_potential
        return solve(measured, settings, known.gradient), measured
