import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.deploy.hosts import HEAD, WORKER, Host, join


@pytest.fixture
def hosts():
    tools = all(map(shutil.which, ("ip", "unshare", "nsenter", "setpriv")))
    if not (tools and os.geteuid() == 0 and not subprocess.call(["unshare", "-nmpf", "true"])):
        pytest.skip("needs root, namespaces and iproute2")
    # Short, for Ray's sockets, and open to the user postgres.
    with tempfile.TemporaryDirectory(dir="/tmp") as root:
        Path(root).chmod(0o755)
        names = f"{HEAD} head mlflow postgres\n{WORKER} worker"
        head, worker = Host(Path(root, "h"), names), Host(Path(root, "w"), names)
        try:
            join({HEAD: head, WORKER: worker})
            yield head, worker
        finally:
            head.power_off()
            worker.power_off()
