"""The baseline for sweeps: a stock Hydra multirun that solves, stores and logs what d2d does."""

import functools
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from mlflow import MlflowClient
from mlflow.entities import Metric, Param
from omegaconf import OmegaConf

from d2dcore.contract.config import configure
from d2dcore.workflows.command.defaults import flatten
from d2dcore.workflows.executors import tasks
from d2dcore.workflows.settings import is_run_key
from d2dcore.workflows.studies import study_named


@functools.cache
def parent_run():
    client = MlflowClient("sqlite:///mlflow.db")
    return client, client.create_run(client.create_experiment("stock")).info


@hydra.main("pkg://d2dcore.conf", "config", version_base="1.3")
def main(config):
    given = flatten(OmegaConf.to_container(config, resolve=True))
    study = study_named(given.pop("study"))
    point = configure(study.settings, {k: v for k, v in given.items() if not is_run_key(k)})
    output = tasks.start(
        tasks.Terms(""), point.settings, study.adapter(point.settings).read_inputs()
    )
    folder = Path(HydraConfig.get().runtime.output_dir)
    for name, data in output.files.items():
        (folder / name).write_bytes(data)

    client, parent = parent_run()
    tags = {"mlflow.parentRunId": parent.run_id, **output.versions}
    run_id = client.create_run(parent.experiment_id, tags=tags).info.run_id
    metrics = [Metric(name, value, 0, 0) for name, value in output.metrics.items()]
    client.log_batch(run_id, metrics, [Param(k, str(v)) for k, v in point.config.items()])
    client.log_artifacts(run_id, str(folder))
    client.set_terminated(run_id)


if __name__ == "__main__":
    main()
