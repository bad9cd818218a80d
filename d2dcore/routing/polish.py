"""The local optimum near an allocation, keeping its routes and its choice of subchannels."""

import math

import numpy as np
from scipy.optimize import minimize

from d2dcore.arrays import Floats
from d2dcore.routing.allocation import Allocation, best_of
from d2dcore.routing.monitor import SearchMonitor
from d2dcore.tolerances.routing import FLOOR_MARGIN, POLISH_TOLERANCE

LEAST_LOG_POWER = -45.0
CAUTIOUS_REACH = 1.0
"""How far each log power may move in a second attempt."""
OPENING_SHARE = 0.1
"""Of a link's power, for each subchannel that `opened` adds."""


class _OutOfTimeError(Exception):
    """Carries the last iterate out of SLSQP."""


def polish_and_admit(allocation: Allocation, monitor: SearchMonitor) -> Allocation:
    """Polish; while the floors cannot be met, refuse the weakest flow and polish again."""
    while (polished := best_of(allocation, polish(allocation, monitor))).flow_rates is None:
        carries = allocation.layout.channels.carries
        each = allocation.capacities / carries.sum(axis=1)
        bottleneck = np.where(carries > 0, each[:, None], np.inf).min(axis=0)
        hopeless = np.flatnonzero(bottleneck == 0).tolist() or [int(bottleneck.argmin())]
        allocation = allocation.without([allocation.layout.routed[column] for column in hopeless])
    return polished


def opened(allocation: Allocation) -> Allocation:
    """Each link below its floors also sends a little wherever half duplex lets it.

    A polish moves only the powers that are not 0, so this lets it spread a link over subchannels.
    """
    channels, power = allocation.layout.channels, allocation.power.copy()
    for link in np.flatnonzero(allocation.capacities < allocation.layout.link_floors):
        adjacent = (channels.receiver == channels.sender[link]) | (
            channels.sender == channels.receiver[link]
        )
        clash = power[adjacent].any(axis=0) & channels.half_duplex
        power[link, (power[link] == 0) & ~clash] = OPENING_SHARE * power[link].sum()
        power[link] /= max(1.0, power[link].sum())
    return Allocation(allocation.layout, power)


def polish(allocation: Allocation, monitor: SearchMonitor) -> Allocation:
    """SLSQP over log powers and flow rates. It can end below its start, or below the floors.

    If SLSQP reports a failure and gains nothing on a start that meets the floors, it tries again
    close to that start. No claim rests on it: the caller works out the rates anew from the powers.
    """
    found, converged = _slsqp(allocation, math.inf, monitor)
    if converged or allocation.flow_rates is None or found.merit > allocation.merit:
        return found
    return _slsqp(allocation, CAUTIOUS_REACH, monitor)[0]


def _slsqp(allocation: Allocation, reach: float, monitor: SearchMonitor) -> tuple[Allocation, bool]:
    """The last iterate, and whether SLSQP converged or had nothing to do."""
    channels = allocation.layout.channels
    link, k = np.nonzero(allocation.power)
    count, flows = len(link), channels.carries.shape[1]
    if not count or (channels.r_min and not allocation.capacities.all()) or monitor.cuts_work():
        return allocation, True
    heard = channels.coupling[k[:, None], link[:, None], link] * (k[:, None] == k)
    own = np.diag(heard).copy()
    np.fill_diagonal(heard, 0.0)
    of_link = (np.arange(len(channels.sender))[:, None] == link) / math.log(2)
    of_sender = (np.unique(channels.sender[link])[:, None] == channels.sender[link]).astype(float)

    def room(x: Floats) -> Floats:
        power = np.exp(x[:count])
        capacity = of_link @ np.log1p(own * power / (1 + heard @ power))
        return np.concatenate([capacity - channels.carries @ x[count:], -np.log(of_sender @ power)])

    def room_jacobian(x: Floats) -> Floats:
        power = np.exp(x[:count])
        noise = 1 + heard @ power
        total = noise + own * power
        slopes = heard * power * (1 / total - 1 / noise)[:, None] + np.diag(own * power / total)
        jacobian = np.zeros((len(of_link) + len(of_sender), count + flows))
        jacobian[: len(of_link), :count] = of_link @ slopes
        jacobian[: len(of_link), count:] = -channels.carries
        jacobian[len(of_link) :, :count] = -of_sender * power / (of_sender @ power)[:, None]
        return jacobian

    def watch_the_clock(x: Floats) -> None:
        if monitor.cuts_work():
            raise _OutOfTimeError(x)

    floor = channels.r_min + FLOOR_MARGIN * max(1.0, channels.r_min) if channels.r_min else 0.0
    rates = allocation.flow_rates
    start_rates = np.zeros(flows) if rates is None else rates[allocation.layout.routed]
    start = np.log(allocation.power[link, k]).clip(LEAST_LOG_POWER, 0)
    ranges = [(max(LEAST_LOG_POWER, each - reach), min(0.0, each + reach)) for each in start]
    gradient = np.concatenate([np.zeros(count), -np.ones(flows)])
    try:
        found = minimize(
            lambda x: (gradient @ x, gradient),
            np.concatenate([start, np.maximum(floor, start_rates)]),
            jac=True,
            method="SLSQP",
            bounds=ranges + [(floor, None)] * flows,
            constraints={"type": "ineq", "fun": room, "jac": room_jacobian},
            callback=watch_the_clock,
            options={"maxiter": 100, "ftol": POLISH_TOLERANCE},
        )
        end, converged = found.x, bool(found.success)
    except _OutOfTimeError as stop:
        end, converged = stop.args[0], False
    values = np.exp(end[:count])
    if not np.isfinite(values).all():
        return allocation, False
    power = np.zeros_like(allocation.power)
    power[link, k] = values / (np.maximum(1.0, of_sender @ values) @ of_sender)
    return Allocation(allocation.layout, power), converged
