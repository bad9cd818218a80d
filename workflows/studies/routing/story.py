"""The answer of `routing` in plain words."""

from collections.abc import Iterator
from typing import Any

from typing_extensions import override

from ...views.story import Ground, Source, Story, network_grounds

GROUNDS = (
    Ground("Phones", Source.INVENTED, "Each cell has {users_per_cell}, placed at random."),
    Ground(
        "Traffic", Source.INVENTED, "The cells have {flows_per_cell} flows, which always have data."
    ),
    Ground("Least rate", Source.ASSUMED, "A flow counts as served from {r_min} bit/s/Hz."),
    Ground(
        "Radio links",
        Source.ASSUMED,
        "They share {subchannels} subchannels, with a path loss exponent of "
        "{radio.path_loss_exponent}.",
    ),
)


class RoutingStory(Story):
    sentences = (
        "The small cells serve {served:count} of {flows:count} flows, at {sum_rate:.1f} bit/s/Hz "
        "in all.",
        "Other phones relay {relayed_flows:count} of the flows.",
    )
    caveat = "Compare sum rates only between answers that serve as many flows."

    @override
    def grounds(self, record: dict[str, Any]) -> Iterator[Ground]:
        yield from network_grounds(record["config"])
        yield from GROUNDS


STORY = RoutingStory()
