"""Overlapping patches of samples."""

from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Flags, Floats, Ints

WELL_INSIDE = 0.85  # every sample lies within this fraction of some patch's radius
RIM_MARGIN = 1.04  # the blending weight vanishes a little beyond the farthest member
LARGE = 300  # members; such patches only smooth what small ones have resolved, and need less overlap


def overlap(size: int, dimension: int) -> float:
    """How many patches a sample should lie in: about the fewest that leave few samples in no patch's inner part."""
    return (3.7, 2.8)[size >= LARGE] if dimension == 2 else (5.0, 4.0)[size >= LARGE]


@dataclass(frozen=True)
class Patches:
    """Patches with the same number of slots. Centres and radii are in the domain's chart."""

    centres: Floats  # (patch, axis)
    radii: Floats
    members: Ints  # (patch, slot) sample numbers
    present: Flags  # (patch, slot); false where the slot is empty or its sample is behind a wall
    shapes: Ints  # patches with the same number here are translations of each other


def cluster_centres(points: Floats, count: int) -> Floats:
    """Centroids of `count` equally filled boxes of a k-d split, neighbours next to each other."""
    centres = []
    stack = [(np.ascontiguousarray(points.T), min(count, len(points)))]
    while stack:
        part, boxes = stack.pop()
        if boxes == 1:
            centres.append(part.sum(1) / part.shape[1])
            continue
        cut = part.shape[1] * (boxes // 2) // boxes
        # The factors settle ties between sides, which rounding would otherwise settle by the units.
        sides = (part.max(1) - part.min(1)) * (1, 0.9993, 0.9986)[: len(part)]
        part = part.take(part[sides.argmax()].argpartition(cut), 1)
        stack += [(part[:, cut:], boxes - boxes // 2), (part[:, :cut], boxes // 2)]
    return np.array(centres)
