"""Whatever labels the rows, ``to_xarray()`` goes to a netCDF file and comes back the same."""

import inspect

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import robmodels as rm
from tests.contract.case import regression_table
from tests.contract.outputs import OUTPUTS, output
from tests.contract.registry import ONE_OF_EACH, every, fitted


def hours(steps):
    return pd.Timestamp("2021-03-27", tz="Europe/Berlin") + pd.to_timedelta(steps, "h")


TIMES = {
    "periods": lambda steps: pd.PeriodIndex.from_ordinals(600 + steps, freq="M"),
    "zoned": hours,
    "dates": lambda steps: pd.Index(pd.to_datetime(steps, unit="D").date),
    "durations": lambda steps: pd.to_timedelta(steps, "h"),
}
INDEXES = {
    "periods": TIMES["periods"],
    "zoned": hours,
    "levels": lambda k: pd.MultiIndex.from_arrays([k % 2, hours(k)], names=["site", None]),
}
RARER_INDEXES = {
    "dates": TIMES["dates"],
    "categories": lambda k: pd.CategoricalIndex(k % 3),
    "intervals": lambda k: pd.IntervalIndex.from_arrays(k, k + 1),
    "mixed": lambda k: pd.Index([at if at % 2 else f"é{at}" for at in k]),
    "text with gaps": lambda k: pd.Index([f"r{at}" if at else None for at in k], dtype="string"),
    "numbers with gaps": lambda k: pd.Index([at or None for at in k], dtype="Int64"),
    "arrow": lambda k: pd.Index(k, dtype="int64[pyarrow]"),
}
TIMED = [c for c in ONE_OF_EACH if "time" in inspect.signature(getattr(rm, c.model)).parameters]


@pytest.fixture
def round_trip(tmp_path):
    def check(dataset):
        dataset.to_netcdf(tmp_path / "fit.nc", engine="scipy")
        back = xr.load_dataset(tmp_path / "fit.nc", engine="scipy", decode_timedelta=True)
        xr.testing.assert_identical(back, dataset)
        return back

    return check


@every()
def test_every_fit(case, round_trip):
    round_trip(fitted(case).to_xarray())


@pytest.mark.parametrize("name", OUTPUTS)
def test_every_other_result(name, round_trip):
    if not hasattr(output(name), "to_xarray"):
        pytest.skip("it has no to_xarray()")
    round_trip(output(name).to_xarray())


@pytest.mark.parametrize("case", ONE_OF_EACH, ids=str)
@pytest.mark.parametrize("kind", INDEXES)
def test_any_index(case, kind, round_trip):
    data = case.table()
    round_trip(case.build(data.set_axis(INDEXES[kind](np.arange(len(data))))).fit().to_xarray())


@pytest.mark.parametrize("case", TIMED, ids=str)
@pytest.mark.parametrize("kind", TIMES)
def test_any_times(case, kind, round_trip):
    data = case.table()
    data["t"] = TIMES[kind](data["t"].to_numpy())
    result = case.build(data, time="t").fit()
    round_trip(result.to_xarray())
    if case.model == "ARMonitor":
        earlier = case.build(data[:80]).fit(n_resamples=99)
        round_trip(earlier.monitor(data[80:].set_index("t", drop=False)).to_xarray())
    if case.model == "MSVARX":
        round_trip(result.forecast(2, data[["x"]][:2]))


@pytest.mark.parametrize("kind", INDEXES | RARER_INDEXES)
def test_any_labels_of_rows_series_and_classes(kind, round_trip):
    data, make = regression_table(), (INDEXES | RARER_INDEXES)[kind]
    data = data.set_axis(make(np.arange(len(data))))
    groups = make(1 + 2 * (data["x"] > 0).to_numpy(int)) if kind != "levels" else data["g"]
    data["site"] = groups.array
    round_trip(rm.RankRegression("y ~ x", data, groups="site").fit().to_xarray())
    round_trip(rm.DepthClassifier("site ~ y", data, method="linear").fit().to_xarray())


def test_the_labels_can_be_rebuilt_from_the_file(round_trip):
    data = regression_table().sample(frac=1, random_state=0)
    zoned, months = hours(data["t"].to_numpy()), TIMES["periods"](data["t"].to_numpy())
    data = data.assign(t=zoned).set_index(["g", months.rename("month")], drop=False)
    back = round_trip(rm.RankRegression("y ~ x", data, time="t").fit().to_xarray())
    times, starts = (pd.DatetimeIndex(back[name].values) for name in ("time", "row_month"))
    assert times.tz_localize("UTC").tz_convert(back["time"].time_zone).tolist() == zoned.tolist()
    assert starts.to_period(back["row_month"].period).tolist() == months.tolist()
    assert back["row_g"].values.tolist() == data["g"].tolist()
    assert back["row"].values[0] == f"{data['g'].iloc[0]}, {months[0]}"
