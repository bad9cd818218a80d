SMALL = ("topology.cells=2", "users_per_cell=4", "levers=handover+relay+delay", "delay=15")
