"""How a solve ended."""

from enum import StrEnum

PROOF_TOLERANCE = 1e-6
"""A bound within this relative distance of the objective proves optimality."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    FAILED = "failed"
