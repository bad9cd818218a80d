"""Array types, and frozen records of arrays."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from d2dcore.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def frozen(values: ArrayLike, dtype: type, name: str) -> NDArray[Any]:
    """A read-only, contiguous copy. Numba compiles once for each layout, so all must match."""
    if isinstance(values, np.ndarray) and values.dtype == dtype:
        flags = values.flags
        if flags.owndata and flags.c_contiguous and not flags.writeable:
            return values
    try:
        given = np.asarray(values)
        with np.errstate(invalid="ignore"):
            array: NDArray[Any] = np.array(given, dtype=dtype, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None
    if dtype is np.int64 and given.dtype.kind == "f" and not np.array_equal(array, given):
        raise InputError(f"{name} must hold whole numbers")
    array.setflags(write=False)
    return array


@dataclass(frozen=True, eq=False)
class Columns:
    """A table whose fields are read-only arrays of one length."""

    whole: ClassVar[tuple[str, ...]] = ()
    """The fields that hold whole numbers."""

    def __post_init__(self) -> None:
        table = type(self).__name__
        for name, values in self.columns().items():
            dtype = np.int64 if name in self.whole else np.float64
            object.__setattr__(self, name, frozen(values, dtype, f"{table}.{name}"))
        shapes = {column.shape for column in self.columns().values()}
        if len(shapes) > 1 or len(shapes.pop()) != 1:
            raise InputError(f"the columns of {table} must be flat and equally long")

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # Plain unpickling would hand back writable arrays.
        return type(self), tuple(self.columns().values())

    def columns(self) -> dict[str, NDArray[Any]]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take(self, rows: NDArray[Any]) -> Self:
        """The rows picked by an index array or a mask."""
        return type(self)(*(column[rows] for column in self.columns().values()))

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        """The rows of all parts, in order; an empty table for no parts."""
        if len(parts) == 1:
            return parts[0]
        return cls(
            *(
                np.concatenate([getattr(part, field.name) for part in parts] or [[]])
                for field in fields(cls)
            )
        )


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`start, start + 1, ..., start + count - 1` for each pair, end to end."""
    offsets = np.cumsum(counts) - counts
    return np.repeat(starts - offsets, counts) + np.arange(counts.sum())


def rows_by_label(labels: Ints, count: int) -> list[Ints]:
    """For each label below `count`, the rows that carry it, in order."""
    order = np.argsort(labels, kind="stable")
    ends = np.searchsorted(labels[order], np.arange(count + 1))
    return [order[ends[label] : ends[label + 1]] for label in range(count)]
