import io
import json

import pandas as pd
import pytest

import robmodels as rm
from robmodels.cli.main import main
from tests.batch.networks import network

DATA = network(["north", "=east"]).reset_index(drop=True)
BY = ["site", "analyte"]


@pytest.fixture
def file(tmp_path):
    pd.concat([DATA, DATA[:1].assign(site="lone")]).to_csv(tmp_path / "a.csv", index=False)
    return str(tmp_path / "a.csv")


def printed(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    return capsys.readouterr()


def assert_same_table(text, expected):
    found = pd.read_csv(io.StringIO(text))
    pd.testing.assert_frame_equal(found, expected.replace("=east", "'=east"), check_dtype=False)


def test_fits_as_csv_with_a_report_and_a_plot(capsys, file, tmp_path):
    flags = ["--by", "site, analyte", "--confint", "--adjust", "holm", "--csv", "--term", "x"]
    flags += ["--option", "n_resamples=59", "--option", "level=0.8", "--option", "scores=normal"]
    flags += ["--report", tmp_path / "a.html", "--plot", tmp_path / "a.png"]
    out, err = printed(capsys, "fit", "rank", "y ~ x", file, *flags)
    fits = rm.fit_by(rm.RankRegression, "y ~ x", DATA, by=BY, scores="normal", n_resamples=59)
    assert_same_table(out, fits.tidy(conf_int=True, level=0.8, adjust="holm"))
    assert err.startswith("robmodels: warning: 'lone, ")
    assert err.count("\n") == 1
    assert "Holm adjustment" in (tmp_path / "a.html").read_text("utf-8")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_text_and_json(capsys, file):
    command = ["fit", "rank", "y ~ x", file, "--by", "site"]
    fits = rm.fit_by(rm.RankRegression, "y ~ x", DATA, by="site")
    found = json.loads(printed(capsys, *command, "--json").out)
    assert found["table"]["p_adjusted"] == pytest.approx(fits.tidy()["p_adjusted"].tolist())
    assert [one["key"] for one in found["failures"]] == [["lone"]]
    text = printed(capsys, *command).out
    assert "2 fitted; 1 failed" in text
    assert fits.summary().blocks[-2].text() in text


def test_tests(capsys, file, tmp_path):
    formula = "Cen(value, remark) ~ date"
    out = printed(capsys, "test", "trend", formula, file, "--by=site", "--by=analyte", "--csv").out
    assert_same_table(out, rm.fit_by(rm.trend_test, formula, DATA, by=BY).tidy())
    out = printed(capsys, "test", "cusum", file, "exp(y)", "--by", "site", "--csv").out
    assert_same_table(out, rm.fit_by(rm.cusum_test, "exp(y)", DATA, by="site").tidy())
    flags = ["--option", "level=0.9", "--csv", "--report", tmp_path / "a.html"]
    out = printed(capsys, "test", "trend", "y ~ x", file, *flags).out
    assert_same_table(out, rm.trend_test("y ~ x", rm.read_table(file), level=0.9).tidy())
    assert "90% confidence" in (tmp_path / "a.html").read_text("utf-8")


def test_a_single_fit_as_csv_with_a_report(capsys, tmp_path):
    flags = ["--csv", "--confint", "--option", "level=0.9", "--report", tmp_path / "a.html"]
    out, err = printed(capsys, "fit", "rank", "volume ~ year", "nile", *flags)
    fit = rm.RankRegression("volume ~ year", rm.datasets.load("nile")).fit()
    assert_same_table(out, fit.tidy(conf_int=True, level=0.9))
    assert err == ""
    assert "volume ~ year" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--by", "sight"], "Did you mean 'site'"),
        (["--by", "site", "--against", "y ~ 1"], "--against is for a single fit"),
        (["--adjust", "holm"], "only with --by"),
        (["--by", "site", "--term", "x"], "--plot"),
        (["--by", "site", "--option", "subset=z > 1"], "No group could be fitted. In 3 groups"),
    ],
)
def test_bad_input(capsys, file, flags, message):
    assert main(["fit", "rank", "y ~ x", file, *flags]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_a_formula_test_says_what_it_takes(capsys, file):
    assert main(["test", "trend", file, "y"]) == 1
    assert "a formula and then the data" in capsys.readouterr().err
