"""What the figures of all studies share."""

import struct
import warnings
import zlib
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.backends.backend_agg import RendererAgg
    from matplotlib.figure import Figure

# From the palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
RED, PURPLE, SKY = "#D55E00", "#CC79A7", "#56B4E9"
PNG_SIGNATURE, PNG_RGBA, M_PER_INCH = b"\x89PNG\r\n\x1a\n", 6, 0.0254


def new_figure(width_in: float, height_in: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width_in, height_in), dpi=100)


def open_frames(figure: "Figure") -> "Figure":
    """Take the top and right lines off each panel, but for those of a twin axis."""
    for axes in figure.axes:
        axes.spines["top"].set_visible(False)
        axes.spines["right"].set_visible(axes.yaxis.get_ticks_position() == "right")
    return figure


def as_png(figure: "Figure") -> bytes:
    """As `savefig` would draw it. Only one thread may call this at a time."""
    import numpy as np
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    width, height = FigureCanvasAgg(figure).get_width_height()
    renderer = _renderer(width, height, figure.dpi)
    renderer.clear()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.draw(renderer)
    # Each row begins with its filter, 0 for none. Pillow tries all filters on every row, which
    # takes three times as long and saves a sixth of the file.
    rows = np.insert(np.asarray(renderer.buffer_rgba()).reshape(height, -1), 0, 0, axis=1)
    pixels_per_m = round(figure.dpi / M_PER_INCH)
    chunks = (
        b"IHDR" + struct.pack(">IIBB3x", width, height, 8, PNG_RGBA),
        b"pHYs" + struct.pack(">IIB", pixels_per_m, pixels_per_m, 1),
        b"IDAT" + zlib.compress(rows.data, 3),
        b"IEND",
    )
    return PNG_SIGNATURE + b"".join(
        (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks
    )


@lru_cache(maxsize=8)
def _renderer(width: int, height: int, dpi: float) -> "RendererAgg":
    """Matplotlib remembers the sizes of texts by renderer, and a sweep's figures share most."""
    from matplotlib.backends.backend_agg import RendererAgg

    return RendererAgg(width, height, dpi)
