"""From a stored point's config back to its settings and its problem."""

import json
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

from d2dcore.errors import InputError, InputWarning, require

from .points import Fingerprints
from .reading import reading_keys
from .settings import RunSettings, StudySettings, flatten, validated
from .store import Record
from .studies import adapter_for, study_named


def settings_of(record: Record) -> StudySettings:
    """A config leaves out the keys without effect, which get their defaults, and those unset."""
    config = record["config"]
    model, defaults = study_named(config["study"]).settings, _defaults(config["study"])
    sections = {key.partition(".")[0] for key in defaults if "." in key}
    settings = validated(model, _nested(defaults | config, sections))
    unset = dict.fromkeys(settings.flat().keys() - config.keys())
    settings = validated(model, _nested(defaults | unset | config, sections))
    require(settings.flat() == config, "the config holds keys that cannot have had an effect")
    return settings


@cache
def _defaults(study: str) -> dict[str, Any]:
    from hydra import compose, initialize_config_module
    from omegaconf import OmegaConf

    with initialize_config_module("d2dcore.conf", version_base="1.3"):
        config: Any = OmegaConf.to_container(compose("config", [f"study={study}"]))
    return flatten({k: v for k, v in config.items() if k not in RunSettings.model_fields})


def _nested(flat: dict[str, Any], sections: set[str]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in flat.items():
        section, _, leaf = key.partition(".")
        if isinstance(value, str) and value.startswith("[") and key.startswith(LISTS):
            value = json.loads(value)
        if section in sections:
            nested.setdefault(section, {})[leaf or "kind"] = value
        else:
            nested[key] = value
    return nested


LISTS = ("draw.", "flows_per_cell")


class Rebuilder:
    """Builds points' problems again. It reads each set of input files once."""

    def __init__(self) -> None:
        self._fingerprints = Fingerprints()
        self._inputs: dict[Any, Any] = {}

    def has_inputs(self, record: Record, settings: StudySettings) -> bool:
        """Whether the input files are where the config says, and unchanged."""
        with suppress(InputError, OSError):
            return self._fingerprints.of_inputs(settings) == record["inputs"]
        return False

    def whole(self, record: Record, settings: StudySettings) -> Any:
        """What the study's `plan` makes of the settings."""
        adapter = adapter_for(settings.study)
        key = (settings.study, *record["inputs"].items(), *reading_keys(record["config"]))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            if key not in self._inputs:
                self._inputs[key] = adapter.read_inputs(settings)
            return adapter.plan(settings, self._inputs[key]).whole
