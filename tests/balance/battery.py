SMALL = ("topology.cells=3", "users_per_cell=3", "range_m=500", "traffic.demands_per_minute=0.02")
