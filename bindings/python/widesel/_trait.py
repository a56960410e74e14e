"""The forms that y may take."""

from dataclasses import dataclass, field

import numpy as np
from sklearn.utils import column_or_1d

from ._columns import Floats, Objects, as_floats, as_objects
from ._program import WideselError


@dataclass
class Trait:
    y: Floats
    # further has the event and any entry, for survival times.
    further: dict[str, Floats] = field(default_factory=dict)
    classes: Objects | None = None


def read_trait(y: object, family: str) -> Trait:
    if family == "cox":
        return read_times(y)
    column = column_or_1d(np.asarray(y), warn=True)
    if family != "binomial":
        if column.dtype.kind in "US":
            raise WideselError('y is text: a case-control trait needs family="binomial"')
        return Trait(as_floats(column, "y"))
    values = as_objects(column)
    classes = sorted(set(values) - {None})  # as scikit-learn takes them to be
    if any(isinstance(value, float) and not value.is_integer() for value in classes):
        raise WideselError("Unknown label type: y is continuous, and a case-control trait needs two classes")
    if len(classes) != 2:
        count = f"{len(classes)} class" + "es" * (len(classes) != 1)
        raise WideselError(f"Only binary classification is supported. y has {count}, and a case-control trait needs two")
    codes = np.array([np.nan if value is None else classes.index(value) for value in values], dtype=np.float64)
    return Trait(codes, classes=np.array(classes))


def read_times(y: object) -> Trait:
    """y has the columns time and event, after any entry; or it has records of event and time, as in scikit-survival."""
    array = np.asarray(y)
    if array.dtype.names is not None and len(array.dtype.names) == 2:
        event, time = sorted(array.dtype.names, key=lambda name: array[name].dtype != np.bool_)
        if array[event].dtype == np.bool_:
            return Trait(as_floats(array[time], "y"), {"event": as_floats(array[event], "y")})
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise WideselError('for family="cox", y needs the two columns time and event, or the three entry, time and event')
    *entry, times, events = as_floats(array, "y").T
    return Trait(times, {"event": events, **dict(zip(["entry"], entry))})
