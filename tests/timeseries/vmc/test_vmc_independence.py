"""Independent rows as a model and as a null hypothesis; the stationary law; Wilson's limits."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import robmodels as rm
from robmodels.timeseries.vmc import stationary

RANGES = {"s": range(1, 4), "r": range(1, 3)}


def coins(n=400):
    rng = np.random.default_rng(0)
    return pd.DataFrame({"a": rng.choice(["h", "t"], n, p=[0.8, 0.2]), "b": rng.integers(0, 3, n)})


def rare_runs(n=1500):
    x = [0]
    for u in np.random.default_rng(0).random(n - 1):
        x.append(int(u < (0.35 if x[-1] else 0.07)))
    return {"x": x}


def test_coin_flips_get_no_template():
    data = coins()
    fit = rm.VMC("~ a + b", data, **RANGES).fit()
    counts = data[3:].value_counts().sort_index()
    assert (fit.template, fit.s, fit.r) == ([], 0, 0)
    np.testing.assert_allclose(fit.Q, [counts / 397])
    assert fit.bic == pytest.approx(-counts @ np.log(counts / 397) + 5 / 2 * np.log(397))
    assert "the rows are independent" in str(fit.summary())
    assert fit.permutation_test(99).p_value > 0.05
    published = fit.model.update(independence=False).fit()
    assert published.r == 1
    assert "Independent rows fit better" in str(published.summary())
    pd.testing.assert_frame_equal(fit.candidates[1:].reset_index(drop=True), published.candidates)


@pytest.mark.parametrize("options", [{"template": []}, {"s": 0, "r": 0}, RANGES])
def test_a_fit_without_connections_does_all_that_others_do(options, tmp_path):
    data = coins().assign(site=np.arange(400) // 200)
    fit = rm.VMC("~ a + b", data, groups="site", **options).fit()
    frequencies = fit.Q.iloc[0]
    np.testing.assert_allclose(fit.predict(), [frequencies] * 2)
    np.testing.assert_allclose(fit.stationary(), frequencies)
    assert fit.loglik_of(data) == pytest.approx(np.log(frequencies) @ data.value_counts(["a", "b"]))
    heads = (fit.simulate(steps=2000, rng=0)["a"] == "h").mean()
    assert heads == pytest.approx(frequencies["h"].sum(), abs=0.025)
    assert fit.simulate(rng=0).shape == (400, 2)
    assert fit.ergodic
    assert fit.confint().index[0] == "any -> h,0"
    fit.plot().canvas.draw()
    fit.save(tmp_path / "fit")
    assert rm.load(tmp_path / "fit").template == []


def test_the_test_has_power_when_frequencies_are_unequal():
    fit = rm.VMC("~ x", rare_runs(), s=1, r=1).fit()
    test = fit.permutation_test(199)
    peer = stats.chi2_contingency(fit.counts, correction=False, lambda_="log-likelihood")
    assert test.statistic == pytest.approx(peer.statistic)
    assert test.p_value == 0.005
    assert fit.permutation_test(199, statistic="distance").p_value > 0.05
    chosen = fit.model.update(**RANGES).fit()
    assert chosen.template == [("x", 1)]
    gain = chosen.candidates["bic"][0] - chosen.bic
    assert chosen.permutation_test(19).statistic == pytest.approx(gain)


def test_intervals_are_wilsons():
    fit = rm.VMC("~ x", {"x": list("aabaababaaab")}, s=1, r=1).fit()
    table = fit.tidy(conf_int=True, level=0.9)
    for row in table.itertuples():
        peer = stats.binomtest(row.count, round(row.count / row.estimate))
        assert (row.conf_low, row.conf_high) == pytest.approx(peer.proportion_ci(0.9, "wilson"))


def test_the_stationary_law_of_two_states():
    fit = rm.VMC("~ x", rare_runs(), s=1, r=1).fit()
    up, down = fit.Q.loc[0, 1], fit.Q.loc[1, 0]
    np.testing.assert_allclose(fit.stationary(), np.array([down, up]) / (up + down))


@pytest.mark.parametrize("dense", [0, 1500])
def test_a_closed_loop_has_its_own_frequencies_as_its_law(dense, monkeypatch):
    """When the data end as they began, every history is entered as often as it is left."""
    monkeypatch.setattr(stationary, "_DENSE", dense)
    data = coins(3000)
    fit = rm.VMC("~ a + b", pd.concat([data, data[:2]]), s=2, r=4).fit()
    pairs = pd.concat([data, data.iloc[np.roll(range(3000), -1)].reset_index(drop=True)], axis=1)
    pairs.columns = ["a.l2", "b.l2", "a.l1", "b.l1"]
    for law, table in (("history", pairs), ("context", pairs), ("state", data)):
        expected = table.value_counts(normalize=True).sort_index()
        pd.testing.assert_series_equal(fit.stationary(law), expected, check_names=False)
    assert fit.stationary("history").index.names == list(pairs)


def test_a_partial_chains_law_is_that_of_a_long_run():
    data = coins(300).assign(b=lambda d: (d["b"] + (d["a"].shift(2) == "t")).clip(upper=2))
    fit = rm.VMC("~ a + b", data, template=[("b", 1), ("a", 2)]).fit()
    run = fit.simulate(steps=200_000, rng=0)
    contexts = pd.DataFrame({"b": run["b"], "a": run["a"].shift()}).value_counts(normalize=True)
    np.testing.assert_allclose(fit.stationary("context"), contexts.sort_index(), atol=0.004)


def test_periodic_passing_and_split_chains():
    cycle = rm.VMC("~ x", {"x": list("zabcabcabca")}, s=1, r=1)
    with pytest.warns(rm.DataWarning, match="parameters rest"):
        np.testing.assert_allclose(cycle.fit().stationary(), [1 / 3, 1 / 3, 1 / 3, 0])
    apart = {"x": list("aaaabbbb"), "site": list("11112222")}
    with pytest.raises(rm.RobmodelsError, match="no single stationary law"):
        rm.VMC("~ x", apart, s=1, r=1, groups="site").fit().stationary()
    with pytest.raises(rm.RobmodelsError, match="limited to"):
        rm.VMC("~ a", coins(), template=[("a", 40)]).fit().stationary()


def test_intervals_of_a_sparse_q_warn():
    fit = rm.VMC("~ a + b", coins(60), template=[("b", 1), ("b", 2)]).fit()
    with pytest.warns(rm.BootstrapWarning, match="of the 54 entries"):
        fit.confint()
