"""Adding up a run, step by step."""

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.hetnet.problem import CLASSES, D2D, DOWN, MACRO, MICRO, STEP_S, TIERS, UP, Problem
from d2dcore.hetnet.result import Log

DIRECTIONS = ("down", "up")


class Tally:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.moved, self.finish_step = np.zeros((2, len(problem.requests)), np.int64)
        # By tier and band:
        self._bits, self._blocks, self._radiated_mw = np.zeros((3, 3, 2))
        self._sending_steps, self._cost = np.zeros(2), 0.0

    def add(self, log: Log, active: Ints, step: int) -> None:
        problem, requests = self._problem, self._problem.requests
        lower = np.minimum(log.sender, log.receiver)
        place = np.digitize(lower, [problem.num_macros, problem.num_stations]), log.band
        blocks = np.bitwise_count(log.blocks)
        np.add.at(self._bits, place, log.bits)
        np.add.at(self._blocks, place, blocks)
        np.add.at(self._radiated_mw, place, blocks * log.power_mw.astype(float))
        self._sending_steps += np.diff(
            np.searchsorted(np.unique(log.sender), [0, problem.num_macros, problem.num_stations])
        )
        self.moved[log.request] += log.bits
        rest = requests.bits[active] - self.moved[active]
        self.finish_step[active[rest == 0]] = step
        self._cost += (rest / (requests.step[active] + requests.deadline[active] - step + 1)).sum()

    def metrics(self, steps: int) -> dict[str, float]:
        """A request that the end of the run cut short counts neither as failed nor as completed."""
        requests, done = self._problem.requests, self.finish_step > 0
        decided = done | (requests.step + requests.deadline <= steps)
        metrics = {
            "bits": self.moved.sum(),
            "bits_completed": self.moved[done].sum(),
            "requests": len(requests),
            "undecided": (~decided).sum(),
            "steps_run": steps,
            "cost": self._cost,
            **self._joules(steps),
        }
        if decided.any():
            metrics["failure_share"] = 1 - done[decided].mean()
        for tier, name in enumerate(TIERS):
            metrics[f"bits_{name}"] = self._bits[tier].sum()
            for band in np.flatnonzero(self._blocks[tier]):
                metrics[f"block_bits_{name}_{DIRECTIONS[band]}"] = (
                    self._bits[tier, band] / self._blocks[tier, band]
                )
        for kind, name in enumerate(CLASSES):
            metrics[f"bits_{name}"] = self.moved[requests.kind == kind].sum()
            for direction, way in enumerate(DIRECTIONS):
                own = (requests.kind == kind) & (requests.direction == direction)
                if (own & decided).any():
                    metrics[f"failure_share_{name}_{way}"] = 1 - done[own & decided].mean()
                if (own & done).any():
                    metrics[f"median_ms_{name}_{way}"] = np.median(
                        (self.finish_step - requests.step)[own & done]
                    )
        return {name: float(value) for name, value in metrics.items()}

    def _joules(self, steps: int) -> dict[str, float]:
        problem, energy, radiated = (
            self._problem,
            self._problem.energy,
            self._radiated_mw / 1000 * STEP_S,
        )
        joules = {"joules_d2d": radiated[D2D].sum(), "joules_uplink": radiated[:D2D, UP].sum()}
        by_load = sum(joules.values())
        for tier, count in ((MACRO, problem.num_macros), (MICRO, len(problem.micros_m))):
            base_w, slope, sleep_w = (
                getattr(energy, f"{TIERS[tier]}_{n}") for n in ("base_w", "slope", "sleep_w")
            )
            sending = self._sending_steps[tier]
            fixed = STEP_S * (sending * base_w + (count * steps - sending) * sleep_w)
            copies = energy.transceivers if energy.radiated_by == "each" else 1
            amplified = copies * slope * radiated[tier, DOWN]
            joules[f"joules_{TIERS[tier]}"] = energy.transceivers * fixed + amplified
            by_load += amplified
        return {"joules": sum(joules.values()), "joules_by_load": by_load, **joules}
