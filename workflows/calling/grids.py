"""A call's grid: straight from its values, or from Hydra if there are words or configs to read."""

import pickle
import subprocess
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from d2dcore.contract.own_methods import OPTIONS
from d2dcore.errors import InputError

from .. import display
from ..effects import homes_of_keys, unknown_key
from ..grid import Grid, Unresolved, combinations, require_one_run
from ..studies import study_names

DEFAULT_STUDY = "balance"
"""As in `conf/config.yaml`."""


def grid_of_values(axes: Mapping[str, Sequence[Any]]) -> Grid:
    rows, named, homes = combinations(axes), list(axes), homes_of_keys()
    require_one_run(named, rows)
    for study in axes.get("study", [DEFAULT_STUDY]):
        if study not in study_names():
            raise InputError(f"study={study}: must be one of {', '.join(study_names())}")
        for key in named:
            applies = key in homes and (not homes[key] or f"study={study}" in homes[key])
            if not (applies or key.startswith(OPTIONS)):
                raise InputError(unknown_key(key, f"study={study}"))
    jobs = [{"study": DEFAULT_STUDY} | dict(zip(named, row, strict=True)) for row in rows]
    return Grid(jobs, len(jobs), named, set(named))


def grid_of_words(words: list[str]) -> Grid:
    program = [sys.executable, "-Pm", "d2dcore.workflows.command.for_a_call"]
    ran = subprocess.run(program, input=pickle.dumps(words), capture_output=True)
    notes = ran.stderr.decode(errors="replace").strip()
    if ran.returncode:
        raise RuntimeError(f"the process in which Hydra reads the call has failed: {notes}")
    if notes:
        display.note(notes)
    if isinstance(answer := pickle.loads(ran.stdout), InputError):
        raise answer
    jobs = [_resolved(job) if isinstance(job, Unresolved) else job for job in answer.jobs]
    return answer._replace(jobs=jobs)


def _resolved(job: Unresolved) -> dict[str, Any]:
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    from ..command.defaults import flatten

    try:
        config: Any = OmegaConf.to_container(OmegaConf.create(dict(job)), resolve=True)
    except OmegaConfBaseException as error:
        raise InputError(" ".join(str(error).split())) from None
    return flatten(config)
