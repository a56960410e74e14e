"""What the estimators share."""

import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from ._columns import Columns, Data, Frame, Table, as_table, file_names
from ._labels import Labels, by_sample
from ._program import WideselError
from ._request import LEVELS, NUMBERS, TRAIT_LABELS, Option, Request
from ._results import Model, Result, Results, read_table, user_name
from ._trait import Trait, read_trait
from ._values import BLANKS, Floats, Objects, as_array, as_floats, as_objects

Self = TypeVar("Self", bound="Estimator")


@contextmanager
def scratch(flags: Mapping[str, Option]) -> Iterator[Request]:
    with tempfile.TemporaryDirectory(prefix="widesel") as folder:
        yield Request(Path(folder), flags)


class Estimator(SelectorMixin, BaseEstimator):
    """A command of the program. For the binomial family it is a classifier, and otherwise a regressor."""

    _command: ClassVar[str]
    family: str
    options: Mapping[str, Option] | None
    _case = 1  # its place among the classes

    def _flags(self) -> dict[str, Option]:
        """Return those of the parameters that are not at their defaults."""
        defaults = type(self)().get_params()
        return {name: value for name, value in self.get_params().items() if name != "options" and not np.array_equal(value, defaults[name])}

    def _prepare(self, request: Request) -> None:
        """Add to a request, once the features are known."""

    def _read(self, results: Results) -> None:
        """Take the command's own results, before the others."""

    def fit(self: Self, X: Data, y: ArrayLike | str | None, sample_weight: ArrayLike | None = None, *, covar: Data | None = None,
            offset: ArrayLike | None = None, strata: ArrayLike | None = None, group: ArrayLike | None = None) -> Self:
        """Select among the columns of X, which is an array, a data frame, or the names of files.

        Each argument is matched by its pandas index, and taken in order if it has none or the default. Beside files, y may also be
        the name of a column in the option pheno. covar are unpenalised covariates. group gives a mixed model for families or repeats.
        """
        if y is None and not file_names(X):
            raise WideselError(f"{type(self).__name__} requires y to be passed, but the target y is None")
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        flags = {name: value for name, value in self._flags().items() if value is not None}
        if twice := flags.keys() & (self.options or {}).keys():
            raise WideselError(f"{min(twice)} is a parameter of its own: take it out of options")
        further: dict[str, object] = {"weights": sample_weight, "offset": offset, "strata": strata, "group": group}
        for name, value in (self.options or {}).items():
            is_column = name in NUMBERS + LEVELS and not isinstance(value, str) and further.get(name) is None
            cast(dict[str, object], further if is_column else flags)[name] = value
        flags.pop("same_strand", None)  # It is for predict.
        self._has_offset = further["offset"] is not None or "offset" in flags
        with scratch(flags) as request:
            if "out" not in request.flags:
                request.flags |= {"out": [str(request.folder / "fit")], "no_report": ["true"]}
            self._add_features(request, X)
            trait = self._add_trait(request, y, further)
            self._add_covariates(request, covar)
            request.add_grm()
            self._prepare(request)
            output = request.run(self._command)
            self._take(Results.of(request.flags["out"][0]))
            self.summary_ = "\n".join(line for line in output if str(request.folder) not in line)
        if self.family == "binomial":
            self.classes_ = np.array([0, 1]) if trait is None or trait.classes is None else trait.classes
            self._case = 1 if trait is None else trait.case
            self.case_ = self.classes_[self._case]
        return self

    def _add_features(self, request: Request, X: Data) -> None:
        request.data = file_names(X)
        self._features = None if request.data else Columns.of(cast(Table, X), "X", TRAIT_LABELS, request.blanks)
        if self._features is not None:
            request.add_matrix(cast(Table, X), self._features)
            if request.samples == 1:
                raise WideselError("X has only 1 sample")

    def _add_covariates(self, request: Request, covar: Data | None) -> None:
        taken = [*TRAIT_LABELS, *(self._features.labels if self._features else [])]
        self._covariates = None if covar is None or file_names(covar) else Columns.of(as_table(covar), "covar", taken, request.blanks)
        request.add_covariates(covar, self._covariates)

    def _add_trait(self, request: Request, y: ArrayLike | str | None, further: Mapping[str, object]) -> Trait | None:
        """Return y as numbers, unless files hold it."""
        if y is None or isinstance(y, str):
            request.flags |= ({"pheno_name": [y]} if y else {}) | request.add_columns("pheno", further, None)
            return None
        case = request.flags.pop("case")[0] if "case" in request.flags and self.family == "binomial" else None
        trait, labels = read_trait(y, self.family, case, request.blanks), Labels.of(y)
        request.add_table("pheno", "y", {"y": trait.y.tolist()}, labels)
        request.flags |= {"pheno_name": ["y"]} | request.add_columns("pheno", trait.further, labels)
        others = {name: values for name, values in further.items() if name not in trait.further}
        request.flags |= request.add_columns("pheno", others, labels if request.samples is None else None)
        if further["weights"] is not None:
            counted = as_floats(further["weights"], "sample_weight", request.blanks) != 0
            if not counted.any():
                raise WideselError("every sample_weight is zero")
            in_step = counted.shape == trait.y.shape and Labels.of(further["weights"]) == labels and request.samples is not None
            if trait.classes is not None and in_step and not {0, 1} <= set(trait.y[counted]):
                raise WideselError("sample_weight leaves only one class")
        return trait

    def _names(self) -> dict[str, str]:
        return {label: name for columns in (self._features, self._covariates) if columns for label, name in zip(columns.labels, columns.names)}

    def _take(self, results: Results) -> None:
        names, features = self._names(), self._features
        self._model = results.path("model.json").read_text("utf-8")
        model: Model = json.loads(self._model)
        selected = read_table(results.path("selected.tsv"))
        betas = dict(zip(selected["id"], selected["beta"]))
        if features is not None:
            betas = {term["id"]: term["beta"] for term in model["features"]}
            self.n_features_in_ = len(features.levels)
            if features.inputs is not None and all(isinstance(name, str) for name in features.inputs):
                self.feature_names_in_ = np.array(features.inputs, dtype=object)
        self._labels = list(betas) if features is None else features.labels
        self._used = {*betas, *(factor["id"] for term in model.get("products", []) for factor in term["factors"])}
        self._reachable = set(self._used)  # at any place on a path
        self.record_ = results.record
        self._read(results)
        self.terms_ = np.array([names.get(label, label) for label in self._labels], dtype=object)
        self.coef_ = np.array([betas.get(label, 0.0) for label in self._labels])
        self.intercept_ = float(model["intercept"])
        covariates = {term["column"] + ("=" + term["level"] if "level" in term else ""): term["beta"] for term in model["covariates"]}
        self.covariates_ = {user_name(label, names): beta for label, beta in covariates.items()}
        self.selected_, self.effects_ = (read_table(results.path(f"{name}.tsv"), names) for name in ("selected", "effects"))

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self, "coef_")
        if self._features is None:
            raise WideselError("a fit to files has no columns to choose among: its features are in selected_")
        mask = np.zeros(self.n_features_in_, dtype=bool)
        mask[[origin for origin, label in zip(self._features.origins, self._labels) if label in self._used]] = True
        return mask

    def transform(self, X: Table) -> Table:
        """Return the selected columns. A data frame stays one if it has levels, or names that are not text."""
        support, features = self.get_support(), cast(Columns, self._features)
        if isinstance(X, Frame) and features.inputs is not None and (any(features.levels) or not hasattr(self, "feature_names_in_")):
            return X[[name for name, kept in zip(features.inputs, support) if kept]]
        return cast(Table, super().transform(X))

    @contextmanager
    def _applied(self, X: Data, covar: Data | None, further: Mapping[str, ArrayLike | None], flags: Mapping[str, Option]) -> Iterator[Request]:
        """Give the request that applies the model to new samples."""
        check_is_fitted(self, "coef_")
        if further["offset"] is not None and not self._has_offset:
            raise WideselError("the fit had no offset")
        for_files = ("same_strand", "feature_column", "value_column") if file_names(X) else ()
        coding = {name: value for name, value in (self.options or {}).items() if name in ("missing", "not_missing", "ignore_case", *for_files)}
        with scratch({**coding, **flags}) as request:
            request.data = file_names(X)
            if not request.data:
                features = self._features or Columns.of(cast(Table, X), "X", TRAIT_LABELS, request.blanks)
                request.add_matrix(cast(Table, X), features, self._reachable)
            described = self._covariates
            if described is None and covar is not None and not file_names(covar):
                described = Columns.of(as_table(covar), "covar", TRAIT_LABELS, request.blanks)
            request.add_covariates(covar, described)
            request.add_columns("covar", further, None)
            request.flags |= {"model": [request.write_lines("model.json", [self._model])], "out": [str(request.folder / "new")]}
            yield request

    def _predict(self, X: Data, covar: Data | None, further: Mapping[str, ArrayLike | None], flags: Mapping[str, Option]) -> Result:
        with self._applied(X, covar, further, flags) as request:
            request.run("predict")
            return read_table(request.folder / "new.pred.tsv")

    def _outcomes(self, table: Result) -> Floats | Objects:
        if self.family != "binomial":
            return table["link" if self.family == "cox" else "response"]
        if np.isnan(table["response"]).any():
            raise WideselError("some samples have no probability: give their covar and offset, as in the fit")
        return cast(Objects, self.classes_[np.where(cast(Floats, table["link"]) > 0, self._case, 1 - self._case)])

    def predict(self, X: Data, *, covar: Data | None = None, offset: ArrayLike | None = None, lambda_: float | None = None) -> Floats | Objects:
        """Return the expected trait or count, the likelier class, or for cox the linear predictor. lambda_ is any place on a Lasso's path."""
        return self._outcomes(self._predict(X, covar, {"offset": offset}, {"lambda": lambda_}))

    def _is_binomial(self) -> bool:
        return self.family == "binomial"

    @available_if(_is_binomial)  # type: ignore[misc]
    def decision_function(self, X: Data, *, covar: Data | None = None, offset: ArrayLike | None = None, lambda_: float | None = None) -> Floats:
        """Return the log odds of the second class, whichever is the case."""
        odds = cast(Floats, self._predict(X, covar, {"offset": offset}, {"lambda": lambda_})["link"])
        return odds if self._case == 1 else -odds

    @available_if(_is_binomial)  # type: ignore[misc]
    def predict_proba(self, X: Data, *, covar: Data | None = None, offset: ArrayLike | None = None, lambda_: float | None = None) -> Floats:
        """Return the probability of each class."""
        chance = cast(Floats, self._predict(X, covar, {"offset": offset}, {"lambda": lambda_})["response"])
        return np.column_stack([1 - chance, chance] if self._case == 1 else [chance, 1 - chance])

    def predict_survival(self, X: Data, times: Sequence[float], *, covar: Data | None = None, offset: ArrayLike | None = None,
                         strata: ArrayLike | None = None) -> Floats:
        """Return, for cox, each sample's chance of no event until each time."""
        table = self._predict(X, covar, {"offset": offset, "strata": strata}, {"times": times})
        return np.column_stack([cast(Floats, values) for name, values in table.items() if name.startswith("survival_")])

    def score(self, X: Data, y: ArrayLike, sample_weight: ArrayLike | None = None, *, covar: Data | None = None,
              offset: ArrayLike | None = None, strata: ArrayLike | None = None) -> float:
        """Return R² (on the scale of any transform), the accuracy of a classifier, or for cox the concordance."""
        if self.family == "cox" or (self.options or {}).get("transform"):
            with self._applied(X, covar, {"offset": offset, "strata": strata}, {"no_report": True}) as request:
                self._add_trait(request, y, {"weights": sample_weight})
                request.run("predict")
                measures = json.loads((request.folder / "new.run.json").read_text("utf-8"))["prediction"]
                return float(measures["concordance" if self.family == "cox" else "r2"])
        table = self._predict(X, covar, {"offset": offset}, {})
        samples = Labels(list(table["id"]), "ids") if file_names(X) else Labels.of(X) or Labels.of(y)
        rows = len(table["link"])
        observed = by_sample(as_objects(y, self._features.blanks if self._features else BLANKS), y, samples, rows, "y")
        weights = np.ones(rows)
        if sample_weight is not None:
            labelled = y if file_names(X) and Labels.of(sample_weight) is None else sample_weight
            weights = by_sample(as_array(sample_weight), labelled, samples, rows, "sample_weight").astype(np.float64)
        known = np.array([value is not None for value in observed])
        outcomes = self._outcomes({name: column[known] for name, column in table.items()})
        return float((accuracy_score if self.family == "binomial" else r2_score)(observed[known].tolist(), outcomes, sample_weight=weights[known]))

    @property
    def _estimator_type(self) -> str:
        return "classifier" if self.family == "binomial" else "regressor"

    def _more_tags(self) -> dict[str, bool]:
        """Describe the estimator to scikit-learn before 1.6."""
        return {"allow_nan": True, "requires_y": True, "binary_only": self.family == "binomial", "requires_positive_y": self.family == "poisson"}

    def __sklearn_tags__(self) -> object:
        """Describe it to later ones."""
        from sklearn.utils import ClassifierTags, RegressorTags

        tags = super().__sklearn_tags__()
        tags.estimator_type = self._estimator_type
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.target_tags.required = True
        tags.target_tags.positive_only = self.family == "poisson"
        if self.family == "binomial":
            tags.classifier_tags = ClassifierTags(multi_class=False)
        else:
            tags.regressor_tags = RegressorTags()
        return tags
