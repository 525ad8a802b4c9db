"""Gaussian fits to rows that were only compared with a limit."""

import numpy as np
import pytest
from scipy import stats

import robmodels as rm
from tests.reference import answers, table
from tests.regression.samples import correlations

FORMULA = 'Surv(low, high, type = "interval2") ~ x'


def compared(limit=lambda d: d["day"] % 7 / 2 - 0.5, under=lambda d: d["y"] < d["limit"]):
    data = table("visits_data").assign(limit=limit, under=under)
    return data.assign(
        low=data["limit"].where(~data["under"]), high=data["limit"].where(data["under"])
    )


def test_fit_matches_survreg_and_resamples_keep_each_rows_limit():
    data, expected = compared(), answers("bounds")["compared"]
    fit = rm.CensoredRegression(FORMULA, data, method="gaussian").fit()
    np.testing.assert_allclose(fit.coef, expected["coef"], atol=1e-7)
    np.testing.assert_allclose(fit.se, expected["se"], atol=1e-7)
    assert (fit.scale, fit.loglik) == pytest.approx((expected["scale"], expected["loglik"]))
    draw = fit.simulate(rng=0)
    assert draw["censored_1"].all()
    np.testing.assert_array_equal(draw["sim_1"], data["limit"])
    np.testing.assert_allclose(fit.bootstrap(200).std(), fit.se, rtol=0.2)  # four of its errors
    assert ((fit.imputed < data["limit"]) == data["under"]).all()
    fit.plot().canvas.draw()


def test_with_autocorrelation_the_likelihood_is_the_normal_integral():
    data = compared().assign(four=lambda d: np.arange(len(d)) // 4).query("four < 30")
    data["day"] = data.groupby("four").cumcount() ** 1.5
    options = {"method": "gaussian", "time": "day", "groups": "four", "step": 1}
    fit = rm.CensoredRegression(FORMULA + " + ar(1)", data, **options).fit()
    assert fit.coef["ar1"] > 0.3
    expected = 0.0
    for _, rows in data.assign(z=fit.residuals / fit.marginal_sd).groupby("four"):
        sign = np.where(rows["under"], 1, -1)
        shape = correlations(rows["day"], fit.coef["ar1"], 1) * np.outer(sign, sign)
        law = stats.multivariate_normal(cov=shape, seed=0)
        law.abseps, law.maxpts = 1e-8, 200_000
        expected += np.log(law.cdf(sign * rows["z"]))
    assert fit.loglik == pytest.approx(expected, abs=1e-3)  # the error of 30 random integrals


@pytest.mark.parametrize(
    ("changes", "formula", "message"),
    [
        ({"limit": 1.0}, FORMULA, "limits are all alike"),
        ({"limit": lambda d: 2 * d["x"]}, FORMULA, "follow from the terms"),
        ({"under": lambda d: d["x"] < d["limit"]}, FORMULA, "separate the left-censored"),
        (
            {"under": lambda d: (d["y"] < d["limit"]) | (d["site"] == "s01")},
            FORMULA + " + site",
            "separate the left-censored",
        ),
        ({"under": lambda d: d["y"] > d["limit"]}, FORMULA, "no more often than under low"),
        ({"under": True}, FORMULA, "Every row is censored"),
    ],
)
def test_data_that_have_no_fit_say_why(changes, formula, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.CensoredRegression(formula, compared(**changes), method="gaussian").fit()


def test_the_rank_methods_point_to_it():
    with pytest.raises(rm.RobmodelsError, match='Use method="gaussian"'):
        rm.CensoredRegression(FORMULA, compared())
