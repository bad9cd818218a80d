"""The local optimum near an allocation, keeping its routes and its choice of subchannels."""

import math

import numpy as np
from scipy.optimize import minimize

from d2dcore.arrays import Floats
from d2dcore.routing.allocation import Allocation, best_of

LEAST_LOG_POWER = -45.0


def polish_and_admit(allocation: Allocation) -> Allocation:
    """Polish; while the floors cannot be met, refuse the weakest flow and polish again."""
    while (polished := best_of(allocation, polish(allocation))).flow_rates is None:
        carries = allocation.layout.channels.carries
        each = allocation.capacities / carries.sum(axis=1)
        bottleneck = np.where(carries > 0, each[:, None], np.inf).min(axis=0)
        hopeless = np.flatnonzero(bottleneck == 0).tolist() or [int(bottleneck.argmin())]
        allocation = allocation.without([allocation.layout.routed[column] for column in hopeless])
    return polished


def polish(allocation: Allocation) -> Allocation:
    """SLSQP over log powers and flow rates. It can end below its start, or below the floors."""
    channels = allocation.layout.channels
    link, k = np.nonzero(allocation.power)
    count, flows = len(link), channels.carries.shape[1]
    if not count or (channels.r_min and not allocation.capacities.all()):
        return allocation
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

    rates = allocation.flow_rates
    start_rates = (
        np.full(flows, channels.r_min) if rates is None else rates[allocation.layout.routed]
    )
    gradient = np.concatenate([np.zeros(count), -np.ones(flows)])
    found = minimize(
        lambda x: (gradient @ x, gradient),
        np.concatenate([np.log(allocation.power[link, k]).clip(LEAST_LOG_POWER, 0), start_rates]),
        jac=True,
        method="SLSQP",
        bounds=[(LEAST_LOG_POWER, 0.0)] * count + [(channels.r_min, None)] * flows,
        constraints={"type": "ineq", "fun": room, "jac": room_jacobian},
        options={"maxiter": 100, "ftol": 1e-7},
    )
    values = np.exp(found.x[:count])
    if not np.isfinite(values).all():
        return allocation
    power = np.zeros_like(allocation.power)
    power[link, k] = values / (np.maximum(1.0, of_sender @ values) @ of_sender)
    return Allocation(allocation.layout, power)
