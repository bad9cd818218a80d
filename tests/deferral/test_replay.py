"""Planted faults in online runs, their history and their headroom; and the time limit."""

from dataclasses import replace

import numpy as np
import pytest

from d2dcore import CheckError
from d2dcore.deferral import check, indicators, online, problem_of, unchecked
from d2dcore.deferral.checker import online as rule_checker
from d2dcore.deferral.checker.sizing import check_headroom, check_history, check_load
from d2dcore.deferral.history import indicators_of_load, with_headroom
from d2dcore.deferral.tables import Timetable
from tests.deferral.instances import case, checked, random_problem, standard_problem, written

RULES = ("po", "sog", "sol")


def run(problem, method, headroom=0.0, **how):
    sizing = checked(problem)
    capacities, history = with_headroom(sizing, headroom), indicators([(problem, sizing)])
    return sizing, checked(problem, method=method, capacities=capacities, history=history, **how)


def dropping_all(problem, result):
    return replace(result, timetable=Timetable.join([]), dropped=np.arange(len(problem.flows)))


@pytest.mark.parametrize("method", RULES)
def test_looking_ahead_and_dropping_everything(method):
    problem, _ = case("laxity_two_channels")
    offline, result = run(problem, method)
    assert unchecked(problem, result) == ()
    clairvoyant = replace(result, timetable=offline.timetable, dropped=offline.dropped)
    for forged in (clairvoyant, dropping_all(problem, result)):
        with pytest.raises(CheckError, match=f"as {method} would"):
            check(problem, forged)


def test_one_rule_does_not_pass_for_another():
    problem = written((0, 2, 2, [0, 1]), (0, 3, 3, [0]), stations=2)
    history = indicators([(problem, checked(problem))])
    result = checked(problem, method="sog", capacities=[1, 1], history=history)
    with pytest.raises(CheckError, match="as sol would"):
        check(problem, replace(result, method="sol"))


@pytest.mark.parametrize("reason", ["history", "large"])
def test_what_is_not_replayed_is_listed_and_still_may_not_idle(reason, monkeypatch):
    problem = random_problem(5)
    _, result = run(problem, "sog", -0.3)
    if reason == "history":
        result = replace(result, history=None)
    else:
        monkeypatch.setattr(rule_checker, "MOST_REPLAYED", 0)
    check(problem, result)
    assert reason in unchecked(problem, result)[0]
    with pytest.raises(CheckError, match="has a free channel"):
        check(problem, dropping_all(problem, result))


def test_a_false_history_or_load():
    days = [
        (problem, checked(problem)) for problem in (random_problem(5), random_problem(5, flows=9))
    ]
    history, network = indicators(days), days[0][0]
    check_history(days, history)
    check_load(history, network, load := problem_of(history, network))
    assert np.array_equal(*([*h.columns().values()] for h in (indicators_of_load(load), history)))
    for forged in (indicators(days[1:]), replace(history, time=history.time + 1e-4)):
        with pytest.raises(CheckError, match="past days"):
            check_history(days, forged)
        with pytest.raises(CheckError, match="follow from the history"):
            check_load(forged, network, load)


@pytest.mark.parametrize(
    ("channels", "message"),
    [([1, 4, 7], "station 2 does not"), ([1, 5, 6], "total"), ([1, 5, 5], "passed over")],
)
def test_false_headroom(channels, message):
    sizing = checked(written(*[(0, 1, 1, [at]) for at in [0] + [1] * 4 + [2] * 5], stations=3))
    check_headroom(sizing, 0.1, np.array([1, 4, 6]))
    with pytest.raises(CheckError, match=message):
        check_headroom(sizing, 0.1, np.array(channels))


@pytest.mark.parametrize("method", RULES)
def test_an_online_run_stops_at_the_time_limit(method, monkeypatch):
    monkeypatch.setattr(online, "LEAST_EFFORT", 20)
    problem = random_problem(2, flows=25)
    (_, whole), (_, cut) = run(problem, method), run(problem, method, time_limit_s=1e-9)
    assert (whole.stopped_by, cut.stopped_by) == ("finished", "time_limit")
    assert len(whole.dropped) < len(cut.dropped)
    assert unchecked(problem, cut) == (rule_checker.CUT_SHORT,)
    with pytest.raises(CheckError, match="would"):
        check(problem, replace(cut, stopped_by="finished"))


@pytest.mark.parametrize("solver", ["cuts", "plain"])
@pytest.mark.parametrize("method", ["mtc", "muc", "mtc_rounded"])
def test_an_offline_result_says_that_time_ran_out(method, solver):
    problem = standard_problem(12, 600, mobile_share=0.3)
    result = checked(problem, method=method, solver=solver, time_limit_s=1e-9)
    assert result.stopped_by == "time_limit"


def test_a_search_says_that_it_stopped_at_its_gap():
    problem = standard_problem(12, 1500)
    assert [checked(problem, gap=gap).stopped_by for gap in (0, 10)] == ["finished", "gap"]
