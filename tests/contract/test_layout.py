"""Frozen records go to files and come back."""

from dataclasses import dataclass

import numpy as np
import pytest

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.status import Status
from d2dcore.workflows.storage.layout import Files, Layout
from d2dcore.workflows.verification.comparison import require_same


@dataclass(frozen=True, eq=False)
class Trips(Columns):
    user: Ints
    length_m: Floats

    whole = ("user",)


@dataclass(frozen=True)
class Walk:
    speed_mps: float


@dataclass(frozen=True)
class Drive:
    lanes: int


@dataclass(frozen=True)
class Day:
    trips: Trips
    late: Ints
    names: tuple[str, ...]
    way: Walk | Drive
    status: Status
    pairs: tuple[tuple[int, float], ...]
    rain_mm: Floats | None
    seed: int
    added_later: int = 7


DAY = Day(
    Trips([0, 1], [2.5, np.inf]),
    np.zeros(0, np.int64),
    ("=a", "北"),
    Drive(2),
    Status.OPTIMAL,
    ((1, 0.1),),
    None,
    3,
)
LAYOUT = Layout(Day, "day.json", {"names": "trips.parquet:name"}, given=("seed",))


def test_a_record_comes_back_with_its_types(tmp_path):
    LAYOUT.store(DAY, files := Files(), "x_")
    del files["x_day.json"]["added_later"]
    for name, data in files.encoded().items():
        (tmp_path / name).write_bytes(data)
    loaded = LAYOUT.load(Files(tmp_path), "x_", seed=3)
    require_same(loaded, DAY, "the day")
    assert sorted(files) == ["x_day.json", "x_trips.parquet"]
    assert (loaded.late.dtype, loaded.way, loaded.pairs) == (np.int64, Drive(2), DAY.pairs)
    assert loaded.status is Status.OPTIMAL


def test_a_misspelt_field_is_refused_at_once():
    with pytest.raises(TypeError, match="Day has no field sed"):
        Layout(Day, "day.json", given=("sed",))
