"""The answer of `balance` in plain words."""

from collections.abc import Iterator
from typing import Any

from typing_extensions import override

from d2dcore.balance.keys import CONSTRUCTIONS

from ...views.story import Ground, Source, Story, network_grounds

GROUNDS = (
    Ground(
        "Phones",
        Source.INVENTED,
        "Each cell has {users_per_cell}, placed at random within {topology.cell_radius_m} m of "
        "its site and standing still.",
    ),
    Ground(
        "Single uploads",
        Source.INVENTED,
        "A cell's traffic is split at random into {traffic.demands_per_minute} a minute. The "
        "peaks and the saving hang on this number.",
    ),
    Ground(
        "Deadlines", Source.ASSUMED, "An upload may take {delay} slots of {traffic.slot_s} s each."
    ),
    Ground("Relaying", Source.ASSUMED, "Phones reach each other over {range_m} m."),
    Ground(
        "Radio links",
        Source.ASSUMED,
        "A rate follows from the distance alone, with a path loss exponent of "
        "{radio.path_loss_exponent}.",
    ),
    Ground("Costs and limits", Source.MEASURED, "They are read from {capacity.path}."),
)


class BalanceStory(Story):
    sentences = (
        "Relaying between phones lowers the uplink capacity that the cells need at their peaks by "
        "{peak_reduction:.0%}.",
        "Without it they need {peak_without_d2d_mhz:,.0f} MHz in all, and with it "
        "{peak_with_d2d_mhz:,.0f} MHz.",
        "The hops between phones then take {overhead:.0%} of all airtime.",
        "On a later day, without knowing the future, {late_share_with_d2d:.2%} of the traffic "
        "is late, against {late_share_without_d2d:.2%} without relaying.",
    )
    caveat = (
        "Read the saving as an upper limit: the schedule knows all traffic in advance, and hops "
        "do not interfere. These are peaks over seconds; to plan upgrades, use study=dimensioning."
    )

    @override
    def grounds(self, record: dict[str, Any]) -> Iterator[Ground]:
        if record["config"].get("topology") in CONSTRUCTIONS:
            detail = "It is the paper's {topology} example, whose cells take turns to send."
            yield Ground("The whole problem", Source.INVENTED, detail)
        else:
            yield from network_grounds(record["config"])
        yield from GROUNDS


STORY = BalanceStory()
