"""From a stored point's config back to its settings and its problem."""

import warnings
from contextlib import suppress
from typing import Any, get_args

from d2dcore.contract.config import catalogue, configure
from d2dcore.errors import InputError, InputWarning, require

from ..points import READER_VERSION, Fingerprints, files_among, inputs_key
from ..storage.records import Record
from ..storage.stored_instances import stored_point
from ..storage.upgrade import BEFORE_KEYS, keys_in_every_id
from ..studies import study_named


def settings_of(record: Record) -> Any:
    """A config leaves out the keys without effect, and those added since; they get defaults,
    or those in `BEFORE_KEYS`."""
    config = dict(record["config"])
    name = config.pop("study")
    study, first = study_named(name), keys_in_every_id(name)
    kind = study.settings
    # The first release also left out a key that was set to null.
    unset = [key for key, d in catalogue(kind).items() if type(None) in get_args(d.kind)]
    configured = configure(
        kind, {**dict.fromkeys(first.intersection(unset)), **BEFORE_KEYS.get(name, {}), **config}
    )
    fits = config.items() <= configured.config.items() and all(
        key in config or value is None for key, value in configured.config.items() if key in first
    )
    require(fits, "the config is not that of any point")
    return configured.settings


def inputs_of(settings: Any) -> Any:
    """The content of the input files, or of the stored point that is the instance."""
    study = study_named(settings.study)
    if not (stored := stored_point(settings.instance)):
        return study.adapter(settings).read_inputs()
    from ..adapter import StoredPoint

    folder, record = stored
    for doubt in record["doubts"]:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    solved = study.adapter(settings_of(record)).load(StoredPoint.at(folder, record))
    return study.adapter(settings).as_inputs(solved)


def had_earlier_reader(record: Record) -> bool:
    """Whether a point's site or traffic file was read by rules that have changed since."""
    has_files = {"topology.path", "traffic.path"} & record["inputs"].keys()
    return bool(has_files) and record["reader_version"] < READER_VERSION


class Rebuilder:
    """Builds points' problems again. It reads each set of input files once."""

    def __init__(self) -> None:
        self._fingerprints = Fingerprints()
        self._inputs: dict[Any, Any] = {}

    def has_inputs(self, record: Record) -> bool:
        """Whether the input files are where the config says, and unchanged."""
        with suppress(InputError, OSError):
            return self._fingerprints.of_inputs(record["config"]) == files_among(record["inputs"])
        return False

    def whole(self, record: Record, settings: Any) -> Any:
        """What the study's `plan` makes of the settings."""
        adapter = study_named(settings.study).adapter(settings)
        key = inputs_key(record["config"], record["inputs"])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            if key not in self._inputs:
                self._inputs[key] = inputs_of(settings)
            return adapter.plan(self._inputs[key]).whole
