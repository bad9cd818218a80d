"""What this process may use of its machine."""

import os


def usable_cores() -> int:
    """Within its CPU affinity, its container's quota and its Slurm allocation; at least 1."""
    import joblib

    granted = os.environ.get("SLURM_CPUS_ON_NODE", "")
    cores = joblib.cpu_count()
    return max(1, min(cores, int(granted))) if granted.isdecimal() else cores


def address_space_bytes() -> int | None:
    """As `ulimit -v` limits it."""
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return None if limit == resource.RLIM_INFINITY else limit
