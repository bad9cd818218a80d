SMALL = ("users_per_cell=4", "steps=120", "delay=0.05", "load=0.5")
