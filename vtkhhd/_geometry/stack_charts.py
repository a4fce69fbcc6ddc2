"""The charts of a stack of planes or profiles: one unit from layer to layer, and about one between their points."""

from collections.abc import Sequence
from itertools import pairwise, permutations

import numpy as np

from .._numerics.arrays import Floats
from .chart import Chart
from .layers import Layers
from .spacing import spacing_on_a_line

Ruler = tuple[Floats, Floats]  # rising coordinates along one axis of one layer, and the spacings counted up to each

_SAME_LINE = 0.02  # spacings; oblique coordinates in single precision blur a line by less
_ON_A_LINE = 3  # points, on average, for a coordinate to count as repeated
_TAILS = (0, 0.01, 0.99, 1)  # quantiles; beyond the inner ones, a stray point must not stretch the chart
_MOST_KNOTS = 4000  # a chart need follow no finer changes of density
_MOST_NODES_PER_POINT = 8  # bounds the cost where most points crowd into a small part of their layer
_REFINED, _UNMATCHED = 2, 3  # times finer than its layer's mean step; its own steps from the next layer's points
_SIDESTEPPING = (
    0.06  # of the points; on a boundary layer over a bump, round patches did better from 0.08, worse at 0.04
)


def stack_charts(layers: Layers, points: Floats) -> tuple[Chart, Chart] | None:
    """The patches' chart has the layers' mean density, and the lattice's their highest.

    None if the layers are refined in different places, as along a steep wall. Their fine detail then cannot be
    followed from one to the next, and patches as thin as their spacing would take it for a change across them.
    """
    by_axis = list(zip(*(_rulers(each, layers.spacing) for each in layers.split(points) if len(each)), strict=True))
    if any(_sidestepping(rulers) > _SIDESTEPPING for rulers in by_axis):
        return None
    knots, mean, highest = zip(*map(_counts, by_axis), strict=True)
    nodes = len(layers.positions) * np.prod([counts.sum() for counts in highest])
    thinning = max(1, nodes / (_MOST_NODES_PER_POINT * len(points))) ** (1 / len(by_axis))

    def chart(counts: Sequence[Floats]) -> Chart:
        lines = list(map(_lines, knots, counts))
        return Chart((*lines[: layers.axis], layers.positions, *lines[layers.axis :]))

    return chart(mean), chart([counts / thinning for counts in highest])


def _rulers(points: Floats, spacing: float) -> list[Ruler]:
    ordered = np.sort(points, 0).T
    lines = [x[np.diff(x, prepend=-np.inf) > _SAME_LINE * spacing] for x in ordered]
    repeated = [len(each) * _ON_A_LINE <= len(points) for each in lines]
    on_each_line = len(points) / np.prod([len(each) for each, is_so in zip(lines, repeated, strict=True) if is_so])
    rulers = []
    for x, distinct, is_repeated in zip(ordered, lines, repeated, strict=True):
        if is_repeated or len(lines) == 1:
            rulers.append((distinct, np.arange(float(len(distinct)))))
        elif any(repeated):
            rulers.append((x, np.linspace(0, on_each_line - 1, len(x))))
        else:  # points scattered over a plane have no direction of their own
            ends = np.quantile(x, _TAILS)
            rulers.append((ends, np.r_[0, np.minimum(np.diff(ends) / spacing, np.diff(_TAILS) * len(x)).cumsum()]))
    return rulers


def _sidestepping(rulers: Sequence[Ruler]) -> float:
    """The share of the points that are finely spaced where the next layer has none near."""
    shares = [0.0]
    for pair in pairwise(x for x, _ in rulers if len(x) > len(_TAILS)):
        for own, other in permutations(pair):
            steps, after = spacing_on_a_line(own), np.clip(np.searchsorted(other, own), 1, len(other) - 1)
            gaps = np.minimum(abs(own - other[after]), abs(own - other[after - 1]))
            shares.append(np.mean((_REFINED * steps < np.ptp(own) / len(own)) & (gaps > _UNMATCHED * steps)))
    return sum(shares) / max(len(shares) - 1, 1)


def _counts(rulers: Sequence[Ruler]) -> tuple[Floats, Floats, Floats]:
    """Knots along the axis, and the layers' mean and highest count of spacings from each to the next."""
    knots = np.unique(np.concatenate([x for x, _ in rulers]))
    knots = np.r_[knots[: -1 : 1 + len(knots) // _MOST_KNOTS], knots[-1]]
    counts = np.array([np.diff(np.interp(knots, *ruler)) for ruler in rulers])
    return knots, counts.mean(0), counts.max(0)


def _lines(knots: Floats, counts: Floats) -> Floats:
    places = np.r_[0, np.cumsum(counts)]
    return np.interp(np.linspace(0, places[-1], max(round(places[-1] + _SAME_LINE), 1) + 1), places, knots)
