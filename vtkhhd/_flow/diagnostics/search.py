"""From symptoms to their cause: try the likely explanations, and name the first that holds.

To add one, write a function from `Clues` to a `Cause` or None, and list it. It runs on every frame, so it must
return quickly when the data is healthy: work on `clues.probes`, or ask `clues.shows` first.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..._methods.measured import rms
from ..findings import Findings, Symptom
from .axis import off_centre, pipe_or_channel, unequal_halves, wrong_geometry
from .clues import Cause, Clues
from .components import velocity_against_tracks, wrong_components, wrong_scale
from .frames import frames_out_of_order
from .momentum import wrong_acceleration, wrong_term
from .probes import WIDE_SIZE
from .resolution import few_layers, rounded_positions, thin_domain, too_much_smoothing
from .zeros import zeros_for_gaps

Test = Callable[[Clues], Cause | None]

# Faults that spoil the later tests come first.
CAUSES: tuple[Test, ...] = (
    rounded_positions,
    zeros_for_gaps,
    too_much_smoothing,
    velocity_against_tracks,
    thin_domain,
    off_centre,
    wrong_geometry,
    wrong_components,
    few_layers,
    frames_out_of_order,
    unequal_halves,
    wrong_scale,
    wrong_acceleration,
    wrong_term,
    pipe_or_channel,
)
# Noise can hide these from small probes. They get a second look if their symptoms are left unexplained.
_WITH_WIDE_PROBES = (wrong_components, wrong_scale, wrong_term)
_FEWEST_APART = 8  # wide probes that fit in the domain side by side: fewer can agree by chance
# These symptoms say more than those that they bring about.
_BRINGS = {Symptom.SCATTER: Symptom.DIVERGENCE | Symptom.CURL, Symptom.PACE: Symptom.CURL}
_CURL_OF_A_CUT = 4  # times the divergence, both as shares; cuts through turbulence and wakes have 1 to 3.4


def diagnosed(clues: Clues) -> Findings:
    """The findings, with their warnings in order: causes, what is known to be amiss, unexplained symptoms."""
    findings, domain = clues.solution.findings, clues.solution.domain
    texts, explained = _causes(CAUSES, clues)
    roomy = len(domain.regions) >= _FEWEST_APART * WIDE_SIZE[domain.dimension]
    if not texts and roomy and clues.shows(Symptom.DIVERGENCE | Symptom.CURL | Symptom.NOISE):
        texts, explained = _causes(_WITH_WIDE_PROBES, replace(clues, wide=True))
    return replace(findings, warnings=texts + findings.warnings + _unexplained(clues, explained), symptoms={})


def _causes(tests: Sequence[Test], clues: Clues) -> tuple[list[str], Symptom]:
    texts, explained = [], Symptom(0)
    for test in tests:
        if (cause := test(clues)) and not cause.explains & explained:
            texts.append(cause.text)
            explained |= cause.explains
        if explained == Symptom.ANY:
            break
    return texts, explained


def _unexplained(clues: Clues, explained: Symptom) -> list[str]:
    findings, left = clues.solution.findings, []
    for symptom in Symptom:
        if symptom in findings.symptoms and not symptom & explained:
            left.append(symptom)
            explained |= _BRINGS.get(symptom, symptom)
    if left[-2:] == [Symptom.DIVERGENCE, Symptom.CURL]:
        divergence = rms(clues.measured.curl_free[..., 0]) / (clues.measured.variation or 1)
        if findings.figures["curl_share"] > _CURL_OF_A_CUT * divergence:
            left[-2:] = Symptom.CURL, Symptom.DIVERGENCE
        elif clues.settings.model in ("unsteady", "mean"):  # which lack no term but those across the plane
            left.pop()
    if Symptom.NOISE in left and explained != Symptom.NOISE:  # any other fault looks like noise too
        left.remove(Symptom.NOISE)
    return [findings.symptoms[symptom] for symptom in left]
