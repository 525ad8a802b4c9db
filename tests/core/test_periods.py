"""Periods of several units, and new times that are written otherwise than the data's."""

import numpy as np
import pandas as pd
import pytest

import robmodels as rm
from tests.contract.case import regression_table
from tests.contract.cases.regimes import switching_table

DATA = regression_table()[["t", "y"]]


def in_periods(data, freq):
    start = pd.Period("2020-01-01", freq)
    return data.assign(t=pd.array([start + step for step in data["t"]]))


@pytest.mark.parametrize("freq", ["15min", "2D", "6M", "2W", "M"])
@pytest.mark.parametrize("stride", [1, 3])
def test_periods_forecast_as_their_numbers_do(freq, stride):
    counted = DATA.assign(t=DATA["t"] * stride)
    data = in_periods(counted, freq)
    fit, plain = (rm.RankRegression("y ~ ar(1)", d, time="t").fit() for d in (data, counted))
    forecast, expected = fit.forecast(2), plain.forecast(2)
    assert forecast.index.tolist() == [data["t"].iloc[-1] + stride * step for step in (1, 2)]
    np.testing.assert_allclose(forecast, expected)
    np.testing.assert_allclose(fit.forecast(newdata={"t": forecast.index}), expected)


def test_periods_that_overlap_step_by_their_starts():
    starts = pd.date_range("2020-01-01", periods=len(DATA))
    fit = rm.RankRegression("y ~ ar(1)", DATA.assign(t=starts.to_period("3D")), time="t").fit()
    assert fit.forecast(2).index.start_time.tolist() == starts.shift(2)[-2:].tolist()


def test_other_models_count_whole_periods_too():
    data = in_periods(switching_table(), "15min")
    fit = rm.MSVARX("y ~ 1", data, time="t").fit()
    assert fit.forecast(1)["time"].values == (data["t"].iloc[-1] + 1).start_time
    monitor = rm.ARMonitor("y ~ ar(1)", data[:80], time="t").fit(n_resamples=99)
    assert monitor.monitor(data[80:]).tidy()["time"].tolist() == data["t"][80:].tolist()


@pytest.mark.parametrize("time", [pd.Period("2040-01-01", "D"), pd.Timestamp("2040-01-01")])
def test_new_times_in_another_unit_are_refused(time):
    fit = rm.RankRegression("y ~ ar(1)", in_periods(DATA, "M"), time="t").fit()
    with pytest.raises(rm.RobmodelsError, match="same kind"):
        fit.forecast(newdata={"t": [time]})


def test_a_new_time_is_the_same_instant_in_any_zone():
    days = pd.date_range("2020-01-01", periods=len(DATA) + 1, tz="Asia/Tokyo")
    fit = rm.RankRegression("y ~ ar(1)", DATA.assign(t=days[:-1]), time="t").fit()
    in_utc = fit.forecast(newdata={"t": days[-1:].tz_convert("UTC")})
    np.testing.assert_allclose(in_utc, fit.forecast(1))
