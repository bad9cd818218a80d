"""The method `paths`."""

from d2dcore.balance.answer import Answer
from d2dcore.balance.fallback import certified
from d2dcore.balance.keys import Options
from d2dcore.balance.paths.method import solve_by_paths
from d2dcore.balance.problem import Problem
from d2dcore.balance.timeline import make_timeline
from d2dcore.contract.monitor import Monitor


def propose(problem: Problem, _: Options, monitor: Monitor) -> Answer:
    timeline = make_timeline(problem)
    return certified(timeline, solve_by_paths(timeline, monitor), monitor)
