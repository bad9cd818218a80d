"""The keys of `study=hetnet`, and of its `build_problem` and `solve`."""

from typing import ClassVar, Literal

from d2dcore.contract.conditions import When, chosen
from d2dcore.contract.keys import Keys, key, like, section
from d2dcore.contract.settings import Seeded, StudySettings
from d2dcore.contract.stopping import StopRule
from d2dcore.contract.values import ANY, NOT_NEGATIVE, POSITIVE
from d2dcore.errors import InputError
from d2dcore.hetnet.methods import METHODS
from d2dcore.tables.keys import Selection
from d2dcore.tables.sources import CountedSites, SiteLayout

WITH_D2D = When(
    "with method=adp or deadline, and D2D on",
    "there is no D2D",
    lambda config: config["method"] != "pf" and config[f"{config['method']}.d2d"] != "off",
)


def _level(default: float, meaning: str) -> float:
    return key(default, meaning, unit="dBm", ge=-150, le=80, tolerated=ANY)


def _watts(default: float, meaning: str) -> float:
    return key(default, meaning, unit="W", ge=0)


class Radio(Keys):
    """The air interface."""

    blocks: int = key(50, "Resource blocks of 180 kHz in each band.", ge=1, le=63)
    downlink_ghz: float = key(2.6, "The downlink band's carrier.", unit="GHz", ge=0.1, le=100)
    uplink_ghz: float = key(2.5, "The uplink band's carrier.", unit="GHz", ge=0.1, le=100)
    macro_dbm: float = _level(43, "A macro cell's power, on all blocks together.")
    micro_dbm: float = _level(30, "A micro cell's power, on all blocks together.")
    user_dbm: float = _level(23, "The most power of a user.")
    p0_dbm: float = _level(-70, "The target of a user's power control, on one block.")
    rho: float = key(0.7, "The share of the path loss that power control makes up.", ge=0, le=1)
    pilot_dbm: float = _level(-70, "The weakest pilot of a station or peer that a user may use.")
    noise_figure_db: float = key(5, "Of every receiver.", unit="dB", ge=0, le=60, tolerated=ANY)
    shadowing: bool = key(True, "Whether each pair of nodes gets log-normal shadowing.")
    rate_table: Literal["cqi", "fine"] = key("cqi", "LTE's CQI levels, or 64 even ones.")
    layers: int = key(1, "Spatial layers, a factor on all rates.", ge=1, le=8, tolerated=POSITIVE)
    phone_model: Literal["by_carrier", "2_to_6_ghz"] = key(
        "by_carrier", "The branch of the path loss between phones that is used."
    )


class Energy(Keys):
    """The EARTH model: a transceiver draws base + slope x radiated power, or else sleeps."""

    transceivers: int = key(2, "In each cell.", ge=1, tolerated=NOT_NEGATIVE)
    macro_base_w: float = _watts(130, "What a macro transceiver draws while it sends.")
    macro_slope: float = key(4.7, "What it draws in addition for each radiated watt.", ge=0)
    macro_sleep_w: float = _watts(75, "What it draws while it is silent.")
    micro_base_w: float = _watts(56, "What a micro transceiver draws while it sends.")
    micro_slope: float = key(2.6, "What it draws in addition for each radiated watt.", ge=0)
    micro_sleep_w: float = _watts(39, "What it draws while it is silent.")
    radiated_by: Literal["all", "each"] = key(
        "all", "A station's power is that of all its transceivers together, or of each."
    )


class AdpOptions(Keys):
    """The choices of the scheduler by approximate dynamic programming."""

    d2d: Literal["downlink", "uplink", "off"] = key("downlink", "The band of D2D links.")
    search_period: int = key(
        50, "Between searches of the weights. The paper's is 1.", unit="steps", ge=1
    )
    weight_levels: int = key(10, "Of each tier's weight.", ge=1, le=40, tolerated=POSITIVE)
    skip_triplets: bool = key(
        True, "Skip weights that are sure to repeat a schedule. It changes no schedule."
    )
    horizon: int = key(
        50, "Of the look-ahead; 0 is greedy.", unit="steps", ge=0, le=1e5, tolerated=NOT_NEGATIVE
    )
    lookahead: Literal["forecast", "rollout"] = key(
        "forecast", "Each request keeps its rate; or every later step is scheduled, which is slow."
    )
    grant: Literal["fill", "round_robin", "single"] = key(
        "round_robin",
        "A link takes all its blocks at once; or one in each pass over the links; or just one, as "
        "printed.",
    )
    urgent: bool = key(
        False,
        "Our variant: bits count by 1 / time left, and the oldest request sets the direction.",
    )
    hold_steps: int = key(
        1, "For which a schedule is kept. The paper's is 1.", unit="steps", ge=1, le=100_000
    )


class DeadlineOptions(Keys):
    """The choices of our scheduler by deadline."""

    d2d: Literal["downlink", "uplink", "off"] = like(AdpOptions, "d2d", default="uplink")
    tier_weights: tuple[int, ...] = key(
        (1, 2, 4), "Of macro, micro and D2D links, in a user's choice among them.", ge=1, le=1000
    )

    def validate(self) -> None:
        if len(self.tier_weights) != 3:
            raise InputError("deadline.tier_weights needs three numbers: macro, micro and D2D")


class PfOptions(Keys):
    """The choices of proportional fair."""

    bias_db: float = key(
        15,
        "Added to micro cells' pilots when users attach.",
        unit="dB",
        ge=-60,
        le=60,
        tolerated=ANY,
    )
    mute_period: int = key(
        2,
        "Macro cells send no data once in this period; 0 for never.",
        unit="steps",
        ge=0,
        le=100,
        tolerated=NOT_NEGATIVE,
    )
    memory: float = key(0.99, "The share of a user's average rate that a step keeps.", gt=0, lt=1)


class Scenario(Seeded, kw_only=True):
    """How users, micro cells and requests are dropped round the sites."""

    spacing_m: float = like(
        SiteLayout,
        "spacing_m",
        default=500,
        meaning="A site's area is a hexagon of this spacing.",
        name="topology.spacing_m",
        when=(),
    )
    users_per_cell: int = key(60, "For each macro cell.", ge=1)
    hotspots_per_cell: int = key(4, "For each macro cell.", ge=0, le=20, tolerated=NOT_NEGATIVE)
    micros_per_cell: int = key(
        4,
        "One in each of the first hot spots; users stay as they are.",
        ge=0,
        le=20,
        tolerated=NOT_NEGATIVE,
    )
    load: float = key(
        1, "A user's chance of a download in each class.", ge=0, le=1, tolerated=NOT_NEGATIVE
    )
    upload_ratio: float = key(0.5, "The chance of an upload over that of a download.", ge=0)
    delay: float = key(
        1,
        "Stretches all deadlines.",
        unit="factor on deadlines",
        gt=0,
        le=25,
        tolerated=NOT_NEGATIVE,
    )
    steps: int = key(5000, "The length of the run.", unit="ms", ge=1, le=1e5, tolerated=POSITIVE)
    speed_mps: float = key(
        1, "Users' mean speed.", unit="m/s", ge=0, le=100, tolerated=NOT_NEGATIVE
    )
    epoch_steps: int = key(
        100, "Between renewals of the gains.", unit="ms", ge=10, tolerated=POSITIVE
    )
    range_m: float | None = key(
        None, "A limit on D2D links, besides the pilot's.", unit="m", ge=0, when=WITH_D2D
    )
    radio: Radio = section(Radio())
    energy: Energy = section(Energy())

    def validate(self) -> None:
        super().validate()
        if self.micros_per_cell > self.hotspots_per_cell:
            raise InputError("micros_per_cell must be at most hotspots_per_cell")


class Options(StopRule, kw_only=True):
    """How the steps are scheduled."""

    method: str = METHODS.key()
    adp: AdpOptions = section(AdpOptions(), when=chosen("method", "adp"))
    pf: PfOptions = section(PfOptions(), when=chosen("method", "pf"))
    deadline: DeadlineOptions = section(DeadlineOptions(), when=chosen("method", "deadline"))


class Settings(Options, Scenario, StudySettings, kw_only=True):
    study: ClassVar[str] = "hetnet"

    topology: CountedSites = section(CountedSites(kind="hex", cells=1))
    select: Selection = section(Selection())

    def validate(self) -> None:
        super().validate()
        if self.instance:
            raise InputError("instance does not apply to study=hetnet")
