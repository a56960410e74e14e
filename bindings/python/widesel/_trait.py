"""The forms that y may take."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
from sklearn.utils import column_or_1d

from ._program import WideselError, WideselWarning
from ._values import Floats, Objects, as_array, as_floats, as_objects, as_text, is_number

# These are the program's words for a control and a case.
BINARY_WORDS = ("control/case", "controls/cases", "ctrl/case", "no/yes", "n/y", "f/t", "false/true", "unaffected/affected",
                "negative/positive", "absent/present", "censored/event", "alive/dead", "alive/deceased", "alive/died",
                "living/deceased", "living/dead")


@dataclass
class Trait:
    y: Floats
    # further has the event and any entry, for survival times.
    further: dict[str, Floats] = field(default_factory=dict)
    # classes are sorted, as scikit-learn takes them to be, and case is the place of the one that y codes as 1.
    classes: Objects | None = None
    case: int = 1


def read_trait(y: object, family: str, case: str | None, blanks: Collection[str]) -> Trait:
    if family == "cox":
        return read_times(y, blanks)
    column = column_or_1d(as_array(y), warn=True)
    if family != "binomial":
        words = {value for value in column if isinstance(value, str)} if column.dtype.kind == "O" else set()
        if len(words) == 2 and words == set(column) and not any(map(is_number, words)):
            raise WideselError('y is text: a case-control trait needs family="binomial"')
        return Trait(as_floats(column, "y", blanks))
    values = as_objects(column, blanks)
    classes = sorted(set(values) - {None})
    if any(isinstance(value, float) and not value.is_integer() for value in classes):
        raise WideselError("Unknown label type: y is continuous, and a case-control trait needs two classes")
    if len(classes) != 2:
        count = f"{len(classes)} class" + "es" * (len(classes) != 1)
        raise WideselError(f"Only binary classification is supported. y has {count}, and a case-control trait needs two")
    place = place_of_case(classes, case)
    codes = np.array([np.nan if value is None else value == classes[place] for value in values], dtype=np.float64)
    return Trait(codes, classes=np.array(classes), case=place)


def place_of_case(classes: Sequence[object], case: str | None) -> int:
    """The case is the class that the user names, or that a usual pair of words does, or else the second."""
    words = [as_text(value).strip().lower() for value in classes]
    if case is not None:
        if case.lower() not in words:
            raise WideselError(f"y has no value {case!r} (the option case); it has {classes[0]!r} and {classes[1]!r}")
        return words.index(case.lower())
    if "/".join(reversed(words)) in BINARY_WORDS:
        return 0
    if "/".join(words) not in BINARY_WORDS and not all(map(is_number, words)):
        warnings.warn(f"{classes[1]!r} is taken as the case, and {classes[0]!r} as the control; the option case names either",
                      WideselWarning, stacklevel=2)
    return 1


def read_times(y: object, blanks: Collection[str]) -> Trait:
    """y has the columns time and event, after any entry; or it has records of event and time, as in scikit-survival."""
    array = y if isinstance(y, np.ma.MaskedArray) and y.dtype.names else as_array(y)
    if array.dtype.names is not None and len(array.dtype.names) == 2:
        event, time = sorted(array.dtype.names, key=lambda name: bool(array[name].dtype != np.bool_))
        if array[event].dtype == np.bool_:
            return Trait(as_floats(array[time], "y"), {"event": as_floats(array[event], "y")})
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise WideselError('for family="cox", y needs the two columns time and event, or the three entry, time and event')
    *entry, times, events = as_floats(array, "y", blanks).T
    return Trait(times, {"event": events, **dict(zip(["entry"], entry))})
