"""The keys of `study=auction`, and of its `build_problem`, `problem_from_traffic` and `solve`."""

from typing import ClassVar, Literal

from typing_extensions import override

from d2dcore.auction.methods import METHODS
from d2dcore.contract.conditions import GENERATED, When, chosen
from d2dcore.contract.keys import Keys, key, like, section
from d2dcore.contract.methods import OWN_METHOD
from d2dcore.contract.own_methods import is_own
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
PRICES_QUOTAS = chosen("method", *(method.name for method in METHODS if method.prices_quotas))
ONLINE = chosen("method", *(method.name for method in METHODS if not method.knows_all_slots))
OFFLINE_OR_OWN = When(
    "with method=offline or a method of your own",
    "it is for method=offline or a method of your own",
    lambda config: config["method"] == "offline" or is_own(config["method"]),
)
WITH_SEVERAL_RULES = [method for method in METHODS if len(method.payments) > 1]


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
        "The price, known to all, of each Mb of demand that is not moved. A small remainder stays "
        "unmet if that is cheaper than one more winner.",
        unit="money/Mb",
        gt=0,
        le=LARGEST,
        tolerated=POSITIVE,
    )


class Draws(Pricing, Seeded, kw_only=True, when=GENERATED):
    """How the bids and the limits of each slot are drawn."""

    devices: int = key(
        100,
        "The number of phones that bid. Each delivers to one neighbouring station, drawn at "
        "random.",
        ge=1,
    )
    quota_mb: float = key(
        500,
        "The most that a device may carry in all slots together.",
        unit="Mb",
        ge=0,
        le=LARGEST,
        tolerated=NOT_NEGATIVE,
    )
    users: int | None = key(
        None, "The number of users in the congested cell. If not set, it equals `devices`.", ge=1
    )
    neighbours: int = key(
        4,
        "The number of neighbouring stations that can take traffic.",
        ge=1,
        le=1000,
        tolerated=POSITIVE,
    )
    bids_per_device: tuple[int, int] = key(
        (1, 9),
        "The number of bids that a device makes in each slot, each for a different user. The paper "
        "gives only its mean.",
        ge=1,
        name="draw.bids_per_device",
        tolerated=NOT_NEGATIVE,
    )
    amount_mb: tuple[float, float] = _drawn(
        "amount_mb",
        (50, 150),
        "The amount that a bid offers to carry. The default is the paper's.",
        "Mb",
    )
    cost: tuple[float, float] = _drawn(
        "cost", (0.5, 1.5), "The lump sum that a bid asks for. The default is the paper's.", "money"
    )
    demand_mb: tuple[float, float] = _drawn(
        "demand_mb",
        (2000, 3000),
        "The amount that must be moved in a slot. The default is the paper's.",
        "Mb",
        OFF_NETWORK,
    )
    user_demand_mb: tuple[float, float] = _drawn(
        "user_demand_mb",
        (100, 300),
        "A user's traffic in a slot. With a site or traffic file, it is only the user's weight "
        "when the cell's load is shared out. The paper gives no value.",
        "Mb",
    )
    station_share: tuple[float, float] = _drawn(
        "station_share",
        (0.3, 0.6),
        "A neighbouring station's spare capacity, as a multiple of the slot's demand. The paper "
        "gives no value.",
        "ratio",
        OFF_NETWORK,
    )


class Scenario(Draws, kw_only=True, when=(GENERATED, OFF_NETWORK)):
    """A problem that is drawn whole."""

    slots: int = key(
        1,
        "The number of slots, each of which has its own auction.",
        ge=1,
        le=100_000,
        tolerated=POSITIVE,
    )


class PeakTarget(Draws, kw_only=True, when=ON_NETWORK):
    """A problem whose slots and limits come from a network's traffic."""

    cell: str | None = key(
        None, "The id of the cell to relieve. If not set, it is the cell with the highest peak."
    )
    target_reduction: float = key(
        0.2, "The share by which the relieved cell's peak is to fall.", unit="share", gt=0, le=1
    )
    day: int | None = key(
        None,
        "The only day of the traffic to use, counted from 0. If not set, all days are used.",
        ge=0,
    )
    mb_per_unit: float | None = key(
        None,
        "The Mb that a volume of 1 in the traffic stands for. If not set, the traffic is scaled so "
        "that the cell's peak is 12,500 Mb.",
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
            f"`{method.name}` pays by {' or '.join(f'`{rule}`' for rule in method.payments)}."
            for method in WITH_SEVERAL_RULES
        )
        + " If not set, a method uses the first of its rules.",
        choices=tuple(sorted({rule for method in METHODS for rule in method.payments})),
        when=chosen("method", *(method.name for method in WITH_SEVERAL_RULES)),
    )
    reading: Literal["ratio", "printed", "consistent"] = key(
        "ratio",
        "How to read the paper's step that lowers the other bids' costs after each win: leave it "
        "out (`ratio`), take it as `printed`, or make it `consistent` with the way the winner is "
        "chosen.",
        when=PRIMAL_DUAL,
    )
    price_cap: float | None = key(
        None,
        "A bid that asks for more than this is rejected, and no `critical` payment exceeds it. If "
        "not set, it is `unmet_price` times the bid's amount.",
        unit="money",
        gt=0,
        when=PRIMAL_DUAL,
        tolerated=POSITIVE,
    )
    quota_prices: bool = key(
        True,
        "Whether a device's bids count as dearer the more of its quota it has used, which saves "
        "quota for later slots.",
        when=PRICES_QUOTAS,
        name="online.quota_prices",
    )
    alpha: float = key(
        18,
        "The larger this is, the more slowly the price of a device's quota grows. The paper's "
        "value depends on future costs; the default suits the default `draw` ranges.",
        ge=0.01,
        when=PRICES_QUOTAS,
        name="online.alpha",
        tolerated=POSITIVE,
    )
    eta: float | None = key(
        None,
        "The larger this is, the less a winning bid's cost adds to the price of its device's "
        "quota. If not set, it is the smallest ratio of a device's quota to the amount of one of "
        "its bids in any slot, which the auction is told in advance.",
        ge=0.01,
        when=PRICES_QUOTAS,
        name="online.eta",
        tolerated=POSITIVE,
    )
    over_quota: Literal["clip", "drop"] = key(
        "clip",
        "What happens to a bid that offers more than is left of its device's quota: it is cut down "
        "to what is left (`clip`), or ignored (`drop`).",
        when=ONLINE,
        name="online.over_quota",
    )

    @override
    def __post_init__(self) -> None:
        # An empty text asks for the method's default, as None does.
        object.__setattr__(self, "payment", self.payment or None)
        super().__post_init__()
        if self.payment is None and (rules := METHODS[self.method].payments):
            object.__setattr__(self, "payment", rules[0])

    @override
    def validate(self) -> None:
        super().validate()
        if self.payment not in (None, *(allowed := METHODS[self.method].payments)):
            rules = " or ".join(allowed) or "its own rule"
            raise InputError(f"payment={self.payment}: {self.method} pays by {rules}")


class Options(Rules, GapRule, Seeded, kw_only=True):
    """The rules, and when to stop."""

    time_limit_s: float | None = like(
        StopRule,
        "time_limit_s",
        meaning="The wall-clock time allowed for finding the winners, their payments and the lower "
        "bound. When it runs out, the best answer so far is kept.",
    )
    gap: float = like(
        GapRule,
        "gap",
        default=0.001,
        meaning="`offline` stops once its `solver_gap` is this small. What might still be saved "
        "must also be at most this share of `social_cost`, or at most a tenth of `social_cost` if "
        "there are over 100 bids. A method of your own reads it as `monitor.gap`.",
        also=OFFLINE_OR_OWN,
    )
    knows_all_slots: bool = key(
        False,
        "Whether a method of your own is called once with the whole problem, as `offline` is. "
        "Otherwise it is called for each slot, and sees only that slot and the quotas left.",
        when=OWN_METHOD,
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
