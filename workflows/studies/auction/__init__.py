"""What it costs to pay phones to relay."""

from d2dcore.files import AUCTION_TABLES

from .. import Study
from .settings import AuctionSettings

STUDY = Study(
    AuctionSettings,
    model_version=2,
    metrics=("social_cost", "payments", "unmet"),
    headline={
        "social_cost": ".2f",
        "payments": ".2f",
        "cost_ratio": ".3f",
        "unmet": ".4g",
        "peak_reduction": ".1%",
    },
    instance_parts=AUCTION_TABLES,
    labels={
        "social_cost": "Social cost (unit of the bids)",
        "payments": "Payments (unit of the bids)",
        "cost_ratio": "Cost over its bound",
        "unmet": "Unmet demand (Mb)",
        "peak_reduction": "Peak reduction",
    },
)
