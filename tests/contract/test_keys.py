"""One declaration serves the library, the command and the ids of points."""

import inspect
import subprocess
import sys
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pytest

from d2dcore import InputError, InputWarning
from d2dcore.contract.conditions import above_zero, chosen
from d2dcore.contract.config import catalogue, configure
from d2dcore.contract.keys import Keys, key, like, section, takes
from d2dcore.contract.stopping import Outcome, StopRule, relative_gap
from d2dcore.contract.values import POSITIVE
from d2dcore.status import Status
from d2dcore.workflows.points import point_id
from d2dcore.workflows.studies import study_named, study_names


class Noise(Keys):
    kind: Literal["white", "off"] = key("white", "Its colour.")
    level_db: float = key(3, "Its level.", le=10, when=chosen("noise", "white"))


class Toy(Keys):
    rounds: int = key(2, "How many.", ge=0, le=5, tolerated=POSITIVE)
    span_m: tuple[float, float] = key((1, 2), "From where to where.", ge=0, name="area.span_m")
    noise: Noise = section(Noise(level_db=4), when=above_zero("rounds"))
    hiss: bool = key(False, "Only with white noise.", when=chosen("noise", "off"))


class Longer(Toy):
    rounds: int = like(Toy, "rounds", default=4)


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("rounds", -1, "must be greater than"),
        ("rounds", 1.5, "must be a valid integer"),
        ("rounds", True, "must be a number"),
        ("rounds", None, "must be a valid integer"),
        ("span_m", [2, 1], r"must be \[least, most\]"),
        ("span_m", [0, np.inf], "must be a finite number"),
        ("hiss", "perhaps", "must be a valid boolean"),
    ],
)
def test_the_library_and_the_command_refuse_alike(field, value, message):
    name = "area.span_m" if field == "span_m" else field
    with pytest.raises(InputError, match=f"^{field}=.*{message}"):
        Toy(**{field: value})
    with pytest.raises(InputError, match=f"^{name}=.*{message}"):
        configure(Toy, {name: value})


def test_what_only_the_released_library_took_gets_a_warning_there():
    with pytest.warns(InputWarning, match="rounds=9: must be less than or equal to 5"):
        assert Toy(rounds=9).rounds == 9
    with pytest.warns(InputWarning, match="time_limit_s=inf"):
        assert StopRule(time_limit_s=np.inf).time_limit_s == np.inf
    with pytest.raises(InputError, match="rounds=9: must be less than or equal to 5"):
        configure(Toy, {"rounds": 9})


def test_values_take_the_declared_type():
    toy = Toy(np.int64(3), 5, Noise(False))
    assert (toy.rounds, toy.span_m, toy.noise.kind) == (3, (5.0, 5.0), "off")
    assert type(toy.rounds) is int
    assert replace(toy, noise=None).noise == Noise(level_db=4)
    assert (Longer().rounds, catalogue(Longer)["rounds"].allowed.le) == (4, 5)


def test_a_key_without_effect_leaves_the_config_and_gives_none_to_others():
    whole = configure(Toy, {"noise": "off", "hiss": True})
    assert whole.config == {"rounds": 2, "area.span_m": "[1,2]", "noise": "off", "hiss": True}
    assert configure(Toy, whole.config).settings == whole.settings
    idle = configure(Toy, {"noise": "off", "hiss": True, "rounds": 0})
    assert idle.settings == Toy(rounds=0)
    assert idle.unused["noise"] == "it needs rounds above 0"
    assert idle.unused["hiss"] == "it is for noise=off"


def test_a_function_shows_the_keys_that_it_takes():
    @takes(Toy)
    def play(stage: str, **keys: Any):
        """Play."""
        return Toy.from_keywords(keys)

    assert inspect.signature(play).parameters["rounds"].default == 2
    assert "rounds: How many. (0 to 5)" in play.__doc__
    with pytest.raises(TypeError, match="did you mean rounds"):
        play("here", round=1)


def test_a_new_key_changes_an_id_only_when_it_is_set():
    config = {"study": "hetnet", **configure(study_named("hetnet").settings, {}).config}
    released = {name: value for name, value in config.items() if name != "adp.skip_triplets"}
    assert point_id(1, config, {}) == point_id(1, released, {})
    assert point_id(1, config | {"adp.skip_triplets": False}, {}) != point_id(1, config, {})


def test_the_gap_is_the_same_whichever_way_a_study_optimises():
    assert relative_gap(80, 100) == relative_gap(100, 80) == 0.2
    assert relative_gap(0, 0) == 0
    assert Outcome(Status.FEASIBLE, 5.0).relative_gap is None


@pytest.mark.parametrize("study", study_names())
def test_every_key_and_metric_says_what_it_means(study):
    declared = study_named(study)
    for each in (*catalogue(declared.settings).values(), *declared.metrics, *declared.methods):
        assert each.meaning.endswith("."), each
    assert configure(declared.settings, {}).settings == declared.settings()


def test_the_declarations_load_nothing_heavy():
    code = "import sys, d2dcore.conf; print(*{'numpy', 'pandas', 'numba'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
