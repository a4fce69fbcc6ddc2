"""From symptoms to their cause: try the likely explanations, and name the first that holds.

To add one, write a function from `Clues` to a `Cause` or None, and list it. It runs on every frame, so it must
return quickly when the data is healthy: work on `clues.probes`, or ask `clues.shows` first.
"""

from collections.abc import Callable
from dataclasses import replace

from ..findings import Findings, Symptom
from .axis import off_centre, pipe_or_channel, unequal_halves, wrong_geometry
from .clues import Cause, Clues
from .components import velocity_against_tracks, wrong_components, wrong_scale
from .frames import frames_out_of_order
from .momentum import wrong_acceleration, wrong_term
from .resolution import rounded_positions, thin_domain, too_much_smoothing
from .zeros import zeros_for_gaps

# Faults that spoil the later tests come first.
CAUSES: tuple[Callable[[Clues], Cause | None], ...] = (
    rounded_positions,
    zeros_for_gaps,
    too_much_smoothing,
    velocity_against_tracks,
    off_centre,
    wrong_geometry,
    wrong_components,
    thin_domain,
    frames_out_of_order,
    unequal_halves,
    wrong_scale,
    wrong_acceleration,
    wrong_term,
    pipe_or_channel,
)
# These symptoms say more than those that they bring about.
_BRINGS = {Symptom.SCATTER: Symptom.DIVERGENCE | Symptom.CURL, Symptom.PACE: Symptom.CURL}


def diagnosed(clues: Clues) -> Findings:
    """The findings, with their warnings in order: causes, what is known to be amiss, unexplained symptoms."""
    findings, explained, texts = clues.solution.findings, Symptom(0), []
    for test in CAUSES:
        if (cause := test(clues)) and not cause.explains & explained:
            texts.append(cause.text)
            explained |= cause.explains
        if explained == Symptom.ANY:
            break
    texts += findings.warnings
    for symptom in Symptom:
        if symptom in findings.symptoms and not symptom & explained:
            texts.append(findings.symptoms[symptom])
            explained |= _BRINGS.get(symptom, symptom)
    return replace(findings, warnings=texts, symptoms={})
