import pytest

from d2dcore.workflows.process import environment

# Before any test imports Ray or MLflow.
environment.set_defaults()
LONG = ("tests/deploy/", "/test_faults.py", "/test_machines.py", "/test_tracking.py")


def pytest_addoption(parser):
    parser.addoption("--require-tools", action="store_true", help="fail a test that would skip")
    parser.addoption("--pin", action="store_true", help="pin new methods and new model versions")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    may_skip = item.get_closest_marker("published_data") or hasattr(report, "wasxfail")
    if report.skipped and item.config.getoption("require_tools") and not may_skip:
        report.outcome, report.longrepr = "failed", f"a tool is missing: {report.longrepr[-1]}"
    return report


def pytest_collection_modifyitems(items):
    """The long tests go first, so that no core waits for one of them at the end."""
    items.sort(key=lambda item: not any(name in item.nodeid for name in LONG))
