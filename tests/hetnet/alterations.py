from tests.workflows.altering import Listed

SMALL = ("users_per_cell=2", "steps=48", "delay=0.004", "load=0.5", "radio.blocks=4", "seed=1")

POINTS = {
    "adp": (
        (*SMALL, "adp.weight_levels=2", "adp.search_period=2"),
        # Besides, other weights that are equally good are right too.
        {"run.json:triplets": Listed("schedules_per_search, which counts the search's effort")},
    ),
    "deadline": ((*SMALL, "method=deadline"), {}),
    "pf": ((*SMALL, "method=pf"), {}),
}
