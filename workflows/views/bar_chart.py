"""A bar chart of two series, drawn with Pillow.

Matplotlib takes 50 ms for one, which is more than a small point costs.
"""

import io
import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from matplotlib import font_manager
from PIL import Image, ImageColor, ImageDraw, ImageFont

from .figures import BLUE, ORANGE

WIDTH_PX, HEIGHT_PX = 800, 420
LEFT_PX, RIGHT_PX, TOP_PX, BOTTOM_PX = 90, 776, 70, 336
"""The frame of the plot."""
BLACK, WHITE, FIRST, SECOND = 0, 253, 254, 255
"""Places in the palette. Those from black to white are the greys that smooth the letters."""
MOST_NAMED_BARS = 30
MOST_TICKS = 7


class Series(NamedTuple):
    name: str
    values: Sequence[float]


class Bars(NamedTuple):
    """What to draw. Every sequence has an entry for each pair of bars."""

    title: str
    x_label: str
    y_label: str
    names: Sequence[str]
    first: Series
    second: Series
    marks: Series
    """A line across the second bar, where its value is finite."""


def bars_png(bars: Bars) -> bytes:
    """Up to `MOST_NAMED_BARS` pairs stand side by side with their names; more overlap."""
    image = Image.new("L", (WIDTH_PX, HEIGHT_PX), WHITE)
    draw, count = ImageDraw.Draw(image), len(bars.names)
    marks = [value for value in bars.marks.values if math.isfinite(value)]
    top = 1.05 * max(*bars.first.values, *bars.second.values) or 1.0
    pitch_px, is_named = (RIGHT_PX - LEFT_PX) / count, count <= MOST_NAMED_BARS

    def y_px(value: float) -> float:
        return BOTTOM_PX - (BOTTOM_PX - TOP_PX) * value / top

    spans = ((0.1, 0.5), (0.5, 0.9)) if is_named else ((0, 1), (0, 1))
    for series, colour, span in zip((bars.first, bars.second), (FIRST, SECOND), spans, strict=True):
        for place, value in enumerate(series.values):
            left, right = (LEFT_PX + (place + side) * pitch_px for side in span)
            if value > 0:
                draw.rectangle((left, y_px(value), right, BOTTOM_PX), colour)
    # Where the second series is the higher, it would hide the first.
    outlines = [] if is_named else [(bars.first, FIRST)]
    for series, colour in (*outlines, (bars.marks, BLACK)):
        for place, value in enumerate(series.values):
            left, right = (LEFT_PX + (place + side) * pitch_px for side in spans[1])
            if value <= top:
                draw.line((left, y_px(value), right + 1, y_px(value)), colour, 2)

    draw.line((LEFT_PX, TOP_PX, LEFT_PX, BOTTOM_PX, RIGHT_PX, BOTTOM_PX), BLACK)
    for tick in round_ticks(top):
        draw.line((LEFT_PX - 4, y_px(tick), LEFT_PX, y_px(tick)), BLACK)
        _write(image, f"{tick:.4g}", (LEFT_PX - 8, y_px(tick)), (1, 0.5))
    numbered = {int(tick) - 1: f"{tick:.0f}" for tick in round_ticks(count)[1:]}
    is_upright = is_named and count * max(map(len, bars.names)) > 70
    for place, name in enumerate(bars.names) if is_named else numbered.items():
        x_px = LEFT_PX + (place + 0.5) * pitch_px
        draw.line((x_px, BOTTOM_PX, x_px, BOTTOM_PX + 4), BLACK)
        _write(image, name, (x_px, BOTTOM_PX + 6), (0.5, 0), 13 - 3 * is_upright, is_upright)
    middle_px = (LEFT_PX + RIGHT_PX) / 2
    _write(image, bars.title, (middle_px, 22), size_px=17)
    _write(image, bars.x_label, (middle_px, HEIGHT_PX - 10 if is_upright else BOTTOM_PX + 42))
    _write(image, bars.y_label, (16, (TOP_PX + BOTTOM_PX) / 2), is_upright=True)
    keys = [(bars.first.name, FIRST), (bars.second.name, SECOND), (bars.marks.name, BLACK)]
    _legend(image, keys if marks else keys[:2])
    image.putpalette(_palette())
    image.save(buffer := io.BytesIO(), "PNG", compress_level=3, dpi=(100, 100))
    return buffer.getvalue()


def round_ticks(top: float) -> list[float]:
    """From 0 to at most `top`, in steps of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(top / MOST_TICKS))
    step = next(power * each for each in (1, 2, 5, 10, 20) if top / (power * each) < MOST_TICKS)
    return [step * tick for tick in range(int(top / step) + 1)]


def _legend(image: Image.Image, keys: list[tuple[str, int]]) -> None:
    draw, right_px, y_px = ImageDraw.Draw(image), float(RIGHT_PX), TOP_PX - 18
    for name, colour in reversed(keys):
        _write(image, name, (right_px, y_px), (1, 0.5))
        right_px -= _lettering(name, 13, False).width + 8
        half_px = 1 if colour == BLACK else 5
        draw.rectangle((right_px - 24, y_px - half_px, right_px, y_px + half_px), colour)
        right_px -= 48


def _write(
    image: Image.Image,
    text: str,
    at_px: tuple[float, float],
    anchor: tuple[float, float] = (0.5, 0.5),
    size_px: int = 13,
    is_upright: bool = False,
) -> None:
    """`anchor` is the point of the text that goes to `at_px`, as shares of its width and height."""
    mask = _lettering(text, size_px, is_upright)
    x_px, y_px = at_px[0] - anchor[0] * mask.width, at_px[1] - anchor[1] * mask.height
    image.paste(BLACK, (round(x_px), round(y_px)), mask)


@lru_cache(maxsize=500)
def _lettering(text: str, size_px: int, is_upright: bool) -> Image.Image:
    """The figures of a sweep share most of their texts."""
    font, text = _font(size_px), " ".join(text.split())
    mask = Image.new("L", (math.ceil(font.getlength(text)) + 1, sum(font.getmetrics())))
    ImageDraw.Draw(mask).text((0, 0), text, 255, font)
    return mask.rotate(90, expand=True) if is_upright else mask


@cache
def _font(size_px: int) -> ImageFont.FreeTypeFont:
    """Matplotlib's, as in all other figures."""
    return ImageFont.truetype(font_manager.findfont("DejaVu Sans"), size_px)


@cache
def _palette() -> bytes:
    greys = [round(255 * level / WHITE) for level in range(WHITE + 1) for _ in range(3)]
    return bytes([*greys, *ImageColor.getrgb(ORANGE), *ImageColor.getrgb(BLUE)])
