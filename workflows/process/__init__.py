"""The process in which d2d runs: its environment, its signals and its streams."""
