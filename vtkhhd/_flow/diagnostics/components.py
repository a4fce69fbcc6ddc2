"""A component that is reversed, exchanged or on another scale. The right arrangement has no divergence."""

from itertools import permutations, product

import numpy as np

from ..._numerics.arrays import Floats, Ints
from ..._spelling import option
from ..findings import Symptom
from .axis import flux_slopes
from .clues import Cause, Clues
from .probes import levelled

_ABOVE_NOISE = 2.5  # times the divergence that the estimated noise gives
_NEGLIGIBLE = 0.02  # of the velocity's gradients: the probes' own truncation can give this much
_CLEARLY_LESS = 0.4  # of the divergence; a cut through turbulence keeps 0.58 of it when v is put right
_LESS = 0.66  # for a sign alone; a source within a plane keeps 0.71 when v is reversed
_AS_GOOD = 1.3  # times the least divergence: among such arrangements the simplest is named

Arrangement = tuple[Ints, Ints]  # for each true component, which of the present ones it is, and its sign


def wrong_components(clues: Clues) -> Cause | None:
    axes, measured = clues.span.axes, clues.measured
    involved = np.flatnonzero(abs(axes).sum(0) > 1e-9)
    if len(involved) > len(axes):
        return None  # an oblique plane lacks some slopes of every component
    scale = levelled(clues.slopes)
    slopes = axes.T @ (flux_slopes(clues, measured.domain.symmetry) * scale[:, None, None]) @ axes
    noise = measured.noise_level * measured.noise.window * np.linalg.norm(clues.probes.gains * scale[:, None])
    given = np.linalg.norm(np.einsum("naa->n", slopes))
    if given <= max(_ABOVE_NOISE * noise, _NEGLIGIBLE * np.linalg.norm(slopes)) or not measured.variation:
        return None
    candidates = arrangements(involved)
    left = np.array([np.linalg.norm(slopes[:, order, range(3)] @ signs) for order, signs in candidates]) / given
    best = int(np.argmax(left <= _AS_GOOD * left.min() + _NEGLIGIBLE))
    fault, remedy = in_words(candidates[best], clues.components)
    if left[best] < _CLEARLY_LESS:
        return Cause(
            f"{fault}: the flow does not conserve mass as it is, and does with that put right "
            f"({100 * (1 - left[best]):.0f} % less divergence). {remedy}{_other_way(candidates[best], involved, clues)}"
        )
    if left[best] < _LESS and (candidates[best][0] == range(3)).all():
        return Cause(
            f"{fault}, or so it seems: putting that right removes {100 * (1 - left[best]):.0f} % of the divergence. "
            f"If the vectors look wrong to you too: {remedy}",
            Symptom(0),
        )
    return None


def arrangements(involved: Ints) -> list[Arrangement]:
    """All those of these components, the simplest first."""
    found = []
    for chosen, turned in product(permutations(involved), product((1, -1), repeat=len(involved))):
        order, signs = np.arange(3), np.ones(3, int)
        order[involved], signs[involved] = chosen, turned
        found.append((order, signs))
    # An image's rows run downwards, so v is the likeliest to be reversed.
    return sorted(found, key=lambda each: 2 * (each[0] != range(3)).sum() + (each[1] < 0) @ [1.2, 1, 1.1])


def in_words(arrangement: Arrangement, components: str) -> tuple[str, str]:
    """The fault, and its remedy."""
    order, signs = arrangement
    moved, reversed_ = (_listed(flags) for flags in (order != range(3), signs < 0))
    if moved:
        fault = f"The components {moved} are exchanged" + ", and a sign is reversed" * bool(reversed_)
    else:
        fault = f"The sign of {reversed_} is reversed"
    return fault, f"Read the data with {remedy_for(arrangement, components)}."


def remedy_for(arrangement: Arrangement, components: str) -> str:
    """The option that also does what the user has asked for already."""
    present = components.split(",")
    wanted = [("-" * int(sign < 0) + present[i]).replace("--", "") for i, sign in zip(*arrangement, strict=True)]
    text = ",".join(wanted).removesuffix(",w")
    if components != "u,v,w":
        others = f"{option('components')} nor {option('negate_v')}"
        return f"neither {others}" if text == "u,v" else f"{option('components', text)} alone"
    return option("negate_v", True) if text == "u,-v" else option("components", text)


def _other_way(arrangement: Arrangement, involved: Ints, clues: Clues) -> str:
    """No divergence can tell a flow from its opposite."""
    order, signs = arrangement[0], arrangement[1].copy()
    signs[involved] *= -1
    return f" If the flow then runs backwards, use {remedy_for((order, signs), clues.components)} instead."


def _listed(flags: Floats) -> str:
    names = [name for name, flag in zip("uvw", flags, strict=True) if flag]
    return "u, v and w" if len(names) == 3 else " and ".join(names)
