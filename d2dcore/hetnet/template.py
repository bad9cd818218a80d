"""A method for study=hetnet: the request that is due first takes its loudest link.

d2d study=hetnet method=pf,mine.py:propose options.step=1,2
"""

import numpy as np

from d2dcore.contract import Monitor, Options
from d2dcore.hetnet import Answer, Deployment, State, Transmissions


def propose(problem: Deployment, options: Options, monitor: Monitor) -> Answer:
    """d2d calls `schedule` step by step, and works out the SINR, the bits and the energy."""
    divisor = options.get("step", 1)
    # What the scheduler should remember from step to step can be kept here.

    def schedule(state: State) -> Transmissions:
        links, requests = state.links, state.requests
        last_step = (requests.step + requests.deadline)[links.request]
        signal_mw = links.power_mw * state.gain[links.band, links.sender, links.receiver]

        # Of all links that may serve a request, keep the loudest.
        by_signal = np.argsort(-signal_mw, kind="stable")
        _, first = np.unique(links.request[by_signal], return_index=True)
        loudest = by_signal[first]

        # A user may be on one link only. This rule holds a station to one as well.
        chosen, busy = [], set[int]()
        for link in loudest[np.argsort(last_step[loudest], kind="stable")].tolist():
            ends = {int(links.sender[link]), int(links.receiver[link])}
            if not ends & busy:
                chosen.append(link)
                busy |= ends

        # Each takes the lowest blocks, whatever the interference. Bit r stands for block r.
        counts = np.maximum(1, links.most_blocks[chosen] // divisor)
        blocks = [2 ** int(count) - 1 for count in counts]
        return Transmissions(
            links.sender[chosen], links.receiver[chosen], links.request[chosen], blocks
        )

    return Answer(schedule, d2d="uplink")
