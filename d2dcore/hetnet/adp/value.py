"""The cost that a schedule leaves, now and over the horizon (the paper's Algorithm 4).

A request with r bits and n steps left after this one costs r / (n + 1). If it keeps getting b bits
in each of m more steps, these add

    sum over j = 1..m of (r - j b) / (n + 1 - j) = (r - (n + 1) b) (H(n) - H(n - m)) + m b

where H(n) = 1 + ... + 1/n, and m ends at the horizon, at the deadline, or when r is used up.
"""

from d2dcore.arrays import Floats, Ints
from d2dcore.hetnet.kernel_inputs import Moment, RequestIndex, is_active
from d2dcore.kernels import kernel


@kernel
def cost_and_value(
    requests: RequestIndex, now: Moment, served: Ints, horizon: int, harmonic: Floats
) -> float:
    """Summed over the active requests. `served` is each one's b, and `harmonic[n]` is H(n)."""
    total = 0.0
    for request in range(len(served)):
        if is_active(requests, now, request):
            bits = served[request]
            left = requests.step[request] + requests.deadline[request] - now.step
            rest = requests.bits[request] - now.moved[request] - bits
            more = min(left, horizon, rest // bits if bits else horizon)
            total += rest / (left + 1)
            if more:
                harmonic_part = harmonic[left] - harmonic[left - more]
                total += (rest - (left + 1) * bits) * harmonic_part + more * bits
    return total
