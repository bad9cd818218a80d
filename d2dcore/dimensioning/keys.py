"""The keys of `study=dimensioning`, and of its `build_problem`, `read_instance` and `solve`."""

import math
from typing import ClassVar, Literal

from typing_extensions import override

from d2dcore.contract.conditions import GENERATED, Config, When, chosen, not_chosen
from d2dcore.contract.config import catalogue
from d2dcore.contract.keys import Keys, key, like, section, suggestion
from d2dcore.contract.settings import Seeded, StudySettings
from d2dcore.contract.stopping import GapRule
from d2dcore.dimensioning.methods import METHODS
from d2dcore.errors import InputError
from d2dcore.network.radio import CellularRadio
from d2dcore.tables.keys import Selection
from d2dcore.tables.sources import SiteLayout, TrafficSource

LEVERS = ("handover", "relay", "delay")
WITHOUT_TRAFFIC_FILE = not_chosen("traffic", "file", "the traffic file sets it")
TUNED = chosen("method", "primal_dual")


def levers_in(text: str) -> frozenset[str]:
    """`none`, or levers joined by `+` in any order."""
    names = [] if text == "none" else str(text).split("+")
    for name in names:
        if name not in LEVERS or names.count(name) > 1:
            hint = "" if name in LEVERS else suggestion(name, [*LEVERS, "none"])
            raise InputError(
                f"levers={text}: must be none, or any of handover, relay and delay "
                f"joined by +{hint}"
            )
    return frozenset(names)


def with_lever(name: str) -> When:
    return When(
        f"with the lever `{name}`",
        f"add +{name} to levers",
        lambda config: name in levers_in(config["levers"]),
        spares_default=True,
    )


class Question(Keys, kw_only=True):
    """What may be done with the traffic, and to what end."""

    levers: str = key(
        "handover+relay", "`none`, or any of `handover`, `relay` and `delay` joined by `+`."
    )
    minimise: Literal["peaks", "upgrades"] = key(
        "peaks", "The sum of the cells' peaks, or of what they exceed the installed bandwidth by."
    )
    delay: float = key(
        60,
        "How long deferrable traffic may wait. It is rounded down to whole samples.",
        unit="min",
        gt=0,
        le=1e6,
        when=with_lever("delay"),
    )
    deferrable_share: float = key(
        0.2, "Of each user's traffic.", unit="share", ge=0, le=1, when=with_lever("delay")
    )
    growth: float = key(1, "Multiplies all traffic.", unit="ratio", gt=0, le=1e6)

    @override
    def validate(self) -> None:
        super().validate()
        levers_in(self.levers)

    def wait_samples(self, sample_s: float) -> int:
        """`delay` in whole samples. With the lever, there must be at least one."""
        samples = math.floor(self.delay * 60 / sample_s + 1e-9)
        if not samples and "delay" in levers_in(self.levers):
            raise InputError(
                f"delay={self.delay:g} is shorter than a sample of the traffic, {sample_s / 60:g} "
                "minutes; study=balance and study=deferral cover delays of seconds"
            )
        return samples


class Scenario(Question, Seeded, kw_only=True):
    """How users and their routes follow from sites, and their load from traffic."""

    users_per_cell: int = key(
        50, "The phones that share a cell's traffic.", ge=1, le=10_000, when=GENERATED
    )
    indoor_share: float = key(0.8, "Of the users.", unit="share", ge=0, le=1, when=GENERATED)
    range_m: float = key(
        100,
        "The longest hop between two phones.",
        unit="m",
        ge=0,
        le=5000,
        when=(GENERATED, with_lever("relay")),
    )
    relay_share: float = key(
        1,
        "Of the phones, those that relay for others.",
        unit="share",
        ge=0,
        le=1,
        when=(GENERATED, with_lever("relay")),
    )
    relay_band: Literal["shared", "separate"] = key(
        "shared",
        "Whether a hop takes the home cell's bandwidth and meets its interference, or is free.",
        when=(GENERATED, with_lever("relay")),
        name="relay.band",
    )
    window_db: float = key(
        6,
        "A user may be handed to any cell that it receives within this of the best.",
        unit="dB",
        ge=0,
        le=30,
        when=(GENERATED, with_lever("handover")),
        name="handover.window_db",
    )
    direction: Literal["downlink", "uplink"] = key("downlink", "Of the traffic.", when=GENERATED)
    max_utilisation: float = key(
        0.7,
        "The part of its bandwidth that a cell may use before it needs more.",
        unit="share",
        gt=0,
        le=1,
        when=GENERATED,
    )
    edge_m: float | None = key(
        None,
        "How far users stand beyond the outermost sites. If not set, a cell's local radius.",
        unit="m",
        ge=10,
        le=4000,
        when=GENERATED,
        name="topology.edge_m",
    )
    day: int | None = key(
        None, "Only this day, counted from 0. If not set, all days.", ge=0, when=GENERATED
    )
    radio: CellularRadio = section(CellularRadio(), when=GENERATED)


class Options(GapRule, kw_only=True):
    """How a problem is solved."""

    method: str = METHODS.key()
    gap: float = like(
        GapRule,
        "gap",
        default=0.001,
        meaning="The `relative_gap` at which `primal_dual` stops; 0 is exact. `plain` ignores it.",
    )
    threads: int = key(
        1,
        "The cores that a point takes. More than one pays only for a single large point.",
        ge=1,
        le=256,
        when=TUNED,
    )

    @property
    @override
    def wanted_gap(self) -> float:
        return self.gap if TUNED.holds({"method": self.method}) else 0.0


class Topology(SiteLayout, kw_only=True):
    cells: int = like(
        SiteLayout,
        "cells",
        default=19,
        meaning="The number of sites, each with three sectors.",
        also=WITHOUT_TRAFFIC_FILE,
    )
    spacing_m: float = like(SiteLayout, "spacing_m", default=500.0)


class Traffic(TrafficSource, kw_only=True):
    days: int = key(1, "The length of synthetic traffic.", ge=1, le=3660, when=WITHOUT_TRAFFIC_FILE)


class Settings(Options, Scenario, StudySettings, kw_only=True):
    """All that decides the numbers of a point."""

    study: ClassVar[str] = "dimensioning"

    carrier_mhz: float = key(
        20, "The bandwidth that one upgrade adds to a cell.", unit="MHz", gt=0, le=1e12
    )
    vary: str = key(
        "none",
        "`KEY:VALUE` sets that key, so that a list of them changes one assumption at a time.",
    )
    topology: Topology = section(Topology(), when=GENERATED)
    traffic: Traffic = section(Traffic(), when=GENERATED)
    select: Selection = section(Selection(), when=GENERATED)

    @property
    @override
    def cores(self) -> int:
        return self.threads

    @classmethod
    @override
    def expanded(cls, given: Config) -> Config:
        if (vary := given.get("vary", "none")) == "none":
            return given
        name, _, value = str(vary).partition(":")
        if not value or name not in catalogue(cls) or name == "vary":
            unknown = f"unknown key {name}{suggestion(name, catalogue(cls))}"
            raise InputError(f"vary={vary}: {unknown if value else 'must be none or KEY:VALUE'}")
        return {**given, name: value}
