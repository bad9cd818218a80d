"""A point's figure as a file."""

import io

import numpy as np
import pytest
from PIL import Image

from d2dcore.workflows.figures import as_png, new_figure


def _figure(size_in, title, layout):
    figure = new_figure(*size_in)
    figure.set_layout_engine(layout)
    figure.patch.set_alpha(0.5)
    axes = figure.subplots()
    axes.plot([0, len(title)], label=title)
    axes.set_title(title)
    axes.legend()
    return figure


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("size_in", [(8, 4.2), (8, 4.1), (3.333, 2.017)])
def test_a_png_is_what_savefig_draws_whatever_was_drawn_before(size_in, layout):
    for title in ("A first and longer title", "A second"):
        _figure(size_in, title, layout).savefig(buffer := io.BytesIO(), format="png")
        png = as_png(_figure(size_in, title, layout))
        Image.open(io.BytesIO(png)).verify()
        ours, theirs = Image.open(io.BytesIO(png)), Image.open(buffer)
        assert np.array_equal(ours, theirs)
        assert ours.info["dpi"] == theirs.info["dpi"]
