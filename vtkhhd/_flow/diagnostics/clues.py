"""What the tests of causes may look at, and what they answer."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..._geometry.span import Span
from ..._methods.measured import Measured
from ..._numerics.arrays import Floats
from ..._settings import Settings
from ..findings import Symptom
from ..snapshot import Snapshot
from ..solution import Solution
from .probes import Probes, probes_of

SUSPECT_CURL = 0.1  # of the gradient: with less, its terms are not in doubt


class Cause(NamedTuple):
    """A fault and its remedy, in the user's words. The symptoms that it `explains` are not reported."""

    text: str
    explains: Symptom = Symptom.ANY


@dataclass
class Clues:
    raw: Snapshot  # as it was read
    span: Span
    solution: Solution
    measured: Measured  # the velocity
    settings: Settings
    rounding: float  # the relative precision of the stored positions
    components: str  # the file's, in the order and with the signs that they were read with
    wide: bool = False  # the probes

    def shows(self, symptoms: Symptom) -> bool:
        """Whether any of them is strong enough for a warning."""
        return any(each & symptoms for each in self.solution.findings.symptoms)

    @property
    def probes(self) -> Probes:
        return probes_of(self.solution.domain, self.wide)

    @cached_property
    def slopes(self) -> Floats:
        """(probe, component, axis): those of the measured velocity, before any correction."""
        return self.probes.slopes(self.measured.rough.values[..., 0])
