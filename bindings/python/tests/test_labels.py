"""Whatever has labels gives the fit of the same values put in order by hand."""

import numpy as np
import pandas as pd
import pytest

from widesel import Forward, Lasso, WideselError, WideselWarning

pytestmark = pytest.mark.filterwarnings("error::widesel.WideselWarning")

N = 90
INDEXES = {
    "text": pd.Index([f'#s "{i}", é' for i in range(N)]),
    "numbers": pd.Index(7 * np.arange(N) + 1000),
    "named count": pd.Index(np.arange(N) + 1, name="eid"),
    "pairs": pd.MultiIndex.from_product([range(N // 3), list("abc")]),
    "dates": pd.date_range("2020-01-01", periods=N),
}


def cohort(index=INDEXES["text"]):
    rng = np.random.default_rng(3)
    X = pd.DataFrame(rng.normal(size=(N, 8)), index=index).add_prefix("g")
    d = pd.DataFrame({"age": rng.normal(size=N), "w": rng.uniform(1, 2, N), "o": rng.normal(size=N), "family": np.arange(N) // 3}, index=index)
    return X, d.assign(y=X["g2"] + d["age"] + d["o"] + rng.normal(size=N))


def mixed(table, seed=1):
    return table.sample(frac=1, random_state=seed)


def assert_same(got, want):
    assert want.coef_.any()
    np.testing.assert_allclose(got.coef_, want.coef_, atol=1e-9)


@pytest.mark.parametrize("index", INDEXES)
def test_each_argument_is_matched(index):
    X, d = cohort(INDEXES[index])
    want = Forward().fit(X.to_numpy(), d["y"].to_numpy(), d["w"].to_numpy(), covar=d["age"].to_numpy(), offset=d["o"].to_numpy())
    fit = Forward().fit(X, mixed(d["y"]), mixed(d[["w"]], 2), covar=mixed(d["age"], 3), offset=mixed(d["o"], 4))
    assert_same(fit, want)
    link = want.predict(X.to_numpy(), covar=d["age"].to_numpy(), offset=d["o"].to_numpy())
    np.testing.assert_allclose(fit.predict(X[:20], covar=mixed(d[["age"]]), offset=mixed(d["o"], 2)), link[:20], atol=1e-9)
    r2 = 1 - np.average((d["y"] - link) ** 2, weights=d["w"]) / np.cov(d["y"], aweights=d["w"], ddof=0)
    assert fit.score(X, mixed(d["y"]), mixed(d["w"], 2), covar=d["age"], offset=d["o"]) == pytest.approx(r2)


def test_groups_folds_strata_and_relationships():
    X, d = cohort(INDEXES["numbers"])
    assert_same(Forward().fit(X, d["y"], group=mixed(d["family"])), Forward().fit(X, d["y"], group=d["family"].to_numpy()))
    folds = d["family"] % 3
    errors = [Lasso(options={"cv_folds": given}).fit(X, d["y"]).path_["cv_error"] for given in (mixed(folds), folds.to_numpy())]
    np.testing.assert_array_equal(*errors)
    times = pd.DataFrame({"time": np.exp(-d["y"]), "event": d["w"] > 1.2})
    assert_same(Forward(family="cox").fit(X, mixed(times), strata=mixed(folds, 2)),
                Forward(family="cox").fit(X, times.to_numpy(), strata=folds.to_numpy()))
    y = d["y"] + 2 * np.random.default_rng(1).normal(size=N // 3).repeat(3)
    K = pd.DataFrame(np.kron(np.eye(N // 3), np.ones((3, 3))), index=X.index, columns=X.index)
    want = Forward(fdr=0.5).fit(X, y, group=d["family"])
    for table, grm in ((X, mixed(mixed(K).T, 2)), (X, K.to_numpy()), (X.to_numpy(), K.to_numpy())):
        np.testing.assert_allclose(Forward(fdr=0.5, options={"grm": grm}).fit(table, y).coef_, want.coef_, atol=1e-5)
    assert want.coef_.any()


def test_only_shared_samples_count():
    X, d = cohort()
    assert_same(Forward().fit(X[:80], mixed(d["y"][10:])), Forward().fit(X[10:80], d["y"][10:80]))
    with pytest.raises(WideselError, match="no sample of y.csv matches"):
        Forward().fit(X, d["y"].add_prefix("x")[1:])
    with pytest.warns(WideselWarning, match="none of its labels"):
        assert_same(Forward().fit(X, d["y"].add_prefix("x")), Forward().fit(X, d["y"]))
    with pytest.raises(WideselError, match="y.csv"):
        Forward().fit(X, pd.concat([d["y"][1:], d["y"][1:2]]))


def test_y_lends_its_labels_to_an_array():
    X, d = cohort()
    want = Forward().fit(X, d["y"], covar=d["age"])
    for table in (X.to_numpy(), X.reset_index(drop=True)):
        assert_same(Forward().fit(table, d["y"], covar=mixed(d["age"])), want)


def test_the_rest_pair_in_order():
    X, d = cohort()
    want, y = Forward().fit(X, d["y"]), d["y"].to_numpy()
    plain, repeated, leftover = X.reset_index(drop=True), np.arange(N) // 2, np.random.default_rng(1).permutation(2 * N)[:N]
    for table, trait in ((X, pd.Series(y)), (X, pd.Series(y, leftover)), (plain, pd.Series(y, leftover)), (X.set_axis(leftover), pd.Series(y)),
                         (X.set_axis(repeated), pd.Series(y, repeated)), (X, pd.Series(y, ["a", "b"] * (N // 2)))):
        assert_same(Forward().fit(table, trait), want)
    backwards = pd.Series(y, np.arange(N)[::-1])
    for table in (plain, X.set_axis(np.roll(np.arange(N), 1))):
        with pytest.warns(WideselWarning, match="look like row numbers"):
            assert_same(Forward().fit(table, backwards), want)
    with pytest.warns(WideselWarning, match="covar.csv has no IDs.*y.csv has the samples in another order"):
        assert_same(Forward().fit(X, mixed(d["y"]), covar=d["age"].to_numpy()), Forward().fit(X, y, covar=d["age"]))


def test_numbers_beside_files(tmp_path):
    X, d = cohort(INDEXES["numbers"])
    X.to_csv(tmp_path / "x.csv", index_label="IID")
    want = Forward().fit(tmp_path / "x.csv", d["y"].to_numpy())
    assert_same(Forward().fit(tmp_path / "x.csv", mixed(d["y"])), want)
    assert_same(Forward().fit(tmp_path / "x.csv", d["y"].set_axis(np.arange(N)[::-1])), want)
    assert want.score(tmp_path / "x.csv", mixed(d["y"])) == pytest.approx(want.score(tmp_path / "x.csv", d["y"].to_numpy()))


def test_penalty_factors():
    X, d = cohort()
    X["site"] = np.resize(["a", "b", "c"], N)
    factors = pd.Series(1.0, X.columns).mask(X.columns.isin(["g0", "site"]), 0.0)
    want = Lasso(penalty_factor=factors.to_numpy()).fit(X, d["y"])
    for given in (factors[::-1], factors[["site", "g0"]], factors.reset_index(drop=True)):
        assert_same(Lasso(penalty_factor=given).fit(X, d["y"]), want)
    assert_same(Lasso(penalty_factor=factors.reset_index(drop=True)[::-1]).fit(X.set_axis(range(9), axis=1), d["y"]), want)
    with pytest.raises(WideselError, match="names 'xg0'"):
        Lasso(penalty_factor=factors.add_prefix("x")).fit(X, d["y"])
