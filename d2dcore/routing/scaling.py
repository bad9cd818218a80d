"""The one scale on which all our methods work, and the way back from it."""

from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.routing.allocation import Allocation
from d2dcore.routing.answer import Answer
from d2dcore.routing.problem import LARGEST_SNR, Problem
from d2dcore.tolerances.routing import SNR_BITS, SNR_ROUNDS_UP_FROM


def in_snr(problem: Problem) -> Problem:
    """The same problem with a noise and a budget of 1, so that each gain is an SNR.

    The SNRs are rounded. A change of unit alters their last bits, and those would tip a search's
    ties and send it another way.
    """
    snr = rounded(problem.gain * (problem.power / problem.noise))
    np.minimum(snr, LARGEST_SNR, out=snr)
    users = np.arange(problem.num_users)
    snr[:, users, users] = 0.0
    snr.setflags(write=False)
    return replace(problem, gain=snr, noise=1.0, power=1.0)


def as_answer(found: Allocation, problem: Problem) -> Answer:
    """With its powers in the unit of `problem`."""
    power = dict(zip(found.routing.links, found.power * problem.power, strict=True))
    return Answer(found.routing.routes, power)


def rounded(values: Floats) -> Floats:
    """To `SNR_BITS` significant bits, for values of at least 0."""
    mantissa, exponent = np.frexp(values)
    mantissa *= 2.0**SNR_BITS
    mantissa += 1 - SNR_ROUNDS_UP_FROM
    return np.ldexp(np.floor(mantissa, out=mantissa), exponent - SNR_BITS, order="C")
