"""What ``depth`` and ``bagdistance`` accept, and how they refuse the rest."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import robmodels as rm
from robmodels.base.errors import UnusedOptionWarning
from robmodels.multivariate.depths.notion import KINDS
from tests.reference import table

DATA, POINTS = table("depth_data"), table("depth_points")


def test_columns_are_matched_by_name_and_the_index_is_kept():
    points = POINTS[["V3", "V1", "V2"]].assign(note="text").set_axis(list("abcdefghijklmnopqrst"))
    depths = rm.depth(points, DATA)
    assert depths.index.equals(points.index)
    np.testing.assert_array_equal(depths, rm.depth(POINTS.to_numpy(), DATA.to_numpy()))


def test_one_point_in_any_form():
    row, expected = POINTS.iloc[1], rm.depth(POINTS, DATA)[1]
    for point in (row.tolist(), row.to_numpy(), row[::-1], row.to_dict(), [row.tolist()]):
        assert rm.depth(point, DATA).tolist() == [expected]


@pytest.mark.parametrize("kind", KINDS)
def test_points_that_are_incomplete_far_or_none(kind):
    points = [[0, 0, 0], [np.nan, 0, 0], [1e300, -1e300, 0]]
    centre, incomplete, far = rm.depth(points, DATA, kind=kind)
    assert centre == pytest.approx(rm.depth([0, 0, 0], DATA, kind=kind).item())
    assert np.isnan(incomplete)
    assert 0 <= far < 1e-12
    assert rm.depth(points[2], DATA, kind=kind, locality=0.5).item() < 1e-12
    assert rm.depth(POINTS[:0], DATA, kind=kind).empty


def test_incomplete_data_are_dropped_only_on_request():
    holed = DATA.mask(DATA.iloc[4, 1] == DATA)
    with pytest.raises(rm.RobmodelsError, match="V2 is missing in row 4"):
        rm.depth(POINTS, holed)
    depths = rm.depth(holed, na_rm=True)
    assert np.isnan(depths[4])
    np.testing.assert_array_equal(depths.drop(4), rm.depth(DATA.drop(4)))


@pytest.mark.parametrize("kind", ["halfspace", "zonoid"])
def test_flat_data_have_the_depth_of_their_flat(kind):
    x = DATA["V1"].to_numpy()
    line = np.outer(x, [1, 2, -3, 0]) + 5
    np.testing.assert_allclose(rm.depth(line, kind=kind), rm.depth(x, kind=kind))
    assert rm.depth([5, 5, 5, 5.01], line, kind=kind).item() == 0


def test_no_spread_is_reported():
    x = [0, 0, 0, 0, 0, 1, 2]
    with pytest.warns(rm.DataWarning, match="no spread"):
        assert rm.depth([0, 1], x, kind="projection").tolist() == [1, 0]
    with pytest.warns(rm.DataWarning, match="no width towards 1 "):
        assert rm.bagdistance([0, 1], x).tolist() == [0, np.inf]


@pytest.mark.parametrize(
    ("points", "data", "options", "message"),
    [
        (POINTS, DATA, {"kind": "tukey"}, "kind must be one of"),
        (POINTS, DATA, {"robust": True}, "robust= does not apply to 'halfspace'"),
        (POINTS, DATA, {"locality": 0}, "locality is a share"),
        (POINTS, DATA, {"kind": "lp", "p": 0.5}, "at least 1"),
        (POINTS, DATA, {"kind": "potential", "bandwidth": -1}, "positive"),
        (POINTS, DATA, {"n_directions": 10**9}, "limited to"),
        (POINTS, DATA, {"kind": "spatial", "locality": 0.04}, "this locality leaves 3"),
        (POINTS, DATA[:3], {"kind": "spatial"}, "Too few rows"),
        (POINTS, DATA[:0], {}, "Too few values"),
        (POINTS[["V1", "V2"]], DATA, {}, "lacks the data's column.s. 'V3'"),
        ([0, 0], DATA, {}, "points has 2 column"),
        ([0, np.inf, 0], DATA, {}, "infinite"),
        (DATA.assign(g="a"), None, {}, "g must hold numbers"),
        (DATA.assign(s=DATA.V1 + DATA.V2), None, {"kind": "lp"}, "'s' is collinear with"),
        (DATA.assign(s=DATA.V1 > 1), None, {"kind": "lp", "robust": True}, "robust covariance"),
        (DATA.assign(s=DATA.V1**2), None, {"exact": True}, "limited to 3 columns"),
        ([0, 0, 0], np.zeros((10_001, 3)), {}, "exact=False"),
        (DATA * 1e-120, None, {"kind": "potential"}, "Rescale"),
    ],
)
def test_bad_input(points, data, options, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.depth(points, data, **options)


@pytest.mark.parametrize("kind", ["halfspace", "spatial"])
def test_memory_does_not_grow_with_pairs_or_directions(kind):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(20_000, 4)))
    rm.depth(data[:9], kind=kind)
    tracemalloc.start()
    rm.depth(data[:2000], data, kind=kind)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6  # all pairs would take 320 MB, and all projections 160


@pytest.mark.filterwarnings("error")
def test_only_random_directions_and_the_mcd_have_use_for_a_seed():
    for call in (rm.depth, rm.bagdistance):
        with pytest.warns(UnusedOptionWarning, match="n_directions= and rng="):
            call(POINTS[["V1", "V2"]], n_directions=50, rng=1)
        call(POINTS[["V1", "V2"]], exact=False, n_directions=50, rng=1)
    rm.depth(POINTS, kind="spatial", robust=True, rng=1)
    rm.depth(POINTS["V1"], kind="projection")
