"""When a key has an effect."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from d2dcore.contract.values import one_of

Config = Mapping[str, Any]
"""Values by the names that the command uses, such as `radio.power_dbm`."""
OWN_SECTION = "{section}"
"""As a name in a condition, or in its texts: the section in which the key stands."""


@dataclass(frozen=True)
class When:
    """A condition on a point's other keys."""

    applies: str
    """For the manual, to follow "It applies": "with method=plain"."""
    otherwise: str
    """For the user who set the key in vain: "it is for method=plain"."""
    holds: Callable[[Config], object]
    spares_default: bool = False
    """Whether a command may still state the key's default where the condition fails."""


def chosen(name: str, *values: str) -> When:
    """The key `name` has one of `values`."""
    choices = one_of(values)
    return When(
        f"with {name}={choices}",
        f"it is for {name}={choices}",
        lambda config: config[name] in values,
    )


def not_chosen(name: str, value: str, otherwise: str) -> When:
    """The key `name` has any value but `value`."""
    return When(f"without {name}={value}", otherwise, lambda config: config[name] != value)


def above_zero(name: str) -> When:
    """The key `name` switches this one on."""
    return When(f"with {name} above 0", f"it needs {name} above 0", lambda config: config[name])


GENERATED = When("without instance", "the instance sets it", lambda config: not config["instance"])
