"""The constants that join the blocks' pressures, against known offsets."""

import numpy as np
import pytest

from vtkhhd._methods.coupled.blending import BlockPart, matched

OFFSETS = np.array([3.0, -1, 0.5, 7, 2])


def in_a_row(noise):
    """Blocks of 100 sites, each of which shares 40 with the next."""
    generator, parts = np.random.default_rng(0), []
    for block, offset in enumerate(OFFSETS):
        rows = 60 * block + np.arange(100)
        values = np.sin(rows / 30) - offset + noise * generator.standard_normal(100)
        parts.append(BlockPart(block, rows, np.ones(100), values[:, None, None]))
    return parts


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("strip", [0, 1])
def test_a_wrong_strip_shifts_no_block(noise, strip):
    parts = in_a_row(noise)
    parts[1].values[-10:] += strip
    assert np.ptp(matched(parts, 340, 5)[:, 0] - OFFSETS) < 0.02  # plain least squares is off by a quarter of the strip
