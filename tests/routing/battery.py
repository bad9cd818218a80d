# In this drop, only a relay lets all three flows be served.
SMALL = (
    "topology.cells=2",
    "users_per_cell=3",
    "flows_per_cell=[2,1]",
    "subchannels=2",
    "range_m=8",
    "radio.power_dbm=-30",
    "seed=8",
)
