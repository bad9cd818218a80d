"""Hydra's errors in the user's terms."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from d2dcore.contract.config import catalogue
from d2dcore.errors import InputError
from d2dcore.messages import suggestion

from ..settings import RunSettings
from ..studies import study_named, study_names
from .arguments import for_hydra, key_of

GROUPS = ("study", "topology", "traffic", "executor", "tracking", "experiment")


@contextmanager
def explaining(arguments: list[str]) -> Iterator[None]:
    """Raise what Hydra finds wrong with a command as one `InputError`."""
    try:
        yield
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        raise InputError(explain(error, for_hydra(arguments))) from None
    except ValueError as error:
        if "Config group override must be" not in str(error):
            raise
        named = (word for word in arguments if key_of(word) in GROUPS)
        raise InputError(f"{' '.join(named)}: each needs a name; d2d --help lists them") from None


def explain(error: Exception, arguments: list[str]) -> str:
    message = str(error).strip()
    if isinstance(error, OverrideParseException):
        cause = message.splitlines()[0] if "Error while evaluating" in message else ""
        return f"cannot read {error.override!r}: {cause or 'write key=value or key=a,b,c'}"
    if isinstance(error, MissingConfigException) and error.options:
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        return f"{group}={name}: must be one of {', '.join(error.options)}"
    if unknown := re.search(r"Could not override '([^']+)'", message):
        return _unknown_key(unknown[1].partition("@")[0], arguments)
    if bare := re.search(r"Error parsing override '([^']+)'", message):
        return f"cannot read {bare[1]!r}: write key=value; d2d --help lists the commands"
    return " ".join(line.strip() for line in message.splitlines()[:4] if line.strip())


def _unknown_key(key: str, arguments: list[str]) -> str:
    homes = homes_of_keys()
    if homes.get(key):
        named = {key_of(word): word for word in arguments}
        group = homes[key][0].partition("=")[0]
        here = f" to {named[group]}" if group in named else " here"
        return f"{key} does not apply{here}, only to {' or '.join(homes[key])}"
    return f"unknown key {key}{suggestion(key, homes)}"


def homes_of_keys() -> dict[str, list[str]]:
    """For each key and section, the studies that have it; none if it is a key of the run."""
    homes: dict[str, list[str]] = {
        key: [] for key in ("study", "experiment", *catalogue(RunSettings))
    }
    for study in study_names():
        keys = catalogue(study_named(study).settings)
        for key in dict.fromkeys([*keys, *(key.partition(".")[0] for key in keys)]):
            homes.setdefault(key, []).append(f"study={study}")
    return homes
