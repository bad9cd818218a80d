"""A sweep command: Hydra reads it, and its errors become one clear message."""

import os
import sys

import hydra
from omegaconf import DictConfig

from d2dcore.errors import InputError

from ..executors.containment import ExecutorError
from ..storage.store import StoreError
from ..text import without_secrets
from .arguments import as_typed, for_hydra
from .experiments import check_own_experiment
from .explain import explaining
from .launcher import PointFailedError


def run_sweep_command(arguments: list[str]) -> int:
    check_own_experiment(arguments)
    resume = f"Finished points are kept. To resume: {as_typed(arguments, resuming=True)}"
    os.environ["HYDRA_FULL_ERROR"] = "1"
    os.environ["D2D_COMMAND"] = as_typed(arguments)
    sys.argv[1:] = for_hydra(arguments)
    try:
        with explaining(arguments):
            hydra.main("pkg://d2dcore.conf", "config", version_base="1.3")(_single_run)()
    except PointFailedError:
        return 1
    except StoreError as error:
        print(f"d2d: error: {without_secrets(str(error))}\n{resume}", file=sys.stderr)
        return 1
    except ExecutorError as error:
        print(f"d2d: error: {without_secrets(str(error))}\n{resume}", file=sys.stderr, flush=True)
        # Ray's handlers would wait for its servers at an orderly exit.
        os._exit(1)
    except KeyboardInterrupt:
        print(f"Stopped. {resume}", file=sys.stderr)
        raise
    return 0


def _single_run(_: DictConfig) -> None:
    raise InputError("d2d needs its own launcher: leave hydra.mode and hydra/launcher as they are")
