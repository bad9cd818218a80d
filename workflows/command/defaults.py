"""The declared keys as Hydra's nested config, and back."""

from collections.abc import Mapping
from typing import Any

from hydra.core.config_store import ConfigStore

from d2dcore.contract.config import catalogue
from d2dcore.contract.keys import Keys

from ..settings import RunSettings
from ..studies import study_named, study_names

GROUPS = ("topology", "traffic", "executor", "tracking")
"""The sections whose kind is chosen from a folder of `conf`."""


def register_defaults() -> None:
    """Give Hydra `keys/run`, and `keys/STUDY` for each study."""
    nodes = {"run": _node(RunSettings)}
    nodes |= {name: {"study": name, **_node(study_named(name).settings)} for name in study_names()}
    for name, node in nodes.items():
        ConfigStore.instance().store(name, node, group="keys", package="_global_", provider="d2d")


def flatten(config: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted keys. A section's `kind` stands under the section's own name."""
    flat = {}
    for name, value in config.items():
        if isinstance(value, Mapping):
            for inner, leaf in flatten(value).items():
                flat[name if inner == "kind" and name in GROUPS else f"{name}.{inner}"] = leaf
        else:
            flat[name] = value
    return flat


def _node(record: type[Keys]) -> dict[str, Any]:
    node: dict[str, Any] = {"defaults": ["_self_"]}
    for name, declared in catalogue(record).items():
        *sections, leaf = name.split(".")
        if name in GROUPS:
            node["defaults"].append({f"/{name}": declared.default})
        else:
            (node.setdefault(sections[0], {}) if sections else node)[leaf] = declared.default
    return node
