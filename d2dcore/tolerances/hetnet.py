"""The tolerances of `hetnet`. All are relative."""

AT_THRESHOLD = 1e-9
"""A SINR, pilot, power or distance this close to its limit may count on either side."""

LOGGED_POWER_TOLERANCE = 1e-6
"""The log holds powers in single precision."""

METRIC_TOLERANCE = 1e-8
"""Between two sums over a whole run, taken in different orders."""

TIE_TOLERANCE = 1e-12
"""Two values of schedules, or two blocks' interference, this close differ only by rounding."""

LEAST_PROFIT = 1e-9
"""In bits of the link on trial: a block that gains the network no more than this is refused."""
