"""No answer depends on the units, the origin of time or, for exact methods, the order of rows."""

import importlib

import numpy as np
import pytest

from d2dcore.workflows.studies import study_named, study_names
from tests.changes import Change


def subjects_of(study):
    return importlib.import_module(f"tests.{study}.invariance").SUBJECTS


def changes(seed, exact):
    rng = np.random.default_rng(seed)
    yield Change(units=(1e-9, 1e12, 1e-9) if seed % 2 else (1e12, 1e-9, 1e12))
    yield Change(units=tuple(10 ** rng.uniform(-9, 12, 3)))
    yield Change(origin=int(rng.integers(10**9, 2 * 10**9)) if seed % 2 else 2 * 10**9)
    if exact:
        yield Change(shuffle_seed=seed)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.* on the command line")
@pytest.mark.parametrize(
    "subject",
    [
        pytest.param(subject, id="-".join(filter(None, [study, subject.method, subject.variant])))
        for study in study_names()
        for subject in subjects_of(study)
    ],
)
def test_the_answer_does_not_change(subject):
    for seed in range(subject.seeds):
        expected = pytest.approx(subject.answer(seed, Change()), rel=subject.tolerance, abs=1e-9)
        for change in changes(seed, subject.exact):
            assert subject.answer(seed, change) == expected, (seed, change)


@pytest.mark.parametrize("study", study_names())
def test_no_method_is_left_out(study):
    methods = [method.name for method in study_named(study).methods]
    assert {subject.method for subject in subjects_of(study)} == set(methods)
