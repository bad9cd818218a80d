from .answer import Answer, Certificate, Decision, Event
from .building.instance import read_instance
from .building.scenario import build_problem, generate_flows, with_uplink
from .checker import check, unchecked
from .history import indicators, problem_of
from .problem import Coverage, Flows, Moves, Problem
from .result import Result
from .solver import solve
from .tables import Indicators, Timetable, Zones

__all__ = [
    "Answer",
    "Certificate",
    "Coverage",
    "Decision",
    "Event",
    "Flows",
    "Indicators",
    "Moves",
    "Problem",
    "Result",
    "Timetable",
    "Zones",
    "build_problem",
    "check",
    "generate_flows",
    "indicators",
    "problem_of",
    "read_instance",
    "solve",
    "unchecked",
    "with_uplink",
]
