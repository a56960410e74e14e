"""Text and missing values mean what they do on the command line."""

import json
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from widesel import Forward, Lasso, WideselError, WideselWarning, find_program

pytestmark = pytest.mark.filterwarnings("error::widesel.WideselWarning")


@pytest.fixture
def frame(data):
    return pd.DataFrame(data[0][:, :6], index=[f"s{i}" for i in range(150)]).add_prefix("g")


def on_the_command_line(folder, X, traits, *flags):
    """Return the coefficients of forward selection."""
    X.to_csv(folder / "x.csv", index_label="IID")
    traits.to_csv(folder / "t.csv", index_label="IID")
    subprocess.run([find_program(), "forward", "x.csv", "--pheno=t.csv", "--pheno-name=y", "--out=run", *flags], cwd=folder, check=True)
    model = json.loads((folder / "run.y.model.json").read_text())
    covariates = {f"{term['column']}={term['level']}": term["beta"] for term in model["covariates"]}
    return {term["id"]: term["beta"] for term in model["features"]} | covariates


def coefficients(fit):
    return pytest.approx({term: beta for term, beta in zip(fit.terms_, fit.coef_) if beta} | fit.covariates_)


@pytest.mark.parametrize("case, control", [("case", "control"), ("Affected", "Unaffected"), ("yes", "no"), (2, 1)])
def test_the_case(case, control, frame, data, tmp_path):
    y = pd.Series(np.where(data[1] > 0, case, control), frame.index, name="y").mask(np.arange(150) < 5)
    fit = Forward(family="binomial").fit(frame, y)
    assert fit.case_ == case and list(fit.classes_) == sorted([case, control])
    assert on_the_command_line(tmp_path, frame, y, "--family=binomial") == coefficients(fit)
    chances = fit.predict_proba(frame)
    np.testing.assert_array_equal(fit.classes_[chances.argmax(axis=1)], fit.predict(frame))
    np.testing.assert_allclose(fit.decision_function(frame), np.log(chances[:, 1] / chances[:, 0]), atol=1e-6)
    assert fit.score(frame, y) > 0.8


def test_a_case_in_other_words(frame, data):
    y = np.where(data[1] > 0, "ill", "well")
    with pytest.warns(WideselWarning, match="'well' is taken as the case"):
        guessed = Forward(family="binomial").fit(frame, y)
    np.testing.assert_allclose(Forward(family="binomial", options={"case": "ill"}).fit(frame, y).coef_, -guessed.coef_, atol=1e-7)


@pytest.mark.parametrize("levels, warning", [(["b", "B x", "a", ""], None), (["Male", "male", "female"], "letter case"),
                                             (["10", "2", "X"], "mixes numbers")])
def test_covariates_of_text(levels, warning, frame, data, tmp_path):
    traits = pd.DataFrame({"y": data[1], "the site": np.resize(levels, 150)}, frame.index)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WideselWarning)
        fit = Forward().fit(frame, traits["y"], covar=traits["the site"])
    assert [warning in str(each.message) for each in caught if each.category is WideselWarning] == [True] * bool(warning)
    assert on_the_command_line(tmp_path, frame, traits, "--covar-name=the site") == coefficients(fit)


def test_words_among_measurements(frame, data):
    gaps = np.arange(150) % 20 == 3
    holed = frame.assign(g1=frame["g1"].mask(gaps))
    want = Forward().fit(holed, data[1]).predict(holed)
    for numbers in (frame["g1"].astype(object), frame["g1"].map(repr)):
        with pytest.raises(WideselError, match="'g1' of X, row 4: .*'<LOD'"):
            Forward().fit(frame.assign(g1=numbers.mask(gaps, "<LOD")), data[1])
        for word, options in (("<LOD", {"missing": "<LOD"}), (".", None)):
            table = frame.assign(g1=numbers.mask(gaps, word))
            np.testing.assert_allclose(Forward(options=options).fit(table, data[1]).predict(table), want)
    with pytest.raises(WideselError, match="<LOD"):
        Forward().fit(frame[["g0"]], data[1], covar=numbers.mask(gaps, "<LOD"))
    with pytest.raises(WideselError, match="y, row 4: .*'<LOD'"):
        Forward().fit(frame[["g0"]], numbers.mask(gaps, "<LOD"))


def test_a_column_of_ids(frame, data):
    for ids in (frame.index, pd.Categorical(frame.index)):
        with pytest.raises(WideselError, match="'who' of X has 150 different values"):
            Forward().fit(frame.assign(who=ids), data[1])
    with pytest.warns(WideselWarning, match="'IID' of X is taken as data"):
        Forward().fit(frame.assign(IID=np.arange(150) + 1000), data[1])


def test_every_kind_of_missing_value(data):
    X, y, gaps = data[0][:, :6], data[1], np.arange(150) % 15 == 0
    age, want = data[0][:, 7], Forward().fit(X[~gaps], y[~gaps], covar=data[0][~gaps, 7]).coef_
    for hide in (lambda x: np.ma.array(x, mask=gaps), lambda x: pd.Series(x, dtype="Float64").mask(gaps), lambda x: np.where(gaps, pd.NA, x)):
        np.testing.assert_allclose(Forward().fit(X, hide(y), covar=age).coef_, want)
        np.testing.assert_allclose(Forward().fit(X, y, covar=hide(age)).coef_, want)
    assert Forward().fit(X, y, offset=np.ma.array(age, mask=gaps)).record_["samples"] == 140
    assert Forward(family="binomial").fit(X, np.ma.array(y > 0, mask=gaps)).record_["samples"] == 140
    assert Forward(family="cox").fit(X, np.column_stack([np.exp(y), np.ones(150)]), strata=np.where(gaps, "", "a")).record_["samples"] == 140


def test_one_row_without_values_gets_the_mean(data):
    with pytest.warns(WideselWarning):
        assert Lasso().fit(*data).predict(np.full((1, 300), np.nan)) == pytest.approx(data[1].mean())


@pytest.mark.parametrize("name", ["inf", "TRUE", "1e5"])
def test_a_covariate_named_like_a_number(name, data):
    assert list(Forward().fit(data[0][:, :6], data[1], covar=pd.Series(data[0][:, 7], name=name)).covariates_) == [name]


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.coo_matrix, sparse.csc_array])
def test_sparse_matrices(kind, data):
    X = np.round(data[0]).astype(np.int8)
    fit, want = Forward().fit(kind(X[:, :9]), data[1], covar=kind(X[:, 9:11])), Forward().fit(X[:, :9], data[1], covar=X[:, 9:11])
    np.testing.assert_array_equal(fit.predict(kind(X[:, :9]), covar=kind(X[:, 9:11])), want.predict(X[:, :9], covar=X[:, 9:11]))
    np.testing.assert_array_equal(fit.transform(kind(X[:, :9])).toarray(), want.transform(X[:, :9]))


def test_polars(data):
    polars = pytest.importorskip("polars")
    sites = np.resize(["west", "east", "north"], 150)
    for kind, terms in ((polars.Categorical, ["north", "west"]), (polars.String, ["north", "west"]), (polars.Enum(sites[:3]), ["east", "north"])):
        X = polars.DataFrame({"g": [None, *data[0][1:, 0]], "site": polars.Series(sites, dtype=kind)})
        assert list(Forward().fit(X, polars.Series(data[1])).terms_) == ["g", *(f"site={term}" for term in terms)]


def test_same_strand_reaches_predict(tmp_path):
    rng = np.random.default_rng(2)
    calls = rng.binomial(2, 0.15, size=(3, 100))
    ids = [f"s{i}" for i in range(100)]
    for name, alleles in ("fit", "A\tT"), ("flipped", "T\tA"):
        rows = [f"1\t{j + 1}\tv{j}\t{alleles}\t.\t.\t.\tGT\t" + "\t".join(["0/0", "0/1", "1/1"][x] for x in row) for j, row in enumerate(calls)]
        header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t" + "\t".join(ids)
        (tmp_path / f"{name}.vcf").write_text("\n".join([header, *rows, ""]))
    fitted, flipped = str(tmp_path / "fit.vcf"), str(tmp_path / "flipped.vcf")
    y = pd.Series(3 * calls[0] + rng.normal(size=100), index=ids)
    inferred, kept = (Lasso(options=options).fit(fitted, y) for options in ({}, {"same_strand": True}))
    with pytest.warns(WideselWarning, match="A/T or C/G"):
        assert np.allclose(inferred.predict(flipped), inferred.predict(fitted))
    assert np.corrcoef(kept.predict(flipped), kept.predict(fitted))[0, 1] < -0.99
