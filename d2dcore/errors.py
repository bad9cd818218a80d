"""The ways in which a call can go wrong."""

from typing import Any


class InputError(ValueError):
    """A setting or a file cannot be used. The message is meant for the user."""


class InputWarning(UserWarning):
    """Part of an input was left out or repaired by a documented rule."""


class CheckError(Exception):
    """A result does not hold up against its problem."""


class SolverError(ArithmeticError):
    """A solver gave no usable answer in any of the ways tried. The input is not at fault."""


def require(holds: Any, fault: str) -> None:
    """Raise `CheckError` unless a truth value, or every one in an array, is true.

    `{}` in `fault` stands for the position of the first false one.
    """
    if hasattr(holds, "argmin"):
        if not holds.all():
            raise CheckError(fault.format(holds.argmin()))
    elif not holds:
        raise CheckError(fault)
