"""The constraints of the model, which the winners of any method must keep."""

import numpy as np

from d2dcore.auction.problem import Problem
from d2dcore.auction.result import Winners
from d2dcore.errors import CheckError, require
from d2dcore.tolerances.auction import SEARCH_MARGIN


def check_winners(problem: Problem, winners: Winners, slack: float = SEARCH_MARGIN) -> None:
    """Raise `CheckError` at the first limit that is passed by more than the share `slack`."""
    bids, bid, carried = problem.bids, winners.bid, winners.carried
    require((bid >= 0) & (bid < len(bids)), "winner {} is not a bid")
    slot, device = bids.slot[bid], bids.device[bid]
    is_first_win = np.zeros(len(bid), bool)
    is_first_win[np.unique(slot * problem.num_devices + device, return_index=True)[1]] = True
    require(is_first_win, "the device of winner {} wins twice in a slot")
    require(np.isfinite(carried), "winner {} carries no finite amount")
    require(
        (carried >= 0) & (carried <= bids.amount[bid] * (1 + slack)),
        "winner {} carries too much or less than 0",
    )
    require(np.isfinite(winners.payment), "winner {} has no finite payment")
    for owner, name, limits, place in (
        ("user", "demand", problem.user_demand, (slot, bids.user[bid])),
        ("station", "capacity", problem.station_capacity, (slot, problem.device_station[device])),
        ("device", "quota", problem.device_quota, device),
        ("slot", "demand", problem.demand, slot),
    ):
        used = np.zeros(limits.shape)
        np.add.at(used, place, carried)
        if (is_over := used > limits * (1 + slack)).any():
            at = tuple(np.argwhere(is_over)[0])
            where = [] if owner == "slot" else [f"{owner} {at[-1]}"]
            # The caller names a slot that stands alone, whose own number is always 0.
            where += [f"slot {at[0]}"] if owner != "device" and problem.num_slots > 1 else []
            amounts = f"{used[at]} Mb are carried, and the limit is {limits[at]}"
            raise CheckError(": ".join([f"a {owner}'s {name} is exceeded", *where, amounts]))
