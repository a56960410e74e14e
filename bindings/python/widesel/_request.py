"""From Python's arguments to the program's."""

import csv
import io
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias
from urllib.parse import quote

import numpy as np

from ._columns import Columns, Data, Floats, Table, as_floats, as_objects, as_table, file_names, row_ids
from ._program import WideselError, run

Value: TypeAlias = str | float | os.PathLike[str]
Option: TypeAlias = Value | Sequence[Value] | None

# These are the flags that name a column with a value for each sample.
NUMBERS, LEVELS = ("event", "weights", "offset", "entry"), ("strata", "group", "cv_folds")
TRAIT_LABELS = ("y", *(f"y_{name}" for name in NUMBERS + LEVELS))
REPEATABLE = ("pheno", "covar", "keep", "remove", "extract", "exclude", "background", "missing", "not_missing")
LISTS_OF_NAMES = ("pheno_name", "covar_name", "categorical", "numeric", "ignore")


def as_texts(option: Option) -> list[str]:
    if option is None:
        return []
    values = option if isinstance(option, Iterable) and not isinstance(option, str) else [option]
    return [str(value).lower() if isinstance(value, bool | np.bool_) else str(value) for value in values]


class Request:
    """A command's data and flags, and the scratch folder of the files that they name."""

    def __init__(self, folder: Path, flags: Mapping[str, Option]) -> None:
        self.folder = folder
        self.flags = {name.replace("-", "_"): as_texts(value) for name, value in flags.items() if value is not None}
        if "shard" in self.flags:
            raise WideselError("a shard has no results: run shards from the command line")
        self.data: list[str] = []
        self.samples: int | None = None  # unknown for files

    def add_matrix(self, table: Table, columns: Columns, wanted: Collection[str] | None = None) -> None:
        """Write the columns of a table, or only some."""
        if "categorical" in self.flags:
            raise WideselError("categorical is for files: give those columns the type category in a data frame")
        values, labels = columns.numbers(table), columns.labels
        if wanted is not None:
            kept = [j for j, label in enumerate(labels) if j == 0 or label in wanted]
            values, labels = values[:, kept], [labels[j] for j in kept]
        np.save(self.folder / "X.npy", values)
        self.write_lines("X.features.txt", labels)
        ids = row_ids(table)
        if ids and len(set(ids)) == len(ids) and all(re.fullmatch(r"\S+", name) for name in ids):
            self.write_lines("X.samples.txt", ids)
        self.data, self.samples = [str(self.folder / "X.npy")], len(values)

    def write_lines(self, name: str, lines: Iterable[str]) -> str:
        (self.folder / name).write_bytes("".join(line + "\n" for line in lines).encode())
        return str(self.folder / name)

    def add_table(self, flag: str, role: str, columns: Mapping[str, Sequence[object]], ids: list[str] | None) -> None:
        """Write columns for a flag. Beside files they are matched by their IDs if they have any, and otherwise taken in order."""
        rows = len(next(iter(columns.values())))
        if rows != (wanted := self.samples or len(ids or []) or rows):
            raise WideselError(f"{role} has {rows} values for {wanted} samples")
        text = io.StringIO()
        key: dict[str, Sequence[object]] = {"IID": ids} if ids and self.samples is None else {"DATA_ROW": range(1, rows + 1)}
        csv.writer(text, lineterminator="\n").writerows([[*key, *columns], *zip(*key.values(), *columns.values())])
        self.flags.setdefault(flag, []).append(self.write_lines(f"{role}.csv", [text.getvalue()]))
        if "-9" not in self.flags.get("missing", []):  # Python has NaN for that.
            self.flags.setdefault("not_missing", []).append("-9")

    def add_columns(self, flag: str, given: Mapping[str, object], ids: list[str] | None) -> dict[str, list[str]]:
        """Write the arguments that have a value for each sample, and return the flags that name them. One without an index has the given IDs."""
        flags = {}
        for name, values in given.items():
            if values is None:
                continue
            if np.asarray(values).ndim != 1:
                raise WideselError(f"{name} must have one value for each sample")
            cells = as_floats(values, name).tolist() if name in NUMBERS else [as_level(value) for value in as_objects(values)]
            self.add_table(flag, name, {f"y_{name}": cells}, row_ids(values) or ids)
            flags[name] = [f"y_{name}"]
        return flags

    def add_covariates(self, covar: Data | None, columns: Columns | None) -> None:
        if files := file_names(covar):
            self.flags.setdefault("covar", []).extend(files)
        elif covar is not None and columns is not None:
            values = columns.numbers(as_table(covar)).astype(np.float64)
            self.flags.get("covar_name", []).extend(columns.labels)
            self.add_table("covar", "covar", dict(zip(columns.labels, values.T.tolist())), row_ids(covar))

    def add_factors(self, labels: Sequence[str], factors: Floats) -> None:
        self.flags["penalty_factor"] = [self.write_lines("penalty_factor.txt", map("{}\t{}".format, labels, factors.tolist()))]

    def run(self, command: str) -> list[str]:
        """Each value is joined to its flag, so that it cannot be taken for another."""
        arguments = [command]
        for name, texts in self.flags.items():
            if name in LISTS_OF_NAMES and command != "predict":
                texts = ['"{}"'.format(text.replace('"', '""')) for text in texts]
            arguments += [f"--{name.replace('_', '-')}={text}" for text in (texts if name in REPEATABLE else [",".join(texts)])]
        return run([*arguments, "--", *self.data], self.folder)


def as_level(value: object) -> str:
    """Spell a value so that it is read as text, whatever the others are."""
    if value is None:
        return "NA"
    return "level_" + quote(str(int(value) if isinstance(value, float) and value.is_integer() else value), safe="")
