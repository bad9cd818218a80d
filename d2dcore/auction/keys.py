"""The keys of `study=auction`, and of its `build_problem`, `problem_from_traffic` and `solve`."""

from typing import ClassVar, Literal

from typing_extensions import override

from d2dcore.auction.methods import METHODS, PAYMENTS
from d2dcore.contract.conditions import GENERATED, When, chosen, not_chosen
from d2dcore.contract.keys import Keys, key, like, section
from d2dcore.contract.settings import Seeded, StudySettings
from d2dcore.contract.stopping import GapRule, StopRule
from d2dcore.contract.values import NOT_NEGATIVE, POSITIVE
from d2dcore.errors import InputError
from d2dcore.tables.keys import ANY_FILE, Selection
from d2dcore.tables.sources import SiteSource, TrafficSource

LARGEST = 1e30
"""Of an amount or a price, so that their products stay finite."""

ON_NETWORK = (
    GENERATED,
    When(ANY_FILE.applies, "it needs traffic=file or topology=file", ANY_FILE.holds),
)
OFF_NETWORK = When(
    "without topology=file or traffic=file",
    "the traffic sets it",
    lambda config: not ANY_FILE.holds(config),
)
PRIMAL_DUAL = chosen("method", "primal_dual")
PRICES_QUOTAS = chosen("method", "vcg", "primal_dual")


def _drawn(
    name: str, default: tuple[float, float], meaning: str, unit: str, *when: When
) -> tuple[float, float]:
    """The ends of a uniform draw."""
    return key(
        default,
        meaning,
        unit=unit,
        ge=0,
        le=LARGEST,
        when=when,
        name=f"draw.{name}",
        tolerated=NOT_NEGATIVE,
    )


class Pricing(Keys, kw_only=True):
    """What it costs to leave demand where it is."""

    unmet_price: float = key(
        10,
        "The public price of demand that is not moved. A sliver stays unmet if that is cheaper "
        "than another winner.",
        unit="money/Mb",
        gt=0,
        le=LARGEST,
        tolerated=POSITIVE,
    )


class Draws(Pricing, Seeded, kw_only=True, when=GENERATED):
    """How the bids and the limits of each slot are drawn."""

    devices: int = key(100, "Phones that bid. Each delivers to one neighbour, at random.", ge=1)
    quota_mb: float = key(
        500,
        "The most that a device carries in all slots together.",
        unit="Mb",
        ge=0,
        le=LARGEST,
        tolerated=NOT_NEGATIVE,
    )
    users: int | None = key(None, "Of the congested cell; by default as many as devices.", ge=1)
    neighbours: int = key(4, "Stations that take the traffic.", ge=1, le=1000, tolerated=POSITIVE)
    bids_per_device: tuple[int, int] = key(
        (1, 9),
        "In each slot, each for another user. The paper gives only their mean.",
        ge=1,
        name="draw.bids_per_device",
        tolerated=NOT_NEGATIVE,
    )
    amount_mb: tuple[float, float] = _drawn(
        "amount_mb", (50, 150), "What a bid offers to carry, as in the paper.", "Mb"
    )
    cost: tuple[float, float] = _drawn(
        "cost", (0.5, 1.5), "The lump sum that a bid asks, as in the paper.", "money"
    )
    demand_mb: tuple[float, float] = _drawn(
        "demand_mb", (2000, 3000), "What a slot must move, as in the paper.", "Mb", OFF_NETWORK
    )
    user_demand_mb: tuple[float, float] = _drawn(
        "user_demand_mb",
        (100, 300),
        "A user's traffic in a slot; on a network, its weight in the cell's load. The paper gives "
        "none.",
        "Mb",
    )
    station_share: tuple[float, float] = _drawn(
        "station_share",
        (0.3, 0.6),
        "A neighbour's spare capacity over the slot's demand. The paper gives none.",
        "ratio",
        OFF_NETWORK,
    )


class Scenario(Draws, kw_only=True, when=(GENERATED, OFF_NETWORK)):
    """A problem that is drawn whole."""

    slots: int = key(1, "Auctions in a row.", ge=1, le=100_000, tolerated=POSITIVE)


class PeakTarget(Draws, kw_only=True, when=ON_NETWORK):
    """A problem whose slots and limits come from a network's traffic."""

    cell: str | None = key(None, "The cell to relieve; by default the one with the highest peak.")
    target_reduction: float = key(0.2, "By which to cut its peak.", unit="share", gt=0, le=1)
    day: int | None = key(None, "The only day to use, counted from 0.", ge=0)
    mb_per_unit: float | None = key(
        None,
        "The traffic's unit. Without it, the cell's peak counts as 12,500 Mb.",
        unit="Mb",
        gt=0,
        name="traffic.mb_per_unit",
        tolerated=NOT_NEGATIVE,
    )


class Rules(Keys):
    """How winners are chosen and paid. The fields are keys of `solve`, which describes them."""

    method: str = METHODS.key()
    payment: str | None = key(
        None,
        "How winners are paid. "
        + " ".join(
            f"`{method}` pays by {' or '.join(f'`{rule}`' for rule in rules)}."
            for method, rules in PAYMENTS.items()
            if len(rules) > 1
        )
        + " The first is the default.",
        choices=tuple(sorted({rule for rules in PAYMENTS.values() for rule in rules})),
        when=chosen("method", *(method for method, rules in PAYMENTS.items() if len(rules) > 1)),
    )
    reading: Literal["ratio", "printed", "consistent"] = key(
        "ratio",
        "The paper's step that lowers the other bids' costs after each win: absent (`ratio`), as "
        "`printed`, or made `consistent` with the choice of the winner.",
        when=PRIMAL_DUAL,
    )
    price_cap: float | None = key(
        None,
        "Bids above it are rejected, and critical values stop there. By default it is "
        "`unmet_price` times the bid's amount.",
        unit="money",
        gt=0,
        when=PRIMAL_DUAL,
        tolerated=POSITIVE,
    )
    quota_prices: bool = key(
        True,
        "Whether a device's bids count as dearer the more of its quota it has used.",
        when=PRICES_QUOTAS,
        name="online.quota_prices",
    )
    alpha: float = key(
        18,
        "The larger, the slower a quota's price grows. The paper's depends on future costs; the "
        "default fits the default ranges.",
        ge=0.01,
        when=PRICES_QUOTAS,
        name="online.alpha",
        tolerated=POSITIVE,
    )
    eta: float | None = key(
        None,
        "The larger, the less a winning cost adds to a quota's price. By default it is the least "
        "quota over amount of any bid.",
        ge=0.01,
        when=PRICES_QUOTAS,
        name="online.eta",
        tolerated=POSITIVE,
    )
    over_quota: Literal["clip", "drop"] = key(
        "clip",
        "What happens to a bid above what is left of its device's quota.",
        when=not_chosen("method", "offline", "method=offline knows all slots"),
        name="online.over_quota",
    )

    @override
    def __post_init__(self) -> None:
        # An empty text asks for the method's default, as None does.
        object.__setattr__(self, "payment", self.payment or None)
        super().__post_init__()
        object.__setattr__(self, "payment", self.payment or PAYMENTS[self.method][0])

    @override
    def validate(self) -> None:
        super().validate()
        if self.payment not in (None, *(allowed := PAYMENTS[self.method])):
            rules = " or ".join(allowed)
            raise InputError(f"payment={self.payment}: {self.method} pays by {rules}")


class Options(Rules, GapRule, Seeded, kw_only=True):
    """The rules, and when to stop."""

    time_limit_s: float | None = like(
        StopRule,
        "time_limit_s",
        meaning="By the wall clock, for the winners, their payments and the bound too. The best "
        "answer so far is kept.",
    )
    gap: float = like(
        GapRule,
        "gap",
        default=0.001,
        meaning="The `solver_gap` at which to stop. What could still be saved must also be within "
        "this share of `social_cost`, or within a tenth of that cost above 100 bids.",
        also=chosen("method", "offline"),
    )


class Settings(Options, PeakTarget, Scenario, StudySettings, kw_only=True):
    study: ClassVar[str] = "auction"

    # Some markets are very hard to solve exactly.
    time_limit_s: float | None = like(Options, "time_limit_s", default=120)
    topology: SiteSource = section(SiteSource(), when=ON_NETWORK)
    traffic: TrafficSource = section(TrafficSource(), when=ON_NETWORK)
    select: Selection = section(Selection(), when=ON_NETWORK)

    @property
    def on_network(self) -> bool:
        return not self.instance and "file" in (self.topology.kind, self.traffic.kind)

    @override
    def validate(self) -> None:
        super().validate()
        if self.on_network and not max(self.user_demand_mb):
            raise InputError("draw.user_demand_mb must be above 0, to share the cell's load")
