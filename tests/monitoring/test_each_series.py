"""With groups=, each series gets what it would get alone."""

import pickle

import numpy as np
import pandas as pd
import pytest

import robmodels as rm

MODELS = {
    "states": (rm.StateChanges, "y ~ 1", {}),
    "monitor": (rm.ARMonitor, "y ~ ar(1)", {"horizon": 2}),
    "sequential": (rm.SPRT, "y ~ 1", {"theta0": [0], "theta1": [1], "sigma": 4}),
}


def network():
    """Two sites whose rows alternate; b is noisier, and jumps after 60 rows."""
    t, site = np.arange(200) // 2, np.tile(["a", "b"], 100)
    y = np.random.default_rng(0).uniform(-1, 1, 200) * np.where(site == "b", 3, 1)
    y += 20 * ((site == "b") & (t >= 60))
    return pd.DataFrame({"t": t, "site": site, "y": y}, 1000 + np.arange(200))


@pytest.mark.parametrize("time", [None, "t"])
@pytest.mark.parametrize("name", MODELS)
def test_fits_and_streams_equal_those_of_each_series(name, time, tmp_path):
    (Model, formula, options), data = MODELS[name], network()
    options = options | {"time": time, "subset": "t != 7"}
    fit = Model(formula, data[:100], groups="site", **options).fit()
    stream = pickle.loads(pickle.dumps(fit.stream()))
    readings = [stream.update(row) for row in data[100:130].to_dict("records")]
    assert list(fit) == ["a", "b"]
    for at, site in enumerate(fit):
        alone = Model(formula, data[at:100:2], **options).fit()
        rows = fit.tidy().query("group == @site").drop(columns="group")
        np.testing.assert_array_equal(rows.astype(str), alone.tidy().astype(str))
        assert fit.overview.loc[site, alone.glance().index].tolist() == alone.glance().tolist()
        own = alone.stream()
        assert str(readings[at::2]) == str([own.update(y) for y in data["y"][100 + at : 130 : 2]])
    assert "2, by site" in str(fit.summary())
    assert len(fit.plot().axes) == 2
    fit.save(tmp_path / "fit")
    pd.testing.assert_frame_equal(rm.load(tmp_path / "fit").overview, fit.overview)


def test_only_the_series_that_changed_raises_the_alarm():
    data = network()
    fit = rm.ARMonitor("y ~ ar(1)", data[:100], groups="site", time="t").fit(n_resamples=99)
    seen = fit.monitor(data[100:].sample(frac=1, random_state=0))
    assert seen["a"].alarm is None
    assert 60 <= seen.overview.loc["b", "alarm_time"] == fit["b"].monitor(data[101::2]).alarm_time
    assert sorted(seen.tidy().index) == data.index[100:].tolist()
    assert str(seen.summary()).count("none") == 2
    assert list(fit.monitor(data[101::2])) == ["b"]
    with pytest.raises(rm.RobmodelsError, match="not among the series"):
        fit.monitor(data[100:].assign(site="c"))
    with pytest.raises(rm.RobmodelsError, match="whose 'site' is one of 'a', 'b'"):
        fit.stream().update(1.0)


def test_errors_and_warnings_name_their_series():
    data = network()
    with pytest.raises(rm.RobmodelsError, match="series 'b' of 'site': Too few rows"):
        rm.StateChanges("y ~ 1", data, groups="site", subset="site == 'a' | t < 9").fit()
    with pytest.warns(rm.DataWarning, match="series 'b' of 'site': .*random walk"):
        rm.ARMonitor("y ~ ar(1)", data, groups="site").fit(n_resamples=19)
    Model, formula, options = MODELS["sequential"]
    with pytest.raises(rm.RobmodelsError, match="a test of its own"):
        Model(formula, data, groups="site", **options).characteristics()
