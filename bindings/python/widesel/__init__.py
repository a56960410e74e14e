"""Feature selection in wide data, with false discovery rates. The work is done by the widesel program."""

from ._estimators import Forward, Lasso
from ._program import WideselError, WideselWarning, __version__, find_program, options

__all__ = ["Forward", "Lasso", "WideselError", "WideselWarning", "__version__", "find_program", "options"]
