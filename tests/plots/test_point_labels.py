"""A reader must be able to tell which name goes with which point."""

from itertools import combinations

import numpy as np
import pytest

from mseteach.plots.chart import Axis
from mseteach.plots.point_labels import with_names

NAMES = ["Cautious", "Target rate", "Steady", "Follow the index", "Present catch", "No fishing"]
AXES = Axis(limits=(0, 560)), Axis(limits=(0, 270))  # so that a unit is a pixel


def boxes(texts):
    """Each name's left, bottom, right and top, for letters 6 wide and 12 high."""
    for layer in texts:
        before = {"left": 0, "center": 0.5, "right": 1}[layer.style["text_align"]]
        columns = (layer.data[key] for key in ("text", "x", "y", "x_offset", "y_offset"))
        for name, x, y, across, down in zip(*columns, strict=True):
            left, middle = x + across - before * 6 * len(name), y - down
            yield name, np.array([[left, middle - 6], [left + 6 * len(name), middle + 6]])


@pytest.mark.parametrize("spread", [0, 10, 40, 100])
def test_a_name_is_nearest_to_its_own_point_or_joined_to_it_and_covers_no_other(spread):
    points = np.random.default_rng(spread).uniform(-spread, spread, (6, 2)) / [1, 4] + [280, 135]
    lines, *texts = with_names([], *points.T, NAMES, AXES)
    placed = dict(boxes(texts))
    assert sorted(placed) == sorted(NAMES)
    joined = np.column_stack([lines.data[key] for key in ("x0", "y0", "x1", "y1")])
    for own, name in enumerate(NAMES):
        gaps, to_ends = (
            np.hypot(*(spots - spots.clip(*placed[name])).T) for spots in (points, joined[:, 2:])
        )
        has_line = ((joined[:, :2] == points[own]).all(axis=1) & (to_ends < 5)).any()
        assert gaps.min() > 5 and (has_line or gaps[own] == gaps.min()), name
    for one, other in combinations(placed.values(), 2):
        assert (one[1] <= other[0]).any() or (other[1] <= one[0]).any()


def test_names_may_be_left_off_in_a_crowd_and_a_missing_point_has_none():
    x, names = [np.nan, *[280] * 60], [f"Player {n}" for n in range(61)]
    for every_name, fewest, most in ((True, 60, 60), (False, 6, 40)):
        _, *texts = with_names([], x, [135] * 61, names, AXES, every_name=every_name)
        assert fewest <= len(dict(boxes(texts))) <= most
