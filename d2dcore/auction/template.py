"""A method for study=auction: the cheapest bids win, and are paid what they ask for.

d2d study=auction slots=3 method=vcg,mine.py:propose options.step=1,2
"""

import numpy as np

from d2dcore.auction import Answer, Problem, Winners
from d2dcore.contract import Monitor, Options


def propose(problem: Problem, options: Options, monitor: Monitor) -> Answer:
    """d2d checks the winners, and works out their cost and its distance from a bound."""
    # This is called once for each slot. `problem` holds only that slot, as slot 0, and the quotas
    # that are left. `problem.number` counts the slots, and the dict `problem.memory` keeps what
    # you put there. With knows_all_slots=true there is a single call, with the whole problem.
    bids = problem.bids
    demand_left = problem.demand.copy()
    user_left = problem.user_demand.copy()
    station_left = problem.station_capacity.copy()
    quota_left = problem.device_quota.copy()
    has_won = np.zeros((problem.num_slots, problem.num_devices), bool)

    won, carried = [], []
    # With step=1 every bid is tried, with step=2 every second one, and so on.
    # A longer search should stop once `monitor.cuts_work()` is true.
    for bid in np.argsort(bids.cost)[:: options.get("step", 1)]:
        slot, device, user = bids.slot[bid], bids.device[bid], bids.user[bid]
        station = problem.device_station[device]
        room = min(demand_left[slot], user_left[slot, user], station_left[slot, station])
        amount = min(bids.amount[bid], quota_left[device], room)
        # A device wins once in a slot, and only if that is cheaper than unmet demand.
        if has_won[slot, device] or bids.cost[bid] >= problem.unmet_price * amount:
            continue
        won.append(bid)
        carried.append(amount)
        has_won[slot, device] = True
        demand_left[slot] -= amount
        user_left[slot, user] -= amount
        station_left[slot, station] -= amount
        quota_left[device] -= amount

    # If you know that no winners are cheaper, add a `Certificate`, which d2d checks.
    return Answer(Winners(np.array(won), np.array(carried), payment=bids.cost[won]))
