"""The library's public names and how they are called. Run it to print those of a release."""

import dataclasses
import importlib
import inspect
import json
import pkgutil

import d2dcore


def interface():
    packages = [each.name for each in pkgutil.iter_modules(d2dcore.__path__[:1]) if each.ispkg]
    found = {}
    for name in ["d2dcore", *(f"d2dcore.{package}" for package in [*packages, "workflows"])]:
        module = importlib.import_module(name)
        for public in getattr(module, "__all__", ()):
            found[f"{name}.{public}"] = _described(getattr(module, public))
    return found


def _described(value):
    is_class = inspect.isclass(value)
    if not callable(value) or (is_class and issubclass(value, BaseException)):
        return {}
    parameters = inspect.signature(value).parameters.values()
    members = [name for name in dir(value) if not name.startswith("_")] if is_class else []
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    return {
        "positional": [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD],
        "defaults": {p.name: _default(p) for p in parameters if p.kind != p.VAR_KEYWORD},
        "members": sorted({*members, *(field.name for field in fields)}),
    }


def _default(parameter):
    if parameter.default is parameter.empty:
        return "required"
    plain = isinstance(parameter.default, str | int | float | tuple | None)
    return json.loads(json.dumps(parameter.default)) if plain else "a record"


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in interface().items())
    print("{", ",\n".join(lines), "}", sep="\n")
