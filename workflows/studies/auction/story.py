"""The answer of `auction` in plain words."""

from collections.abc import Iterator
from typing import Any

from typing_extensions import override

from ...views.story import Ground, Source, Story, network_grounds

GROUNDS = (
    Ground(
        "Traffic",
        Source.INVENTED,
        "The Mb that a slot must move are drawn from the range {draw.demand_mb}.",
    ),
    Ground("Target", Source.ASSUMED, "The cell's peak is to fall by {target_reduction:.0%}."),
    Ground(
        "Bids",
        Source.INVENTED,
        "Each of {devices} phones draws its costs from the range {draw.cost}, and its Mb from "
        "{draw.amount_mb}.",
    ),
    Ground("Quotas", Source.ASSUMED, "A phone carries at most {quota_mb} Mb in all."),
    Ground("Unmet demand", Source.ASSUMED, "Each Mb that is not moved costs {unmet_price}."),
)


class AuctionStory(Story):
    sentences = (
        "The phones that win the auction carry {carried:,.0f} Mb for the congested cell, and "
        "{unmet:,.0f} Mb stay unmoved.",
        "That costs them {social_cost:,.2f} in the unit of the bids, and they are paid "
        "{payments:,.2f}.",
        "The cell's peak falls by {peak_reduction:.0%}.",
    )
    caveat = "No real phone made these bids, so the sums compare methods and are not a budget."

    @override
    def grounds(self, record: dict[str, Any]) -> Iterator[Ground]:
        yield from network_grounds(record["config"])
        if record["config"].get("traffic") and not record["config"].get("traffic.mb_per_unit"):
            detail = "Until you set traffic.mb_per_unit, the cell's peak is given a standard size."
            yield Ground("Scale of the traffic", Source.INVENTED, detail)
        yield from GROUNDS


STORY = AuctionStory()
