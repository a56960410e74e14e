"""From Python's arguments to the program's."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias, cast
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse

from ._columns import Columns, Data, Frame, Table, as_table, dense, file_names
from ._labels import Labels, count
from ._program import WideselError, run
from ._values import BLANKS, Floats, as_array, as_floats, as_objects, as_text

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
        self.grm: object = flags.get("grm") if np.ndim(cast(ArrayLike, flags.get("grm"))) == 2 or issparse(flags.get("grm")) else None
        self.flags = {name.replace("-", "_"): as_texts(value) for name, value in flags.items() if value is not None and value is not self.grm}
        if "shard" in self.flags:
            raise WideselError("a shard has no results: run shards from the command line")
        self.data: list[str] = []
        self.samples: int | None = None  # unknown for files
        self.labels: Labels | None = None  # those of a matrix's samples
        self.blanks = (BLANKS | self.codes("missing")) - self.codes("not_missing")

    def codes(self, flag: str) -> set[str]:
        return {code.strip().lower() for text in self.flags.get(flag, []) for code in text.split(",")}

    def add_matrix(self, table: Table, columns: Columns, wanted: Collection[str] | None = None) -> None:
        """Write the columns of a table, or only some."""
        if "categorical" in self.flags:
            raise WideselError("categorical is for files: give those columns the type category in a data frame")
        values, labels = columns.numbers(table), columns.labels
        if wanted is not None:
            kept = [j for j, label in enumerate(labels) if j == 0 or label in wanted]
            values, labels = values[:, kept], [labels[j] for j in kept]
        write_matrix(self.folder / "X.npy", values)
        self.write_lines("X.features.txt", labels)
        self.data, self.samples, self.labels = [str(self.folder / "X.npy")], values.shape[0], Labels.of(table)
        if self.labels and self.labels.kind == "ids" and not self.labels.repeat():
            self.write_lines("X.samples.txt", self.labels.names)

    def write_lines(self, name: str, lines: Iterable[str]) -> str:
        (self.folder / name).write_bytes("".join(line + "\n" for line in lines).encode())
        return str(self.folder / name)

    def key(self, own: Labels | None, role: str) -> str | None:
        """Return the heading for an argument's labels, or None if it is to be taken in order."""
        if own is None:
            return None
        if self.samples is None:
            return own.key_beside_files()
        # If X has no labels, the first argument that has any lends them.
        if self.labels is None and len(own.names) == self.samples:
            self.labels = own
        key = own.key(self.labels, role)
        if self.labels and self.labels.kind == "default" and not key and len(own.names) == self.samples:
            self.labels = own
        if self.labels and key:
            self.write_lines("X.samples.txt", self.labels.names)
        return key

    def add_table(self, flag: str, role: str, columns: Mapping[str, Sequence[object]], own: Labels | None) -> None:
        """Write columns for a flag. They are matched by their labels if they have any, and otherwise taken in order."""
        rows, key = len(next(iter(columns.values()))), self.key(own, role)
        if rows != (wanted := len(own.names) if key and own else self.samples or rows):
            raise WideselError(f"{role} has {rows} values for {wanted} samples")
        ids = own.names if key and own else range(1, rows + 1)
        is_checked = own is not None and own.kind != "default" and self.labels is not None and own.names == self.labels.names
        heading = key or ("DATA_ROW_CHECKED" if is_checked else "DATA_ROW")
        if heading == "DATA_ID" and role in NUMBERS + LEVELS:  # Their order casts no doubt on that of an unlabelled y.
            heading = "IID"
        lines = [",".join([heading, *columns]), *map(",".join, zip(*map(as_cells, [ids, *columns.values()])))]
        self.flags.setdefault(flag, []).append(self.write_lines(f"{role}.csv", lines))
        # Python has its own missing values, so these codes are data.
        has_none = any(cell.strip().lower() == "none" for column in columns.values() for cell in column if isinstance(cell, str))
        codes = {"-9", "none"} if has_none else {"-9"}
        self.flags.setdefault("not_missing", []).extend(sorted(codes - self.codes("missing") - self.codes("not_missing")))

    def add_columns(self, flag: str, given: Mapping[str, object], lent: Labels | None) -> dict[str, list[str]]:
        """Write the arguments that have a value for each sample, and return the flags that name them. One without labels has the lent ones."""
        flags = {}
        for name, values in given.items():
            if values is None:
                continue
            column = as_array(values)
            if isinstance(values, Frame) and column.shape[1] == 1:
                column = column[:, 0]
            if column.ndim != 1:
                raise WideselError(f"{name} must have one value for each sample")
            cells = as_floats(column, name, self.blanks).tolist() if name in NUMBERS else [*map(as_level, as_objects(column, self.blanks))]
            own = Labels.of(values)
            self.add_table(flag, name, {f"y_{name}": cells}, own if own and own.kind != "default" else lent or own)
            flags[name] = [f"y_{name}"]
        return flags

    def add_covariates(self, covar: Data | None, columns: Columns | None) -> None:
        if files := file_names(covar):
            self.flags.setdefault("covar", []).extend(files)
        elif covar is not None and columns is not None:
            self.flags.get("covar_name", []).extend(columns.labels)
            self.add_table("covar", "covar", dict(zip(columns.labels, columns.cells(as_table(covar)))), Labels.of(covar))

    def add_grm(self) -> None:
        """Write a relationship matrix as plink2 does a square one, with the IDs of its samples."""
        if self.grm is None:
            return
        grm, own = self.grm, Labels.of(self.grm)
        if isinstance(grm, Frame) and own:
            places = {as_text(name): name for name in grm.columns}
            if places.keys() == set(own.names) and not own.repeat():
                grm = np.column_stack([grm[places[name]] for name in own.names])
        values = as_floats(dense(cast(Floats, grm)), "grm")
        if own is None or own.kind == "default" or not self.key(own, "grm"):
            if self.samples is None:
                raise WideselError("beside files, grm needs the IDs of its samples: give a data frame with them as its index")
            own = self.labels if self.labels and not self.labels.repeat() else Labels(count(self.samples), "default")
            self.write_lines("X.samples.txt", own.names)
        if values.shape != (len(own.names),) * 2:
            raise WideselError(f"grm has {values.shape[0]} rows and {values.shape[1]} columns for {len(own.names)} samples")
        self.write_lines("grm.rel.id", ["#IID", *own.names])
        values.astype("<f8").tofile(self.folder / "grm.rel.bin")
        self.flags["grm"] = [str(self.folder / "grm.rel.bin")]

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


def write_matrix(path: Path, values: Floats) -> None:
    """Save an array. A sparse matrix is filled out a few columns at a time."""
    if not issparse(values):
        np.save(path, values)
        return
    rows, columns = values.shape
    step = max(1, (1 << 22) // rows)
    with path.open("wb") as file:
        header = {"descr": values.dtype.str, "fortran_order": True, "shape": (int(rows), int(columns))}
        np.lib.format.write_array_header_1_0(file, header)  # type: ignore[no-untyped-call]
        for start in range(0, columns, step):
            file.write(dense(values[:, start:start + step]).tobytes(order="F"))


def as_cells(column: Sequence[object]) -> Iterable[str]:
    """Spell a column for a CSV file, with any text in quotes."""
    if set(map(type, column)) <= {int, float}:
        return map(str, column)
    return ("" if value is None else '"{}"'.format(as_text(value).replace('"', '""')) for value in column)


def as_level(value: object) -> str | None:
    """Spell a value so that it is read as text, whatever the others are."""
    return None if value is None else "level_" + quote(value if isinstance(value, str) else as_text(value), safe="")
