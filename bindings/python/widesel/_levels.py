"""Which columns have levels, by the rules that the program has for a table."""

import warnings
from collections.abc import Collection

from ._program import WideselError, WideselWarning
from ._values import as_array, as_floats, as_objects, in_level_order, is_number

# So many different whole numbers may pass for levels, in a column that is mostly numbers.
MOST_NUMBER_LEVELS = 10


def is_categorical(column: object) -> bool:
    return hasattr(getattr(column, "dtype", None), "categories")


def has_words(column: object) -> bool:
    """Report whether a column is text, and not all of it numbers."""
    if is_categorical(column) or as_array(column).dtype.kind != "O":
        return False
    return any(isinstance(value, str) and not is_number(value) for value in set(as_objects(column)))


def levels_of(column: object, name: str, blanks: Collection[str]) -> list[object] | None:
    """Return the levels of a column of categories or text, or None if it holds numbers."""
    if not is_categorical(column) and as_array(column).dtype.kind not in "OS":
        return None
    most = len(as_array(column)) // 2 + 1
    levels = categories_of(column) if is_categorical(column) else levels_of_text(column, name, blanks, most)
    if levels is not None and len(levels) > most:
        shown = ", ".join(repr(level) for level in (levels[0], levels[-1]))
        raise WideselError(f"{name} has {len(levels)} different values, such as {shown}, too many for indicators; "
                           "make it the index if it names the samples, and otherwise give it as numbers or leave it out")
    return levels


def categories_of(column: object) -> list[object]:
    """They are in the user's order, except in Polars' Categorical, whose order is that in which the process met them."""
    present, dtype = set(as_objects(column)) - {None}, getattr(column, "dtype")
    if type(dtype).__name__ == "Categorical":
        return in_level_order(present)
    return [level for level in dtype.categories if level in present]


def levels_of_text(column: object, name: str, blanks: Collection[str], most: int) -> list[object] | None:
    if not any(isinstance(value, str) for value in as_objects(column)):
        return None
    values = [value for value in as_objects(column, blanks) if value is not None]
    numbers = [float(str(value)) for value in values if is_number(value)]
    words = [value for value in values if not is_number(value)]
    has_fractions = not all(number.is_integer() for number in numbers)
    # Numbers that are text only because of their missing values are numbers. Other whole ones may be codes.
    if not words and (has_words(column) or has_fractions or len(set(numbers)) > most):
        return None
    if words and len(numbers) > len(words):
        if has_fractions or len(set(numbers)) > MOST_NUMBER_LEVELS:
            as_floats(column, name, blanks)  # This names the first word.
        warnings.warn(f"{name} mixes numbers with text such as {words[0]!r}, so each value is taken as a level; "
                      "if that text means a missing value, name it in the option missing", WideselWarning, stacklevel=2)
    return in_level_order(set(values))
