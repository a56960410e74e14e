"""The estimators. A parameter is the program's flag of that name, and None leaves it at the program's default."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ._base import Estimator
from ._columns import Columns, Data
from ._labels import Labels
from ._program import WideselError
from ._request import Option, Request
from ._results import Result, Results, read_table
from ._values import as_floats, as_text


def names_of_factors(factors: object, features: Columns | None) -> list[str] | None:
    """Return the keys of a dictionary or the index of a Series, or None if the factors are in the order of the columns."""
    if isinstance(factors, Mapping):
        return [as_text(name) for name in factors]
    index = Labels.of(factors)
    if index is None or index.kind == "default":
        return None
    if features is None or not features.labels_by_name().keys().isdisjoint(index.names):
        return index.names
    return index.names if index.kind == "ids" and features.inputs is not None else None


class Lasso(Estimator):
    """A lasso, MCP or SCAD path, and its last step with a marginal false discovery rate of at most fdr.

    l1_ratio is the flag alpha, and lambdas is a grid of your own. penalty_factor has a value
    for each column, or for some by name, in a dictionary or Series. options holds any further flags, as in {"mixed": True}.

    Attributes:
        coef_: the chosen step's coefficient for each of terms_.
        terms_: the columns of X, where one with levels gives an indicator for each but the first. For files, the features on the path.
        intercept_, covariates_: the other coefficients.
        case_: for the binomial family, the one of classes_ whose log odds they give.
        lambda_, mfdr_: those of the chosen step, or NaN and 0 if none qualifies.
        path_, selected_, effects_: the program's tables, as dictionaries of columns.
        coef_path_: coef_ for each step, in columns.
        summary_, record_: the program's summary, and the trait's part of run.json.
    """

    _command = "lasso"

    def __init__(self, *, family: str = "gaussian", fdr: float = 0.1, penalty: str = "lasso", l1_ratio: float = 1.0,
                 gamma: float | None = None, penalty_factor: ArrayLike | Mapping[str, float] | None = None, nlambda: int | None = None,
                 lambda_min_ratio: float | None = None, lambdas: Sequence[float] | None = None, full_path: bool = False,
                 perm: int | None = None, cv: int | None = None, select: str | None = None, tol: float | None = None, seed: int = 1,
                 threads: int | None = None, options: Mapping[str, Option] | None = None) -> None:
        self.family = family
        self.fdr = fdr
        self.penalty = penalty
        self.l1_ratio = l1_ratio
        self.gamma = gamma
        self.penalty_factor = penalty_factor
        self.nlambda = nlambda
        self.lambda_min_ratio = lambda_min_ratio
        self.lambdas = lambdas
        self.full_path = full_path
        self.perm = perm
        self.cv = cv
        self.select = select
        self.tol = tol
        self.seed = seed
        self.threads = threads
        self.options = options

    def _flags(self) -> dict[str, Option]:
        flags = super()._flags()
        return {"lambda": flags.pop("lambdas", None), "alpha": flags.pop("l1_ratio", None), "every_step": True} | flags | {"penalty_factor": None}

    def _prepare(self, request: Request) -> None:
        given, features = self.penalty_factor, self._features
        if (names := names_of_factors(given, features)) is not None:
            factors = as_floats(list(given.values()) if isinstance(given, Mapping) else given, "penalty_factor")
            labels = {name: [name] for name in names} if features is None else features.labels_by_name()
            if unknown := set(names) - labels.keys():
                raise WideselError(f"penalty_factor names {min(unknown)!r}, which is no feature of X")
            request.add_factors([label for name in names for label in labels[name]], factors.repeat([len(labels[name]) for name in names]))
        elif given is not None:
            factors = as_floats(given, "penalty_factor")
            if features is None or factors.shape != (len(features.levels),):
                raise WideselError("penalty_factor needs a value for each column of X, or for files a dictionary")
            request.add_factors(features.labels, factors[features.origins])

    def _predict(self, X: Data, covar: Data | None, further: Mapping[str, ArrayLike | None], flags: Mapping[str, Option]) -> Result:
        check_is_fitted(self, "coef_")
        at = flags.get("lambda")
        if isinstance(at, int | float) and self.path_["selected"][0] == 0:  # Nothing changes above the first step.
            flags = {**flags, "lambda": min(at, float(self.path_["lambda"][0]))}
        return super()._predict(X, covar, further, flags)

    def _read(self, results: Results) -> None:
        self.path_ = read_table(results.path("path.tsv"))
        chosen = np.flatnonzero(self.path_["chosen"])
        rates = self.path_.get("mfdr_perm", self.path_["mfdr"])
        self.lambda_, self.mfdr_ = (float(self.path_["lambda"][chosen[0]]), float(rates[chosen[0]])) if chosen.size else (np.nan, 0.0)
        cells = read_table(results.path("coef.tsv"))
        self._reachable.update(cells["id"])
        if self._features is None:  # Effects are those of the selection and of all that is unpenalised.
            always = {"(Intercept)", *read_table(results.path("effects.tsv"))["id"]} - set(self._labels)
            self._labels = [label for label in dict.fromkeys(cells["id"]) if label not in always]
        rows = {label: j for j, label in enumerate(self._labels)}
        self.coef_path_ = np.zeros((len(rows), len(rates)))
        for step, label, beta in zip(cells["step"], cells["id"], cells["beta"]):
            if label in rows:
                self.coef_path_[rows[label], int(step) - 1] = beta


class Forward(Estimator):
    """Forward selection, stopped by a rule such as "msfdr" at the rate fdr.

    options holds any further flags, as in {"quadratic": True}.

    Attributes:
        coef_: the unpenalised coefficient for each of terms_. Those of squares and products are in selected_ only.
        terms_: the columns of X, where one with levels gives an indicator for each but the first. For files, the selected features.
        intercept_, covariates_: the other coefficients.
        case_: for the binomial family, the one of classes_ whose log odds they give.
        steps_, selected_, effects_: the program's tables, as dictionaries of columns.
        summary_, record_: the program's summary, and the trait's part of run.json.
    """

    _command = "forward"

    def __init__(self, *, family: str = "gaussian", fdr: float | None = None, rule: str = "msfdr", steps: int | None = None, seed: int = 1,
                 threads: int | None = None, options: Mapping[str, Option] | None = None) -> None:
        self.family = family
        self.fdr = fdr
        self.rule = rule
        self.steps = steps
        self.seed = seed
        self.threads = threads
        self.options = options

    def _read(self, results: Results) -> None:
        self.steps_ = read_table(results.path("steps.tsv"), self._names())
