import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import widesel
from widesel import Lasso, WideselError, WideselWarning


def test_errors_and_warnings_are_pythons(data):
    X, y = data
    with pytest.warns(WideselWarning, match="last step was chosen"):
        Lasso(nlambda=3, lambda_min_ratio=0.9).fit(X, y)
    with pytest.raises(WideselError, match="--fdr"):
        Lasso(fdr=2).fit(X, y)
    with pytest.raises(WideselError, match="unknown flag: --no-such"):
        Lasso(options={"no_such": 1}).fit(X, y)
    X[4, 6] = np.inf
    with pytest.raises(WideselError, match=r"^X: sample 5 of feature 7 \(x6\) is \+Inf"):
        Lasso().fit(X, y)


def test_a_missing_or_old_program(data, tmp_path, monkeypatch):
    real = widesel.find_program()
    monkeypatch.delenv("WIDESEL_PROGRAM", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(WideselError, match="not installed"):
        Lasso().fit(*data)
    for answer in ("widesel\\t0.1.9 1", "unknown command"):
        (tmp_path / "widesel").write_text(f"#!/bin/sh\nprintf '{answer}\\n'\n")
        (tmp_path / "widesel").chmod(0o755)
        with pytest.raises(WideselError, match="of version .* or later"):
            Lasso().fit(*data)
    monkeypatch.setattr(widesel.options, "program", tmp_path / "absent")
    with pytest.raises(WideselError, match="absent.*no program"):
        Lasso().fit(*data)
    monkeypatch.setattr(widesel.options, "program", real)
    assert Lasso().fit(*data).coef_.any()


def test_an_interrupt_stops_the_program():
    script = """if True:
        import numpy, signal, widesel
        signal.signal(signal.SIGINT, signal.default_int_handler)
        X = numpy.random.default_rng(1).normal(size=(300, 3000))
        widesel.Lasso(perm=1_000_000).fit(X, X[:, 0] + X[:, 1] + X[:, 2] + X[::-1, 3])
    """
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True, start_new_session=True,
                          cwd=Path(widesel.__file__).parents[1]) as python:
        assert " of " in python.stderr.readline()  # its progress
        python.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in python.stderr.read()
    with pytest.raises(ProcessLookupError):
        os.killpg(python.pid, 0)
