"""Kinds of symbol, bad input, display, DNA and the command line."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import robmodels as rm
from robmodels.cli.main import main

CODES = np.random.default_rng(0).integers(2, size=(400, 2))
DATA = pd.DataFrame(CODES, columns=["a", "b"])


@pytest.mark.parametrize(
    "symbols",
    [
        [False, True],
        [-1, 7],
        [0.5, 1.5],
        ["<1", "2"],
        ["01", "1"],
        pd.Categorical(["low", "high"], ["low", "high"]),
        pd.to_datetime(["2020-01-01", "2020-01-02"]),
    ],
    ids=str,
)
def test_any_symbols_give_the_same_fit_and_simulations_read_back(symbols):
    fit = rm.VMC("~ a + b", DATA.assign(a=pd.Series(symbols).array[CODES[:, 0]]), s=2, r=2).fit()
    plain = rm.VMC("~ a + b", DATA, s=2, r=2).fit()
    np.testing.assert_array_equal(fit.Q, plain.Q)
    assert fit.loglik_of(fit.simulate(rng=0)) == plain.loglik_of(plain.simulate(rng=0))


def test_a_factor_keeps_unused_levels_and_text_does_not():
    data = {"x": list("abbabaab" * 3 + "c")}
    options = {"s": 1, "r": 1, "subset": "x != 'c'"}
    assert rm.VMC("~ x", data, **options).fit().Q.shape == (2, 2)
    with pytest.warns(rm.DataWarning, match="never seen"):
        assert rm.VMC("~ factor(x)", data, **options).fit().Q.shape == (3, 3)


def test_expressions_are_replayed_on_new_data():
    x = np.random.default_rng(0).normal(size=200)
    fit = rm.VMC("~ I(x > 0)", {"x": x}, s=1, r=1).fit()
    assert fit.predict({"x": [-3.3]}).tolist() == fit.Q.iloc[0].tolist()


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("a ~ b", {}, "only list the columns"),
        ("~ a * b", {}, "only list the columns"),
        ("~ a + ar(1)", {}, "only list the columns"),
        ("~ 1", {}, "only list the columns"),
        ("~ cbind(a, b)", {}, "matrix"),
        ("~ I(0 * a)", {}, "constant"),
        ("~ sqrt(t)", {}, "cut"),
        ("~ I(2^60 + a)", {}, "as text"),
        ("~ . + t", {"time": "t"}, "cannot also hold symbols"),
        ("~ a + b", {"groups": "b"}, "cannot also hold symbols"),
        ("~ a", {"s": None}, "Give the order"),
        ("~ a", {"s": -1}, "at least 0"),
        ("~ a", {"s": (order for order in [1, 2])}, "iterator"),
        ("~ a", {"s": 1.5}, "whole number"),
        ("~ a", {"s": range(3, 3)}, "empty"),
        ("~ a", {"s": range(1, 10**12)}, "limited"),
        ("~ a", {"s": 400}, "Too few rows"),
        ("~ a", {"r": 3}, "only 2 connections"),
        ("~ a", {"search": "best"}, "search must be"),
        ("~ a", {"penalty": "aic"}, "penalty must be"),
        ("~ a", {"template": "a"}, "pairs"),
        ("~ a", {"template": [("b", 2)]}, "not among"),
        ("~ a", {"template": [("a", 0)]}, "lag"),
        ("~ a", {"template": [("a", 2), ("a", 2)]}, "twice"),
        ("~ a", {"template": [("a", 1)]}, "template has s=1"),
        ("~ t", {"s": 9, "r": 9}, "contexts, past the limit"),
        ("~ t + I(-t) + I(2*t) + I(3*t) + I(4*t) + I(5*t)", {}, "states, past the limit"),
        ("~ a + b", {"s": 30, "r": 20, "search": "exhaustive"}, "greedy"),
    ],
)
def test_bad_input(formula, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.VMC(formula, DATA.assign(t=np.arange(400)), **{"s": 2, "r": 1} | options)


def test_there_is_no_design_matrix():
    with pytest.raises(rm.RobmodelsError, match="no design matrix"):
        rm.VMC("~ a", DATA, s=1, r=1).design  # noqa: B018


def test_what_a_result_hands_out_is_a_copy():
    fit = rm.VMC("~ a", DATA, s=1, r=1).fit()
    before, table = fit.Q.to_numpy().tolist(), fit.Q
    table.iloc[0, 0] = 9
    fit.template.clear()
    assert (fit.Q.to_numpy().tolist(), fit.template) == (before, [("a", 1)])


def test_text_stays_text_and_labels_stay_distinct():
    first, second = np.array(["<b>$\\frac{$", "p,q", "p"]), np.array(["r", "q,r"])
    rng = np.random.default_rng(0)
    data = {"<i>$\\frac{$": rng.choice(first, 900), "y": rng.choice(second, 900)}
    fit = rm.VMC("~ .", data, s=[1, 2], r=1).fit()
    assert fit.coef.index.is_unique
    page = fit.summary()._repr_html_()
    assert "<b>" not in page
    assert "<i>" not in page
    fit.plot().canvas.draw()


def test_the_plot_shows_the_template_and_q():
    fit = rm.VMC("~ a + b", DATA, template=[("b", 3), ("a", 1)]).fit()
    template, transitions = fit.plot().axes
    assert template.collections[0].get_array().tolist() == [[0, 0, 1], [1, 0, 0]]
    assert [text.get_text() for text in template.get_xticklabels()] == ["3", "2", "1"]
    np.testing.assert_array_equal(transitions.images[0].get_array(), fit.Q)


@pytest.mark.filterwarnings("ignore::robmodels.DataWarning")
def test_thousands_of_symbols():
    words = np.char.add("w", np.random.default_rng(0).integers(6000, size=30_000).astype(str))
    fit = rm.VMC("~ word", {"word": words}, s=1, r=1).fit()
    assert fit.predict().sum() == pytest.approx(1)
    assert fit.plot("Q").axes[0].images[0].get_array().shape == (256, 256)
    assert len(fit.se) == len(set(pairwise(words)))
    with pytest.raises(rm.RobmodelsError, match="covariance matrix is limited"):
        fit.vcov()
    with pytest.warns(rm.BootstrapWarning, match="no width"):
        limits = fit.confint(method="wald")
    np.testing.assert_allclose(limits["97.5 %"] - fit.coef, 1.959963985 * fit.se, atol=1e-15)


def test_dna_follows_the_papers_code_and_unknown_bases_are_gaps():
    table = rm.dna_triplets("ACG\ntua NAC GGc A")
    assert table.fillna(9).to_numpy().tolist() == [
        [0, 0, 1, 0, 0, 1],
        [1, 1, 1, 1, 0, 0],
        [9, 9, 0, 0, 1, 0],
        [0, 1, 0, 1, 1, 0],
        [0, 0, 9, 9, 9, 9],
    ]
    with pytest.warns(rm.DataWarning):
        assert rm.VMC("~ .", table, s=1, r=1).fit().counts.to_numpy().sum() == 1


@pytest.mark.parametrize(
    ("sequence", "message"),
    [(">id\nACG", "header"), ("AC Gé", "Character 5"), (" ", "empty"), (["A"], "one string")],
)
def test_bad_dna(sequence, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.dna_triplets(sequence)


@pytest.mark.parametrize(
    ("typed", "options"),
    [
        (["s=2:3", "r=2,3"], {"s": [2, 3], "r": [2, 3]}),
        (["template=b:2, a:1"], {"template": [("b", 2), ("a", 1)]}),
    ],
)
def test_command_line(typed, options, tmp_path, capsys):
    DATA.to_csv(tmp_path / "data.csv", index=False)
    command = ["fit", "vmc", "~ a + b", str(tmp_path / "data.csv")]
    assert main([*command, "--json", "--confint", *(f"--option={one}" for one in typed)]) == 0
    printed, fit = json.loads(capsys.readouterr().out), rm.VMC("~ a + b", DATA, **options).fit()
    assert list(map(tuple, printed["template"])) == fit.template
    assert (printed["s"], printed["bic"]) == (fit.s, fit.bic)
    assert main([*command, "--option", "template=a"]) == 1
    assert "COLUMN:LAG" in capsys.readouterr().err
