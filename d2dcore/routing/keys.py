"""The keys of `study=routing`, and of its `build_problem` and `solve`."""

from typing import ClassVar, Literal

from d2dcore.contract.conditions import GENERATED, chosen
from d2dcore.contract.keys import Keys, key, section
from d2dcore.contract.settings import Seeded, StudySettings
from d2dcore.contract.stopping import StopRule
from d2dcore.contract.values import ANY, NOT_NEGATIVE, POSITIVE
from d2dcore.routing.methods import METHODS
from d2dcore.tables.keys import Selection
from d2dcore.tables.sources import SiteLayout


class AnnealOptions(Keys):
    """The effort of `anneal`, and of the baselines and controls that optimise powers."""

    runs: int = key(
        16,
        "Independent annealing runs. The worse half is dropped twice on the way. Above 20 flows "
        "they are fewer and longer.",
        ge=1,
        le=1000,
        tolerated=POSITIVE,
    )
    moves_per_flow: int = key(
        10_000, "The length of a run, for each flow.", ge=1, le=10**8, tolerated=POSITIVE
    )


class IradrOptions(Keys):
    """The choices of the paper's method."""

    start: Literal["direct", "greedy"] = key("direct", "The method whose routes it starts from.")
    candidates: Literal["targeted", "basic"] = key(
        "targeted",
        "The links offered to the routing step: for the weakest flows, or the same in each round.",
    )
    rounds: int = key(10, "The most rounds of a routing step and a power step.", ge=0)
    polyblock_axes: int = key(
        6,
        "Up to this many pairs of link and subchannel, a power step ends with the paper's "
        "polyblock over all of them at once.",
        ge=0,
        le=200,
        tolerated=ANY,
    )
    eps: float = key(
        0.1, "A monotonic search stops when its bound is this near its best.", unit="bit/s/Hz", ge=0
    )
    eta: float = key(
        0.03, "The polyblock splits no range of 1 + SINR this narrow. The paper has 3.", ge=0
    )
    delta: float = key(
        0, "The polyblock skips boxes this near the one just split. The paper has 20.", ge=0
    )
    theta: float | None = key(
        None,
        "Adds the paper's constraint x + exp(-theta y) <= 1 on a link's activity x and flow y, "
        "which changes next to nothing.",
        gt=0,
        tolerated=NOT_NEGATIVE,
    )
    power_step: Literal["monotonic", "hybrid"] = key(
        "monotonic",
        "Monotonic optimisation of one subchannel at a time; or our annealer, which is not the "
        "paper's method.",
    )
    most_boxes: int = key(
        3000,
        "That the monotonic search of one subchannel may split; fewer above 15 links.",
        ge=2,
        le=10**6,
    )


class MessageCosts(Keys):
    """What each kind of message to or from a central controller counts for."""

    location: float = key(1, "The cost of a user's report of its location.", ge=0)
    estimate: float = key(1, "The cost of a link's channel estimate.", ge=0)
    grant: float = key(1, "The cost of granting a link its powers.", ge=0)
    exchange: float = key(1, "The cost of a message from one station to another.", ge=0)


class Rules(Keys, kw_only=True):
    """What an answer must obey, on a generated network or a written-out one."""

    r_min: float = key(
        2,
        "The floor: the least rate of a served flow. With 0, only the sum rate counts.",
        unit="bit/s/Hz",
        ge=0,
        le=100,
        tolerated=NOT_NEGATIVE,
    )
    full_duplex: bool = key(
        False,
        "Lets a user send and receive on one subchannel, without self-interference.",
        name="radio.full_duplex",
    )


class Scenario(Rules, Seeded, kw_only=True, when=GENERATED):
    """How users, flows and gains are drawn round the sites."""

    users_per_cell: int = key(10, "They stand uniformly between 1 m and the cell's radius.", ge=1)
    flows_per_cell: tuple[int, ...] = key(
        (6, 2, 1),
        "Repeats over the cells, so one number serves all. A cell's first users are its sources.",
        ge=0,
    )
    range_m: float = key(20, "The longest D2D link.", unit="m", ge=0, le=100_000, tolerated=ANY)
    subchannels: int = key(
        4, "Equal parts of the band, which all cells share.", ge=1, le=128, tolerated=POSITIVE
    )
    cell_radius_m: float = key(
        10,
        "The farthest that a user stands from its site.",
        unit="m",
        gt=0,
        le=100_000,
        name="topology.cell_radius_m",
        tolerated=NOT_NEGATIVE,
    )
    power_dbm: float = key(
        20,
        "A user's budget, for all its links and subchannels together.",
        unit="dBm",
        ge=-100,
        le=50,
        name="radio.power_dbm",
        tolerated=ANY,
    )
    bandwidth_mhz: float = key(
        20,
        "Of all subchannels together. It sets the noise.",
        unit="MHz",
        ge=0.1,
        le=10_000,
        name="radio.bandwidth_mhz",
        tolerated=POSITIVE,
    )
    noise_figure_db: float = key(
        5, "Of every receiver.", unit="dB", ge=0, le=60, name="radio.noise_figure_db", tolerated=ANY
    )
    path_loss_exponent: float = key(
        3.5,
        "The gain at d metres is 10^-3.15 d^-exponent, with Rayleigh fading for each subchannel.",
        ge=1,
        le=8,
        name="radio.path_loss_exponent",
        tolerated=NOT_NEGATIVE,
    )


class Options(StopRule, Seeded, kw_only=True):
    """How routes and powers are chosen."""

    method: str = METHODS.key()
    anneal: AnnealOptions = section(
        AnnealOptions(), when=chosen("method", "anneal", "greedy", "direct", "reassociate")
    )
    iradr: IradrOptions = section(IradrOptions(), when=chosen("method", "iradr"))


class Settings(Options, Scenario, StudySettings, kw_only=True):
    study: ClassVar[str] = "routing"

    sbs_access: Literal["home", "any"] = key(
        "home", "The stations to which a user may send: its own cell's, or all."
    )
    # Small cells may stand closer together than the sectors of one macro site.
    topology: SiteLayout = section(
        SiteLayout(kind="hex", cells=3, spacing_m=20, merge_m=5), when=GENERATED
    )
    select: Selection = section(Selection(), when=GENERATED)
    messages: MessageCosts = section(MessageCosts())
