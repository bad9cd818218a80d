"""A numbering of nodes, flows and subchannels that follows from the gains alone.

The search stops within a gap, so where it ends depends on the order in which it meets things.
"""

from itertools import pairwise

import numpy as np

from d2dcore.routing.allocation import Allocation, Routing
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import FIRST_ROLE_AXIS, LEAF, ProofTree, Route


class Renumbering:
    """`problem` is the given one renumbered, and the methods lead back to the given numbers.

    Nodes or subchannels that the gains and links do not tell apart keep their order.
    """

    def __init__(self, given: Problem) -> None:
        self._given = given
        users = given.num_users
        self._subchannels = np.array(
            sorted(
                range(given.num_subchannels),
                key=lambda k: np.sort(given.gain[k], axis=None).tobytes(),
            )
        )
        gain = given.gain[self._subchannels]
        linked = np.zeros(gain.shape[1:], bool)
        for user, heard in enumerate(given.neighbours):
            linked[user, list(heard)] = True
        # The sign marks the pairs that are no link.
        marked = np.where(linked, gain, -1 - gain)

        def signature(node: int) -> tuple[bool, bool, list[bytes]]:
            sent = np.split(marked[:, node], [users], axis=1) if node < users else []
            parts = [np.sort(part, axis=1).tobytes() for part in (*sent, marked[:, :, node])]
            return node >= users, node not in given.sources, parts

        self._nodes = old = np.array(sorted(range(given.num_nodes), key=signature))
        new = np.argsort(old)
        self._flows = np.argsort(new[given.sources])
        self.problem = Problem(
            gain[:, old[:users, None], old],
            given.noise,
            given.power,
            new[given.home[old[:users]]],
            new[given.sources[self._flows]],
            tuple(tuple(new[list(given.neighbours[user])].tolist()) for user in old[:users]),
            given.r_min,
            given.full_duplex,
        )

    def allocation(self, found: Allocation) -> Allocation:
        routes = found.routing.routes
        power = np.empty_like(found.power)
        power[np.ix_(self._rows(routes), self._subchannels)] = found.power
        return Allocation(Routing(self._given, self._routes(routes)), power)

    def tree(self, tree: ProofTree) -> ProofTree:
        count = len(self._subchannels)
        cuts = (self._rows(tree.routes)[:, None] * count + self._subchannels).ravel()
        roles = (self._nodes[:, None] * count + self._subchannels).ravel()
        axis = tree.axis.copy()
        axis[tree.axis > LEAF] = cuts[tree.axis[tree.axis > LEAF]]
        axis[tree.axis < LEAF] = (
            FIRST_ROLE_AXIS - roles[FIRST_ROLE_AXIS - tree.axis[tree.axis < LEAF]]
        )
        return ProofTree(self._routes(tree.routes), axis, tree.split)

    def _routes(self, routes: tuple[Route, ...]) -> tuple[Route, ...]:
        return tuple(tuple(self._nodes[list(routes[f])].tolist()) for f in np.argsort(self._flows))

    def _rows(self, routes: tuple[Route, ...]) -> np.ndarray:
        """For each sorted link of the routes, its place among the sorted given links."""
        links = sorted({link for route in routes for link in pairwise(route)})
        given = [tuple(self._nodes[list(link)].tolist()) for link in links]
        return np.array([sorted(given).index(link) for link in given], np.int64)
