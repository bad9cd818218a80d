"""Checking a user's own experiment before Hydra reads it, so that a fault has a file and line."""

import difflib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import yaml

from d2dcore.contract.own_methods import OPTIONS
from d2dcore.errors import InputError
from d2dcore.messages import suggestion

from ..effects import homes_of_keys
from .arguments import key_of

PACKAGE_LINE = "# @package _global_"
AXES = "hydra.sweeper.params."


def check_own_experiment(arguments: list[str]) -> None:
    words = [part for word in arguments for part in word.split("=", word.startswith("-"))]
    folders = [after for flag, after in pairwise(words) if flag in ("--config-dir", "-cd")]
    names = [word.partition("=")[2] for word in words if key_of(word) == "experiment"]
    for folder in folders:
        if not Path(folder).is_dir():
            raise InputError(f"--config-dir: {folder} is not a folder")
        for name in names:
            path = Path(folder, "experiment", f"{name.removesuffix('.yaml')}.yaml")
            if path.is_file():
                _check(path)
            elif near := [
                p for p in (path.with_suffix(".yml"), Path(folder, path.name)) if p.exists()
            ]:
                raise InputError(f"{near[0]}: an experiment must be saved as {path}")


def _check(path: Path) -> None:
    text = _text(path)
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabs = "\t" in "".join(text.splitlines()[line : line + 1])
        cause = "YAML allows no tabs; indent with spaces" if tabs else error.problem
        raise InputError(f"{path}, line {line + 1}: {cause}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {str(error).splitlines()[0]}") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}, line 1: an experiment is a list of lines like `key: value`")
    header = text[: root.start_mark.index]
    if "@package _global_" not in " ".join(header.split()):
        raise InputError(f"{path}, line 1: an experiment must begin with `{PACKAGE_LINE}`")
    known, seen = homes_of_keys(), set()
    groups = {key.partition(".")[0] for key in known if "." in key}
    for key, line in _keys(root):
        name = key.removeprefix(AXES).lstrip("+~")
        if key in seen:
            raise InputError(f"{path}, line {line}: {name} is set twice")
        seen.add(key)
        if key in groups:
            advice = f"choose it under defaults, as `- override /{key}: NAME`, or set its keys"
            raise InputError(f"{path}, line {line}: {key} is a group; {advice}")
        if name.startswith("hydra."):
            head = ".".join(name.split(".")[:3])
            if difflib.SequenceMatcher(None, head, AXES[:-1]).ratio() > 0.85:
                raise InputError(
                    f"{path}, line {line}: {head} is not `key: values` under {AXES[:-1]}"
                )
        elif not (
            name in (*known, "defaults") or name.endswith(".kind") or name.startswith(OPTIONS)
        ):
            hint = suggestion(name, [*known, "defaults"])
            raise InputError(f"{path}, line {line}: unknown key {name}{hint}")


def _text(path: Path) -> str:
    try:
        data = path.read_bytes()
        text = data.decode()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text; save it as UTF-8") from None
    if text.startswith("\ufeff"):
        # Hydra would overlook the package line behind it.
        raise InputError(
            f"{path}, line 1: begins with a byte-order mark; save it as UTF-8 without BOM"
        )
    return text


def _keys(node: yaml.MappingNode, prefix: str = "") -> Iterator[tuple[str, int]]:
    for key, value in node.value:
        if isinstance(value, yaml.MappingNode) and len(prefix) < 200:
            yield from _keys(value, f"{prefix}{key.value}.")
        else:
            yield f"{prefix}{key.value}", key.start_mark.line + 1
