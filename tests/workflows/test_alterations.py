"""Each stored column and claim of each study is altered in turn, and `d2d verify` must notice."""

import importlib

import pytest

from d2dcore.workflows.studies import study_names
from tests.workflows.altering import Listed, accepted_alterations
from tests.workflows.running import record, results

pytestmark = pytest.mark.slow


def points_to_alter():
    """From `tests/STUDY/alterations.py`: the arguments of small points, and for each what may be
    altered unnoticed, with the reason."""
    for study in study_names():
        module = importlib.import_module(f"tests.{study}.alterations")
        for name, (arguments, not_checked) in module.POINTS.items():
            yield pytest.param(study, arguments, not_checked, id=f"{study}-{name}")


@pytest.mark.parametrize(("study", "arguments", "not_checked"), list(points_to_alter()))
def test_every_alteration_is_rejected_or_listed(d2d, study, arguments, not_checked):
    ran = d2d(f"study={study}", *arguments, "out=out")
    assert ran.status == 0, ran.err
    assert accepted_alterations("out") == set(not_checked)
    (point,) = results("out").point
    told = "; ".join(record(point, "out")["unchecked"])
    assert [
        each for each in not_checked.values() if isinstance(each, Listed) and each not in told
    ] == []
