"""Where each flow is, and when."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.deferral.problem import Problem


class Stays(NamedTuple):
    """A row for each part of a flow's window between moves, by flow and then time, in seconds."""

    flow: Ints
    start: Floats
    end: Floats
    region: Ints


def stays_of(problem: Problem) -> Stays:
    flows, moves = problem.flows, problem.moves
    flow = np.append(np.arange(len(flows)), moves.flow)
    start, region = np.append(flows.arrival, moves.time), np.append(flows.region, moves.region)
    order = np.lexsort((start, flow))
    flow, start, end = flow[order], start[order], flows.deadline[flow[order]]
    continues = np.flatnonzero(flow[1:] == flow[:-1])
    end[continues] = start[continues + 1]
    return Stays(flow, start, end, region[order])


def stays_at(stays: Stays, flow: Ints, time: Floats) -> Ints:
    """The stay of each flow at its time; its first or last, if the time is outside its window."""
    ends = np.append(0, np.cumsum(np.bincount(stays.flow)))
    stay, last = ends[flow], ends[flow + 1] - 1
    while (onward := (stay < last) & (stays.end[stay] < time)).any():
        stay += onward
    return stay
