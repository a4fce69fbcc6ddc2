"""What a method does: the two halves of the Helmholtz-Hodge decomposition v = grad(potential) + curl(stream)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from .._geometry.domain import Domain
from .._numerics.arrays import Flags, Floats, Ints, Operator
from .._numerics.progress import stage
from .._settings import Settings
from .measured import Measured, rms
from .rbf.cylindrical import velocity_jet
from .rbf.field import Jet
from .rbf.fit import Samples, fit

Known = Mapping[str, Samples]  # boundary_gradient, boundary_pressure and source, where the user gives them


@dataclass(frozen=True)
class Velocity:
    """A smooth velocity and its derivatives: at the sites, and `at(points, their nearest sites)`."""

    jet: Jet
    at: Callable[[Floats, Ints], Jet]
    removed: Floats  # (site, component): the curl-free part that was taken out
    corrected: bool


@dataclass(frozen=True)
class Potential:
    """A pressure at the sites. `at(points, their nearest sites)` gives it and its gradient elsewhere."""

    pressure: Floats  # (site, draw)
    gradient: Floats  # (site, component)
    removed: Floats  # (site, component): the divergence-free part
    at: Callable[[Floats, Ints], tuple[Floats, Floats]]
    absolute: Flags | None = None  # of each region: whether prescribed values fixed its constant
    notes: list[str] = field(default_factory=list)
    trust: Floats | None = None  # (site,): the weight that the gradient had
    measured: Measured | None = None  # the gradient as the method screened it, if it does
    integrate: Operator | None = None  # its global step, from the lattice's links to its nodes, if that is weighted
    cleared: Flags | None = None  # the sites that were screened out, and turned out to be sound

    @property
    def removed_share(self) -> float:
        return rms(self.removed) / (float(np.hypot(rms(self.gradient), rms(self.removed))) or 1)


class Method(ABC):
    """A method must find a gradient's potential. Its velocity is that of the patches, unless it has its own."""

    screens = True  # whether spurious vectors are left out of the velocity

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @stage(0, 0.3)
    def divergence_free(self, measured: Measured) -> Velocity:
        """A plane that cuts a 3D flow is only smoothed: its divergence is real."""
        choice = self.settings.correction
        with self.setting_up(measured.domain, velocity=False):
            return self.velocity(measured, choice == "on" or (choice == "auto" and not measured.leaves_the_plane))

    @stage(0.1, 0.9)
    def velocity(self, measured: Measured, corrected: bool) -> Velocity:
        samples = measured.samples
        removed = measured.curl_free if corrected else np.zeros_like(samples.values)
        kept = samples.with_values(samples.values - removed)
        cartesian = measured.domain.symmetry is None  # as the divergence-free kernel is
        smooth = fit(kept, "divergence-free" if corrected and cartesian else "full", measured.tuning)
        return Velocity(velocity_jet(smooth), partial(velocity_jet, smooth), removed[..., 0], corrected)

    @abstractmethod
    def potential(self, gradient: Samples, known: Known) -> Potential:
        """The scalar whose gradient is the curl-free part of `gradient`."""

    def setting_up(self, domain: Domain, *, velocity: bool) -> AbstractContextManager[None]:
        """Prepare the global step of the velocity, or of the gradient, while the block does other work."""
        return nullcontext()
