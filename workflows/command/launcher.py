"""Hydra's sweeper and launcher. Every Hydra app imports this, so heavy imports come late."""

import os
from collections.abc import Sequence
from typing import Any

from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus
from hydra.plugins.launcher import Launcher
from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig

from d2dcore.status import Status


class PointFailedError(Exception):
    """The sweep is over, and at least one point failed."""


class GridSweeper(Sweeper):
    """The full grid. Unlike Hydra's own it composes nothing, and saves no config with secrets."""

    def __init__(self, params: dict[str, Any] | None = None) -> None:
        self._params = params

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        self._loader = hydra_context.config_loader
        self._launcher = Plugins.instance().instantiate_launcher(
            hydra_context=hydra_context, task_function=task_function, config=config
        )

    def sweep(self, arguments: list[str]) -> Any:
        from .composing import jobs_of

        grid = jobs_of(self._loader, self._params, arguments)
        jobs = self._launcher.launch(grid, initial_job_idx=0)
        if any(job.status == JobStatus.FAILED for job in jobs):
            # Asked for its value, such a job would print a line of its own.
            raise PointFailedError
        return [job.return_value for job in jobs]


class SweepLauncher(Launcher):
    """Runs all jobs of a batch as one sweep. A job returns its study's first headline metric."""

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        self._loader, self._config = hydra_context.config_loader, config

    def launch(
        self, job_overrides: Sequence[Sequence[str]], initial_job_idx: int
    ) -> Sequence[JobReturn]:
        from .. import display
        from ..grid import build_sweep
        from ..studies import study_named
        from .composing import grid_of

        grid = grid_of(self._loader, self._config, job_overrides)
        sweep, point_of_job = build_sweep(grid, os.environ.get("D2D_COMMAND", "d2d"))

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
