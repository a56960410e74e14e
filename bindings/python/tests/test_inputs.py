import subprocess

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score

from widesel import Forward, Lasso, WideselError, WideselWarning, find_program

pytestmark = pytest.mark.filterwarnings("error::widesel.WideselWarning")

ODD = ["a,b", 'say "x"', "-dash", "--out", "two words", "y", "Y", "NA", "'=1+1", "#1", "größe", "(Intercept)", "IID", "a\nb", "$(id)", "",
       "\ufeffage", "end\u2003", "e\u0301"]


@pytest.mark.parametrize("estimator", [Lasso, Forward])
def test_names_are_kept(estimator):
    rng = np.random.default_rng(2)
    X = pd.DataFrame(rng.normal(size=(400, 60)), columns=ODD + [f"g{j}" for j in range(60 - len(ODD))])
    covar = pd.DataFrame({"a, {1:2}": rng.normal(size=400), "-x": rng.choice(["None", "p q"], 400)})
    y = X.iloc[:, :len(ODD)].sum(axis=1) + rng.normal(size=400)
    fit = estimator().fit(X, y, covar=covar)
    assert set(ODD) <= set(fit.selected_["id"])
    assert list(fit.terms_) == list(X.columns) and list(fit.covariates_) == ["a, {1:2}", "-x=p q"]
    plain = estimator().fit(X.to_numpy(), y.to_numpy(), covar=np.column_stack([covar.iloc[:, 0], covar["-x"] == "p q"]))
    np.testing.assert_array_equal(fit.coef_, plain.coef_)
    by_hand = X @ fit.coef_ + fit.intercept_ + np.column_stack([covar.iloc[:, 0], covar["-x"] == "p q"]) @ list(fit.covariates_.values())
    np.testing.assert_allclose(fit.predict(X.iloc[:, ::-1], covar=covar), by_hand, atol=1e-9)


def test_missing_values_are_filled_or_left_out(data):
    X, y = data
    X[::7, 0], y[3], y[4] = np.nan, np.nan, -9
    complete, filled = ~np.isnan(y), X.copy()
    filled[::7, 0] = np.nanmean(X[complete, 0])
    want = Lasso(options={"tails": "normal"}).fit(filled[complete], y[complete])
    for table in (X, np.ma.masked_invalid(X), pd.DataFrame(X).astype("Float64")):
        fit = Lasso(options={"tails": "normal"}).fit(table, y)
        assert fit.record_["samples"] == 149
        np.testing.assert_allclose(fit.predict(table), want.predict(filled), atol=1e-8)


@pytest.mark.parametrize("kind", ["?", "i1", "u1", ">i2", "u4", "i8", "f2", "f4", ">f4", ">f8", "g"])
@pytest.mark.parametrize("order", "CF")
def test_every_type_and_order(kind, order, data):
    X = np.round(3 * data[0] + (12 if "u" in kind else 0)).clip(0 if kind == "?" else -99).astype(kind, order=order)
    np.testing.assert_array_equal(Forward().fit(X, data[1]).coef_, Forward().fit(X.astype(float), data[1]).coef_)


def test_levels_become_indicators(data):
    X, y = pd.DataFrame(data[0][:, :20]).add_prefix("g"), data[1]
    X["site"] = pd.Categorical(np.resize(["south", "north", "east"], 150), ["south", "west", "north", "east"])
    fit = Lasso(penalty_factor={"g19": 0}).fit(X, y + 3 * (X["site"] == "east"))
    assert list(fit.terms_[-2:]) == ["site=north", "site=east"] and fit.coef_[-1] > 2 and fit.get_support()[-2:].all()
    assert list(fit.transform(X.iloc[:, ::-1]).columns) == list(fit.get_feature_names_out())
    with pytest.warns(WideselWarning, match="never saw.*moon"):
        assert np.isfinite(fit.predict(X.assign(site=["moon", "east", "north"] * 50))).all()


def test_a_place_between_steps(data):
    fit = Lasso().fit(*data)
    above, below = fit.path_["lambda"][20:22]
    want = 0.25 * fit.predict(data[0], lambda_=above) + 0.75 * fit.predict(data[0], lambda_=below)
    np.testing.assert_allclose(fit.predict(data[0], lambda_=0.25 * above + 0.75 * below), want, atol=1e-9)
    np.testing.assert_allclose(np.diff(fit.predict(data[0], lambda_=above)), np.diff(data[0] @ fit.coef_path_[:, 20]), atol=1e-9)


def test_survival(data):
    X, y = data
    times, events, strata = np.exp(-y), np.arange(150) % 5 > 0, np.resize(["a b", "-c"], 150)
    fit = Lasso(family="cox").fit(X, np.column_stack([times, events]), strata=strata)
    records = np.rec.fromarrays([events, times], names="dead,days")
    np.testing.assert_array_equal(Lasso(family="cox").fit(X, records, strata=strata).coef_, fit.coef_)
    risk = fit.predict(X)
    pairs = events[:, None] & (times[:, None] < times) & (strata[:, None] == strata)
    assert fit.score(X, records, strata=strata) == pytest.approx((risk[:, None] > risk)[pairs].mean())
    curves = fit.predict_survival(X, [0.5, 2], strata=strata)
    assert curves.shape == (150, 2) and (curves[:, 0] > curves[:, 1]).all()


def test_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    subprocess.run([find_program(), "simulate", "--samples=300", "--features=900", "--causal=3", "--out=-a b.bed"], check=True)
    traits = pd.read_csv("-a b.pheno.tsv", sep="\t", index_col="IID")
    fit = Lasso(options={"pheno": "-a b.pheno.tsv", "covar_name": ["age"], "out": "kept/run"}).fit("-a b.bed", "gaussian")
    assert set(pd.read_csv("-a b.truth.tsv", sep="\t")["id"]) <= set(fit.terms_[fit.coef_ != 0]) and "age" not in fit.terms_
    assert (tmp_path / "kept/run.gaussian.report.html").exists()
    for table in (traits[::-1], traits.reset_index()):
        other = Lasso().fit([tmp_path / "-a b.bed"], table["gaussian"], covar=table[["age"]])
        np.testing.assert_allclose(other.coef_, fit.coef_)
    assert fit.score("-a b.bed", traits["gaussian"], covar=traits[["age"]]) > 0.3
    with pytest.raises(WideselError, match="299 rows.*300 samples"):
        Lasso().fit("-a b.bed", traits["gaussian"].to_numpy()[1:])
    shuffled = traits.sample(frac=1, random_state=1)
    shifted = Lasso().fit("-a b.bed", traits["gaussian"], offset=shuffled["age"] / 50)
    np.testing.assert_array_equal(shifted.coef_, Lasso().fit("-a b.bed", traits["gaussian"], offset=traits["age"].to_numpy() / 50).coef_)
    in_order = shifted.score("-a b.bed", traits["gaussian"].to_numpy(), offset=traits["age"].to_numpy() / 50)
    assert shifted.score("-a b.bed", shuffled["gaussian"], offset=shuffled["age"] / 50) == pytest.approx(in_order)


def test_classes_are_sorted_whatever_their_categories(data):
    y = pd.Series(pd.Categorical(np.where(data[1] > 0, "case", "control"), ["control", "case"]))
    assert cross_val_score(Lasso(family="binomial"), data[0][:, :9], y, cv=2, scoring="roc_auc").min() > 0.7


def test_a_stratum_is_the_same_in_any_company(data):
    X, strata = data[0], np.resize(["stage 1", "stage_1"], 150)
    fit = Lasso(family="cox").fit(X, np.column_stack([np.exp(-data[1]), np.ones(150)]), strata=strata)
    assert fit.predict_survival(X[1:2], [1], strata=strata[1:2])[0] == fit.predict_survival(X, [1], strata=strata)[1]


def test_further_options(data):
    X, y = data[0][:, :20], data[1]
    assert Lasso(options={"transform": "log"}).fit(X, np.exp(y)).score(X, np.exp(y)) == pytest.approx(Lasso().fit(X, y).score(X, y))
    assert np.isnan(Lasso(options={"adaptive": True}).fit(X, y).mfdr_)
    fit = Lasso(options={"cv_folds": np.arange(150) % 3}).fit(X, y, covar=pd.Series(data[0][:, 30], name="2019"))
    assert "cv_error" in fit.path_ and list(fit.covariates_) == ["2019"]
    with pytest.raises(WideselError, match="no offset"):
        fit.predict(X, offset=y)
    with pytest.raises(WideselError, match="type category"):
        Lasso(options={"categorical": "x2"}).fit(X, y)
