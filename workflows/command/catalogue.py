"""A study's methods, keys and metrics in words: for `d2d keys`, and for the manual's tables."""

import re
import sys
import textwrap
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path

from d2dcore.contract.conditions import OWN_SECTION
from d2dcore.contract.config import catalogue
from d2dcore.contract.keys import Key, keys_of
from d2dcore.contract.settings import StudySettings
from d2dcore.contract.values import as_typed
from d2dcore.errors import InputError
from d2dcore.messages import suggestion
from d2dcore.tables.keys import ReadOptions

from ..points import is_reading_key
from ..settings import RunSettings
from ..studies import study_named, study_names

WIDTH = 100
TABLE = re.compile(r"(<!-- (keys|methods|metrics) of (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def show_keys(name: str) -> int:
    """`d2d keys STUDY`."""
    _require_study(name)
    study, keys = study_named(name), catalogue(study_named(name).settings)
    reading = {key: declared for key, declared in keys.items() if is_reading_key(key)}
    own = {key: declared for key, declared in keys.items() if key not in reading}
    _show("Methods", ((method.name, method.meaning) for method in study.methods))
    _show(f"Keys of study={name}", _entries(own))
    _show("Keys for reading files; what is not set is detected", _entries(reading))
    _show("Keys of the run", _entries(catalogue(RunSettings)))
    _show("Metrics", ((m.name + f" ({m.unit})" * bool(m.unit), m.meaning) for m in study.metrics))
    return 0


def show_template(name: str) -> int:
    """`d2d template STUDY`."""
    _require_study(name)
    print(resources.files(f"d2dcore.{name}").joinpath("template.py").read_text("utf-8"), end="")
    return 0


def _require_study(name: str) -> None:
    if name not in study_names():
        hint = suggestion(name, study_names()) or f"; the studies are {', '.join(study_names())}"
        raise InputError(f"there is no study {name!r}{hint}")


def with_current_tables(page: str) -> str:
    """A page of the manual with each marked table written anew."""
    return TABLE.sub(lambda found: found[1] + _table(found[2], found[3]) + found[4], page)


def _show(title: str, entries: Iterable[tuple[str, str]]) -> None:
    if lines := [f"  {head}\n{_indented(text.replace('`', ''))}" for head, text in entries]:
        print(f"{title}:", *lines, "", sep="\n")


def _indented(text: str) -> str:
    return textwrap.fill(text, WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6)


def _entries(keys: Mapping[str, Key]) -> Iterable[tuple[str, str]]:
    for name, declared in keys.items():
        values, applies = _values(declared).replace("`", ""), _applies(name, declared)
        head = f"{name}={_default(declared) or 'null'}" + f"  ({values})" * bool(values)
        yield head, declared.meaning + f" It applies {applies}." * bool(applies)


def _default(declared: Key) -> str:
    value = as_typed(declared.default)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _values(declared: Key) -> str:
    choices = ", ".join(f"`{choice}`" for choice in declared.choices)
    allowed = "at least 0" if (declared.allowed.lt or 0) >= 2**63 else str(declared.allowed)
    return "; ".join(filter(None, [declared.unit, choices or allowed]))


def _applies(name: str, declared: Key) -> str:
    conditions = dict.fromkeys(when.applies for when in declared.when)
    return "; ".join(conditions).replace(OWN_SECTION, name.partition(".")[0])


def _table(what: str, owner: str) -> str:
    if what == "methods":
        methods = study_named(owner).methods
        return _markdown(["Method", "Meaning"], [[f"`{m.name}`", m.meaning] for m in methods])
    if what == "metrics":
        rows = [[f"`{m.name}`", m.unit, m.meaning] for m in study_named(owner).metrics]
        return _markdown(["Metric", "Unit", "Meaning"], rows)
    if owner == "files":
        rows = [[f"`{k}`", _values(d), d.meaning] for k, d in keys_of(ReadOptions).items()]
        return _markdown(["Key", "Values", "Meaning"], rows)
    common = catalogue(StudySettings)
    if owner == "all":
        keys = common | catalogue(RunSettings)
    else:
        declared = catalogue(study_named(owner).settings).items()
        keys = {k: d for k, d in declared if not (is_reading_key(k) or d == common.get(k))}
        del keys["method"]
    rows = [[f"`{k}`", _default(d), _values(d), d.meaning, _applies(k, d)] for k, d in keys.items()]
    return _markdown(["Key", "Default", "Values", "Meaning", "Applies"], rows)


def _markdown(header: list[str], rows: list[list[str]]) -> str:
    lines = [" | ".join(["", *row, ""]).strip() for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:], ""])


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        path.write_text(with_current_tables(path.read_text()))
