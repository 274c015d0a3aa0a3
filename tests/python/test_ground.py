"""Heaps and pits."""

import hermesh
import numpy as np
import pytest
from conftest import MIDDLE

SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])


def site():
    """A pyramid, 2 wide and 1 high, on a square that is 6 wide."""
    sides = [[[a, b, b + 4], [a, b + 4, a + 4], [a + 4, b + 4, 8]] for a, b in [(0, 1), (1, 2), (2, 3), (3, 0)]]
    return hermesh.Mesh(np.vstack([3 * SQUARE, SQUARE, [0, 0, 1]]) + MIDDLE, np.concatenate(sides))


def test_a_heap_has_its_volume_and_heights_only_if_they_are_asked_for():
    assert hermesh.measure(site()).ground is None
    found = hermesh.measure(site(), ground=True)
    assert (found.ground.above, found.ground.below, found.ground.area) == pytest.approx((4 / 3, 0, 36), abs=0.02)
    assert found.ground.heights == pytest.approx([0] * 8 + [1], abs=0.01) and found.warnings == []


def test_an_outline_is_pairs_or_one_list():
    outline = (2 * SQUARE + MIDDLE)[:, :2]
    for given in (outline, outline.ravel().tolist()):
        ground = hermesh.measure(site(), outline=given, base=MIDDLE[2] - 1).ground
        assert ground.above == pytest.approx(16 + 4 / 3, rel=1e-3) and np.isnan(ground.heights[:4]).all()


@pytest.mark.parametrize("options", [{"outline": [1, 2, 3]}, {"outline": []}, {"base": np.inf}, {"base": np.nan}])
def test_a_bad_option_is_refused_by_name(options):
    with pytest.raises(hermesh.InvalidOptionError, match=f"^{min(options)} "):
        hermesh.measure(site(), **options)
