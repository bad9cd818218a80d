"""Hydra's config groups. The group `keys` has no files: it is made from the declared keys."""

from d2dcore.workflows.command.defaults import register_defaults

register_defaults()
