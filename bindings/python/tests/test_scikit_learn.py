import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Lasso as PlainLasso, LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from widesel import Forward, Lasso


@parametrize_with_checks([Lasso(), Forward(), Lasso(family="binomial"), Forward(family="binomial"), Lasso(family="poisson")])
def test_estimator_checks(estimator, check):
    if check.func.__name__.startswith("check_sample_weight_equivalence"):
        pytest.skip("a weight does not add samples, so the error rates, and with them the selection, are not those of repeated rows")
    if isinstance(estimator, Forward) and check.func.__name__ == "check_classifiers_classes":
        pytest.skip("one feature separates its classes, and so has no finite estimate")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        check(estimator)


def test_the_path_is_that_of_scikit_learn(data):
    X, y = data
    fit = Lasso(tol=1e-9).fit(X, y)
    plain = PlainLasso(alpha=fit.lambda_, tol=1e-12).fit(StandardScaler().fit_transform(X), y)
    np.testing.assert_allclose(fit.coef_ * X.std(axis=0), plain.coef_, atol=1e-7)
    np.testing.assert_allclose(fit.predict(X), X @ fit.coef_ + fit.intercept_, atol=1e-9)
    step = fit.path_["chosen"].argmax()
    assert 0 < fit.mfdr_ == fit.path_["mfdr"][step] <= 0.1
    np.testing.assert_allclose(fit.coef_path_[:, step], fit.coef_, atol=1e-10)


def test_forward_selection_is_least_squares_on_its_selection(data):
    X, y = data
    fit = Forward().fit(X, y)
    assert fit.get_support()[:4].all()
    np.testing.assert_allclose(fit.predict(X), LinearRegression().fit(fit.transform(X), y).predict(fit.transform(X)), atol=1e-9)


@pytest.mark.parametrize("selector", [Lasso(), Forward()])
def test_a_pipeline_is_tuned(selector, data):
    X, y = pd.DataFrame(data[0]).add_prefix("g"), data[1]
    pipeline = make_pipeline(selector, LinearRegression())
    search = GridSearchCV(pipeline, {f"{pipeline.steps[0][0]}__fdr": [0.01, 0.2]}, cv=3, error_score="raise").fit(X, y)
    assert search.best_score_ > 0.6
    assert {"g0", "g1", "g2", "g3"} <= set(search.best_estimator_[0].get_feature_names_out())
