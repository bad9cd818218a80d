"""300 points, with workers, the driver and the tracking server killed at seeded random moments.

They must end as in a clean run, with one MLflow run each. Name the seeds; the default is 0.
"""

import sys
import tempfile
from contextlib import chdir

from d2dcore.workflows.process import environment
from tests.workflows.soaking import soak

VICTIMS = ["worker", "worker", "worker", "driver", "driver", "server"]

if __name__ == "__main__":
    environment.set_defaults()
    for seed in sys.argv[1:] or ["0"]:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            soak(300, VICTIMS, seed)
        print(f"seed {seed}: the results of a clean run, and one run for each point")
