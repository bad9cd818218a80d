"""Taking in an answer from anyone. Kernels check no index, so they get nothing but what passed."""

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from d2dcore.arrays import Floats, frozen
from d2dcore.contract.methods import returned
from d2dcore.errors import CheckError, InputError, require
from d2dcore.routing.allocation import Routing
from d2dcore.routing.answer import Answer, Certificate
from d2dcore.routing.checker.feasibility import check_powers, check_routes
from d2dcore.routing.problem import Problem
from d2dcore.routing.result import ProofTree, Route


def accepted_routes_and_powers(problem: Problem, answer: Answer) -> tuple[Routing, Floats]:
    """The powers are [link, subchannel], in the problem's unit. Floors are not looked at."""
    routing = Routing(problem, _routes(answer.routes, "the answer"))
    check_routes(problem, routing.routes, answer.any_station)
    require(isinstance(answer.power, Mapping), "the answer's power must be a dict by link")
    links = set(routing.links)
    for link in answer.power:
        require(link in links, f"the answer has powers for {link!r}, which is no link of a route")
    power = np.zeros((len(links), problem.num_subchannels))
    for row, link in enumerate(routing.links):
        name = f"the power of link {link[0]} to {link[1]}"
        require(link in answer.power, f"{name} is missing")
        given = _array(answer.power[link], np.float64, name)
        require(given.shape == power[row].shape, f"{name} must have a number for each subchannel")
        power[row] = given
    check_powers(problem, routing.links, power)
    return routing, power


def accepted_trees(certificate: Certificate) -> tuple[ProofTree, ...]:
    """Of the types that can be checked and stored. What they prove is not looked at."""
    given = returned(certificate, Certificate, "the certificate").trees
    require(isinstance(given, list | tuple), "the certificate's trees must be a list or a tuple")
    trees = []
    for index, tree in enumerate(given):
        name = f"proof tree {index}"
        routes = _routes(returned(tree, ProofTree, name).routes, name)
        axis = _array(tree.axis, np.int64, f"the axis of {name}")
        split = _array(tree.split, np.float64, f"the split of {name}")
        fits = axis.ndim == 1 and axis.shape == split.shape
        require(fits, f"{name} must have one axis and one split for each node")
        trees.append(ProofTree(routes, axis, split))
    return tuple(trees)


def _routes(given: Any, owner: str) -> tuple[Route, ...]:
    try:
        return tuple(tuple(map(operator.index, route)) for route in given)
    except TypeError as error:
        raise CheckError(f"the routes of {owner} must be tuples of node numbers: {error}") from None


def _array(given: Any, dtype: type, name: str) -> NDArray[Any]:
    try:
        return frozen(given, dtype, name)
    except InputError as error:
        raise CheckError(str(error)) from None
