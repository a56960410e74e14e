"""Arrays and data frames as columns of numbers."""

import os
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias, cast, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.utils import check_array

from ._levels import has_words, levels_of
from ._program import WideselError, WideselWarning
from ._values import BLANKS, Floats, as_array, as_floats, as_objects, as_text

File: TypeAlias = str | os.PathLike[str]

NAME_OF_IDS = re.compile(r"(?i)#?(IID|FID|id|sample|sample_id)")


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
    if issparse(data):
        return dense(cast(Floats, data))
    if not isinstance(data, Frame) and np.asarray(data).ndim == 1:
        if hasattr(data, "to_frame"):
            return cast(Table, data.to_frame())
        return as_array(data)[:, np.newaxis]
    return cast(Table, data)


def dense(matrix: Floats) -> Floats:
    return cast(Floats, getattr(matrix, "toarray")()) if issparse(matrix) else matrix


def warn_of_ids(table: Frame, role: str) -> None:
    """Point out a column of numbers that the program would take for IDs in a file."""
    for name in table.columns:
        if NAME_OF_IDS.fullmatch(str(name)) and (values := as_array(table[name])).dtype.kind in "iuf":
            if len(set(values)) == len(values) and all(float(value).is_integer() for value in values):
                warnings.warn(f"column {name!r} of {role} is taken as data; if it names the samples, make it the index", WideselWarning, stacklevel=2)


def as_labels(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Return names that files and flags take literally, and that differ from each other and from some that are taken."""
    labels, seen = [], {name.lower() for name in taken}
    for place, name in enumerate(names, 1):
        label = re.sub(r"""[\s\x00-\x1f\x7f\ufeff,;"'#{}\\]""", "_", unicodedata.normalize("NFC", name))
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
    # texts are the covariates that the program gets as text, and itself turns into indicators.
    texts: Collection[int] = ()
    # blanks are the words for a missing value.
    blanks: Collection[str] = BLANKS

    @classmethod
    def of(cls, table: Table, role: str, taken: Iterable[str], blanks: Collection[str]) -> "Columns":
        texts: set[int] = set()
        if isinstance(table, Frame):
            inputs = list(table.columns)
            if len(set(inputs)) < len(inputs):
                raise WideselError(f"{role} has columns of the same name: rename them")
            stems = [str(name) for name in inputs]
            warn_of_ids(table, role)
            texts = {j for j, name in enumerate(inputs) if role == "covar" and has_words(table[name])}
            levels = [None if j in texts else levels_of(table[name], f"column {name!r} of {role}", blanks) for j, name in enumerate(inputs)]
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
        worded = [re.sub(r"(?i)^(?=(−?\d[\d.e+-]*|inf|infinity|true|false)$)", "x", name) for name in names] if role == "covar" else names
        return cls(role, inputs, levels, names, as_labels(worded, taken), origins, texts, blanks)

    def labels_by_name(self) -> dict[str, list[str]]:
        """Return the labels that each name stands for. That of a column with levels stands for all its indicators."""
        inputs = [as_text(name) for name in self.inputs or []]
        found: dict[str, list[str]] = {name: [] for name in inputs}
        for label, origin in zip(self.labels, self.origins if inputs else []):
            found[inputs[origin]].append(label)
        return found | {as_text(name): [label] for name, label in zip(self.names, self.labels)}

    def numbers(self, table: Table) -> Floats:
        """Return a table with these columns. A sparse matrix stays sparse."""
        if not isinstance(table, Frame) and not any(self.levels):
            matrix = as_matrix(table)
            self.check_width(matrix.shape[1])
            return matrix
        return np.concatenate([self.expand(j, column) for j, column in enumerate(self.find(table))]).T

    def cells(self, table: Table) -> list[list[object]]:
        """Return those columns as lists, and the texts among them as they are."""
        if not self.texts:
            return cast(list[list[object]], self.numbers(table).astype(np.float64).T.tolist())
        parts = [as_objects(column)[np.newaxis] if j in self.texts else self.expand(j, column) for j, column in enumerate(self.find(table))]
        return [row.tolist() for part in parts for row in part]

    def find(self, table: Table) -> list[ArrayLike]:
        """Return the table's own columns, by name if both sides have names, and otherwise by place."""
        if isinstance(table, Frame):
            names = list(table.columns) if self.inputs is None else self.inputs
            if absent := set(names) - set(table.columns):
                raise WideselError(f"{self.role} lacks the column {min(map(str, absent))!r}, which the fit had")
            columns = [table[name] for name in names]
        else:
            columns = list(np.atleast_2d(as_objects(dense(cast(Floats, table)))).T)
        self.check_width(len(columns))
        return columns

    def check_width(self, width: int) -> None:
        if width != len(self.levels):
            raise WideselError(f"{self.role} has {width} features, but widesel is expecting {len(self.levels)} features as input")

    def expand(self, j: int, column: ArrayLike) -> Floats:
        """Return a row for each column of numbers that the j-th gives."""
        levels, name = self.levels[j], f"column {self.inputs[j] if self.inputs else j!r} of {self.role}"
        if levels is None:
            return as_floats(column, name, self.blanks)[np.newaxis]
        values, places = as_objects(column), {level: k for k, level in enumerate(levels)}
        if unseen := set(as_objects(column, self.blanks)) - {None, *levels}:
            warnings.warn(f"{name} has levels that the fit never saw, which count as missing: {sorted(map(str, unseen))[:5]}",
                          WideselWarning, stacklevel=2)
        codes = np.array([places.get(value, -1) for value in values])
        return np.where(codes < 0, np.nan, codes == np.arange(1, len(levels))[:, np.newaxis])


def as_matrix(table: Table) -> Floats:
    """Check an array as scikit-learn does, leaving NaN and infinity to the program. Narrow types stay narrow."""
    if isinstance(table, np.ma.MaskedArray):
        table = as_array(table)
    if isinstance(table, np.ndarray) and table.dtype.kind == "O":
        table = as_objects(table, BLANKS)
    renamed = "ensure_all_finite" in check_array.__code__.co_varnames
    matrix = check_array(table, accept_sparse="csc", **{"ensure_all_finite" if renamed else "force_all_finite": False})
    return cast(Floats, matrix if matrix.dtype.kind in "biuf" and matrix.dtype.itemsize <= 8 else matrix.astype(np.float64))
