"""The files that the program writes."""

import csv
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._program import WideselError

Result: TypeAlias = dict[str, NDArray[np.float64] | NDArray[np.object_]]

TEXT = ("id", "lead", "chrom", "effect_allele", "other_allele", "proxies", "genes", "reason", "rule", "fid", "iid")


class Term(TypedDict, total=False):
    id: str
    column: str
    level: str
    beta: float


class Product(TypedDict):
    factors: list[Term]
    beta: float


class Model(TypedDict, total=False):
    intercept: float
    covariates: list[Term]
    features: list[Term]
    products: list[Product]


def user_name(label: str, names: Mapping[str, str]) -> str:
    """Return the name that a label stands for. It may also be a covariate's level, a square, a product or a list."""
    if label in names:
        return names[label]
    name = re.sub(r"[^:^,]+", lambda part: names.get(part[0], part[0]), label)
    for sign in re.finditer("=", label):
        if name == label and label[:sign.start()] in names:
            return names[label[:sign.start()]] + label[sign.start():]
    return name


def read_table(path: Path, names: Mapping[str, str] | None = None) -> Result:
    """Return a table's columns. Features get their own names back from the labels."""
    def as_text(column: str, cell: str) -> str | None:
        cell = re.sub(r"^'(?=\s*[-+=@])", "", cell)  # An apostrophe keeps a spreadsheet from running the text.
        if cell == "NA" and column not in ("id", "lead"):
            return None
        return user_name(cell, names or {}) if column in ("id", "lead", "proxies") else cell

    csv.field_size_limit(max(csv.field_size_limit(), 1 << 30))  # A feature may have very many proxies.
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file, delimiter="\t")
    table: Result = {}
    for j, column in enumerate(header):
        if column in TEXT:
            table[column] = np.array([as_text(column, row[j]) for row in rows], dtype=object)
        else:
            table[column] = np.array([np.nan if row[j] == "NA" else float(row[j]) for row in rows])
    return table


@dataclass
class Results:
    """One trait's part of run.json, and the start of the names of its files."""

    record: dict[str, object]
    prefix: str

    @classmethod
    def of(cls, out: str) -> "Results":
        traits = json.loads(Path(f"{out}.run.json").read_text("utf-8"))["traits"]
        if len(traits) != 1:
            raise WideselError(f"the files hold {len(traits)} traits: give the name of one as y")
        return cls(traits[0], next(path for path in traits[0]["files"] if path.endswith(".dropped.tsv")).removesuffix("dropped.tsv"))

    def path(self, ending: str) -> Path:
        return Path(self.prefix + ending)
