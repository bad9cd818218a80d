"""The keys of `study=auction`."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_serializer, model_validator

from d2dcore.errors import InputError
from d2dcore.files import AUCTION_TABLES

from ...reading import Selection, SiteSource, TrafficKeys, unused_without_files
from ...settings import Count, Positive, Real, Section, StudySettings, Text, Whole

Amount = Annotated[Real, Field(ge=0, le=1e30)]


def _as_range(value: Any) -> Any:
    return value if isinstance(value, list) else [value, value]


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("must be [least, most]")
    return bounds


Range = Annotated[tuple[Amount, Amount], BeforeValidator(_as_range), AfterValidator(_rising)]


class TrafficSource(TrafficKeys):
    kind: Literal["synthetic", "file"]
    path: Text | None
    mb_per_unit: Positive | None


class Online(Section):
    quota_prices: bool
    alpha: Annotated[Real, Field(ge=0.01)]
    eta: Annotated[Real, Field(ge=0.01)] | None
    over_quota: Literal["clip", "drop"]


class Draw(Section):
    bids_per_device: Annotated[
        tuple[Count, Count], BeforeValidator(_as_range), AfterValidator(_rising)
    ]
    amount_mb: Range
    cost: Range
    demand_mb: Range
    user_demand_mb: Range
    station_share: Range

    @field_serializer("*")
    def _as_typed(self, bounds: tuple[float, float]) -> str:
        return "[{:.15g},{:.15g}]".format(*bounds)


class AuctionSettings(StudySettings):
    instance_tables = AUCTION_TABLES

    method: Literal["vcg", "primal_dual", "offline", "greedy", "random"]
    payment: Literal["critical", "paper", "runner_up", "bid", "vcg"] | None
    reading: Literal["ratio", "printed", "consistent"]
    price_cap: Positive | None
    unmet_price: Annotated[Positive, Field(le=1e30)]
    gap: Annotated[Real, Field(ge=0, lt=1)]
    devices: Count
    slots: Annotated[Count, Field(le=100_000)]
    quota_mb: Amount
    users: Count | None
    neighbours: Annotated[Count, Field(le=1000)]
    online: Online
    draw: Draw
    cell: Text | None
    target_reduction: Annotated[Real, Field(gt=0, le=1)]
    day: Annotated[Whole, Field(ge=0)] | None
    topology: SiteSource
    traffic: TrafficSource
    select: Selection

    @property
    def on_network(self) -> bool:
        return not self.instance and "file" in (self.topology.kind, self.traffic.kind)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.on_network and not self.draw.user_demand_mb[1]:
            raise InputError("draw.user_demand_mb must be above 0, to share the cell's load")
        return self

    def unused(self) -> dict[str, str]:
        unused: dict[str, str] = {}
        if self.method != "primal_dual":
            unused |= dict.fromkeys(["reading", "price_cap"], "it is for method=primal_dual")
        if self.method not in ("primal_dual", "offline"):
            unused["payment"] = "it is for method=primal_dual or offline"
        if self.method != "offline":
            unused["gap"] = "it is for method=offline"
        if self.method == "offline":
            unused["online"] = "method=offline knows all slots"
        elif self.method in ("greedy", "random"):
            prices = ["online.quota_prices", "online.alpha", "online.eta"]
            unused |= dict.fromkeys(prices, "it is for method=vcg or primal_dual")
        network = ["cell", "target_reduction", "day", "topology", "traffic", "select"]
        if self.instance:
            drawn = ["devices", "slots", "quota_mb", "users", "neighbours", "draw", *network]
            return unused | dict.fromkeys(drawn, "the instance sets it")
        if not self.on_network:
            return unused | dict.fromkeys(network, "it needs traffic=file or topology=file")
        unused |= dict.fromkeys(
            ["slots", "draw.demand_mb", "draw.station_share"], "the traffic sets it"
        )
        return unused | unused_without_files(
            self.topology.kind == "file", self.traffic.kind == "file"
        )
