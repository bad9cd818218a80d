"""Hydra's sweeper and launcher. Every Hydra app imports this, so heavy imports come late."""

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus
from hydra.plugins.launcher import Launcher
from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig

from d2dcore.errors import InputError
from d2dcore.limits import MAX_POINTS
from d2dcore.status import Status


class PointFailedError(Exception):
    """The sweep is over, and at least one point failed."""


class GridSweeper(Sweeper):
    """The full grid. Unlike Hydra's own it composes nothing, and saves no config with secrets."""

    def __init__(self, params: dict[str, Any] | None = None) -> None:
        self._params = params or {}

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        self._parser = OverridesParser.create(config_loader=hydra_context.config_loader)
        self._launcher = Plugins.instance().instantiate_launcher(
            hydra_context=hydra_context, task_function=task_function, config=config
        )

    def sweep(self, arguments: list[str]) -> Any:
        grid = jobs_of(self._parser, self._params, arguments)
        jobs = self._launcher.launch(grid, initial_job_idx=0)
        if any(job.status == JobStatus.FAILED for job in jobs):
            # Asked for its value, such a job would print a line of its own.
            raise PointFailedError
        return [job.return_value for job in jobs]


def jobs_of(
    parser: OverridesParser, params: Mapping[str, Any], arguments: Sequence[str]
) -> list[tuple[str, ...]]:
    """The overrides of each job in the grid of an experiment's `params` and a command's words."""
    from .arguments import for_own_method

    saved = [for_own_method(f"{key}={value}") for key, value in params.items()]
    overrides = parser.parse_overrides([*saved, *arguments])
    # The command line comes last, so it replaces an experiment's axes.
    axes = {override.get_key_element(): _choices(override) for override in overrides}
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        keys = ", ".join(key for key, choices in axes.items() if len(choices) > 1)
        raise InputError(f"the sweep over {keys} has more than the limit of {MAX_POINTS:,} points")
    return list(itertools.product(*axes.values()))


def _choices(override: Override) -> list[str]:
    key = override.get_key_element()
    if not override.is_sweep_override():
        return [override.input_line or key]
    if not override.is_discrete_sweep():
        raise InputError(f"{override.input_line}: a grid needs a list or a range")
    try:
        values = list(itertools.islice(override.sweep_string_iterator(), MAX_POINTS + 1))
    except ValueError as error:
        raise InputError(f"{override.input_line}: {error}") from None
    if not values:
        raise InputError(f"{override.input_line}: the sweep is empty")
    return [f"{key}={value}" for value in values]


class SweepLauncher(Launcher):
    """Runs all jobs of a batch as one sweep. A job returns its study's first headline metric."""

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        self._loader, self._config = hydra_context.config_loader, config

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> Sequence[JobReturn]:
        from .grid import build_sweep

        command = os.environ.get("D2D_COMMAND", "d2d")
        sweep, point_of_job = build_sweep(self._loader, self._config, job_overrides, command)

        from .. import display
        from ..studies import study_named
        from ..sweep import carry_out

        ending = carry_out(sweep)
        if summaries := ending.summaries:
            display.closing(sweep, summaries, logged=ending.logged, reported=ending.reported)
        else:
            display.dry_run(sweep, ending.reasons)
        jobs = []
        for overrides, row in zip(job_overrides, point_of_job, strict=True):
            job = JobReturn(overrides=overrides, status=JobStatus.COMPLETED)
            if summaries and summaries[row].status == Status.FAILED:
                job.status, job.return_value = JobStatus.FAILED, PointFailedError()
            elif summaries:
                names, metrics = (
                    study_named(sweep.points[row].settings.study).headline,
                    summaries[row].metrics,
                )
                job.return_value = next((metrics[name] for name in names if name in metrics), None)
            jobs.append(job)
        return jobs
