"""A sweep command: Hydra reads it, and its errors become one clear message."""

import os
import sys

import hydra
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from d2dcore.errors import InputError

from ..executors.containment import ExecutorError
from ..store import StoreError
from ..text import without_secrets
from .arguments import as_typed, for_hydra, key_of
from .experiments import check_own_experiment
from .explain import explain
from .launcher import PointFailedError

GROUPS = ("study", "topology", "traffic", "executor", "tracking", "experiment")


def run_sweep_command(arguments: list[str]) -> int:
    check_own_experiment(arguments)
    typed = sys.argv
    resume = f"Finished points are kept. To resume: {as_typed(arguments, resuming=True)}"
    os.environ["HYDRA_FULL_ERROR"] = "1"
    os.environ["D2D_COMMAND"] = as_typed(arguments)
    sys.argv = [typed[0], *for_hydra(arguments)]
    try:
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
    except (HydraException, OmegaConfBaseException, YAMLError) as error:
        raise InputError(explain(error, sys.argv[1:])) from None
    except ValueError as error:
        if "Config group override must be" not in str(error):
            raise
        named = (word for word in arguments if key_of(word) in GROUPS)
        raise InputError(f"{' '.join(named)}: each needs a name; d2d --help lists them") from None
    finally:
        sys.argv = typed
    return 0


def _single_run(_: DictConfig) -> None:
    raise InputError("d2d needs its own launcher: leave hydra.mode and hydra/launcher as they are")
