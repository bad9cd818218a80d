"""A program that reads a command's words for `run_sweep`, and answers with the grid or the refusal.

Hydra and OmegaConf keep their state once for a process, and the caller may be a Hydra app too.
"""

import pickle
import sys
from contextlib import redirect_stdout
from pathlib import Path

from hydra import initialize_config_module
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.plugins.search_path_plugin import SearchPathPlugin
from hydra.types import RunMode

from d2dcore.errors import InputError

from ..grid import Grid
from .arguments import for_hydra
from .composing import grid_of, jobs_of
from .experiments import check_own_experiment
from .explain import explaining


def _read(arguments: list[str]) -> Grid:
    check_own_experiment(arguments)
    words = [word for word in for_hydra(arguments) if word != "--multirun"]
    if words[0] == "--config-dir":
        _search_also(Path(words[1]).absolute())
        words = words[2:]
    with explaining(arguments), initialize_config_module("d2dcore.conf", version_base="1.3"):
        loader = GlobalHydra.instance().config_loader()
        base = loader.load_configuration("config", words, RunMode.MULTIRUN)
        if not base.hydra.sweeper["_target_"].startswith("hydra_plugins.d2d."):
            raise InputError("an experiment with a sweeper of its own is for the d2d command only")
        grid = grid_of(
            loader, base, jobs_of(loader, base.hydra.sweeper.params, words), for_a_call=True
        )
        return grid._replace(jobs=list(grid.jobs))


def _search_also(folder: Path) -> None:
    class ConfigDir(SearchPathPlugin):
        def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
            search_path.append("command-line", f"file://{folder}")

    Plugins.instance().register(ConfigDir)


if __name__ == "__main__":
    answer: Grid | InputError
    # Somebody else's plugin may print.
    with redirect_stdout(sys.stderr):
        try:
            answer = _read(pickle.load(sys.stdin.buffer))
        except InputError as refusal:
            answer = refusal
    pickle.dump(answer, sys.stdout.buffer)
