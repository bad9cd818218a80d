"""How a sweep is run. None of these keys changes a result."""

import os
from typing import Literal

from d2dcore.contract.conditions import chosen
from d2dcore.contract.keys import Keys, key, keys_of, section
from d2dcore.errors import InputError

ON_RAY = chosen("executor", "local", "cluster")


class ExecutorSettings(Keys):
    kind: Literal["local", "cluster", "inline"] = key(
        "local",
        "Where points are solved: by a private Ray on this machine (`local`), on a running Ray "
        "`cluster`, or `inline` without Ray, which helps in debugging.",
    )
    address: str | None = key(
        None,
        "The `HOST:PORT` of the cluster's head. If not set, d2d uses `RAY_ADDRESS`, or else the "
        "cluster that runs on this machine.",
        when=chosen("executor", "cluster"),
    )
    workers: int | None = key(
        None,
        "The most tasks at once. If not set, one for each core that d2d may use.",
        ge=1,
        le=4096,
        when=ON_RAY,
    )
    retries: int = key(
        2,
        "How often a task is tried again after its worker has died or run out of memory.",
        ge=0,
        le=100,
        when=ON_RAY,
    )
    build_s: float = key(
        30,
        "If `time_limit_s` is set, a point fails when building its problem takes longer than both "
        "that limit and this time.",
        unit="s",
        ge=0,
        le=1e7,
    )
    grace_s: float | None = key(
        None,
        "A task is killed if it is still solving after twice `time_limit_s` plus this time, or "
        "still checking after ten times that limit plus this time. If not set, it is 120. A method "
        "of your own gets the limit only once, and 10 s if this is not set.",
        unit="s",
        ge=0,
        le=1e7,
    )


class TrackingSettings(Keys):
    kind: Literal["local", "server", "none"] = key(
        "local",
        "Where runs are logged to MLflow: in `results/mlflow.db` (`local`), on a `server`, or "
        "nowhere (`none`).",
    )
    uri: str | None = key(
        None,
        "The MLflow server's address. If not set, d2d uses `MLFLOW_TRACKING_URI`.",
        when=chosen("tracking", "server"),
    )
    experiment: str = key(
        "d2d",
        "The name of the MLflow experiment that holds the runs.",
        when=chosen("tracking", "local", "server"),
    )

    @property
    def server_uri(self) -> str:
        return self.uri or os.environ.get("MLFLOW_TRACKING_URI", "")

    def validate(self) -> None:
        if self.kind == "server" and not self.server_uri.startswith(("http://", "https://")):
            raise InputError(
                "tracking=server needs an http:// or https:// address "
                "in tracking.uri or MLFLOW_TRACKING_URI"
            )
        if not 0 < len(self.experiment) <= 250:
            raise InputError("tracking.experiment must have from 1 to 250 characters")


class RunSettings(Keys):
    out: str | None = key(None, "The results folder. If not set, `results/<experiment or study>`.")
    dry_run: bool = key(False, "List what would be solved and why, and write nothing.")
    force: bool = key(False, "Solve stored points again.")
    fail_fast: bool = key(False, "Stop at the first failed point.")
    report: bool = key(True, "Write the report at the end.")
    executor: ExecutorSettings = section(ExecutorSettings())
    tracking: TrackingSettings = section(TrackingSettings())


def is_run_key(name: str) -> bool:
    return name.replace("/", ".").partition(".")[0] in {*keys_of(RunSettings), "hydra"}
