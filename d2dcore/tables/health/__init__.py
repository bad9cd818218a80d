"""The step between reading and solving: what cannot be a measurement is set aside, and listed."""
