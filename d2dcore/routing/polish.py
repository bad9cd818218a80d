"""The local optimum near an allocation, keeping its routes and its choice of subchannels.

With x[l, k] = ln p[l, k] for the powers that are not 0, and the flow rates r, SLSQP solves

    maximise    sum of r
    subject to  sum over k of log2(1 + SINR[l, k]) - sum of r on l >= 0    for each link l
                -ln(sum of a sender's exp(x)) >= 0                         for each sender
                r >= r_min

Half duplex needs no constraint, since a power of 0 stays 0.
"""

import math

import numpy as np
from scipy.optimize import minimize

from d2dcore.arrays import Floats, Ints
from d2dcore.contract.monitor import Monitor
from d2dcore.routing.allocation import Allocation, Channels, best_of
from d2dcore.tolerances.routing import FLOOR_MARGIN, POLISH_TOLERANCE

LEAST_LOG_POWER = -45.0
MOST_BOUNDED_POWERS = 60
TRUST_RADIUS = 1.0
"""How far each log power may move in a second attempt."""
OPENING_SHARE = 0.1
"""Of a link's power, for each subchannel that `opened` adds."""


class _OutOfTimeError(Exception):
    """Carries the last iterate out of SLSQP."""

    def __init__(self, iterate: Floats) -> None:
        self.iterate = iterate


def polish_and_admit(allocation: Allocation, monitor: Monitor) -> Allocation:
    """Polish; while the floors cannot be met, refuse the weakest flow and polish again."""
    while (polished := best_of(allocation, polish(allocation, monitor))).flow_rates is None:
        incidence = allocation.routing.channels.incidence
        each = allocation.capacities / incidence.sum(axis=1)
        bottleneck = np.where(incidence > 0, each[:, None], np.inf).min(axis=0)
        refused = np.flatnonzero(bottleneck == 0).tolist() or [int(bottleneck.argmin())]
        allocation = allocation.without([allocation.routing.routed[column] for column in refused])
    return polished


def opened(allocation: Allocation) -> Allocation:
    """Each link below its floors also sends a little wherever half duplex lets it.

    A polish moves only the powers that are not 0, so this lets it spread a link over subchannels.
    """
    channels, power = allocation.routing.channels, allocation.power.copy()
    for link in np.flatnonzero(allocation.capacities < allocation.routing.link_floors):
        adjacent = (channels.receiver == channels.sender[link]) | (
            channels.sender == channels.receiver[link]
        )
        clash = power[adjacent].any(axis=0) & channels.half_duplex
        power[link, (power[link] == 0) & ~clash] = OPENING_SHARE * power[link].sum()
        power[link] /= max(1.0, power[link].sum())
    return Allocation(allocation.routing, power)


def polish(allocation: Allocation, monitor: Monitor) -> Allocation:
    """SLSQP over log powers and flow rates. It can end below its start, or below the floors.

    If SLSQP reports a failure and gains nothing on a start that meets the floors, it tries again
    close to that start. No claim rests on it: the caller works out the rates anew from the powers.
    """
    found, converged = _slsqp(allocation, math.inf, monitor)
    is_large = np.count_nonzero(allocation.power) > MOST_BOUNDED_POWERS
    if is_large and not converged and found.flow_rates is None:
        # It often runs out of iterations just below a floor, which would cost a flow.
        found, converged = _slsqp(found, TRUST_RADIUS, monitor)
    if converged or allocation.flow_rates is None or found.merit > allocation.merit:
        return found
    found, _ = _slsqp(allocation, TRUST_RADIUS, monitor)
    return found


def _powers(logs: Floats) -> Floats:
    """Never 0, even where a log has no lower bound."""
    return np.exp(np.maximum(logs, 10 * LEAST_LOG_POWER))


class _Constraints:
    """As functions of [x, r]. The x are those of the powered pairs (`link`, `k`)."""

    def __init__(self, channels: Channels, link: Ints, k: Ints) -> None:
        self._pairs, self._incidence = len(link), channels.incidence
        links, flows = channels.incidence.shape
        self._cross = channels.coupling[k[:, None], link[:, None], link] * (k[:, None] == k)
        """[pair, other pair]: the SNR of the interference."""
        self._own = np.diag(self._cross).copy()
        np.fill_diagonal(self._cross, 0.0)
        self._bits_of_link = (np.arange(links)[:, None] == link) / math.log(2)
        """[link, pair]: adds up nats into bits."""
        senders = channels.sender[link]
        self.of_sender = (np.unique(senders)[:, None] == senders).astype(float)
        """[sender, pair]"""
        self._jacobian = np.zeros((links + len(self.of_sender), self._pairs + flows))
        self._jacobian[:links, self._pairs :] = -channels.incidence

    def slack(self, variables: Floats) -> Floats:
        power, rates = _powers(variables[: self._pairs]), variables[self._pairs :]
        capacity = self._bits_of_link @ np.log1p(self._own * power / (1 + self._cross @ power))
        return np.concatenate([capacity - self._incidence @ rates, -np.log(self.of_sender @ power)])

    def jacobian(self, variables: Floats) -> Floats:
        pairs, links = self._pairs, len(self._incidence)
        power = _powers(variables[:pairs])
        signal, noise = self._own * power, 1 + self._cross @ power
        total = noise + signal
        slopes = self._cross * power * (1 / total - 1 / noise)[:, None]
        np.fill_diagonal(slopes, signal / total)
        jacobian = self._jacobian.copy()
        jacobian[:links, :pairs] = self._bits_of_link @ slopes
        jacobian[links:, :pairs] = -self.of_sender * power / (self.of_sender @ power)[:, None]
        return jacobian


def _slsqp(allocation: Allocation, radius: float, monitor: Monitor) -> tuple[Allocation, bool]:
    """The last iterate, and whether SLSQP converged or had nothing to do."""
    channels = allocation.routing.channels
    link, k = np.nonzero(allocation.power)
    count, flows = len(link), channels.incidence.shape[1]
    if not count or (channels.r_min and not allocation.capacities.all()) or monitor.cuts_work():
        return allocation, True
    constraints = _Constraints(channels, link, k)

    def watch_the_clock(x: Floats) -> None:
        if monitor.cuts_work():
            raise _OutOfTimeError(x)

    floor = channels.r_min + FLOOR_MARGIN * max(1.0, channels.r_min) if channels.r_min else 0.0
    rates = allocation.flow_rates
    start_rates = np.zeros(flows) if rates is None else rates[allocation.routing.routed]
    start = np.log(allocation.power[link, k]).clip(LEAST_LOG_POWER, 0)
    # Each bound is a row of SLSQP's subproblem, so a large one goes without those that never bind.
    least = LEAST_LOG_POWER if count <= MOST_BOUNDED_POWERS else -math.inf
    ranges = [(max(least, each - radius), min(0.0, each + radius)) for each in start]
    gradient = np.concatenate([np.zeros(count), -np.ones(flows)])
    try:
        found = minimize(
            gradient.dot,
            np.concatenate([start, np.maximum(floor, start_rates)]),
            jac=lambda _: gradient,
            method="SLSQP",
            bounds=ranges + [(floor, None)] * flows,
            constraints={"type": "ineq", "fun": constraints.slack, "jac": constraints.jacobian},
            callback=watch_the_clock,
            options={"maxiter": 100, "ftol": POLISH_TOLERANCE},
        )
        end, converged = found.x, bool(found.success)
    except _OutOfTimeError as stop:
        end, converged = stop.iterate, False
    values = _powers(end[:count])
    if not np.isfinite(values).all():
        return allocation, False
    power, of_sender = np.zeros_like(allocation.power), constraints.of_sender
    power[link, k] = values / (np.maximum(1.0, of_sender @ values) @ of_sender)
    return Allocation(allocation.routing, power), converged
