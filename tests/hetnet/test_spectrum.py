"""The operations on a whole band, against NumPy."""

import numba
import numpy as np
import pytest

from d2dcore.hetnet.spectrum import WIDTH, add_up, count_at_most, quietest


def all_three(spectrum, levels, sets, count, usable, limit):
    add_up(spectrum, 0.5, levels, sets, count)
    return count_at_most(spectrum, usable, limit), quietest(spectrum, usable)


def members(blocks):
    return blocks >> np.arange(WIDTH) & 1 == 1


@pytest.mark.parametrize("masks", [True, False], ids=["mask registers", "a table of masks"])
def test_sums_counts_and_the_first_quietest_block(monkeypatch, masks):
    """Either way compiles for any processor."""
    monkeypatch.setattr("d2dcore.hetnet.spectrum._has_mask_registers", lambda: masks)
    compiled = numba.njit(all_three)
    rng, spectrum = np.random.default_rng(0), np.empty(WIDTH)
    for _ in range(300):
        # Few levels make many ties.
        levels, sets, count = rng.random(9), rng.integers(2**63, size=9), rng.integers(9)
        usable = rng.integers(2**63) >> rng.integers(64)
        expected = np.full(WIDTH, 0.5)
        for level, blocks in zip(levels[:count], sets[:count], strict=True):
            expected[members(blocks)] += level
        limit, open_to = rng.choice(expected), np.where(members(usable), expected, np.inf)
        found = compiled(spectrum, levels, sets, count, usable, limit)
        assert spectrum.tolist() == expected.tolist()
        assert found == ((open_to <= limit).sum(), (open_to.argmin(), open_to.min()))
