"""Paths as they are recorded: rounded, and dated by the calendar."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import robmodels as rm


def path(n=200, hurst=0.8, seed=0):
    t = np.arange(n + 1)
    return pd.DataFrame({"t": t, "x": rm.simulate_fbm(t, hurst, drift=0.3, rng=seed).to_numpy()})


@pytest.mark.parametrize(
    "t", [np.arange(40.0), np.arange(40.0) ** 1.2, np.delete(np.arange(400.0), [5, 90, 91])]
)
def test_a_given_step_is_a_nugget_in_least_squares_and_in_the_forecast(t):
    x = np.rint(rm.simulate_fbm(t, 0.7, drift=1, scale=2, rng=0).to_numpy() / 2) * 2
    fit = rm.Drift("x ~ t", {"t": t, "x": x}, hurst=0.7, scale=1.5, resolution=2).fit()
    s = np.append(t, t[-1] + 3)
    whole = 1.5**2 * (s[:, None] ** 1.4 + s**1.4 - np.abs(s[:, None] - s) ** 1.4) / 2
    whole += np.eye(len(s)) * 2**2 / 12
    inverse, X = np.linalg.inv(whole[:-1, :-1]), np.c_[np.ones(len(t)), t]
    covariance = np.linalg.inv(X.T @ inverse @ X)
    beta = covariance @ X.T @ inverse @ x
    assert (fit.coef["t"], fit.se["t"]) == pytest.approx((beta[1], covariance[1, 1] ** 0.5))
    gains = inverse @ whole[:-1, -1]
    lever = [1, s[-1]] - gains @ X
    variance = whole[-1, -1] - gains @ whole[:-1, -1] + lever @ covariance @ lever
    mean, _, upper = fit.forecast(newdata={"t": s[-1:]}).iloc[0]
    assert mean == pytest.approx(gains @ x + lever @ beta)
    assert upper - mean == pytest.approx(1.959964 * variance**0.5, rel=1e-5)


@pytest.mark.parametrize("unit", [1, 0.1])
def test_rounding_is_found_and_no_longer_lowers_hurst(unit):
    data = path(4000)
    exact = rm.Drift("x ~ t", data).fit()
    coarse = data.assign(x=unit * data["x"].round() + 0.03)
    with pytest.warns(rm.DataWarning, match=f"whole steps of {unit}"):
        fit = rm.Drift("x ~ t", coarse).fit()
    assert (exact.resolution, fit.resolution) == (None, unit)
    assert fit.hurst == pytest.approx(exact.hurst, abs=0.025)
    assert fit.scale == pytest.approx(unit * exact.scale, rel=0.04)
    assert fit.model.update(resolution=unit).fit().hurst == fit.hurst
    assert fit.model.update(resolution=None).fit().hurst < exact.hurst - 0.07
    assert "Rounding:" in str(fit.summary())


def test_fine_rounding_is_left_alone_and_coarse_rounding_warns():
    data = path()
    assert rm.Drift("x ~ t", data.round(1)).fit().resolution is None
    with pytest.warns(rm.DataWarning, match="hides most"):
        rm.Drift("x ~ t", data.assign(x=(data["x"] / 5).round()), hurst=0.8, resolution=1).fit()
    with pytest.raises(rm.RobmodelsError, match="span only"):
        rm.Drift("x ~ t", data, resolution=1e6)


@pytest.mark.parametrize("time", ["date", "decimal_date(date)"])
@pytest.mark.parametrize("frequency", ["QS", "QE", "MS", "YS", "Q"])
def test_calendar_steps_are_forecast(time, frequency):
    make = pd.period_range if frequency == "Q" else pd.date_range
    dates = make("1990-01-01", periods=43, freq=frequency)
    fit = rm.Drift(f"x ~ {time}", path(40).assign(date=dates[:41]).drop(7), hurst=0.7).fit()
    ahead = fit.forecast(2)
    assert ahead.index.tolist() == dates[41:].tolist()
    np.testing.assert_allclose(ahead, fit.forecast(newdata={"date": dates[41:]}))
    assert "irregular" not in str(fit.summary())


def test_each_series_goes_on_from_its_own_quarter():
    dates = pd.date_range("2000-01-01", periods=30, freq="QS")
    data = path(40).assign(date=[*dates[:25], *dates[:16]], site=["a"] * 25 + ["b"] * 16)
    fit = rm.Drift("x ~ date", data, hurst=0.7, groups="site").fit()
    assert fit.forecast(1).index.tolist() == [("a", dates[25]), ("b", dates[16])]


@pytest.mark.parametrize(("n", "unit"), [(25, 91), (60, 91), (100, 1), (200, 91), (3000, 1e4)])
def test_the_variograms_labels_do_not_overlap(n, unit):
    figure = rm.Drift("x ~ t", path(n) * [unit, 1], hurst=0.8).fit().plot("variogram")
    figure.canvas.draw()
    axis = figure.axes[0].xaxis
    low, high = axis.get_view_interval()
    shown = [one for one in axis.get_ticklabels(which="both") if one.get_text()]
    boxes = [one.get_window_extent() for one in shown if low <= one.get_position()[0] <= high]
    assert len(boxes) >= 2
    assert all(a.x1 < b.x0 for a, b in pairwise(sorted(boxes, key=lambda box: box.x0)))
