"""What the schedulers that see the whole network share: its links, and room to build a schedule."""

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.hetnet.adp.builder import ClosestCalls, Setting, build, make_workspace
from d2dcore.hetnet.adp.holding import hold
from d2dcore.hetnet.adp.schedule import make_schedule
from d2dcore.hetnet.answer import Transmissions
from d2dcore.hetnet.deployment import Deployment
from d2dcore.hetnet.kernel_inputs import Moment, RequestIndex, rate_table
from d2dcore.hetnet.radio_map import RadioMap


class Controller:
    """`grant` and `priority` are those of `Setting`."""

    def __init__(
        self, deployment: Deployment, requests: RequestIndex, grant: int, priority: int
    ) -> None:
        self.rates, self.requests = rate_table(deployment.radio), requests
        self._rule, users = (grant, priority), deployment.num_users
        self._schedule = make_schedule(users, deployment.num_stations, deployment.radio.blocks)
        self._work, self._links = make_workspace(users, self._schedule), 0

    def move_to(self, radio: RadioMap) -> None:
        self._setting = Setting(radio, self.rates, self.requests, *self._rule)

    def build(self, now: Moment, order: Ints, weights: Ints, calls: ClosestCalls) -> None:
        """A new schedule, for the requests in this order."""
        self._links = build(self._setting, now, order, weights, self._schedule, calls, self._work)

    def hold(self, now: Moment) -> None:
        hold(self._setting, now, self._schedule, self._links)

    def transmissions(self) -> Transmissions:
        schedule = self._schedule
        sending = np.flatnonzero(schedule.blocks[: self._links])
        columns = schedule.sender, schedule.receiver, schedule.request, schedule.blocks
        return Transmissions(*(column[sending] for column in columns))

    def served(self) -> Ints:
        """The bits that each request would get from the schedule just built."""
        schedule, served = self._schedule, np.zeros(len(self.requests.step), np.int64)
        links = slice(self._links)
        bits = np.minimum(schedule.capacity[links], schedule.available[links])
        served[schedule.request[links]] = bits
        return served
