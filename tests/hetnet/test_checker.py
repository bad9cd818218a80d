"""A planted violation of each rule."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.hetnet import AdpOptions, DeadlineOptions, PfOptions, check, unchecked
from d2dcore.hetnet.result import Log
from d2dcore.hetnet.tally import Tally
from tests.hetnet.instances import checked, tiny_problem

PROBLEM = tiny_problem(1, users=12)
STATIONS = PROBLEM.num_stations


def changed(result, where, **columns):
    """With functions applied to the first row that `where` picks."""
    row, log = np.flatnonzero(where(result.log))[0], Log(*map(np.copy, result.log))
    for name, change in columns.items():
        getattr(log, name)[row] = change(getattr(log, name)[row])
    return replace(result, log=log)


def doubled(result, row):
    return replace(result, log=Log(*(np.insert(c, row, c[row]) for c in result.log)))


def d2d(log):
    return (log.sender >= STATIONS) & (log.receiver >= STATIONS)


def download(log):
    return log.sender < STATIONS


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (lambda r: changed(r, download, receiver=lambda _: 0), "impossible ends"),
        (lambda r: changed(r, download, blocks=lambda _: 8), "impossible blocks"),
        (lambda r: changed(r, download, step=lambda _: 0), "has no step|in order"),
        (lambda r: doubled(r, 0), "two roles"),
        (lambda r: changed(r, d2d, band=lambda _: 1), "wrong band"),
        (lambda r: replace(r, options=AdpOptions(d2d="off")), "D2D is off"),
        (lambda r: changed(r, download, power_mw=lambda p: 1.001 * p), "wrong power"),
        (lambda r: changed(r, download, bits=lambda x: x + 1), "more bits"),
        (lambda r: changed(r, d2d, bits=lambda x: x + 1), "more bits"),
        (lambda r: changed(r, download, bits=lambda x: x - 1), "too few"),
        (lambda r: changed(r, download, request=lambda q: q + 1), "oldest request"),
        (lambda r: replace(r, finish_step=r.finish_step + 1), "finish is wrong"),
        (lambda r: replace(r, metrics=r.metrics | {"joules": 1}), "joules does not follow"),
        (lambda r: replace(r, metrics=r.metrics | {"cost": 1}), "cost does not follow"),
        (lambda r: replace(r, metrics=r.metrics | {"failure_share": 0}), "failure_share does not"),
    ],
)
def test_a_false_log(plant, message):
    forged = plant(checked(PROBLEM))
    with pytest.raises(CheckError, match=message):
        check(PROBLEM, forged)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"range_m": 1}, "out of range"),
        ({"radio": replace(PROBLEM.radio, pilot_dbm=0)}, "may not use"),
        ({"radio": replace(PROBLEM.radio, noise_figure_db=60)}, "more bits"),
        (
            {"requests": replace(PROBLEM.requests, step=PROBLEM.requests.step + 1)},
            "no active request",
        ),
        (
            {"requests": replace(PROBLEM.requests, item=np.arange(len(PROBLEM.requests)))},
            "its sender can serve",
        ),
    ],
)
def test_a_log_of_another_problem(change, message):
    result = checked(PROBLEM)
    with pytest.raises(CheckError, match=message):
        check(replace(PROBLEM, **change), result)


def test_a_peer_that_is_too_faint():
    result = checked(PROBLEM)
    alone = Log(*(column[d2d(result.log)][:1] for column in result.log))
    faint = replace(PROBLEM, radio=replace(PROBLEM.radio, user_dbm=-40))
    with pytest.raises(CheckError, match="peer out of reach"):
        check(faint, replace(result, log=alone))


def without_rows(problem, result, dropped):
    """A log that keeps all physical rules, with its own metrics, but carries less."""
    log, tally = Log(*(column[~dropped] for column in result.log)), Tally(problem)
    requests = problem.requests
    for step in range(1, result.steps + 1):
        in_time = (requests.step < step) & (step <= requests.step + requests.deadline)
        active = np.flatnonzero(in_time & (tally.finish_step == 0))
        tally.add(Log(*(column[log.step == step] for column in log)), active, step)
    metrics = tally.metrics(result.steps)
    return replace(result, log=log, finish_step=tally.finish_step, metrics=metrics)


@pytest.mark.parametrize(
    ("method", "message"),
    [("adp", "weights give"), ("pf", "gives it to"), ("deadline", "deadlines give")],
)
def test_a_scheduler_that_idles_is_not_the_one_named(method, message):
    result = checked(PROBLEM, method=method)
    for first_idle in (1, result.log.step.max()):
        with pytest.raises(CheckError, match=message):
            check(PROBLEM, without_rows(PROBLEM, result, result.log.step >= first_idle))


@pytest.mark.parametrize(
    ("used", "claimed", "message"),
    [
        (AdpOptions(grant="single"), AdpOptions(), "weights give"),
        (AdpOptions(urgent=True), AdpOptions(), "weights give"),
        (AdpOptions(d2d="off"), AdpOptions(), "weights give"),
        (AdpOptions(grant="fill"), AdpOptions(), "weights give"),
        (AdpOptions(hold_steps=3), AdpOptions(), "weights give"),
        (AdpOptions(), AdpOptions(hold_steps=3), "was to be held"),
        (DeadlineOptions(d2d="off"), DeadlineOptions(), "deadlines give"),
        (DeadlineOptions(tier_weights=(9, 1, 1)), DeadlineOptions(), "deadlines give"),
        (AdpOptions(search_period=2), AdpOptions(), "not at the steps due"),
        (
            AdpOptions(weight_levels=1, search_period=1, grant="fill"),
            AdpOptions(weight_levels=2, search_period=1, grant="fill"),
            "leave less backlog",
        ),
        (PfOptions(memory=0.5), PfOptions(), "gives it to"),
        (PfOptions(-60, mute_period=1), PfOptions(-60, mute_period=0), "gives it to"),
    ],
)
def test_a_run_under_other_options(used, claimed, message):
    method = type(used).__name__.removesuffix("Options").lower()
    result = checked(PROBLEM, method=method, **{method: used})
    with pytest.raises(CheckError, match=message):
        check(PROBLEM, replace(result, options=claimed))


def test_what_is_not_replayed_is_listed():
    assert unchecked(PROBLEM, checked(PROBLEM, method="pf")) == ()
    few, many = (
        "; ".join(unchecked(PROBLEM, checked(PROBLEM, adp=AdpOptions(weight_levels=levels))))
        for levels in (2, 10)
    )
    assert "best of all" in many
    assert "best of all" not in few


def test_the_rules_of_proportional_fair_and_of_blocks():
    for used, claimed, message in (
        (PfOptions(bias_db=-60, mute_period=0), PfOptions(bias_db=-60), "muted macro"),
        (PfOptions(bias_db=-60), PfOptions(bias_db=60), "may not use"),
    ):
        result = checked(PROBLEM, method="pf", pf=used)
        with pytest.raises(CheckError, match=message):
            check(PROBLEM, replace(result, options=claimed))
    result = checked(PROBLEM, adp=AdpOptions(grant="single"))
    with pytest.raises(CheckError, match="two links on one block"):
        check(
            PROBLEM,
            replace(result, log=result.log._replace(blocks=np.full_like(result.log.blocks, 1))),
        )
    weak = tiny_problem(1, users=12, user_dbm=-35)
    result = checked(weak, method="pf")
    row = np.flatnonzero(result.log.receiver < STATIONS)[:1]
    alone = Log(*(column[row] for column in result.log))._replace(blocks=np.array([7]))
    with pytest.raises(CheckError, match="exceeds a user's power"):
        check(weak, replace(result, log=alone))
