"""The answer of `hetnet` in plain words."""

from collections.abc import Iterator
from typing import Any

from typing_extensions import override

from ...views.story import Ground, Source, Story, network_grounds

GROUNDS = (
    Ground(
        "Phones and micro cells",
        Source.INVENTED,
        "Each macro cell has {users_per_cell} phones and {micros_per_cell} micro cells, placed "
        "at random.",
    ),
    Ground(
        "Traffic",
        Source.INVENTED,
        "A phone asks for each kind of item with a chance of {load}; 1 overloads the network.",
    ),
    Ground(
        "Radio links",
        Source.ASSUMED,
        "They follow standard path loss models at {radio.downlink_ghz} and {radio.uplink_ghz} "
        "GHz, with {radio.blocks} resource blocks in each band.",
    ),
    Ground(
        "Energy",
        Source.ASSUMED,
        "A macro transceiver draws {energy.macro_base_w} W while it sends, and a micro one "
        "{energy.micro_base_w} W, before what they radiate.",
    ),
)


class HetnetStory(Story):
    sentences = (
        "Of the requests, {failure_share:.1%} miss their deadline.",
        "The network moves {bits:si bit} on {joules:si J}, of which {joules_by_load:si J} grow "
        "with the load.",
    )
    caveat = "No scheduler here is proved optimal, so compare them with each other."

    @override
    def grounds(self, record: dict[str, Any]) -> Iterator[Ground]:
        yield from network_grounds(record["config"])
        yield from GROUNDS


STORY = HetnetStory()
