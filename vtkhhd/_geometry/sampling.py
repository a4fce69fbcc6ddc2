"""Even grids over a domain."""

import numpy as np

from .._numerics.arrays import Floats
from .._numerics.memory import require_memory
from .._spelling import option
from .domain import Domain

_MOST_NODES_PER_SITE = 8  # bounds the cost where most samples crowd into a small part
_BYTES_PER_NODE = 1000  # to evaluate the fits there and hold the results


def even_axes(domain: Domain, spacing: float | None) -> tuple[Floats, ...]:
    """By default the grid is as fine as the data typically is, within reason for graded data."""
    low, high = domain.sites.min(0), domain.sites.max(0)
    if spacing is None:
        finest = (np.prod(high - low) / (_MOST_NODES_PER_SITE * len(domain.sites))) ** (1 / domain.dimension)
        counts = np.maximum(np.round((high - low) / max(float(np.median(domain.spacing)), finest)), 2) + 1
        return tuple(np.linspace(a, b, int(count)) for a, b, count in zip(low, high, counts, strict=True))
    counts = np.maximum(np.floor((high - low) / spacing + 1e-9), 1) + 1
    require_memory(
        _BYTES_PER_NODE * float(np.prod(counts)),
        f"A grid of {np.prod(counts):.3g} nodes",
        f"Give a larger {option('grid_spacing')}.",
    )
    return tuple(start + spacing * np.arange(count) for start, count in zip(low, counts, strict=True))


def grid_nodes(axes: tuple[Floats, ...], order: str = "C") -> Floats:
    """(node, axis). In order "F" the first axis varies fastest, as in VTK."""
    mesh = np.meshgrid(*axes, indexing="ij")
    return np.stack([(each if order == "C" else each.T).ravel() for each in mesh], 1)
