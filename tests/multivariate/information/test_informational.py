"""Informational correlation against R, closed forms and full enumeration."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import robmodels as rm
from robmodels.multivariate.information.estimator import Measure, binned
from robmodels.native import information as native
from robmodels.tables.samples import as_pairs
from tests.reference import answers, table

R, MORE, DATA = answers("correlation"), answers("dependence"), table("correlation_data")
X, Y = DATA["V1"], DATA["V2"]
METHODS = ["icc", "micc", "micc_published"]


def mutual_information(x, y, **options):
    return -np.log1p(-(rm.informational_correlation(x, y, **options) ** 2)) / 2


def test_r_parity():
    first, second = binned(as_pairs(X, Y), 5)
    assert_array_equal(native.cross_counts(first.codes, second.codes, 5, 5), R["counts_12_5x5"])
    assert mutual_information(X, Y, bins=5) == pytest.approx(R["mi_shrink_12"], abs=1e-12)


@pytest.mark.parametrize("case", MORE["information"], ids=lambda case: str(case["bins"]))
def test_r_parity_on_rounded_data(case):
    x, y, bins = X.round(case["digits"]), Y.round(case["digits"]), case["bins"]
    assert mutual_information(x, y, bins=bins) == pytest.approx(case["shrunk"], abs=1e-10)
    plain = mutual_information(x, y, bins=bins, shrinkage=False)
    assert plain == pytest.approx(case["plain"], abs=1e-10)


def test_values_on_an_edge_fall_where_r_puts_them():
    tenths = np.arange(61) / 10
    for counts in MORE["tenths"]:
        codes = binned(as_pairs(tenths, tenths), len(counts))[0].codes
        assert np.bincount(codes).tolist() == counts


def test_a_table_solved_on_paper():
    x, y = [0, 0, 0, 0, 1, 1, 1, 1], [0, 0, 0, 1, 0, 1, 1, 1]
    mutual, symmetric = 0.75 * np.log(1.5) + 0.25 * np.log(0.5), np.log(3) / 4
    expected = [
        1 - np.exp(-2 * mutual),
        symmetric / (1 + symmetric),
        1 - 2 / special.lambertw(2 * np.exp(2 * (symmetric + 1))).real,
    ]
    found = [rm.informational_correlation(x, y, method=m, shrinkage=False) for m in METHODS]
    assert_allclose(np.square(found), expected)
    # Half of the way to uniform, the cells are 5/16 and 3/16.
    half = rm.informational_correlation(x, y, method="micc", shrinkage=0.5)
    assert half**2 / (1 - half**2) == pytest.approx(np.log(5 / 3) / 8)
    # The estimated weight is (1 − 20/64)/(7/16), over 1, so the table becomes uniform.
    assert [rm.informational_correlation(x, y, method=m) for m in METHODS] == [0, 0, 0]


@pytest.mark.parametrize(("rho", "published"), [(0.1, 0.081832), (0.5, 0.432331), (0.9, 0.882197)])
def test_at_the_normal_density_only_the_published_form_misses_rho(rho, published):
    x, y = np.meshgrid(*[np.linspace(-7.5, 7.5, 151)] * 2)
    density = np.exp(-(x**2 - 2 * rho * x * y + y**2) / (2 * (1 - rho**2)))
    mutual, symmetric = native.divergences(density / density.sum(), 1, 0.0)
    assert Measure("icc", 0).coefficient(mutual) == pytest.approx(rho, abs=1e-6)
    assert Measure("micc", 0).coefficient(symmetric) == pytest.approx(rho, abs=1e-6)
    assert Measure("micc_published", 0).coefficient(symmetric) == pytest.approx(published, abs=1e-6)


def test_a_huge_divergence_does_not_overflow():
    assert 0.999 < Measure("micc_published", 0).coefficient(1e4) < 1


def test_an_exactly_independent_table_gives_zero():
    x, y = np.meshgrid([0, 1, 1, 2, 2, 2, 2], [0, 0, 1])
    for method in METHODS:
        value = rm.informational_correlation(x.ravel(), y.ravel(), method=method, shrinkage=False)
        assert value < 1e-12


@given(st.integers(0, 2**32), st.integers(3, 300), st.sampled_from(METHODS))
def test_symmetry_range_and_invariance(seed, n, method):
    rng = np.random.default_rng(seed)
    x, noise = rng.normal(size=(2, n))
    y, order = x**2 + noise, rng.permutation(n)
    value = rm.informational_correlation(x, y, method=method)
    assert 0 <= value < 1
    moved = rm.informational_correlation(5 - 1e9 * y[order], 1e-9 * x[order], method=method)
    assert moved == pytest.approx(value, abs=1e-10)


@pytest.mark.parametrize(("n", "bins"), [(5, 2), (100, 4), (1000, 12), (10_000, 38)])
def test_the_default_puts_about_seven_rows_in_a_cell(n, bins):
    assert binned(as_pairs(np.arange(n), np.arange(n)), None)[0].bins == bins


def test_the_matrix_holds_each_pair():
    matrix = rm.informational_correlation(DATA, method="micc", bins=[3, 4, 5, 6, 7])
    assert matrix.index.tolist() == matrix.columns.tolist() == DATA.columns.tolist()
    assert_array_equal(matrix, matrix.T)
    assert_array_equal(np.diag(matrix), 1)
    pair = rm.informational_correlation(Y, DATA["V5"], method="micc", bins=(4, 7))
    assert matrix.loc["V2", "V5"] == pair


def test_the_p_value_estimates_that_of_all_permutations():
    x, y = np.array([0, 0, 1, 1, 2, 2]), np.array([0, 0, 1, 2, 1, 2])
    options = {"bins": 3, "shrinkage": False}
    every = np.array([rm.informational_correlation(x, p, **options) for p in permutations(y)])
    exact = np.mean(every >= every[0] - 1e-9)
    test = rm.informational_test(x, y, n_resamples=4999, **options)
    assert test.statistic == every[0]
    assert test.p_value == pytest.approx(exact, abs=3 * np.sqrt(exact * (1 - exact) / 4999))


def test_the_test_keeps_its_level_on_skewed_data_and_sees_a_circle():
    rng = np.random.default_rng(0)
    samples = rng.exponential(size=(400, 2, 100))
    p_values = [rm.informational_test(*s, n_resamples=19, rng=rng).p_value for s in samples]
    assert np.mean(np.less_equal(p_values, 0.1)) == pytest.approx(0.1, abs=0.045)
    angle = rng.uniform(0, 2 * np.pi, 200)
    assert rm.informational_test(np.cos(angle), np.sin(angle)).p_value == 0.001


def test_seeds_and_workers():
    def p_value(**options):
        return rm.informational_test(X, DATA["V5"].to_numpy()[::-1], **options).p_value

    assert p_value() == p_value() == p_value(n_jobs=2) != p_value(rng=1)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((X, 0 * Y), {}, "V2 is constant"),
        (([0.3, 0.1 + 0.2, 0.3], [1, 2, 3]), {}, "rounding error"),
        ((X, Y.where(Y.index != 3)), {}, "missing in row 3"),
        ((X, Y[:5]), {}, "200 values"),
        (([1, 2], [1, 2]), {}, "Too few"),
        ((X,), {}, "Give x and y"),
        ((DATA.assign(g="a"),), {}, "g must hold numbers"),
        ((X, Y), {"bins": 1}, "at least 2"),
        ((X, Y), {"bins": 10**6}, "limited to"),
        ((X, Y), {"bins": [2, 3, 4]}, "each of the 2"),
        ((X, Y), {"method": "mic"}, "method"),
        ((X, Y), {"shrinkage": 1}, "shrinkage"),
        ((X, Y), {"method": "micc", "shrinkage": False}, "empty"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.informational_correlation(*arguments, **options)


def test_the_test_counts_its_complete_pairs():
    test = rm.informational_test(X, Y.where(Y.index > 2), n_resamples=9, na_rm=True)
    assert test.nobs == len(X) - 3
