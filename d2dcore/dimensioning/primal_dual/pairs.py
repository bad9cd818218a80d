"""Commodities in single samples, as the columns of an LP."""

import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats, Ints
from d2dcore.dimensioning.choices import Choices, ways_of
from d2dcore.dimensioning.problem import Problem
from d2dcore.dimensioning.result import Flows


class Pairs:
    """A *pair* is `commodity * samples + sample`, and a *way* a row of `ways_of`."""

    def __init__(self, problem: Problem, choices: Choices) -> None:
        self._samples, self._rates, self._choices = problem.num_samples, problem.rates, choices
        self.options = len(choices.route)
        self.owner, self._home, self.wait, self.moves, self._charges = ways_of(choices)

    def default_of(self, pair: Ints) -> Ints:
        return self.options + pair // self._samples

    def traffic(self, pair: Ints) -> Floats:
        commodity, sample = np.divmod(pair, self._samples)
        home = self._home[self.options + commodity]
        return self._choices.share[commodity] * self._rates[home, sample]

    def loads(self, pair: Ints, way: Ints) -> sparse.csc_array:
        """[cell and sample, pair]: what each pair's traffic would cause on its way."""
        charges, served = self._charges, pair % self._samples + self.wait[way]
        rows = np.stack([charges.cell[way], charges.second_cell[way]]) * self._samples + served
        values = np.stack([charges.charge[way], charges.second_charge[way]]) * self.traffic(pair)
        columns = np.tile(np.arange(len(pair)), 2)
        return sparse.csc_array(
            (values.ravel(), (rows.ravel(), columns)), (self._rates.size, len(pair))
        )

    def change(self, pair: Ints, before: Ints, after: Ints) -> sparse.csc_array:
        """In those loads, if each pair went from one way to another."""
        return self.loads(pair, after) - self.loads(pair, before)

    def carrying(self, flows: Flows) -> tuple[Ints, Ints, Floats]:
        """The pairs, ways and shares of a plan. A flow at once is split over two commodities."""
        choices, waits = self._choices, self.wait.max() + 1
        names = choices.route * waits + choices.wait
        order = np.argsort(names, kind="stable")
        first, end = (
            np.searchsorted(names[order], flows.route * waits + flows.wait, side)
            for side in ("left", "right")
        )
        row = np.concatenate([np.arange(len(flows)), np.flatnonzero(end - first > 1)])
        way = order[np.concatenate([first, first[end - first > 1] + 1])]
        share = flows.share[row] / np.where(flows.wait[row], choices.part[self.owner[way]], 1)
        pair = self.owner[way] * self._samples + flows.sample[row]
        pairs, place = np.unique(pair, return_inverse=True)
        stays = 1 - np.bincount(place, share)
        return (
            np.append(pair, pairs),
            np.append(way, self.default_of(pairs)),
            np.append(share, stays),
        )
