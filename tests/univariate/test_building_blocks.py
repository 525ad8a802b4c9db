import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import robmodels as rm
from robmodels.native.pair_selection import select
from tests.reference import answers, table

RECORDED = answers("univariate_sizes")
TIED_SAMPLES = st.builds(
    lambda seed, n, grain: np.round(np.random.default_rng(seed).lognormal(size=n) * grain),
    st.integers(0, 999),
    st.integers(2, 400),
    st.sampled_from([0.4, 1, 3, 20, 1e6]),
)


@pytest.mark.parametrize("column", ["normal", "skewed", "tied", "outliers"])
def test_reference(column):
    x, expected = table("univariate_data")[column], answers("univariate")[column]
    ours = [rm.mad(x), rm.qn(x), rm.sn(x), rm.medcouple(x), *rm.adjusted_boxplot(x).fence]
    theirs = [*(expected[name] for name in ("mad", "Qn", "Sn", "mc")), *expected["adjbox_fence"]]
    assert ours == pytest.approx(theirs, abs=1e-9)


@pytest.mark.filterwarnings("ignore:The box has no length")
@pytest.mark.parametrize("r", RECORDED, ids=lambda r: len(r["x"]))
def test_robustbase_at_every_size(r):
    x = r["x"]
    ours = {"mad": rm.mad(x), "qn": rm.qn(x), "sn": rm.sn(x), "mc": rm.medcouple(x)}
    ours["reflected"] = rm.medcouple(x, reflect=True)
    ours["unreflected"] = rm.medcouple(x, reflect=False)
    # R rounds the distances of Qn to single precision.
    assert ours == pytest.approx({name: r[name] for name in ours}, rel=1e-7, abs=1e-9)
    box = rm.adjusted_boxplot(x)
    assert [*box.fence, *box.stats] == pytest.approx(r["fence"] + r["stats"], abs=1e-9)
    assert box.outliers.tolist() == r["out"]
    if r["outlyingness"] and all(isinstance(value, int | float) for value in r["outlyingness"]):
        assert rm.adjusted_outlyingness(x) == pytest.approx(r["outlyingness"], abs=1e-9)


@given(TIED_SAMPLES)
def test_scales_equal_their_definitions(x):
    n, h = len(x), len(x) // 2 + 1
    distances = np.abs(x[:, None] - x)
    assert rm.qn(x, constant=1) == np.sort(distances[np.triu_indices(n, 1)])[h * (h - 1) // 2 - 1]
    assert rm.sn(x, constant=1) == np.sort(np.sort(distances)[:, h - 1])[(n - 1) // 2]


def medcouple_by_definition(x):
    z = np.sort(x - np.median(x))
    up, down, tied = z[z >= 0, None], z[z <= 0], int((z == 0).sum())
    with np.errstate(invalid="ignore"):
        kernel = (up + down) / (up - down)
    kernel[:tied, len(down) - tied :] = np.sign(np.indices((tied, tied)).sum(axis=0) + 1 - tied)
    return np.median(kernel)


@given(TIED_SAMPLES)
def test_medcouple_equals_its_definition(x):
    assert rm.medcouple(x, reflect=True) == pytest.approx(medcouple_by_definition(x), abs=1e-12)
    assert rm.medcouple(-x, reflect=True) == pytest.approx(-medcouple_by_definition(x), abs=1e-12)
    if (upper := x[x > np.median(x)]).size:
        expected = pytest.approx(medcouple_by_definition(upper), abs=1e-12)
        assert rm.medcouple(x, side="right", reflect=True) == expected
        assert rm.medcouple(-x, side="left", reflect=True) == expected


@given(TIED_SAMPLES, TIED_SAMPLES, st.floats(0, 1), st.booleans())
def test_selection_at_any_rank(a, b, share, ratio):
    a, b = np.sort(a) + 1, np.sort(b) + 1
    entries = np.sort((a / b[:, None] if ratio else a - b[:, None]).ravel())
    rank = int(share * (len(entries) - 1))
    assert select(a, b, rank, ratio) == entries[rank]


def test_large_samples_estimate_what_they_should():
    x = np.random.default_rng(0).normal(5, 2, 200_000)
    scales = [rm.mad(x), rm.mad(x, side="left"), rm.mad(x, side="right"), rm.qn(x), rm.sn(x)]
    assert scales == pytest.approx([2] * 5, rel=0.015)
    skews = [rm.medcouple(x, side=side) for side in ("both", "left", "right")]
    assert skews == pytest.approx([0, 0.199, 0.199], abs=0.012)


@pytest.mark.parametrize(
    "convert", [tuple, np.array, pd.Series, pl.Series, pd.array, pd.DataFrame, pd.Index]
)
def test_kinds_of_vector(convert):
    assert rm.mad(convert([1, 2, 4, 8, 100]), constant=1) == 3


@pytest.mark.parametrize(
    "function",
    [rm.mad, rm.qn, rm.sn, rm.medcouple, rm.adjusted_boxplot, rm.adjusted_outlyingness],
)
@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([], "Too few"),
        ([1, None, 3], "missing in row 1.*na_rm"),
        (np.ma.masked_equal([1, 2, 3], 2), "missing in row 1"),
        ([1, 2, np.inf], "infinite in row 2"),
        (["1", "<2"], "must hold numbers"),
        (pd.to_datetime(["2020-01-01"]), "must hold numbers"),
        (np.ones((3, 2)), "2 columns"),
        (3.0, "list, array or Series"),
    ],
)
def test_bad_vectors(function, x, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        function(x)


def test_labels_and_missing_values():
    x = pd.Series([1, 2, None, 3, 4, 5, 40], list("abcdefg"), name="$x^{$")
    box = rm.adjusted_boxplot(x, na_rm=True)
    assert box.outliers.to_dict() == {"g": 40}
    assert "1 dropped" in str(box)
    assert box.to_xarray()["median"] == 3.5
    box.plot().canvas.draw()
    assert box.plot(which="box").axes[0].get_title() == "Adjusted boxplot"
    scores = rm.adjusted_outlyingness(x, na_rm=True)
    assert scores.index[scores.isna()].tolist() == ["c"]
    assert scores["g"] == pytest.approx(36.5 / 1.5)


def test_zero_scale():
    x = [1, 1, 1, 1, 1, 1, 9]
    assert rm.mad(x) == rm.qn(x) == rm.sn(x) == 0
    with pytest.raises(rm.RobmodelsError, match="scale is zero"):
        rm.adjusted_outlyingness(x)
    with pytest.raises(rm.RobmodelsError, match="left of the centre"):
        rm.mad(x, side="left")
    with pytest.warns(rm.DataWarning, match="no length"):
        rm.adjusted_boxplot(x)


def test_zero_exponents_give_tukeys_fence():
    assert rm.adjusted_boxplot([1, 2, 3, 9, 30], exponents=(0, 0)).fence == (-8.5, 19.5)
