"""Remarks, limits and lab text, as laboratories and their portals record them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robmodels as rm
from tests.reference import FOLDER, answers

NAN, INF = np.nan, np.inf
PORTAL = "ResultMeasureValue, ResultDetectionConditionText"
PORTAL_LIMIT = "`DetectionQuantitationLimitMeasure/MeasureValue`"


def read(name):
    return rm.read_table(FOLDER / f"{name}.csv")


def bounds(response, subset=None, **columns):
    y = rm.design(f"{response} ~ 1", columns, subset=subset).y
    return [tuple(row) for row in y.to_numpy().tolist()]


def gaussian(response, data, **options):
    return rm.CensoredRegression(f"{response} ~ x", data, method="gaussian", **options).fit()


def assert_is_survregs_fit(fit):
    expected = answers("non_detects")
    assert fit.nobs == 12
    np.testing.assert_allclose(fit.coef, expected["coef"], rtol=1e-6)
    assert (fit.scale, fit.loglik) == pytest.approx((expected["scale"], expected["loglik"]))


@pytest.mark.parametrize("blank", ["", " ", NAN, None, "NA"])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize(
    "response",
    [
        "log(Cen(result, qual))",
        "Cen(log(result), qual)",
        'log(Cen(result, qual == "U"))',
        'log(Cen(result, qual %in% c("U", "<")))',
        'log(Cen(result, qual == "U" | qual == "<"))',
        'log(Cen(result, ifelse(qual == "U", 1, 0)))',
        'Surv(log(result), qual != "U", type = "left")',
        'log(Cen(ifelse(qual == "U", 0.5, result), qual == "U"))',
        'log(Cen(ifelse(qual == "U" | is.na(result), NA, result), qual, limit = 0.5))',
        'log(Surv(ifelse(qual == "U", NA, result), result, type = "interval2"))',
        'log(Surv(result, result, 1 + (qual == "U"), type = "interval"))',
    ],
)
def test_a_blank_remark_is_a_detection(response, blank, dtype):
    data = read("blank_qualifier")
    remarks = [blank if pd.isna(code) else code for code in data["qual"]]
    assert_is_survregs_fit(gaussian(response, data.assign(qual=pd.Series(remarks, dtype=dtype))))


@pytest.mark.parametrize(
    ("name", "response", "left"),
    [
        ("portal_blank_value", f"log(Cen({PORTAL}, limit = {PORTAL_LIMIT}))", None),
        ("portal_blank_value", f'log(Cen({PORTAL} == "Not Detected", limit = 0.5))', None),
        ("portal_blank_value", f'log(Cen({PORTAL} != "", limit = 0.5))', None),
        ("portal_blank_value", f"log(Cen({PORTAL}))", f"log({PORTAL_LIMIT})"),
        ("portal_blank_value", f"Cen(log({PORTAL.replace(',', '),')}, limit = log(0.5))", None),
        *(
            ("qualifier_in_cell", f"log({column})", None)
            for column in ("u", "j", "nd_paren", "nd_less", "less_u")
        ),
        *(("qualifier_in_cell", f"log({column})", "log(0.5)") for column in ("star", "bdl")),
        *(("qualifier_in_cell", f"log(Cen({c}, limit = 0.5))", None) for c in ("star", "bdl")),
    ],
)
@pytest.mark.parametrize("reader", [rm.read_table, pd.read_csv])
def test_every_spelling_gives_survregs_fit(name, response, left, reader):
    assert_is_survregs_fit(gaussian(response, reader(FOLDER / f"{name}.csv"), left=left))


@pytest.mark.parametrize("placeholder", [NAN, 0, -999, 9999, -1, 0.25, 0.35, "-", "ND", "<LOD"])
def test_a_placeholder_gives_way_to_the_limit(placeholder):
    data = read("blank_qualifier")
    data["result"] = [placeholder if v == 0.5 else v for v in data["result"]]
    assert_is_survregs_fit(gaussian("log(Cen(result, qual, limit = 0.5))", data))
    if placeholder in (0.25, 0.35):
        with pytest.warns(rm.CensoringWarning, match="beyond left=.*half the limit"):
            gaussian("log(Cen(result, qual))", data, left="log(0.5)")
        return
    assert_is_survregs_fit(gaussian("log(Cen(result, qual))", data, left="log(0.5)"))
    for response in ["log(Cen(result, qual))"] + ["Cen(result, qual)"] * (placeholder != -1):
        with pytest.raises(rm.RobmodelsError, match=r"rows 0, 1.* 3.*no limit.*limit = "):
            gaussian(response, data)


@pytest.mark.parametrize(
    "response",
    [
        "Cen(y, flag)",
        "log(Cen(y, flag))",
        "Cen(log(y), flag)",
        "-2 * sqrt(Cen(y, flag)) + 1",
        'Surv(y, !flag, type = "left")',
        'Cen(y, flag, "right")',
        "Cen(y, flag, limit = dl)",
    ],
)
def test_a_flagged_row_without_a_limit_is_an_error_unless_it_is_not_in_use(response):
    columns = {"y": [1, NAN, 3], "flag": [True, True, False], "dl": [1, NAN, 1]}
    with pytest.raises(rm.RobmodelsError, match="censored in row 1, with no limit"):
        bounds(response, **columns)
    assert len(bounds(response, subset="-2", **columns)) == 2


def test_a_missing_lifetime_drops_its_row_as_in_r_but_not_silently():
    with pytest.warns(rm.CensoringWarning, match="time is missing in the censored row 1"):
        found = bounds("Surv(time, dead)", time=[1, NAN, 3, NAN], dead=[0, 0, 1, 1])
    assert found == [(1, INF), (3, 3)]


def test_a_row_with_neither_value_nor_remark_was_not_measured():
    assert bounds("Cen(y, r)", y=[1, NAN, 2], r=["<", " ", None]) == [(-INF, 1), (2, 2)]


@pytest.mark.parametrize("flag", ["r", 'r == "<"'])
def test_a_column_of_remarks_may_be_wholly_blank(flag):
    assert bounds(f"Cen(y, {flag})", y=[1, 2], r=[NAN, NAN]) == [(1, 1), (2, 2)]


def test_codes_set_the_side_of_each_row():
    remarks = ["<", "U", "nd", "Not Detected", ">", "E", "J"]
    expected = [(-INF, 2)] * 4 + [(2, INF), (2, 2), (2, 2)]
    assert bounds("Cen(y, r)", y=[2] * 7, r=remarks) == expected


def test_unknown_codes_are_listed_and_the_advice_works():
    columns = {"y": [1, 2, 3, 4], "r": ["<", "K", None, "R"]}
    with pytest.raises(rm.RobmodelsError, match=r"not 'K'.* 'R' in rows 1.* 3 of column 'r'"):
        bounds("Cen(y, r)", **columns)
    found = bounds('Cen(y, r %in% c("<", "K"))', subset='!r %in% "R"', **columns)
    assert found == [(-INF, 1), (-INF, 2), (3, 3)]


@pytest.mark.parametrize(
    ("flag", "code", "named"),
    [
        ('r == "<"', "U", 'r == "<" & r != "U"'),
        ('r == "<"', "< ", 'r %in% c("<", "< ")'),
        ('r == "<"', ">", "r"),
        ('r != ""', "E", 'r %in% c("<", "E")'),
        ("!is.na(r)", "J", "r"),
    ],
)
def test_a_condition_that_overlooks_a_known_code_gives_a_warning(flag, code, named):
    columns = {"y": [1, 2, 3], "r": ["<", code, None]}
    with pytest.warns(rm.CensoringWarning, match=f"usual meaning of '{code}' in row 1"):
        assert len(bounds(f"Cen(y, {flag})", **columns)) == 3
    assert len(bounds(f"Cen(y, {named})", **columns)) == 3


def test_a_gap_among_yes_and_no_is_unknown_but_beside_yes_alone_it_is_no():
    assert bounds('Cen(y, r == "Y")', y=[1, 2, 3], r=["Y", "N", None]) == [(-INF, 1), (2, 2)]
    assert bounds('Cen(y, r == "Y")', y=[1, 2], r=["Y", None]) == [(-INF, 1), (2, 2)]
    assert bounds("Cen(y, r)", y=[1, 2, 3], r=[True, False, None]) == [(-INF, 1), (2, 2)]
    assert bounds('Surv(t, fate == "dead")', t=[1, 2], fate=["dead", None]) == [(1, 1)]


def test_a_blank_that_the_condition_would_censor_is_not_dropped_silently():
    columns = {"y": [1, 2, 3], "detected": [None, "Y", "Y"]}
    with pytest.warns(rm.CensoringWarning, match="remark is blank in row 0.*%in%"):
        assert len(bounds('Cen(y, detected != "Y")', **columns)) == 2
    assert bounds('Cen(y, !detected %in% "Y")', **columns)[0] == (-INF, 1)


def test_a_flagged_value_is_its_own_limit():
    columns = {"r": ["<", "<", "<", "J"]}
    diluted = bounds("Cen(y, r, limit = 1)", y=[5, NAN, 1, 0.7], **columns)
    assert diluted == [(-INF, 5), (-INF, 1), (-INF, 1), (0.7, 0.7)]
    with pytest.warns(rm.CensoringWarning, match="rows 0.* 2 the flagged value.*kept"):
        lower = bounds("Cen(y, r, limit = 1)", y=[0.5, NAN, 0.2, 0.7], **columns)
    assert [upper for _, upper in lower] == [0.5, 1, 0.2, 0.7]
    assert bounds("Cen(y, limit = 1)", y=["<0.5", "ND", "2"]) == [(-INF, 0.5), (-INF, 1), (2, 2)]


def test_zero_is_a_limit_for_a_logical_flag_and_in_doubt_beside_a_remark():
    assert bounds("Cen(y, y == 0)", y=[0, 2]) == [(-INF, 0), (2, 2)]
    with pytest.warns(rm.CensoringWarning, match="zero or less in row 0"):
        bounds('Cen(y, r == "<")', y=[0, 2], r=["<", ""])
    with pytest.warns(rm.CensoringWarning, match="zero or less in row 0"):
        assert bounds("Cen(y, r)", y=[-1, 2], r=["<", ""]) == [(-INF, -1), (2, 2)]
    assert bounds("Cen(y, r, limit = 0)", y=[0, 2], r=["<", ""]) == [(-INF, 0), (2, 2)]
    assert bounds("Cen(y, r)", y=[0, -1], r=["<", ""]) == [(-INF, 0), (-1, -1)]


def test_upper_limits_mirror_lower_ones():
    data = read("blank_qualifier").assign(y=lambda d: -np.log(d["result"].where(d["qual"] != "U")))
    data["over"] = data["qual"].replace("U", ">")
    for fit in (
        gaussian('Cen(y, over, "right", limit = log(2))', data),
        gaussian("Cen(y, over)", data, right=np.log(2)),
    ):
        np.testing.assert_allclose(-fit.coef, answers("non_detects")["coef"], rtol=1e-6)


@pytest.mark.parametrize(
    ("response", "columns", "message"),
    [
        ("Cen(y, r, dl)", {}, "third argument is type"),
        ("Cen(y, r, limit = dl)", {"dl": [-999] * 3}, "row 0, with no limit"),
        ("Cen(y)", {}, "'censored' is missing"),
        ("Cen(log(y), r, limit = dl)", {}, r"limit = is on the scale of log\(y\)"),
        ("Cen(y, limit = 0.7)", {"y": [0.5, 1, 2]}, "No row is flagged"),
        ("Cen(y, r)", {"y": ["<1", "<1", "2"], "r": ["<", "E", ""]}, "row 1.*disagree"),
        ("log(y)", {"y": ["<0.5 mg/L", "700 ug/L", "2"]}, "mixed units.*mg/L.*ug/L"),
        ("log(y)", {"y": ["0.5 mg/L", "700 ug/L", "2"]}, "mixed units"),
        ("log(y)", {"y": ["1 mg/L as N", "1 mg/L as NO3", "2"]}, "mixed units"),
        ("Cen(y, limit = dl)", {"y": ["ND", "1 mg/L", "2"], "dl": ["5 ug/L"] * 3}, "mixed units"),
        ("log(y)", {"y": ["BDL", "1", "2"]}, "'BDL' in row 0 of column 'y', with no limit"),
        ("log(y)", {"y": ["0.5 R", "1", "2"]}, "'0.5 R' in row 0"),
        ("log(y)", {"y": [">5 U", "1", "2"]}, "'>5 U' in row 0"),
        ("log(y)", {"y": ["<1,000", "1", "2"]}, "decimal mark is in doubt"),
    ],
)
def test_errors_name_their_cause_and_never_advise_a_missing_value(response, columns, message):
    columns = {"y": [NAN, 0.7, 0.9], "r": ["<", "", ""], "dl": [0.5] * 3} | columns
    with pytest.raises(rm.RobmodelsError, match=message) as caught:
        bounds(response, **columns)
    assert "make it missing" not in str(caught.value)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([*map(str, np.arange(12) + 0.5), "ND"], "Only a response may be censored"),
        ([*map(str, range(12)), "E1"], r"Write factor\(x\) if they are labels"),
    ],
)
def test_lab_text_in_a_regressor(column, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        rm.design("~ x", {"x": column})


@pytest.mark.parametrize("levels", [["ND", "SD", "MN"], ["E1", "E2", "E3"], ["U", "D", "J"]])
def test_labels_that_resemble_codes_stay_labels(levels):
    design = rm.design("g ~ h", {"g": levels, "h": levels})
    assert design.y.tolist() == levels
    assert design.X.shape == (3, 3)


SPELLINGS = {
    "below": [
        "<{}",
        "< {}",
        "≤{}",
        "{} U",
        "{}U",
        "{} UJ",
        "ND ({})",
        "ND<{}",
        "<{} mg/L",
        "<{} U",
    ],
    "exact": ["{}", "{} J", "E{}", "{} mg/L", "{} MG/L J"],
    "above": [">{}", ">= {} mg/l"],
}
CELLS = st.sampled_from([(kind, form) for kind, forms in SPELLINGS.items() for form in forms])


@settings(max_examples=60)
@given(
    st.lists(st.tuples(CELLS, st.integers(1, 99_999)), min_size=1, max_size=8),
    st.sampled_from(".,"),
)
def test_lab_text_means_the_same_in_a_file_and_in_a_frame(tmp_path_factory, rows, mark):
    rows = [(("below", "<{}"), 50), *rows]
    cells = [form.format(f"{n / 100:.2f}".replace(".", mark)) for (_, form), n in rows]
    expected = [
        (-INF if kind == "below" else n / 100, INF if kind == "above" else n / 100)
        for (kind, _), n in rows
    ]
    path = tmp_path_factory.getbasetemp() / "lab.csv"
    path.write_text("x;y\n" + "".join(f"1;{cell}\n" for cell in cells), encoding="utf-8")
    assert bounds("y", y=cells) == expected
    assert bounds("y", y=rm.read_table(path)["y"]) == expected


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["<", "U", "ND", "E", "J", "", " ", None]),
            st.sampled_from([NAN, 3.0, 7.5]),
            st.sampled_from([1.0, 2.0]),
        ),
        max_size=10,
    )
)
def test_no_measured_row_is_lost(rows):
    rows = [("", 4.0, 1.0), *rows]
    expected = []
    for remark, value, limit in rows:
        if remark in ("<", "U", "ND"):
            expected.append((-INF, limit if np.isnan(value) else value))
        elif not np.isnan(value):
            expected.append((value, value))
    columns = dict(zip(("r", "y", "dl"), map(list, zip(*rows, strict=True)), strict=True))
    for flag in ("r", 'r == "<" | r == "U" | r == "ND"'):
        assert bounds(f"Cen(y, {flag}, limit = dl)", **columns) == expected


def survey():
    rng = np.random.default_rng(1)
    x = rng.normal(size=200)
    y = x + rng.normal(size=200)
    return pd.DataFrame({"x": x, "y": np.maximum(y, -0.5), "nd": y < -0.5})


@pytest.mark.parametrize(("response", "left"), [("Cen(y, nd)", None), ("y", -0.5)])
@pytest.mark.parametrize("kind", [True, False])
def test_losing_one_kind_of_row_gives_a_warning_that_the_summary_repeats(response, left, kind):
    data = survey()
    data.loc[data.index[data["nd"] == kind][:25], "x"] = NAN
    with pytest.warns(rm.CensoringWarning, match=f"Censored are {25 * kind} of 25") as caught:
        fit = gaussian(response, data, left=left)
    assert len(caught) == 1
    assert "differ in censoring" in " ".join(str(fit.summary()).split())


def test_losing_rows_at_random_seldom_gives_a_warning(recwarn):
    data, rng = survey(), np.random.default_rng(2)
    for _ in range(200):
        rm.design("Cen(y, nd) ~ x", data.assign(x=data["x"].mask(rng.random(200) < 0.2)))
    assert len(recwarn) <= 4  # at most 1 is expected


@pytest.mark.parametrize(
    ("response", "known"), [("Cen(y, flag)", True), ('Surv(y, !flag, type = "left")', False)]
)
def test_flags_given_for_one_kind_of_row_alone_give_a_warning(response, known):
    data = survey()
    data["flag"] = data["nd"].astype("boolean").where(data["nd"] == known)
    with pytest.warns(rm.CensoringWarning, match="dropped for a missing flag"):
        rm.design(f"{response} ~ x", data)


def test_a_subset_that_loses_the_blank_remarks_gives_a_warning():
    data = survey().assign(y=lambda d: d["y"] + 1, r=lambda d: np.where(d["nd"], "<", None))
    with pytest.warns(rm.CensoringWarning, match="subset= is NA.*%in%"):
        rm.design("Cen(y, r) ~ x", data, subset='r != "R"')
    assert len(rm.design("Cen(y, r) ~ x", data, subset='!r %in% "R"').X) == 200


def test_a_non_detect_that_lacks_another_factor_of_the_response_is_dropped_with_a_warning():
    columns = {"y": [1, 1, 2], "r": ["<", "<", ""], "flow": [2, NAN, 3]}
    with pytest.warns(rm.CensoringWarning, match="missing in the censored row 1"):
        assert bounds("Cen(y * flow, r)", **columns) == [(-INF, 2), (6, 6)]
