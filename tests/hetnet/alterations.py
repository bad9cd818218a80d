SMALL = ("users_per_cell=2", "steps=48", "delay=0.004", "load=0.5", "radio.blocks=4", "seed=1")

POINTS = {
    "adp": (
        (*SMALL, "adp.weight_levels=2", "adp.search_period=2"),
        {"run.json:triplets": "it counts the search's effort, and equally good weights are right"},
    ),
    "deadline": ((*SMALL, "method=deadline"), {}),
    "pf": ((*SMALL, "method=pf"), {}),
}
