"""A diagram with over 64 arcs in a layer runs on masks only if each domain fits in a word."""

import pytest

from tests.algorithms.test_adaptive_ct import replayed
from tests.algorithms.test_thresholds import full


@pytest.mark.parametrize(("size", "expected"), [(64, "MaskedMddc"), (65, "Mddc")])
def test_each_side_of_a_word_prunes_as_brute_force_does(size, expected, compiled):
    # Without its first four tuples, the table has two nodes in the second layer, and so over 64 arcs there.
    propagator = replayed(full((2, size, 4), without=4), tuples_per_wide_arc=2)
    assert type(propagator).__name__ == expected
