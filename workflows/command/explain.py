"""Hydra's errors in the user's terms."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from d2dcore.errors import InputError

from ..effects import unknown_key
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
        groups = [word for word in arguments if key_of(word) in GROUPS]
        overrides = OverridesParser.create().parse_overrides(groups)
        named = (str(each.input_line) for each in overrides if not isinstance(each.value(), str))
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
        words = {key_of(word): word for word in arguments}
        return unknown_key(unknown[1].partition("@")[0], words.get("study"))
    if bare := re.search(r"Error parsing override '([^']+)'", message):
        return f"cannot read {bare[1]!r}: write key=value; d2d --help lists the commands"
    return " ".join(line.strip() for line in message.splitlines()[:4] if line.strip())
