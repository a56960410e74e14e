"""Values, whatever holds them: which are missing, and what text stands for."""

import re
from collections.abc import Collection, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._program import WideselError

Floats: TypeAlias = NDArray[np.float64]
Objects: TypeAlias = NDArray[np.object_]

# These are missing values in the program's tables too, in any letter case.
BLANKS = frozenset({"", ".", "na", "nan", "n/a", "#n/a", "null"})
NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")


def is_missing(value: object) -> bool:
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType") or value != value


def as_array(values: object) -> NDArray[np.generic]:
    """Do as np.asarray, which would drop a mask, and spell a NaN among text."""
    if isinstance(values, np.ma.MaskedArray) and values.dtype.names is None:
        gap = np.array(np.nan if values.dtype.kind in "biuf" else None)
        return np.where(values.mask, gap, values.data) if values.mask.any() else np.asarray(values)
    array = np.asarray(values)
    return np.array(values, dtype=object) if array.dtype.kind == "U" else array


def as_objects(values: object, blanks: Collection[str] = ()) -> Objects:
    """Return some values, with None for each kind of missing one, and for text that is among the blanks."""
    def is_blank(value: object) -> bool:
        return value.strip().lower() in blanks if isinstance(value, str) else is_missing(value)

    objects = np.array(as_array(values) if isinstance(values, np.ma.MaskedArray) else values, dtype=object)
    objects[np.fromiter(map(is_blank, objects.flat), dtype=bool).reshape(objects.shape)] = None
    return objects


def as_floats(values: object, name: str, blanks: Collection[str] = BLANKS) -> Floats:
    array = as_array(values)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64)
    if array.dtype.kind != "O":
        raise WideselError(f"{name} has the type {array.dtype}: expected real numbers")
    objects = as_objects(array, blanks)
    for place, value in enumerate(objects.flat):
        if isinstance(value, str) and not is_number(value):
            row = np.unravel_index(place, objects.shape)[0] + 1
            raise WideselError(f"{name}, row {row}: expected a number or a missing value, found {value!r}; "
                               "correct it, or if it means a missing value, name it in the option missing")
    return objects.astype(np.float64)


def is_number(value: object) -> bool:
    return NUMBER.fullmatch(str(value)) is not None


def as_text(value: object) -> str:
    """Spell a value on one line, and alike whether a whole number is held as a float or not."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return re.sub(r"[\x00-\x1f]", " ", str(value))


def in_level_order(values: Iterable[object]) -> list[object]:
    """Sort as the program does: numbers by size, and then words."""
    return sorted(values, key=lambda value: (0, float(str(value)), str(value)) if is_number(value) else (1, 0.0, str(value)))
