"""The keys of `study=deferral`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from d2dcore.errors import InputError

from ...reading import FlowKeys, Selection, SiteLayout, unused_without_files
from ...settings import Count, NotNegative, Real, Section, Share, StudySettings, Text, Whole


class FlowSource(FlowKeys):
    kind: Literal["synthetic", "file"]
    days: Annotated[Count, Field(le=3660)]
    flows_per_cell_day: Annotated[Real, Field(gt=0, le=1e7)]
    uplink_ratio: Annotated[NotNegative, Field(le=100)]
    min_size_s: Annotated[NotNegative, Field(le=1e6)]
    path: Text | None


class Online(Section):
    history_days: Annotated[Count, Field(le=366)]
    sizing: Literal["mtc", "mtc_rounded", "muc"]
    provision: Literal["offline", "g"]
    headroom: Annotated[Real, Field(ge=-1, le=1000)]
    capacity: Annotated[NotNegative, Field(le=1e6)] | None


class DeferralSettings(StudySettings):
    method: Literal["mtc", "muc", "mtc_rounded", "sog", "sol", "po"]
    solver: Literal["cuts", "plain"]
    gap: NotNegative
    delay: Annotated[Real, Field(ge=1, le=1000)]
    coverage: Literal["voronoi", "home"]
    neighbour_rate: Annotated[Real, Field(ge=0.001, le=1)]
    mobile_share: Share
    width: Annotated[Real, Field(ge=1, le=1e6)]
    divisible: bool
    day: Annotated[Whole, Field(ge=0, le=3660)] | None
    topology: SiteLayout
    traffic: FlowSource
    select: Selection
    online: Online

    @property
    def is_online(self) -> bool:
        return self.method in ("sog", "sol", "po")

    @property
    def needs_history(self) -> bool:
        sized_by_it = self.online.provision == "g" and self.online.capacity is None
        return self.is_online and (self.method != "po" or sized_by_it)

    @property
    def is_divisible(self) -> bool:
        return self.divisible and self.method == "muc"

    @property
    def past_days(self) -> int:
        """An instance is its own history."""
        return self.needs_history * (1 if self.instance else self.online.history_days)

    @property
    def sizing_prefixes(self) -> list[str]:
        """Those of the files of the offline results behind an online run's capacities."""
        if not self.is_online or self.online.capacity is not None:
            return []
        return ["offline_", "g_"] if self.online.provision == "g" else ["offline_"]

    @property
    def time_share_s(self) -> float | None:
        """The solves of a point share its limit equally."""
        solves = 1 + self.past_days + len(self.sizing_prefixes)
        return None if self.time_limit_s is None else self.time_limit_s / solves

    @property
    def offline_method(self) -> str:
        return self.online.sizing if self.is_online else self.method

    @property
    def chosen_day(self) -> int | None:
        return self.online.history_days if self.is_online and self.day is None else self.day

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.instance:
            return self
        if self.needs_history and (self.chosen_day or 0) < self.online.history_days:
            raise InputError(f"day={self.day} has fewer than online.history_days days before it")
        if (
            self.divisible
            and self.method == "muc"
            and (self.solver == "plain" or self.neighbour_rate < 1)
        ):
            raise InputError("divisible needs solver=cuts and neighbour_rate=1")
        return self

    def unused(self) -> dict[str, str]:
        unused = {} if self.is_online else {"online": "it is for method=sog, sol or po"}
        if self.method != "muc":
            unused["divisible"] = "it is for method=muc"
        elif self.divisible:
            unused["width"] = "divisible sets it"
        if self.offline_method != "mtc":
            unused["gap"] = "it is for mtc"
        if self.is_online and self.online.capacity is not None:
            unused |= dict.fromkeys(
                ["online.provision", "online.headroom"], "online.capacity is set"
            )
        if self.instance:
            drawn = [
                "delay",
                "coverage",
                "neighbour_rate",
                "mobile_share",
                "day",
                "topology",
                "traffic",
            ]
            return unused | dict.fromkeys(
                [*drawn, "select", "online.history_days"], "the instance sets it"
            )
        sited, traced = self.topology.kind == "file", self.traffic.kind == "file"
        unused |= unused_without_files(sited, traced)
        if self.coverage == "home":
            unused["neighbour_rate"] = "coverage=home has no neighbours"
        if self.chosen_day is not None:
            unused["traffic.days"] = "only one day is solved"
        if traced:
            drawn = [
                "topology.cells",
                "traffic.days",
                "traffic.flows_per_cell_day",
                "traffic.uplink_ratio",
            ]
            unused |= dict.fromkeys(drawn, "the flow file sets it")
        else:
            unused["traffic.min_size_s"] = "it is for traffic=file"
        if sited:
            unused["topology.spacing_m"] = "the site file sets it"
        return unused
