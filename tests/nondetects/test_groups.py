"""censored_test against classical tests and enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import robmodels as rm
from robmodels.cli.main import main
from tests import reference

FORMULA = "Cen(y, cen) ~ g"
DATA = reference.table("nondetects_data")
SMALL = {"y": ["<1", "<2", "1.5", "2", "3", "<2", "4", "2"], "g": [*"aaaabbbb"]}


def test_gehans_test_by_hand():
    """At 3 all four rows are at risk, and at 2 three are: u = 2 + 2 and V = 4 + 2."""
    test = rm.censored_test("y ~ g", {"y": ["3", "2", "<1", "<2"], "g": [*"aabb"]}, method="gehan")
    assert test.statistic == pytest.approx(16 / 6)


@pytest.mark.parametrize("method", ["peto", "logrank", "gehan"])
def test_it_agrees_with_scipy_or_wilcoxon_on_turned_values(method):
    two = DATA[DATA["g"] != "c"]
    options = {"method": method, "n_resamples": 0, "alternative": "less"}
    if method == "logrank":
        turned = [stats.CensoredData.right_censored(-d["y"], d["cen"]) for _, d in two.groupby("g")]
        expected = stats.logrank(*turned).statistic
        assert rm.censored_test(FORMULA, two, **options).statistic == pytest.approx(expected)
    else:
        two = two[~two["cen"]]
        expected = stats.ranksums(*(d["y"] for _, d in two.groupby("g"))).statistic
        assert rm.censored_test(FORMULA, two, **options).statistic == pytest.approx(expected, 0.05)


def test_a_small_samples_p_value_is_that_of_all_dealings():
    def z(first):
        g = np.where(np.isin(range(8), first), "a", "b")
        return rm.censored_test("y ~ g", SMALL | {"g": g}, alternative="less", n_resamples=0)

    every = np.array([z(first).statistic for first in itertools.combinations(range(8), 4)])
    exact = {
        "less": np.mean(every <= every[0] + 1e-9),
        "greater": np.mean(every >= every[0] - 1e-9),
        "two-sided": np.mean(abs(every) >= abs(every[0]) - 1e-9),
    }
    for alternative, expected in exact.items():
        test = rm.censored_test("y ~ g", SMALL, alternative=alternative)
        assert (test.n_resamples, test.p_value) == (9999, pytest.approx(expected, abs=0.015))


def test_permutations_follow_the_seed_and_not_the_row_order():
    d = pd.DataFrame(SMALL)
    usual = rm.censored_test("y ~ g", d).p_value
    assert rm.censored_test("y ~ g", d[::-1]).p_value == usual
    assert rm.censored_test("y ~ g", d, rng=3).p_value != usual
    with pytest.warns(rm.UnusedOptionWarning, match="rng="):
        rm.censored_test("y ~ g", d, rng=3, n_resamples=0)


def test_a_group_without_detects_is_tested_and_the_regression_points_here():
    d = {"y": ["<1"] * 6 + ["2", "3", "1.5", "4", "2.2", "5"], "g": [*"aaaaaabbbbbb"]}
    test = rm.censored_test("y ~ g", d)
    assert test.p_value == pytest.approx(2 / 924, abs=0.002)
    assert "< 1" in str(test)
    test.plot().canvas.draw()
    with pytest.raises(rm.RobmodelsError, match="censored_test"):
        rm.CensoredRegression("y ~ g", d)


def test_a_group_whose_limits_hide_everything_costs_a_degree_of_freedom():
    d = pd.concat([pd.DataFrame(SMALL), pd.DataFrame({"y": ["<9"] * 2, "g": "A"})])
    with pytest.warns(rm.DataWarning, match="1 degree"):
        test = rm.censored_test("y ~ g", d)
    assert test.statistic == pytest.approx(rm.censored_test("y ~ g", SMALL).statistic)
    with pytest.warns(rm.CensoringWarning, match="no test"):
        assert test.pairs()["p_adjusted"].isna().sum() == 2


def test_pairs_are_the_tests_of_two_groups_with_adjusted_p_values():
    pairs = rm.censored_test(FORMULA, DATA, method="gehan").pairs()
    for one in pairs.itertuples():
        two = DATA["g"].isin([one.first, one.second])
        alone = rm.censored_test(FORMULA, DATA, method="gehan", subset=two)
        assert_allclose([one.z**2, one.p_value], [alone.statistic, alone.p_value])
    assert pairs["z"][0] < 0 < pairs["z"][2]  # b is the highest
    assert pairs["p_adjusted"].min() == pytest.approx(3 * pairs["p_value"].min())


def paired_table():
    before = ["3", "5", "<1", "2.5", "8", "<2", "4", "6"]
    after = ["2", "4.5", "<1", "<1", "7", "1.5", "1.2", "5.5"]
    return pd.DataFrame({"y": before + after, "g": [*"aaaaaaaabbbbbbbb"], "id": [*range(8)] * 2})


def test_six_falls_and_two_undecided_pairs_have_the_sign_tests_p_value():
    shuffled = paired_table().sample(frac=1, random_state=1)
    test = rm.censored_test("y ~ g", shuffled, paired="id", alternative="greater")
    assert test.p_value == pytest.approx(1 / 64, abs=0.005)
    assert test.pairs()["z"][0] == test.statistic


def test_rows_without_a_partner_are_named():
    with pytest.warns(rm.DataWarning, match="without a partner are left out: '0'"):
        assert rm.censored_test("y ~ g", paired_table()[1:], paired="id").nobs == 14


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ 1", {}, "two or more groups"),
        ("y ~ g", {"subset": 'g == "a"'}, "two or more groups"),
        ("y ~ g", {"subset": "id == 2"}, "nothing to test"),
        ("y ~ id", {"alternative": "less"}, "one-sided test compares two"),
        ("y ~ id", {"paired": "g"}, "paired test compares two"),
        ("y ~ g", {"paired": "id > 3"}, "has more"),
        ("y ~ g", {"paired": "id", "method": "gehan"}, "leave out method"),
        ("y ~ g", {"n_resamples": -1}, "n_resamples"),
    ],
)
def test_bad_input(formula, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.censored_test(formula, paired_table(), **options)


@pytest.mark.parametrize(
    ("name", "formula", "shown"),
    [("censored", FORMULA, "chi-squared = 11.718"), ("trend", "Cen(y, cen) ~ year", "S = -682")],
)
def test_the_tests_are_on_the_command_line(name, formula, shown, capsys):
    assert main(["test", name, formula, str(reference.FOLDER / "nondetects_data.csv")]) == 0
    assert shown in capsys.readouterr().out
