import numpy as np
import pytest

from d2dcore import InputError
from d2dcore.balance import Demands, Links, Problem, Users, build_problem
from d2dcore.network import generate_sites
from d2dcore.traffic import generate_traffic

SITES = generate_sites("uniform", 4)


def test_synthetic_traffic_has_the_statistics_of_the_papers_trace():
    volume = generate_traffic(generate_sites("hex", 1000), seed=5).volume
    utilisation = volume.mean(axis=1) / volume.max(axis=1)
    assert utilisation.mean() == pytest.approx(0.25, abs=0.02)
    assert (utilisation < 0.4).mean() == pytest.approx(0.9, abs=0.03)
    assert np.corrcoef(volume)[np.triu_indices(1000, 1)].mean() == pytest.approx(0.18, abs=0.03)


@pytest.mark.parametrize(("per_minute", "each"), [(1, 15), (2, 30), (0.001, 1)])
def test_demands_add_up_to_their_samples(per_minute, each):
    traffic = generate_traffic(SITES)
    problem = build_problem(SITES, traffic, demands_per_minute=per_minute)
    demands = problem.demands
    assert len(demands) == 4 * 96 * each
    sample = problem.users.cell[demands.user] * 96 + demands.slot // 450
    assert np.bincount(sample, demands.volume) == pytest.approx(traffic.volume.ravel())


def test_delay_and_range_redraw_nothing():
    traffic = generate_traffic(SITES)
    one, other = build_problem(SITES, traffic), build_problem(SITES, traffic, delay=7, range_m=80)
    assert (one.users.rate == other.users.rate).all()
    for column in ("user", "slot", "volume"):
        assert (getattr(one.demands, column) == getattr(other.demands, column)).all()


def test_a_day_is_the_same_alone_as_in_the_whole_trace():
    whole = build_problem(SITES, generate_traffic(SITES, days=3)).demands
    alone = build_problem(SITES, generate_traffic(SITES, days=2), day=1).demands
    inside = whole.take(whole.slot // 43_200 == 1)
    assert all(map(np.array_equal, inside.columns().values(), alone.columns().values()))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Demands([0], [0.5], [1], [1]), "Demands.slot must hold whole numbers"),
        (lambda: Users([0, 1], [1]), "equally long"),
        (lambda: Users(["a"], [1]), "Users.cell must hold numbers"),
        (lambda: Problem(Users([0], [0]), Links.join([]), Demands.join([])), r"users.rate\[0\]"),
        (lambda: Problem(Users([0], [1]), Links([0], [1], [1]), Demands.join([])), "links.target"),
    ],
)
def test_an_impossible_problem_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
