import io
import math

import numpy as np
import pytest
from PIL import Image

from d2dcore.workflows.views import bar_chart as bars
from d2dcore.workflows.views.bar_chart import Bars, Series, bars_png, round_ticks


def drawn(first, second, names=None):
    names, marks = names or [f"c{n}" for n in range(len(first))], [math.inf] * len(first)
    series = Series("a", first), Series("b", second), Series("limit", marks)
    image = np.array(Image.open(io.BytesIO(bars_png(Bars("t", "x", "y", names, *series)))))
    return image[bars.TOP_PX : bars.BOTTOM_PX]


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_the_bars_are_as_high_as_their_values(unit):
    plot = drawn([4 * unit, 2 * unit], [unit, 0.0])
    middles = np.interp([0.3, 0.7, 1.3, 1.7], [0, 2], [bars.LEFT_PX, bars.RIGHT_PX]).astype(int)
    heights = (plot[:, middles] == [bars.FIRST, bars.SECOND] * 2).sum(axis=0)
    assert heights / heights[0] == pytest.approx([1, 0.25, 0.5, 0], abs=0.01)


@pytest.mark.parametrize("count", [1, 30, 31, 5000])
def test_any_number_of_bars_and_any_names_can_be_drawn(count):
    names = ["$x^$\n米兰", ""] * count
    assert (drawn([2.0] * count, [1.0] * count, names[:count]) == bars.SECOND).any()
    assert not (drawn([0.0] * count, [0.0] * count) == bars.SECOND).any()


def test_ticks_are_round():
    assert round_ticks(14.3) == [0, 5, 10]
    assert round_ticks(0.061) == pytest.approx([0.01 * tick for tick in range(7)], abs=1e-12)
