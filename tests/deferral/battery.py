SMALL = (
    "topology.cells=12",
    "traffic.flows_per_cell_day=150",
    "delay=1.25",
    "mobile_share=0.2",
)
