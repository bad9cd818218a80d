"""The health of a flow file's lengths."""

import numpy as np

from d2dcore.arrays import Bools, Floats
from d2dcore.tables.health.findings import Verdict
from d2dcore.tables.health.outliers import (
    CLEAR_GAP,
    FEWEST_FOR_A_BULK,
    MARKS,
    WIDE_GAP,
    beyond_a_gap,
)
from d2dcore.traffic.trace import DAY_S

ENDLESS = Verdict("set aside", "far beyond the length of all other flows", "Each flow is left out")


def endless_flows(size_s: Floats) -> Bools:
    """Those whose length is a counter's mark, or over a day and far from all others."""
    is_mark = np.isin(size_s, MARKS)
    others_s = size_s[(size_s > 0) & ~is_mark]
    if len(others_s) < FEWEST_FOR_A_BULK:
        return np.zeros(len(size_s), bool)
    usual_s = max(DAY_S / WIDE_GAP, np.quantile(others_s, 0.9, method="lower"))
    endless = beyond_a_gap(size_s, usual_s, WIDE_GAP)
    return endless | (is_mark & (size_s > CLEAR_GAP * size_s[~is_mark & ~endless].max()))
