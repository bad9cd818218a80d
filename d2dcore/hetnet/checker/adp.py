"""Replaying ADP's choices: each step's schedule, and each search's weights."""

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.errors import require
from d2dcore.hetnet.checker.greedy_schedule import GreedySchedule
from d2dcore.hetnet.checker.links import LinkRules
from d2dcore.hetnet.checker.sampling import sample_of
from d2dcore.hetnet.keys import AdpOptions
from d2dcore.hetnet.problem import DOWN, Problem
from d2dcore.hetnet.result import Log, Result
from d2dcore.tolerances.hetnet import METRIC_TOLERANCE


class AdpRule:
    """Each step must be entered, in order."""

    def __init__(
        self, problem: Problem, result: Result, options: AdpOptions, radio: LinkRules
    ) -> None:
        self._problem, self._options, self._radio = problem, options, radio
        self._search_steps, self._weights, built = result.searches
        self._sample = sample_of(problem, result, options)
        due: list[int] = []
        for step in self._sample.busy_steps.tolist():
            if not due or step >= due[-1] + options.search_period:
                due.append(step)
        require(self._search_steps.tolist() == due, "the searches are not at the steps due")
        levels = options.weight_levels
        require(((self._weights >= 1) & (self._weights <= levels)).all(), "a weight is no level")
        fewest = 1 if options.skip_triplets else levels**3
        require((built >= fewest) & (built <= levels**3), "search {} has an impossible effort")
        self._held_steps = set(self._sample.busy_steps) - set(self._sample.building_steps)
        self._last = result.log
        self._downloads: list[list[int]] = [[] for _ in range(problem.num_users)]
        for request in np.flatnonzero(problem.requests.direction == DOWN).tolist():
            self._downloads[problem.requests.user[request]].append(request)

    def enter(self, links: Log, backlog: Ints, held: Ints, step: int) -> None:
        """`held` and `backlog` are each request's bits before the step, moved and still wanted."""
        if step in self._held_steps:
            self._require_held(links, backlog, held)
        self._last = links
        if step not in self._sample.steps and step not in self._sample.rivals:
            return
        self._radio.move_to(step)
        weights = self._weights[np.searchsorted(self._search_steps, step, side="right") - 1]
        built = self._schedule(held, backlog, step, weights)
        require(built.is_logged(links), "the schedule is not the one that its weights give")
        if step in self._sample.rivals and (value := self._value(held, backlog, step, weights)):
            for rival in self._sample.rivals[step]:
                other = self._value(held, backlog, step, np.array(rival))
                require(
                    other is None or value <= other * (1 + METRIC_TOLERANCE),
                    f"the weights {rival} leave less backlog than those chosen",
                )

    def _schedule(self, held: Ints, backlog: Ints, step: int, weights: Ints) -> GreedySchedule:
        requests, options = self._problem.requests, self._options
        schedule = GreedySchedule(self._problem, self._radio, held, backlog)
        steps_left = np.maximum(1, requests.step + requests.deadline - step + 1)
        bit_weights = 1 / steps_left if options.urgent else np.ones(len(requests))
        most_blocks = self._problem.radio.blocks if options.grant == "fill" else 1
        for user in dict.fromkeys(requests.user[backlog > 0].tolist()):
            own = np.flatnonzero((requests.user == user) & (backlog > 0))
            if options.urgent:
                own = own[requests.direction[own] == requests.direction[own[0]]]
            schedule.visit(own, weights, bit_weights, most_blocks)
        if options.grant == "round_robin":
            schedule.grow_in_turn()
        return schedule

    def _require_held(self, links: Log, backlog: Ints, held: Ints) -> None:
        """The last step's links go on with their blocks, if they would with their requests."""
        requests, stations, kept = self._problem.requests, self._problem.num_stations, set()
        for sender, receiver, request, blocks in _rows(self._last):
            goes_on = backlog[request] > 0
            if goes_on and min(sender, receiver) >= stations:
                wanted, copies = (self._downloads[node - stations] for node in (receiver, sender))
                lent = (
                    q
                    for q in wanted
                    for copy in copies
                    if (requests.kind[q], requests.item[q])
                    == (requests.kind[copy], requests.item[copy])
                    and backlog[q] > 0
                    and held[copy] > held[q]
                )
                goes_on = next(lent, None) == request
            if goes_on:
                kept.add((sender, receiver, request, blocks))
        require(set(_rows(links)) == kept, "the schedule is not the one that was to be held")

    def _value(self, held: Ints, backlog: Ints, step: int, weights: Ints) -> float | None:
        """The sum over the horizon of each request's bits left over its steps left plus one
        (Algorithm 4). None if rounding decided a tie on the way."""
        requests, options, total = self._problem.requests, self._options, 0.0
        last = requests.step + requests.deadline
        for later in range(step, min(step + options.horizon, last.max()) + 1):
            backlog = backlog * (later <= last)
            if later == step or options.lookahead == "rollout":
                schedule = self._schedule(held, backlog, later, weights)
                if schedule.certain is not None:
                    return None
                served = schedule.served()
            moved = np.minimum(served, backlog)
            held, backlog = held + moved, backlog - moved
            total += (backlog / np.maximum(1, last - later + 1)).sum()
        return total


def _rows(links: Log) -> list[tuple[int, ...]]:
    columns = (links.sender, links.receiver, links.request, links.blocks)
    return list(zip(*(column.tolist() for column in columns), strict=True))
