"""A component that is reversed, exchanged or on another scale. The right arrangement has no divergence."""

from collections.abc import Callable
from functools import cache
from itertools import permutations, product

import numpy as np

from ..._geometry.span import Span
from ..._numerics.arrays import Flags, Floats, Ints
from ..._spelling import option
from ..estimator import CONCLUSIVE
from ..findings import Symptom
from .axis import flux_slopes
from .clues import Cause, Clues
from .frames import frames_out_of_order
from .probes import levelled
from .symptoms import has_structure

_ABOVE_NOISE = 2.5  # times the divergence that the estimated noise gives
_NEGLIGIBLE = 0.02  # of the velocity's gradients: the probes' own truncation can give this much
_CLEARLY_LESS = 0.4  # of the divergence; a cut through turbulence keeps 0.58 of it when v is put right
_LESS = 0.66  # for a sign alone; a source within a plane keeps 0.71 when v is reversed
_AS_GOOD = 1.3  # times the least divergence: among such arrangements the simplest is named
_LEAKING = 0.35  # of the stretching; unrelated components give 1
_PROPORTIONAL, _SCALE_TOLERANCE = 0.9, 0.1  # the correlation of two terms; of their ratio's logarithm

Arrangement = tuple[Ints, Ints]  # for each true component, which of the present ones it is, and its sign


def wrong_components(clues: Clues) -> Cause | None:
    return _cause_of_divergence(clues, _other_arrangement) if _arrangements(clues.span) else None


def _other_arrangement(clues: Clues, slopes: Floats) -> Cause | None:
    axes, candidates = clues.span.axes, _arrangements(clues.span)
    slopes = axes.T @ slopes @ axes
    left = np.array([np.linalg.norm(slopes[:, order, range(3)] @ signs) for order, signs in candidates])
    left /= left[0]
    best = int(np.argmax(left <= _AS_GOOD * left.min() + _NEGLIGIBLE))
    (order, signs), gain = candidates[best], f"{100 * (1 - left[best]):.0f} % of the divergence"
    fault, remedy = _in_words(order, signs), _remedy(order, signs, clues)
    if left[best] < _CLEARLY_LESS:
        return Cause(
            f"{fault}: the flow does not conserve mass, and putting that right removes {gain}. Read the data with "
            f"{remedy} or, if the flow then runs backwards, with {_remedy(order, signs * _opposite(clues), clues)}."
        )
    if left[best] < _LESS and clues.span.dimension == 2 and (order == range(3)).all():
        return Cause(
            f"{fault}, or so it seems: putting that right removes {gain}. If the vectors look wrong to you too, read "
            f"the data with {remedy}.",
            Symptom(0),
        )
    return None


def velocity_against_tracks(clues: Clues) -> Cause | None:
    """Particles show which way they go, whatever the flow."""
    travel, candidates = clues.solution.snapshot.travel, _arrangements(clues.span)
    if travel is None or not candidates:
        return None
    moved, stated = (each @ clues.span.axes for each in travel)
    moved, stated = (each / (np.median(np.linalg.norm(each, axis=1)) or 1) for each in (moved, stated))
    misfits = [np.linalg.norm(stated[:, order] * signs - moved, axis=1).mean() for order, signs in candidates]
    order, signs = candidates[np.argmax(misfits <= _AS_GOOD * np.min(misfits))]
    if not np.min(misfits) < _CLEARLY_LESS * misfits[0] or frames_out_of_order(clues):
        return None
    return Cause(
        f"{_in_words(order, signs)}: only with that put right do the velocities point along the tracks. "
        f"Read the data with {_remedy(order, signs, clues)}."
    )


def wrong_scale(clues: Clues) -> Cause | None:
    """One term of the divergence is out of proportion to the others."""
    if not clues.span.aligned or clues.solution.domain.symmetry:
        return None
    return _cause_of_divergence(clues, _other_scale)


def _other_scale(clues: Clues, slopes: Floats) -> Cause | None:
    terms, total = np.einsum("naa->an", slopes), np.einsum("naa->n", slopes)
    correlations = [-own @ (total - own) / (np.linalg.norm(own) * np.linalg.norm(total - own) or 1) for own in terms]
    last = len(terms) - 1
    axis = last if last == 1 else int(np.argmax(correlations))
    factor = float(np.linalg.norm(terms[axis]) / (np.linalg.norm(total - terms[axis]) or 1))
    component, along = (names[abs(clues.span.axes[axis]).argmax()] for names in ("uvw", "xyz"))
    if last == 2 and not clues.raw.vectors[clues.raw.measured, 2].any():
        return Cause("The volume does not conserve mass, and w is zero throughout: a component is missing.")
    if not _differs(correlations[axis], factor):
        # Among too few points, the probes' own truncation leaks as much.
        return _leaking_volume(terms) if last == 2 and not clues.shows(Symptom.SCATTER) else None
    return Cause(
        f"The flow would conserve mass if {component} were {1 / factor:.3g} times as large, or {along} {factor:.3g} "
        "times as long. Check that all axes and components have the same unit and calibration"
        + ("; if so, the flow crosses the plane, and its pressure lacks that part." if last == 1 else ".")
    )


def _differs(correlation: float, factor: float) -> bool:
    return correlation > _PROPORTIONAL and abs(np.log(factor)) > _SCALE_TOLERANCE - 2 * np.log(correlation)


def _leaking_volume(terms: Floats) -> Cause | None:
    """A volume has no direction in which its divergence could be real."""
    share = np.linalg.norm(terms.sum(0)) / np.linalg.norm(terms)
    if share < _LEAKING:
        return None
    return Cause(
        f"The volume is far from conserving mass: its divergence is {100 * share:.0f} % of the stretching, well above "
        "the noise, and no other order or sign of the components removes it. Check the calibration, and that the "
        "points are in their right places. A compressible flow is beyond this method.",
        Symptom.CURL,
    )


def _cause_of_divergence(clues: Clues, explain: Callable[[Clues, Floats], Cause | None]) -> Cause | None:
    """What `explain` finds in the levelled slopes, unless noise, truncation or one bad vector can account for it."""
    if clues.solution.findings.figures.get("held_out_ratio", 1) < CONCLUSIVE:
        return None
    if clues.raw.confined:  # a solver's cells: their divergence is its own truncation
        return None
    measured, scale = clues.measured, levelled(clues.slopes)
    slopes = flux_slopes(clues, measured.domain.symmetry) * scale[:, None, None]
    noise = measured.noise_level * measured.noise.window * np.linalg.norm(clues.probes.gains * scale[:, None])
    least = max(_ABOVE_NOISE * noise, _NEGLIGIBLE * np.linalg.norm(slopes))
    divergence = np.einsum("naa->n", slopes)
    excess = divergence @ divergence - least**2
    cause = explain(clues, slopes) if excess > 0 and has_structure(measured) else None
    # Last, since it is slow, and every frame of a plane through a 3D flow gets this far.
    return cause if cause and excess > clues.probes.due_to_one_vector(divergence, scale) else None


def backwards(clues: Clues) -> str:
    """The option that reverses the flow. No divergence can tell a flow from its opposite."""
    return _remedy(np.arange(3), _opposite(clues), clues)


def _opposite(clues: Clues) -> Ints:
    return np.where(abs(clues.span.axes).sum(0) > 1e-9, -1, 1)


def _arrangements(span: Span) -> list[Arrangement]:
    """None for an oblique plane, which lacks some slopes of every component."""
    involved = tuple(np.flatnonzero(abs(span.axes).sum(0) > 1e-9).tolist())
    return _arrangements_of(involved) if len(involved) == span.dimension else []


@cache
def _arrangements_of(involved: tuple[int, ...]) -> list[Arrangement]:
    """The simplest first. An image's rows run downwards, so v is the likeliest to be reversed."""
    found = []
    for chosen, turned in product(permutations(involved), product((1, -1), repeat=len(involved))):
        order, signs = np.arange(3), np.ones(3, int)
        order[list(involved)], signs[list(involved)] = chosen, turned
        found.append((order, signs))
    return sorted(found, key=lambda each: 2 * (each[0] != range(3)).sum() + (each[1] < 0) @ [1.2, 1, 1.1])


def _in_words(order: Ints, signs: Ints) -> str:
    moved, turned = (_listed(flags) for flags in (order != range(3), signs < 0))
    if moved:
        return f"The components {moved} are exchanged" + ", and a sign is reversed" * bool(turned)
    return f"The sign of {turned} is reversed"


def _listed(flags: Flags) -> str:
    names = [name for name, flag in zip("uvw", flags, strict=True) if flag]
    return "u, v and w" if len(names) == 3 else " and ".join(names)


def _remedy(order: Ints, signs: Ints, clues: Clues) -> str:
    """The option that does this, on top of what the user has asked for already."""
    present = clues.components.split(",")
    wanted = [("-" * int(sign < 0) + present[i]).removeprefix(2 * "-") for i, sign in zip(order, signs, strict=True)]
    text = ",".join(wanted).removesuffix(",w")
    if clues.components == "u,v,w":
        return option("negate_v", True) if text == "u,-v" else option("components", text)
    if text == "u,v":
        return f"neither {option('components')} nor {option('negate_v')}"
    return f"{option('components', text)} alone"
