import math
import pickle
from itertools import permutations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from scipy import stats

import robmodels as rm
from robmodels.base.errors import UnusedOptionWarning
from robmodels.rankings.metrics import METRICS


@pytest.mark.parametrize(
    ("ranking", "counts"),
    [
        ([1, 2, 3, 4, 5], [1, 7, 23, 47, 42]),
        ([1, 2, 3, 4, 5, 6], [1, 12, 60, 157, 274, 216]),
        ([1, 1, 2, 2, 3, 3], [1, 0, 18, 0, 71]),
        ([1, 1, 1, 2, 2, 2], [1, 0, 0, 19]),
        ([1, 2, 3, 3, 3, 3], [1, 1, 0, 0, 4, 24]),
    ],
)
def test_chebyshev_null_counts(ranking, counts):
    test = rm.ranking_test(ranking, ranking)
    law = test.null_distribution.reindex(range(len(counts)), fill_value=0)
    assert test.exact
    assert test.method.startswith("Exact")
    np.testing.assert_allclose(law * sum(counts), counts, rtol=1e-12)
    assert test.p_value == pytest.approx(1 / sum(counts), rel=1e-12)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(
    ("a", "b"),
    [
        ([1, 2, 3, 4, 5], [2, 1, 5, 3, 4]),
        ([1, 2, 3, 4, 5], [2, 1, 2, 3, 2]),
        ([1, 1, 2, 3, 3], [2, 1, 1, 1, 2]),
    ],
)
def test_the_exact_law_is_that_of_all_shuffles(a, b, metric):
    shuffles = [np.array(one) for one in sorted(set(permutations(b)))]
    distances = pd.Series([rm.ranking_distance(a, one, metric) for one in shuffles])
    law = distances.value_counts(normalize=True).sort_index()
    less, greater, both = (
        rm.ranking_test(a, b, metric, alternative=side) for side in ("less", "greater", "two.sided")
    )
    assert less.null_distribution.index.tolist() == law.index.tolist()
    np.testing.assert_allclose(less.null_distribution, law, rtol=1e-12)
    assert less.p_value == pytest.approx((distances <= less.statistic).mean())
    assert greater.p_value == pytest.approx((distances >= less.statistic).mean())
    assert both.p_value == min(1, 2 * less.p_value, 2 * greater.p_value)


def test_enumeration_resumes_from_block_to_block():
    law = rm.ranking_test(range(8), range(8), "hamming").null_distribution
    derangements = [1, 1, 2, 9, 44, 265, 1854, 14833]
    expected = [math.comb(8, k) * d for k, d in zip(law.index, derangements, strict=True)]
    np.testing.assert_allclose(law * math.factorial(8), expected, rtol=1e-12)


def test_two_categories_give_fishers_exact_test():
    counts = [[12, 288], [88, 19_612]]
    a = np.repeat([1, 1, 2, 2], np.ravel(counts))
    b = np.repeat([1, 2, 1, 2], np.ravel(counts))
    fisher = stats.fisher_exact(counts, alternative="greater").pvalue
    assert rm.ranking_test(a, b, "kendall").p_value == pytest.approx(fisher, rel=1e-8)


def test_two_categories_against_a_full_ranking_give_the_rank_sum_test():
    a, b = np.arange(16), np.array([1, 1, 2, 1, 1, 2, 1, 2, 2, 2, 1, 2, 2, 2, 2, 2])
    theirs = stats.mannwhitneyu(a[b == 1], a[b == 2], alternative="less", method="exact").pvalue
    assert rm.ranking_test(a, b, "kendall").p_value == pytest.approx(theirs, rel=1e-9)
    assert not rm.ranking_test(range(200), np.arange(200) % 2, n_resamples=9).exact


def test_short_lists_of_many_items_are_exact():
    top = rm.ranks_from_list([0, 1, 2], range(5000))
    assert rm.ranking_test(top, top).p_value == pytest.approx(1 / math.perm(5000, 3), rel=1e-9)


def test_kendall_on_full_rankings_is_the_classical_exact_test():
    a = np.arange(60)
    b = a + 25 * np.random.default_rng(0).normal(size=60)
    theirs = stats.kendalltau(a, b, method="exact", alternative="greater").pvalue
    assert rm.ranking_test(a, b, "kendall").p_value == pytest.approx(theirs, rel=1e-9)


def test_p_values_equal_rs():
    # cor.test(1:9, b, method = ..., alternative = "greater", exact = TRUE) in R 4.2.2
    b = [3, 1, 2, 7, 4, 9, 5, 8, 6]
    assert rm.ranking_test(range(9), b, "kendall").p_value == pytest.approx(
        0.0375881834215, rel=1e-9
    )
    assert rm.ranking_test(range(9), b, "spearman").p_value == pytest.approx(
        0.0251598324515, rel=1e-9
    )


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("b", [range(7), [1, 2, 2, 2, 3, 3, 4], [1, 2, 3, 3, 3, 3, 3]])
def test_simulation_agrees_with_enumeration(b, metric):
    a = range(7) if metric == "lee" else [1, 1, 2, 3, 4, 4, 4]
    exact = rm.ranking_test(a, b, metric).null_distribution
    test = rm.ranking_test(a, b, metric, method="monte_carlo", n_resamples=20_000)
    assert not test.exact
    assert set(test.null_distribution.index) <= set(exact.index)
    errors = test.null_distribution.sub(exact, fill_value=0).cumsum()
    assert errors.abs().max() < 1.95 / np.sqrt(20_000)  # Kolmogorov's 0.1% point


def test_the_left_skew_of_a_hundred_items():
    test = rm.ranking_test(range(100), range(100), n_resamples=50_000)
    law = stats.rv_discrete(values=(test.null_distribution.index, test.null_distribution))
    assert (law.mean(), law.std()) == pytest.approx((91.41, 4.33), abs=0.08)
    assert law.stats(moments="s") == pytest.approx(-0.55, abs=0.05)
    assert test.p_value == 1 / 50_001
    assert "Monte Carlo" in test.method
    assert "50000 shuffles" in str(test)


def test_simulation_depends_on_the_seed_alone():
    a, b = np.arange(60) // 3, np.random.default_rng(0).permutation(60) // 2
    first = rm.ranking_test(a, b, "footrule").null_distribution
    with parallel_config(backend="threading"):
        assert first.equals(rm.ranking_test(a, b, "footrule", n_jobs=2).null_distribution)
    assert first.equals(rm.ranking_test(b, a, "footrule").null_distribution)
    assert not first.equals(rm.ranking_test(a, b, "footrule", rng=1).null_distribution)


def test_critical_values():
    table = rm.ranking_test(range(6), range(6)).critical_values([0.2, 0.1, 0.001])
    np.testing.assert_array_equal(table["lower"], [2, 1, np.nan])
    np.testing.assert_allclose(table["size"], [73 / 720, 13 / 720, 0])
    halves = [1, 1, 1, 2, 2, 2]
    assert rm.ranking_test(halves, halves).critical_values(0.05)["lower"].item() == 0
    # Of the 120 orders of five items, 1 + 4 have at most one inversion.
    both = rm.ranking_test(range(5), range(5), "kendall", alternative="two-sided")
    assert both.critical_values(0.1).iloc[0].to_dict() == pytest.approx(
        {"lower": 1, "upper": 9, "size": 10 / 120}
    )


@pytest.mark.parametrize(
    ("metric", "n"), [("chebyshev", 6), ("footrule", 60), ("spearman", 60), ("kendall", 60)]
)
def test_the_result_plots_converts_and_pickles(metric, n):
    test = pickle.loads(pickle.dumps(rm.ranking_test(range(n), range(n), metric)))
    figure, ax = plt.subplots()
    assert isinstance(test, rm.TestResult)
    assert test.plot(ax=ax) is figure
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1, abs=1e-5)
    assert test.to_xarray()["probability"].sum() == pytest.approx(1)
    assert test.tidy().loc[0, "items"] == test.nobs == n


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        ([1, 1, 1], {}, "nothing to test"),
        (range(11), {"method": "exact"}, "limit is 4,000,000"),
        (np.arange(300) % 5, {"method": "exact"}, "limit is 4,000,000"),
        (np.minimum(range(50), 9), {"method": "exact"}, "limit is 4,000,000"),
        (np.arange(40) % 2, {"metric": "lee"}, "no exact method"),
        ([1, 1, 2], {"metric": "lee", "method": "monte_carlo"}, "exact test"),
        (range(4), {"metric": "cayley"}, "metric must be one of"),
        (range(4), {"n_resamples": 0}, "n_resamples"),
        (range(4), {"alternative": "closer"}, "alternative"),
    ],
)
def test_refusals(a, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.ranking_test(a, a, **options)


def test_an_exact_test_has_no_use_for_shuffles():
    with pytest.warns(UnusedOptionWarning, match="n_resamples= and rng="):
        test = rm.ranking_test([1, 2, 3, 4], [2, 1, 3, 4], n_resamples=99, rng=1)
    assert test.nobs == 4
    assert test.plot("null").axes[0].has_data()


def test_a_metric_that_is_blind_to_near_perfect_agreement_says_so():
    a = np.repeat([1, 2, 3], 60)
    b = np.r_[3, a[1:-1], 1]
    with pytest.warns(rm.DataWarning, match='cannot tell.*metric="footrule" can'):
        test = rm.ranking_test(a, b)
    assert test.p_value > 0.5
    assert "footrule" in str(test)
    assert rm.ranking_test(a, b, "footrule").p_value < 0.001


@pytest.mark.parametrize("metric", ["chebyshev", "hamming"])
def test_one_item_that_hides_the_agreement_of_full_rankings_warns(metric):
    with pytest.warns(rm.DataWarning, match="misses a relation"):
        rm.ranking_test(range(50), np.roll(range(50), 1), metric, n_resamples=999)


def test_unrelated_full_rankings_do_not_warn():
    test = rm.ranking_test(range(53), np.arange(53) * 23 % 53, n_resamples=999)
    assert test.p_value > 0.05
