import signal
import sys

import pytest

from d2dcore.workflows.cli import main
from d2dcore.workflows.process.interrupts import STOP_SIGNALS
from tests.workflows.running import Ran


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)


@pytest.fixture
def d2d(monkeypatch, capsys):
    """The command, run in this process; by default without Ray, MLflow and the report, for
    speed."""

    def run(*arguments, plain=False):
        words = [str(word) for word in arguments]
        named = {word.partition("=")[0] for word in words}
        if not plain:
            quick = {"executor": "inline", "tracking": "none", "report": "false"}
            words += [f"{key}={value}" for key, value in quick.items() if key not in named]
        monkeypatch.setattr(sys, "argv", ["d2d", *words])
        try:
            status = main()
        except SystemExit as exit_:
            status = exit_.code
        return Ran(status, *capsys.readouterr())

    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)
