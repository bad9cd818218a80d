"""The metrics of `study=dimensioning`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from d2dcore.contract.metrics import RATIO, SHARE, Headline, Metric
from d2dcore.contract.stopping import relative_gap

if TYPE_CHECKING:
    from d2dcore.dimensioning.point import SolvedPoint

METRICS: tuple[Metric[SolvedPoint], ...] = (
    Metric(
        "saving",
        SHARE,
        "1 - `objective` / `objective_without_levers`; 0 if there is nothing to save.",
        lambda point: point.result.saving,
        Headline(1, "Saving", ".1%"),
        always=True,
    ),
    Metric(
        "objective_without_levers",
        "MHz",
        "The objective with every user on its own route. In an instance, MHz count at their cost.",
        lambda point: point.result.objective_without_levers,
        always=True,
    ),
    Metric(
        "saved_mhz",
        "MHz",
        "`objective_without_levers` - `objective`.",
        lambda point: point.result.objective_without_levers - point.result.objective,
        Headline(4, "Peak load saved (MHz)", ",.1f"),
    ),
    Metric(
        "pooled_saving",
        SHARE,
        "The saving in MHz if all cells shared one pool of bandwidth. Relaying can pass it, since "
        "it also raises rates, and so can delay.",
        lambda point: point.pooled_saving,
    ),
    Metric("cells", "", "In the network.", lambda point: point.problem.num_cells),
    Metric(
        "cells_over_before",
        "",
        "The cells whose peak without levers is more than 0.1% above what is installed.",
        lambda point: (point.excess(point.result.peaks_before) > 0).sum(),
        Headline(5, "Cells over capacity without levers", ".0f"),
        always=True,
    ),
    Metric(
        "cells_over_after",
        "",
        "The same with the levers. Only `minimise=upgrades` works towards it.",
        lambda point: (point.excess(point.result.peaks_after) > 0).sum(),
        Headline(2, "Cells over capacity", ".0f"),
        always=True,
    ),
    Metric(
        "spectrum_to_add_mhz",
        "MHz",
        "Their excess divided by `max_utilisation`: only that part of new spectrum is usable.",
        lambda point: point.excess(point.result.peaks_after).sum() / point.usable_share,
    ),
    Metric(
        "carriers_to_add",
        "",
        "The whole carriers of `carrier_mhz` that bring each such cell within `max_utilisation`.",
        lambda point: point.carriers(point.result.peaks_after).sum(),
        Headline(3, "Carriers to add", ".0f"),
    ),
    Metric(
        "carriers_without_levers",
        "",
        "The same without levers.",
        lambda point: point.carriers(point.result.peaks_before).sum(),
    ),
    Metric(
        "handed_over_share",
        SHARE,
        "Of all traffic.",
        lambda point: point.share_of_traffic("handover"),
    ),
    Metric(
        "relayed_share", SHARE, "Of all traffic.", lambda point: point.share_of_traffic("relay")
    ),
    Metric(
        "deferred_share",
        SHARE,
        "Of all traffic, on whichever route.",
        lambda point: point.share_of_traffic("deferred"),
    ),
    Metric(
        "moved_gap",
        SHARE,
        "By at most this part could the traffic handed over, relayed and deferred be smaller at "
        "the same peaks.",
        lambda point: relative_gap(point.result.moved, point.result.moved_bound),
    ),
    Metric(
        "measured_over_modelled",
        RATIO,
        "With both PRB utilisation and volumes in a unit: the median cell's measured load, over "
        "the load that the radio model gives its volume.",
        lambda point: point.measured_over_modelled,
    ),
    Metric(
        "sectors_over",
        "",
        "With PRB utilisation: the ids of the traffic file whose own peak, times `growth`, is "
        "above `max_utilisation`. Pooling may hide these.",
        lambda point: point.sectors_over,
        Headline(6, "Sectors over capacity without levers", ".0f"),
    ),
    Metric(
        "floor_share",
        SHARE,
        "Of the users, those whose own link is below -10 dB and held there. Each takes as much "
        "bandwidth as some twenty good users, so a large share makes the saving doubtful.",
        lambda point: point.background.floor_share,
        Headline(7, "Users at the lowest rate", ".1%"),
    ),
    Metric(
        "cells_without_area",
        "",
        "The cells that are the best server nowhere, whose users are placed in front of them.",
        lambda point: point.background.cells_without_area,
    ),
)
