"""The answer of `deferral` in plain words."""

from collections.abc import Iterator
from typing import Any

from typing_extensions import override

from ...views.story import Ground, Source, Story, network_grounds

GROUNDS = (
    Ground("Deadlines", Source.ASSUMED, "A flow is due {delay} times its length after it begins."),
    Ground(
        "Neighbours",
        Source.ASSUMED,
        "A flow may use any station whose cell touches its own, at {neighbour_rate:.0%} of its "
        "speed.",
    ),
    Ground("Movement", Source.ASSUMED, "Of the flows, {mobile_share:.0%} move to another cell."),
)


class DeferralStory(Story):
    sentences = (
        "When flows may wait or move, the {stations:,.0f} stations get "
        "{total_capacity:count} channels in all.",
        "The capacity is {capacity_reduction:.0%} lower than if each flow were served at once by "
        "its own station.",
        "Without knowing the future, {dropped_share:.2%} of the flows are dropped.",
    )
    caveat = "A channel serves one flow at a time, and the model has no interference."

    @override
    def grounds(self, record: dict[str, Any]) -> Iterator[Ground]:
        yield from network_grounds(record["config"])
        yield from GROUNDS


STORY = DeferralStory()
