"""Measurements, each beside its baseline. Run one with `python -m benchmarks.NAME`."""

from d2dcore.workflows.process import environment

environment.set_defaults()
