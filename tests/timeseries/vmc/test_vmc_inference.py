"""Prediction, new sequences, simulation, intervals and the permutation test."""

import math
from itertools import permutations

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import robmodels as rm
from robmodels.base.errors import UnusedOptionWarning

TEMPLATE = [("a", 2), ("b", 1)]


def weather(n=3000, seed=0):
    rng = np.random.default_rng(seed)
    a = rng.integers(2, size=n)
    b = np.where(rng.random(n) < 0.6, np.roll(a, 2), rng.integers(3, size=n))
    return pd.DataFrame({"a": a, "b": np.array(["dry", "fog", "wet"])[b]})


@pytest.fixture(scope="module")
def fit():
    return rm.VMC("~ a + b", weather(), template=TEMPLATE).fit()


@pytest.fixture(scope="module")
def timed():
    data = weather().assign(t=np.arange(3000) % 1000, site=np.repeat(list("xyz"), 1000))
    return rm.VMC("~ a + b", data, template=TEMPLATE, time="t", groups="site").fit()


def test_a_history_is_read_oldest_first(fit):
    probabilities = fit.predict({"a": [0, 1, 0], "b": ["dry", "dry", "wet"]})
    assert probabilities.to_dict() == fit.Q.loc[1, "wet"].to_dict()
    assert probabilities.sum() == pytest.approx(1)
    assert fit.predict().equals(fit.predict(weather().tail(2)))


def test_each_series_has_its_own_prediction(timed):
    new = {"site": list("qpqp"), "t": [8, 1, 7, 2], "a": [0, 0, 1, 1], "b": ["fog"] * 3 + ["wet"]}
    probabilities = timed.predict(new)
    assert probabilities.loc["p"].tolist() == timed.Q.loc[0, "wet"].tolist()
    assert probabilities.loc["q"].tolist() == timed.Q.loc[1, "fog"].tolist()
    assert timed.predict().index.tolist() == list("xyz")


@pytest.mark.parametrize(
    ("history", "message"),
    [
        ({"a": [0], "b": ["dry"]}, "end in 2 consecutive"),
        ({"a": [0, 1, None], "b": "dry"}, "end in 2 consecutive"),
        ({"a": [0, None, 1], "b": "dry"}, "end in 2 consecutive"),
        ({"a": [0, 1], "b": "dry", "t": [1, 3]}, "end in 2 consecutive"),
        ({"a": [0, 1, None], "b": "dry", "t": [1, 2, 3]}, "end in 2 consecutive"),
        ({"a": [0, 1], "b": "dry", "t": [1, 1.5]}, "not whole steps"),
        ({"a": [0, 1], "b": "dry", "t": ["2020-01-01", "2020-01-02"]}, "same kind"),
        ({"a": [0, 1], "b": "dry", "t": [1, None]}, "t is missing in row 1"),
        ({"a": [0, 1, None], "b": "dry", "site": list("ppq")}, "'q' of newdata has no complete"),
        ({"a": [0, 2], "b": "dry"}, r"a has the symbol 2 \(row 1\)"),
        ({"a": [0, 1], "b": "snow"}, "b has the level 'snow'"),
        ({"a": [0, 1]}, "no 'b' in newdata"),
        ({"a": [], "b": []}, "no complete row"),
    ],
)
def test_bad_histories(timed, history, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        timed.predict(history)


def test_likelihood_of_new_sequences(timed):
    new = weather(40, seed=1)
    a, b, Q = new["a"], new["b"], timed.Q
    terms = {t: math.log(Q.loc[a[t - 2], b[t - 1]][a[t], b[t]]) for t in range(2, 40)}
    assert timed.loglik_of(new) == pytest.approx(sum(terms.values()))
    split = sum(terms.values()) - terms[20] - terms[21]
    assert timed.loglik_of(new.assign(site=new.index // 20)) == pytest.approx(split)
    assert timed.loglik_of(new.assign(t=new.index + new.index // 20)) == pytest.approx(split)


def test_a_state_seen_only_at_the_end_is_flagged_wherever_it_matters():
    with pytest.warns(rm.DataWarning, match="1 of the 3 contexts were never seen"):
        fit = rm.VMC("~ x", {"x": list("aabababbaabc")}, s=1, r=1).fit()
    assert fit.unseen.to_dict() == {"a": False, "b": False, "c": True}
    assert "c (unseen)" in str(fit.summary())
    with pytest.warns(rm.DataWarning, match="never saw"):
        assert fit.predict().tolist() == [1 / 3] * 3
    with pytest.warns(rm.DataWarning, match="1 of the 2 transitions follow"):
        assert fit.loglik_of({"x": list("cab")}) == pytest.approx(math.log(1 / 3 * 4 / 6))
    with pytest.warns(rm.DataWarning, match="probability 0"):
        assert fit.loglik_of({"x": list("ac")}) == -np.inf
    with pytest.warns(rm.DataWarning, match="never saw"):
        draws = fit.simulate(3000, steps=1, rng=0)
    assert stats.chisquare(draws["x"].value_counts()).pvalue > 0.001


def test_simulation_follows_q(fit):
    counts = fit.model.update(data=fit.simulate(steps=200_000, rng=0)).fit().counts.to_numpy()
    expected = counts.sum(axis=1, keepdims=True) * fit.Q.to_numpy()
    assert stats.chisquare(counts.ravel(), expected.ravel(), ddof=5).pvalue > 0.001


def test_simulation_keeps_rows_gaps_and_starts():
    cycle = pd.DataFrame({"t": [*range(7), *range(10, 17)], "x": [*"abcabca", *"cabcabc"]})
    data = cycle.sample(frac=1, random_state=0)
    fit = rm.VMC("~ x", data, s=1, r=1, time="t").fit()
    assert_frame_equal(fit.simulate().astype(str), data[["x"]])
    assert_frame_equal(fit.simulate(3).loc[3].astype(str), data[["x"]])
    assert "".join(fit.simulate(steps=4)["x"]) == "abca"
    assert "".join(fit.simulate(2, steps=2, newdata={"x": ["a"]})["x"]) == "bcbc"
    with pytest.warns(rm.BootstrapWarning, match="no width"):
        fit.confint(method="percentile")


def test_simulation_of_several_series(timed):
    draws = timed.simulate(2, steps=4, rng=0)
    assert (draws.index.names, len(draws)) == (["sim", "site", "step"], 24)
    for options in ({"nsim": 10**6}, {"steps": 10**9}):
        with pytest.raises(rm.RobmodelsError, match="limited"):
            timed.simulate(**options)


def test_errors_match_the_spread_over_fresh_series(fit):
    estimates = [fit.model.update(data=weather(seed=seed)).fit().coef for seed in range(1, 201)]
    ratios = pd.DataFrame(estimates).std() / fit.se
    assert ratios.mean() == pytest.approx(1, abs=0.05)
    replicates = fit.bootstrap(4000)
    np.testing.assert_allclose(replicates.cov(), fit.vcov(), atol=0.1 * fit.se.max() ** 2)
    np.testing.assert_allclose(replicates.sum(axis=1), 6)


def test_bootstrap_of_rows_with_different_numbers_of_cells():
    fit = rm.VMC("~ x", {"x": list("aabacbabbaacaba" * 20)}, s=1, r=1).fit()
    replicates = fit.bootstrap(2000)
    assert (np.abs(replicates.mean() - fit.coef) < 0.1 * fit.se).all()
    np.testing.assert_allclose(replicates.std(), fit.se, rtol=0.07)


@pytest.mark.filterwarnings("ignore::robmodels.DataWarning")
def test_permutation_p_value_equals_enumeration_with_the_search_repeated():
    symbols = "aaababbb"
    fit = rm.VMC("~ x", {"x": list(symbols)}, s=[1, 2], r=1, independence=False).fit()
    orders = sorted(set(permutations(symbols)))

    def share(**options):
        fits = (rm.VMC("~ x", {"x": order}, **options).fit() for order in orders)
        return np.mean([one.distance >= fit.distance - 1e-9 for one in fits])

    exact, unsearched = share(s=[1, 2], r=1, independence=False), share(template=fit.template)
    assert abs(exact - unsearched) > 0.08
    assert fit.permutation_test(1999, statistic="distance").p_value == pytest.approx(
        exact, abs=0.03
    )


def test_permutations_stay_within_their_series():
    data = {"x": [0] * 20 + [1] * 20, "site": [0] * 20 + [1] * 20}
    assert rm.VMC("~ x", data, s=1, r=1, groups="site").fit().permutation_test(19).p_value == 1
    assert rm.VMC("~ x", data, s=1, r=1).fit().permutation_test(19).p_value == 0.05


def test_permutation_test_repeats_with_any_workers(fit):
    usual = str(fit.permutation_test(19))
    with joblib.parallel_config(backend="threading"):
        assert str(fit.permutation_test(19, n_jobs=2)) == usual
    assert str(fit.permutation_test(19, rng=3)) != usual


def test_the_permutation_test_counts_its_rows(fit):
    assert fit.permutation_test(2).nobs == 3000


def test_tidy_has_binomial_errors_and_any_interval(fit):
    table = fit.tidy(conf_int=True, level=0.9, method="wald")
    assert table.columns.tolist() == [
        *("term", "context", "next_state", "count"),
        *("estimate", "std_error", "conf_low", "conf_high"),
    ]
    totals = table.groupby("context")["count"].transform("sum")
    errors = stats.binom(totals, table["count"] / totals).std() / totals
    np.testing.assert_allclose(table["std_error"], errors)
    limits = stats.norm.interval(0.9, table["estimate"], errors)
    np.testing.assert_allclose(table[["conf_low", "conf_high"]].T, limits)


def test_options_that_change_nothing_are_named(fit):
    with pytest.warns(UnusedOptionWarning, match="n_resamples= and rng="):
        text = str(fit.summary(n_resamples=99, rng=1))
    assert text == str(fit.summary())
    with pytest.warns(UnusedOptionWarning, match="search="):
        fit.model.update(search="exhaustive")
    with pytest.warns(UnusedOptionWarning, match="start_size="):
        rm.VMC("~ a + b", weather(), s=2, r=2, search="exhaustive", start_size=2)


def test_taken_transitions_are_fitted_as_those_rows_of_the_table():
    data = weather()
    model = rm.VMC("~ a + b", data, s=2, r=[1, 2])
    rows = np.r_[1000:2000, 0:1500]
    taken = model._search(model._transitions.take(rows))
    parts = pd.concat([data.iloc[1000:2002].assign(g=0), data.iloc[:1502].assign(g=1)])
    expected = model.update(data=parts, groups="g").fit()
    np.testing.assert_array_equal(taken.chain.matrix(), expected.Q)
    assert [one.loglik for one in taken.candidates] == pytest.approx(expected.candidates["loglik"])
