"""The conventions that every model keeps."""

import dataclasses
import inspect
import json
import pickle
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from matplotlib.figure import Figure
from pandas.testing import assert_frame_equal, assert_series_equal

import robmodels as rm
from robmodels.cli.catalogue import MODELS
from robmodels.cli.main import main
from tests.contract.checks import FACTOR, follows_units, same_fit
from tests.contract.registry import CASES, FEW, every, few_if_needed, fitted


def test_every_public_model_is_registered_and_on_the_command_line():
    public = {name: getattr(rm, name) for name in rm.__all__}
    models = {
        n for n, thing in public.items() if inspect.isclass(thing) and issubclass(thing, rm.Model)
    } - {"Model"}
    assert models == {case.model for case in CASES}
    assert models <= set(MODELS.values())


@every()
def test_signature(case):
    formula, data, *options = inspect.signature(getattr(rm, case.model)).parameters.values()
    assert (formula.name, data.name) == ("formula", "data")
    assert all(option.kind is option.KEYWORD_ONLY for option in options)
    defaults = {option.name: option.default for option in options}
    assert defaults.items() >= {"subset": None, "na_action": "omit", "env": None}.items()
    if "time" in case.capabilities:
        assert defaults.items() >= {"time": None, "groups": None}.items()


@every()
def test_fitting_repeats_and_leaves_the_data_alone(case):
    data = case.table()
    model = case.build(data)
    first = model.fit()
    assert_frame_equal(data, case.table())
    data.loc[:, case.response] = data[case.response].to_numpy()[::-1]
    second = model.fit()
    assert first is not second
    xr.testing.assert_identical(first.to_xarray(), second.to_xarray())
    same_fit(model.update().fit(), first)
    assert first.nobs == case.rows_used(data)


@every()
def test_result_is_frozen_and_pickles(case):
    result = fitted(case)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.model = None
    copy = pickle.loads(pickle.dumps(result))
    xr.testing.assert_identical(copy.to_xarray(), result.to_xarray())
    same_fit(copy.model.fit(), result)


def test_results_work_after_pickling_in_a_fresh_process(tmp_path):
    script = """import pickle, sys
results = pickle.load(sys.stdin.buffer)
used = [(str(r.summary(**k)), r.to_xarray(), r.model.fit().to_xarray()) for r, k in results]
pickle.dump(used, sys.stdout.buffer)"""
    one_of_each = [fitted(case) for case in {case.model: case for case in CASES[::-1]}.values()]
    results = [(result, few_if_needed(result)) for result in one_of_each]
    sent = pickle.dumps(results)
    back = subprocess.check_output([sys.executable, "-c", script], input=sent, cwd=tmp_path)
    for (result, options), (text, *arrays) in zip(results, pickle.loads(back), strict=True):
        assert text == str(result.summary(**options))
        for found in arrays:
            xr.testing.assert_identical(found, result.to_xarray())


@every()
def test_every_number_follows_the_units(case):
    after = case.in_other_units(FACTOR).fit()
    follows_units(fitted(case).to_xarray(), after.to_xarray(), case.powers)


@every()
@pytest.mark.parametrize("convert", [lambda d: d.to_dict("list"), pl.from_pandas, pa.table])
def test_other_kinds_of_table(case, convert):
    same_fit(case.build(convert(case.table().reset_index(drop=True))).fit(), fitted(case))


@every()
def test_any_index(case):
    data = case.table()
    same_fit(case.build(data.set_axis(np.arange(len(data)) // 2)).fit(), fitted(case))


@every()
def test_subset_and_missing_values_drop_the_same_rows(case):
    data = case.table()
    keep = np.arange(len(data)) % 17 != 3
    holed = data.assign(**{case.response: data[case.response].where(keep)})
    if "censored" in holed:  # a flagged row without its value is a non-detect, not a missing one
        holed["censored"] &= keep
    result = case.build(holed).fit()
    assert result.nobs == case.rows_used(data[keep])
    same_fit(result, case.build(subset=keep).fit())
    with pytest.raises(rm.RobmodelsError, match=f"missing in rows '?{data.index[3]}"):
        case.build(holed, na_action="fail")


@every()
@pytest.mark.parametrize(
    "spoil",
    [
        lambda d, y: d.iloc[:0],
        lambda d, y: d.iloc[:2],
        lambda d, y: d.assign(**{y: np.nan}),
        lambda d, y: d.assign(**{y: 1.0}),
        lambda d, y: d.assign(**{y: np.where(np.arange(len(d)) != 7, d[y], np.inf)}),
        lambda d, y: d.drop(columns=y),
    ],
    ids=["empty", "short", "all missing", "constant", "infinite", "no column"],
)
def test_bad_data_gets_our_error(case, spoil, request):
    if "given" in case.capabilities and request.node.callspec.id.startswith(("short", "constant")):
        pytest.skip("a model whose parameters are all given can use such data")
    with pytest.raises(rm.RobmodelsError):
        case.build(spoil(case.table(), case.response)).fit()


@every()
def test_summary_plot_and_tables(case):
    result = fitted(case)
    summary = result.summary()
    assert case.formula in " ".join(str(summary).split())
    assert max(map(len, str(summary).splitlines())) <= 100
    assert "<table>" in summary._repr_html_()
    assert isinstance(result.tidy(), pd.DataFrame)
    assert isinstance(result.to_xarray(), xr.Dataset)
    figure = result.plot()
    assert isinstance(figure, Figure)
    figure.canvas.draw()
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in figure.axes)
    own, ax = plt.subplots()
    assert result.plot(ax=ax) is own
    assert ax.has_data()


@every("parameters")
def test_estimates_and_errors(case):
    result = fitted(case)
    terms = result.coef.index
    assert result.se.index.equals(terms)
    assert result.vcov().index.equals(terms)
    assert result.vcov().columns.equals(terms)
    np.testing.assert_allclose(np.sqrt(np.diag(result.vcov())), result.se)
    assert (result.se > 0).all()
    assert_series_equal(result.tidy().set_index("term")["estimate"], result.coef, check_names=False)
    changed = result.coef
    changed.iloc[0] += 1
    assert result.coef.iloc[0] != changed.iloc[0]


@every("parameters")
def test_intervals(case):
    result = fitted(case)
    intervals = result.confint(**FEW)
    assert intervals.columns.tolist() == ["2.5 %", "97.5 %"]
    assert intervals.index.equals(result.coef.index)
    assert ((intervals["2.5 %"] < result.coef) & (result.coef < intervals["97.5 %"])).all()
    narrower = result.confint(0.8, **FEW)
    assert narrower.columns.tolist() == ["10 %", "90 %"]
    assert (narrower["10 %"] >= intervals["2.5 %"]).all()
    basic, percentiles = (result.confint(method=m, **FEW) for m in ("basic", "percentile"))
    np.testing.assert_allclose(basic["2.5 %"], 2 * result.coef - percentiles["97.5 %"])
    normal = result.confint(method="normal", **FEW)
    spread = result.bootstrap(**FEW).std()
    np.testing.assert_allclose(normal["97.5 %"], result.coef + 1.959964 * spread, atol=1e-6)
    with pytest.raises(rm.RobmodelsError, match="level"):
        result.confint(95)


@every("parameters")
def test_seeds_and_workers(case):
    usual = fitted(case).bootstrap(**FEW)
    assert usual.columns.tolist() == fitted(case).coef.index.tolist()
    assert_frame_equal(case.build().fit().bootstrap(**FEW, n_jobs=2), usual, check_exact=True)
    seeded = fitted(case).bootstrap(**FEW, rng=5)
    assert not seeded.equals(usual)
    assert_frame_equal(fitted(case).bootstrap(**FEW, rng=np.random.default_rng(5)), seeded)


@every("predict")
def test_predictions_keep_rows_and_do_not_depend_on_the_batch(case):
    result, data = fitted(case), case.table()
    assert result.fitted.index.equals(data.index)
    assert result.residuals.index.equals(data.index)
    whole = result.predict(data)
    np.testing.assert_allclose(whole, result.fitted)
    part = data.iloc[[9, 2, 2]].drop(columns=case.response)
    assert result.predict(part).index.equals(part.index)
    np.testing.assert_allclose(result.predict(part), whole.iloc[[9, 2, 2]])
    gappy = result.predict(part.assign(x=[np.nan, 0.0, 1.0]))
    assert pd.isna(np.asarray(gappy).reshape(3, -1)).all(axis=1).tolist() == [True, False, False]


@every("predict")
def test_exclude_pads_fitted_values(case):
    data = case.table()
    data.loc[data.index[5], "x"] = np.nan
    result = case.build(data, na_action="exclude").fit()
    assert result.residuals.index.equals(data.index)
    assert np.flatnonzero(pd.DataFrame(result.fitted).isna().any(axis=1)).tolist() == [5]


@every("linear")
@pytest.mark.parametrize(("y_unit", "x_unit"), [(1e6, 1e-5), (1e-7, 1e4)])
def test_a_change_of_units_changes_only_the_units(case, y_unit, x_unit):
    data = case.table()
    data[case.response] = y_unit * (data[case.response] + 100)
    data["x"] = x_unit * (data["x"] - 2000)
    before, after = fitted(case), case.build(data).fit()
    np.testing.assert_allclose(after.fitted / y_unit - 100, before.fitted, atol=1e-5)
    assert after.coef["x"] * x_unit / y_unit == pytest.approx(before.coef["x"], rel=1e-5)
    new, old = (result.bootstrap(**FEW)["x"].to_numpy() for result in (after, before))
    moves = np.sort(np.abs(new * x_unit / y_unit - old)) / old.std()
    # The joint dispersion is not convex, so rounding can send a refit to a neighbouring minimum.
    unsettled = len(moves) // 10 if case.options.get("method") == "joint" else 0
    assert moves[-1 - unsettled] < 1e-4
    assert moves[-1] < 0.25


@every()
def test_names_stay_text(case):
    names = {column: f"<b>$\\frac{{$ & {column}" for column in ("x", "y", "reported")}
    quoted = {column: "`{}`".format(name.replace("\\", "\\\\")) for column, name in names.items()}
    formula = re.sub(r"\w+", lambda word: quoted.get(word[0], word[0]), case.formula)
    options = dict(case.options)
    if "template" in options:
        options["template"] = [(names.get(name, name), lag) for name, lag in options["template"]]
    renamed = dataclasses.replace(case, formula=formula, options=options)
    result = renamed.build(case.table().rename(columns=names)).fit()
    page = result.summary(**few_if_needed(result))._repr_html_()
    assert "<b>" not in page
    assert "&lt;b&gt;" in page
    result.plot().canvas.draw()


@every("linear", "predict")
def test_prediction_intervals_hold_the_confidence_intervals(case):
    new = case.table().iloc[:5]
    inner, outer = (fitted(case).predict(new, interval=k) for k in ("confidence", "prediction"))
    ordered = [outer["lwr"], inner["lwr"], inner["fit"], inner["upr"], outer["upr"]]
    assert (np.diff(ordered, axis=0) > 0).all()
    with pytest.raises(rm.RobmodelsError, match="'d'"):
        fitted(case).predict(new.assign(g="d"))


@every("simulate")
def test_simulation_is_fresh_unless_seeded(case):
    result = fitted(case)
    assert result.simulate(rng=1).equals(result.simulate(rng=1))
    assert not result.simulate().equals(result.simulate())


@every("forecast")
def test_forecast(case):
    future = case.table().iloc[:3].drop(columns=["t", case.response])
    forecast = fitted(case).forecast(3, future)
    assert forecast.equals(fitted(case).forecast(3, future))
    assert np.all((forecast["lwr"] < forecast["fit"]) & (forecast["fit"] < forecast["upr"]))
    with pytest.raises(rm.RobmodelsError, match=r"future values of '(x|push)'"):
        fitted(case).forecast(3)


@every("time")
def test_rows_are_sorted_by_time(case):
    result = case.build(case.table().sample(frac=1, random_state=0)).fit()
    np.testing.assert_allclose(result.tidy()["estimate"], fitted(case).tidy()["estimate"])
    with pytest.raises(rm.RobmodelsError, match="repeated"):
        case.build(case.table().assign(t=lambda d: d["t"] // 2))


@every("time")
def test_series_are_as_separate_as_a_long_gap_makes_them(case):
    data = case.table()
    second = np.arange(len(data)) >= len(data) // 2
    grouped = case.build(data.assign(site=second), groups="site").fit()
    apart = case.build(data.assign(t=data["t"] + 100_000 * second)).fit()
    same_fit(grouped, apart)


def as_typed(value):
    if isinstance(value, range):
        return f"{value[0]}:{value[-1]}"
    if isinstance(value, dict):
        return as_typed(list(value.items()))
    if isinstance(value, list | tuple):
        return ",".join(":".join(map(str, np.atleast_1d(entry))) for entry in value)
    return value


@every()
def test_command_line(case, tmp_path, capsys):
    case.table().to_csv(tmp_path / "data.csv", index=False)
    (command,) = (name for name, model in MODELS.items() if model == case.model)
    result = fitted(case)
    given = case.options | few_if_needed(result)
    options = [f"--option={name}={as_typed(value)}" for name, value in given.items()]
    assert main(["fit", command, case.formula, str(tmp_path / "data.csv"), "--json", *options]) == 0
    output = json.loads(capsys.readouterr().out)
    if hasattr(result, "coef"):
        assert output["coef"] == pytest.approx(result.coef.to_dict())
    else:
        numbers = result.tidy().select_dtypes("float")
        printed = pd.DataFrame(output["table"])[numbers.columns].astype(float)
        assert numbers.size > 0
        np.testing.assert_allclose(printed, numbers, atol=1e-9)
