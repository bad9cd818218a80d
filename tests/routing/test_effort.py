from d2dcore.routing.anneal.search import fewer_and_longer
from d2dcore.routing.keys import AnnealOptions


def test_a_large_network_gets_fewer_and_longer_runs():
    effort = AnnealOptions()
    assert fewer_and_longer(effort, 20) == (effort.runs, effort.moves_per_flow)
    assert fewer_and_longer(effort, 40) == (4, 16_702)
    assert fewer_and_longer(effort, 900) == (1, 27_895)
