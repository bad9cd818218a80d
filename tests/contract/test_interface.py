"""A program written against a release keeps working."""

import inspect
import json
import pydoc
import re
from pathlib import Path

import pytest

from tests.contract.interface import interface

RELEASED = json.loads(Path(__file__).with_name("released_interface.json").read_text())
# The library said "the method's default" by an empty text, and the command by null.
RESPELT = {("d2dcore.auction.Rules", "payment")}
# The earlier default misread the paper. The model version keeps their results apart.
CORRECTED = {("d2dcore.hetnet.AdpOptions", "grant")}


@pytest.fixture(scope="module")
def current():
    return interface()


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_name_is_called_as_before(current, name):
    old, new = RELEASED[name], current[name]
    if old:
        assert new["positional"][: len(old["positional"])] == old["positional"]
        assert set(old["members"]) <= set(new["members"])
        for parameter, default in new["defaults"].items():
            assert default != "required" or old["defaults"].get(parameter) == "required"
        for parameter, default in old["defaults"].items():
            if (
                default not in ("required", "a record")
                and (name, parameter) not in RESPELT | CORRECTED
            ):
                assert new["defaults"][parameter] == default, parameter
            assert parameter in new["defaults"]


def test_every_public_name_is_documented(current):
    for name in current:
        value = pydoc.locate(name)
        # A dataclass without a docstring gets its signature as one.
        assert not (inspect.getdoc(value) or value.__name__).startswith(value.__name__ + "(")
        assert value.__doc__, name


def test_every_public_function_describes_its_parameters(current):
    lacking = []
    for name in current:
        value = pydoc.locate(name)
        members = vars(value).items() if inspect.isclass(value) else [("", value)]
        for member, function in members:
            function = getattr(function, "__func__", function)
            if inspect.isfunction(function) and not member.startswith("_"):
                described = re.findall(
                    r"^ +\**(\w+):", inspect.getdoc(function) or "", re.MULTILINE
                )
                parameters = inspect.signature(function).parameters.keys() - {"self", "cls"}
                lacking += [f"{name} {member} {each}" for each in parameters - {*described}]
    assert not lacking, "\n".join(lacking)
