"""Arrays and data frames as columns of numbers."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias, cast, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_array

from ._program import WideselError, WideselWarning

Floats: TypeAlias = NDArray[np.float64]
Objects: TypeAlias = NDArray[np.object_]
File: TypeAlias = str | os.PathLike[str]


@runtime_checkable
class Frame(Protocol):
    """A data frame of pandas or Polars."""

    @property
    def columns(self) -> Iterable[object]: ...

    def __getitem__(self, name: object) -> ArrayLike: ...


Table: TypeAlias = ArrayLike | Frame
Data: TypeAlias = Table | File | Sequence[File]


def file_names(data: object) -> list[str]:
    """Return the files that data names, if it does."""
    items = data if isinstance(data, list | tuple) else [data]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return []
    return [os.path.expanduser(cast(File, item)) for item in items]


def as_table(data: Data) -> Table:
    """Take a lone vector for a column."""
    if not isinstance(data, Frame) and np.asarray(data).ndim == 1:
        return cast(Table, data.to_frame() if hasattr(data, "to_frame") else np.asarray(data)[:, np.newaxis])
    return cast(Table, data)


def row_ids(table: object) -> list[str] | None:
    """Return a pandas index, if it is text."""
    index = getattr(table, "index", None)
    if not isinstance(index, Iterable) or not all(isinstance(name, str) for name in index):
        return None
    return list(index)


def is_missing(value: object) -> bool:
    return value is None or type(value).__name__ in ("NAType", "NaTType") or value != value


def as_objects(values: object) -> Objects:
    """Return some values, with None for each kind of missing one."""
    objects = np.array(values, dtype=object)
    objects[np.vectorize(is_missing, otypes=[bool])(objects)] = None
    return objects


def as_floats(values: object, name: str) -> Floats:
    array = np.asarray(values)
    if array.dtype.kind not in "biufO":
        raise WideselError(f"{name} has the type {array.dtype}: expected real numbers")
    return (as_objects(array) if array.dtype.kind == "O" else array).astype(np.float64)


def levels_of(column: object) -> list[object] | None:
    """Return the values of a column of categories or text, in their own order if they have one."""
    categories = getattr(getattr(column, "dtype", None), "categories", None)
    if categories is None and np.asarray(column).dtype.kind not in "OUS":
        return None
    present = set(as_objects(column)) - {None}
    if categories is not None:
        return [level for level in categories if level in present]
    return sorted(present, key=str) if any(isinstance(value, str) for value in present) else None


def as_labels(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Return names that files and flags take literally, and that differ from each other and from some that are taken."""
    labels, seen = [], {name.lower() for name in taken}
    for place, name in enumerate(names, 1):
        label = re.sub(r"""[\s\x00-\x1f\x7f,;"'#{}\\]""", "_", name)
        if re.match(r"(?i)[-+=@(.]|(NA|NaN|N/A|null|None|IID|FID|DATA_ROW|)$", label):
            label = "x" + label
        while label.lower() in seen:
            label += f"_{place}"
        labels.append(label)
        seen.add(label.lower())
    return labels


@dataclass
class Columns:
    """How a table becomes numbers. A column with levels gives an indicator for each but the first."""

    role: str
    # These have an entry for each of the table's own columns. inputs is None for an array.
    inputs: list[object] | None
    levels: list[list[object] | None]
    # These have one for each column of numbers: its name, that under which the program knows it, and the column that it is from.
    names: list[str]
    labels: list[str]
    origins: list[int]

    @classmethod
    def of(cls, table: Table, role: str, taken: Iterable[str]) -> "Columns":
        if isinstance(table, Frame):
            inputs = list(table.columns)
            if len(set(inputs)) < len(inputs):
                raise WideselError(f"{role} has columns of the same name: rename them")
            stems, levels = [str(name) for name in inputs], [levels_of(table[name]) for name in inputs]
        else:
            width = as_matrix(table).shape[1]
            inputs, stems, levels = None, [f"{role.lower()}{j}" for j in range(width)], [None] * width
        names, origins = [], []
        for j, (stem, values) in enumerate(zip(stems, levels)):
            own = [stem] if values is None else [f"{stem}={level}" for level in values[1:]]
            names += own
            origins += [j] * len(own)
        if not names:
            raise WideselError(f"{role} has no column of numbers, or of several levels")
        # A table whose header has a number would seem to have none.
        worded = [re.sub(r"^(?=\d[\d.eE+-]*$)", "x", name) for name in names] if role == "covar" else names
        return cls(role, inputs, levels, names, as_labels(worded, taken), origins)

    def numbers(self, table: Table) -> Floats:
        """Return a table with these columns. They are found by name if both sides have names, and otherwise by place."""
        if not isinstance(table, Frame) and not any(self.levels):
            matrix = as_matrix(table)
            self.check_width(matrix.shape[1])
            return matrix
        if isinstance(table, Frame):
            names = list(table.columns) if self.inputs is None else self.inputs
            if absent := set(names) - set(table.columns):
                raise WideselError(f"{self.role} lacks the column {min(map(str, absent))!r}, which the fit had")
            columns = [table[name] for name in names]
        else:
            columns = list(np.array(table, dtype=object, ndmin=2).T)
        self.check_width(len(columns))
        return np.concatenate([self.expand(j, column) for j, column in enumerate(columns)]).T

    def check_width(self, width: int) -> None:
        if width != len(self.levels):
            raise WideselError(f"{self.role} has {width} features, but widesel is expecting {len(self.levels)} features as input")

    def expand(self, j: int, column: ArrayLike) -> Floats:
        """Return a row for each column of numbers that the j-th gives."""
        levels, name = self.levels[j], f"column {self.inputs[j] if self.inputs else j!r} of {self.role}"
        if levels is None:
            return as_floats(column, name)[np.newaxis]
        values, places = as_objects(column), {level: k for k, level in enumerate(levels)}
        if unseen := set(values) - {None, *levels}:
            warnings.warn(f"{name} has levels that the fit never saw, which count as missing: {sorted(map(str, unseen))[:5]}",
                          WideselWarning, stacklevel=2)
        codes = np.array([places.get(value, -1) for value in values])
        return np.where(codes < 0, np.nan, codes == np.arange(1, len(levels))[:, np.newaxis])


def as_matrix(table: Table) -> Floats:
    """Check an array as scikit-learn does, leaving NaN and infinity to the program. Narrow types stay narrow."""
    if isinstance(table, np.ma.MaskedArray):
        table = np.where(table.mask, np.nan, table.data)
    renamed = "ensure_all_finite" in check_array.__code__.co_varnames
    matrix = check_array(table, **{"ensure_all_finite" if renamed else "force_all_finite": False})
    return cast(Floats, matrix if matrix.dtype.kind in "biuf" and matrix.itemsize <= 8 else matrix.astype(np.float64))
