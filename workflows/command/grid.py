"""From each job's overrides to validated points."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from d2dcore.contract.config import configure
from d2dcore.contract.method_files import read_method
from d2dcore.contract.own_methods import Code, OwnMethod, is_own
from d2dcore.errors import InputError

from ..points import Fingerprints, Point, Sweep
from ..settings import RunSettings, is_run_key
from ..stored_instances import inherited
from ..studies import study_named
from .arguments import key_of
from .defaults import flatten
from .effects import Effects

LARGE_GRID = 2000
"""Points that take a few seconds to prepare."""


def build_sweep(
    loader: ConfigLoader,
    base: DictConfig,
    jobs: Sequence[Sequence[str]],
    command: str,
    functions: Mapping[str, Code] | None = None,
) -> tuple[Sweep, list[int]]:
    """The sweep, and each job's place in it. Jobs that differ only in unused keys share one.

    `functions` has the methods that a Python call gave, by the names that stand for them.
    """
    codes = dict(functions or {})
    named = list(dict.fromkeys(key_of(override) for override in jobs[0]))
    for position, override in enumerate(jobs[0]):
        key = key_of(override)
        if (is_run_key(key) or key == "experiment") and any(j[position] != override for j in jobs):
            raise InputError(f"{key} cannot be swept")
    axes = [key for key in named if not is_run_key(key) and key != "experiment"]
    typed = {key_of(override) for override in base.hydra.overrides.task}
    effects = Effects([key for key in axes if key in typed])

    composer, fingerprints = _Composer(loader, base), Fingerprints()
    points: list[Point] = []
    places: dict[tuple[Any, ...], int] = {}
    place_of_job = []
    for overrides in _with_progress(jobs):
        given = flatten(composer.compose(overrides))
        how = {key: given.pop(key) for key in list(given) if is_run_key(key)}
        study = str(given.pop("study", None))
        kept = inherited(study, given.get("instance"))
        given |= {key: value for key, value in kept.items() if key not in named}
        if is_own(method := given.get("method", "")):
            codes[method] = codes.get(method) or read_method(method)
            given["method"] = OwnMethod.of(method, codes[method], {})
        configured = configure(study_named(study).settings, given)
        effects.see(configured)
        config = configured.config | {"study": study}
        values = {key: _tidy(config.get(key)) for key in axes}
        point = fingerprints.point(
            configured, values, study_named(study).version_of(config["method"])
        )
        place = places.setdefault((point.id, *values.values()), len(points))
        if place == len(points):
            points.append(point)
        place_of_job.append(place)
    effects.require_all()

    run = _run_settings(how, typed)
    return Sweep(points, run, _folder(base, run, points[0].settings.study), command), place_of_job


def destination(loader: ConfigLoader, base: DictConfig, job: Sequence[str]) -> tuple[Path, bool]:
    """The results folder of a sweep that begins with `job`, and whether it is a dry run. This needs
    none of its input files."""
    given = flatten(_Composer(loader, base).compose(job))
    run = _run_settings({key: value for key, value in given.items() if is_run_key(key)}, set())
    return _folder(base, run, str(given.get("study"))), run.dry_run


def _folder(base: DictConfig, run: RunSettings, study: str) -> Path:
    experiment = base.hydra.runtime.choices.get("experiment")
    return Path(
        run.out or Path("results", study if experiment in (None, "default") else experiment)
    )


def _with_progress(jobs: Sequence[Sequence[str]]) -> Iterator[Sequence[str]]:
    if len(jobs) < LARGE_GRID:
        yield from jobs
        return
    from .. import display

    display.note(f"Preparing {len(jobs):,} points")
    with display.waiting() as show:
        for done, job in enumerate(jobs):
            if done % 100 == 0:
                show(f"{done:,} prepared")
            yield job


def _run_settings(given: dict[str, Any], typed: set[str]) -> RunSettings:
    configured = configure(RunSettings, given)
    for key in sorted(typed & configured.unused.keys()):
        section = key.partition(".")[0]
        raise InputError(
            f"{key} does not apply to {section}={given[section]}: {configured.unused[key]}"
        )
    return configured.settings


def _tidy(value: Any) -> Any:
    """300.0 as it was typed: 300."""
    return (
        int(value)
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15
        else value
    )


class _Composer:
    """Hydra takes 80 ms to compose a config. This does it once for each choice of groups, and
    sets plain values in a copy."""

    def __init__(self, loader: ConfigLoader, base: DictConfig) -> None:
        self._loader, self._base, self._name = loader, base, base.hydra.job.config_name
        self._parser = OverridesParser.create(config_loader=loader)
        self._parsed: dict[str, tuple[Override, bool]] = {}
        self._is_group: dict[str, bool] = {}
        self._composed: dict[tuple[str, ...], dict[str, Any]] = {}

    def compose(self, overrides: Sequence[str]) -> dict[str, Any]:
        parsed = [self._parse(text) for text in overrides]
        shape = tuple(
            override.key_or_group if plain else text
            for text, (override, plain) in zip(overrides, parsed, strict=True)
        )
        if shape not in self._composed:
            composed = self._loader.load_configuration(self._name, list(overrides), RunMode.RUN)
            unresolved: Any = OmegaConf.to_container(composed)
            del unresolved["hydra"]
            self._composed[shape] = unresolved
        config = copy.deepcopy(self._composed[shape])
        for override, plain in parsed:
            if plain:
                *sections, leaf = override.key_or_group.split(".")
                target = config
                for section in sections:
                    target = target[section]
                target[leaf] = override.value()
        if "${" in repr(config):
            # With one cache for all points, `${now:}` is one moment.
            OmegaConf.copy_cache(self._base, own := OmegaConf.create(config))
            resolved: Any = OmegaConf.to_container(own, resolve=True)
            OmegaConf.copy_cache(own, self._base)
            return resolved
        return config

    def _parse(self, text: str) -> tuple[Override, bool]:
        """The override, and whether it just sets one value."""
        if text not in self._parsed:
            override = self._parser.parse_override(text)
            key = override.key_or_group
            if key not in self._is_group:
                self._is_group[key] = bool(self._loader.get_group_options(key))
            special = text.startswith(("+", "~", "hydra")) or self._is_group[key]
            self._parsed[text] = override, not (special or isinstance(override.value(), dict))
        return self._parsed[text]
