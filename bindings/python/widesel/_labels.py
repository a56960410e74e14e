"""The labels of samples. The program matches by them, and judges whether numbers are IDs."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ._program import WideselError, WideselWarning
from ._values import Objects, as_text


@dataclass
class Labels:
    """A pandas index. One of text, or with a name, holds IDs. Any other is the default, or is unsure: it may be what sorting left of that."""

    names: list[str]
    kind: Literal["ids", "unsure", "default"]

    @classmethod
    def of(cls, table: object) -> "Labels | None":
        index = getattr(table, "index", None)
        if not isinstance(index, Iterable):
            return None
        values = list(index)
        if np.asarray(index).dtype.kind in "iu":
            names = list(map(str, values))
        else:  # Two levels are joined as in PLINK's FID_IID.
            names = ["_".join(map(as_text, value if isinstance(value, tuple) else [value])) or "NA" for value in values]
        if getattr(index, "name", None) is not None or all(isinstance(value, str) for value in values):
            return cls(names, "ids")
        return cls(names, "default" if names == count(len(names)) else "unsure")

    def repeat(self) -> bool:
        return len(set(self.names)) < len(self.names)

    def key(self, samples: "Labels | None", role: str) -> str | None:
        """Return the heading under which the program is to match these with a matrix's labels, or None to pair in order."""
        if samples is None or self.names == samples.names:
            return None
        ours, theirs, kinds = set(self.names), set(samples.names), {self.kind, samples.kind}
        if "default" in kinds and ours != theirs or self.repeat() and ours.isdisjoint(theirs):
            return None
        if kinds == {"ids"} and ours.isdisjoint(theirs) and len(self.names) == len(samples.names):
            warnings.warn(f"{role} is paired in order with the samples, as none of its labels ({self.names[0]!r}, ...) is one of theirs "
                          f"({samples.names[0]!r}, ...); spell them alike to match by them, or take them off", WideselWarning, stacklevel=2)
            return None
        return "DATA_ID" if kinds == {"ids"} else "DATA_ID_OR_ROW"

    def key_beside_files(self) -> str | None:
        return {"ids": "DATA_ID", "unsure": "DATA_ID_OR_ROW"}.get(self.kind)


def count(rows: int) -> list[str]:
    return list(map(str, range(rows)))


def by_sample(values: NDArray[np.generic], source: object, samples: Labels | None, rows: int, role: str) -> Objects:
    """Return a value for each of the samples that are scored, by the labels of their source. One that it lacks gets None."""
    own, cells = Labels.of(source), values.astype(object).ravel()
    if own is None or samples is None or (key := own.key(samples, role)) is None:
        if len(cells) != rows:
            raise WideselError(f"{role} has {len(cells)} values for {rows} samples")
        return cells
    found = dict(zip(own.names, cells))
    shared = len(found.keys() & set(samples.names))
    if key == "DATA_ID_OR_ROW" and len(cells) == rows and (shared < rows or found.keys() <= set(count(rows + 1))):
        if shared > 0:
            warnings.warn(f"{role} is paired in order with the samples of X, as its labels look like row numbers; to match by them, make them text",
                          WideselWarning, stacklevel=2)
        return cells
    if own.repeat() or samples.repeat() or shared == 0:
        raise WideselError(f"the labels of {role} ({own.names[0]!r}, ...) must name samples of X ({samples.names[0]!r}, ...), and each only once")
    return np.array([found.get(name) for name in samples.names], dtype=object)
