import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata

import robmodels as rm
from robmodels.cli.main import main

FORMULA = "Cen(log(nh4), censored) ~ week + ar(1)"
NH4 = rm.datasets.load("nh4")


def fit_as_json(capsys, formula, source, *arguments):
    options = ["--time", "week", "--json", "--option", "n_resamples=0"]
    assert main(["fit", "censored", formula, str(source), *options, *arguments]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_installed_command_prints_the_fit_and_its_intervals():
    command = [Path(sys.executable).with_name("robmodels"), "fit", "censored", FORMULA, "nh4"]
    done = subprocess.run([*command, "--time", "week", "--confint"], capture_output=True, text=True)
    fit = rm.CensoredRegression(FORMULA, NH4, time="week").fit()
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith(str(fit.summary()))
    printed = [float(cell) for cell in done.stdout.splitlines()[-1].split()[1:]]
    np.testing.assert_allclose(printed, fit.confint().loc["ar1"], atol=1e-4)


def test_options_reach_the_model_the_fit_and_the_bootstrap(capsys, tmp_path):
    options = [
        "method=joint",
        "subset=week > 4",
        "max_iter=500",
        "n_resamples=99",
        "level=0.8",
        "rng=3",
    ]
    arguments = ["fit", "censored", FORMULA, "nh4", "--time=week", "--confint", "--json"]
    assert (
        main([*arguments, *(f"--option={o}" for o in options), "--plot", str(tmp_path / "a.svg")])
        == 0
    )
    out, err = capsys.readouterr()
    with pytest.warns(rm.CensoringWarning):
        fit = rm.CensoredRegression(
            FORMULA, NH4, time="week", method="joint", subset="week > 4"
        ).fit()
    output = json.loads(out)
    assert output["coef"] == fit.coef.to_dict()
    assert output["confint"] == fit.confint(0.8, n_resamples=99, rng=3).to_dict("index")
    assert err == f"robmodels: warning: {output['warnings'][0]}\n"
    assert "<svg" in (tmp_path / "a.svg").read_text()


def european(path):
    table = NH4.assign(reported=NH4["reported"].str.replace(".", ",").str.replace("<", "< "))
    text = table.to_csv(
        sep=";", decimal=",", index=False, date_format="%d.%m.%Y", lineterminator="\r\n"
    )
    path.write_bytes(("Niederschlag, Größe in µg;;;;\r\n;;;;\r\n" + text).encode("cp1252"))


def padded(path):
    rows = NH4.assign(censored=NH4["censored"].map({True: "T", False: "F"})).to_csv(index=False)
    path.write_bytes((rows.replace(",", " , ").replace("\n", ",\r") + "\r,,,,,\r").encode())


SAVERS = {
    "clean.csv": lambda path: NH4.to_csv(path, index=False),
    "marked.csv": lambda path: NH4.to_csv(path, index=False, encoding="utf-8-sig"),
    "utf16.txt": lambda path: NH4.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "table.txt": lambda path: NH4.set_axis(NH4.index + 1).to_csv(
        path, sep=" ", index_label=False, quoting=2
    ),
    "csv2.csv": lambda path: NH4.set_axis(NH4.index + 1).to_csv(path, sep=";", decimal=","),
    "european.csv": european,
    "padded.csv": padded,
    "book.xlsx": lambda path: NH4.to_excel(path, index=False, startrow=2, startcol=1),
    "frame.rds": lambda path: rdata.write_rds(
        path, NH4.drop(columns="date").astype({"reported": "category"})
    ),
    "space.RData": lambda path: rdata.write_rda(
        path, {"d": NH4.drop(columns="date").astype({"reported": object})}
    ),
}


@pytest.mark.filterwarnings("ignore::UserWarning:rdata")
@pytest.mark.parametrize("name", SAVERS)
def test_a_file_gives_the_same_fit_however_it_was_saved(capsys, tmp_path, name):
    SAVERS[name](tmp_path / name)
    expected = fit_as_json(capsys, FORMULA, "nh4")["coef"]
    for formula in (FORMULA, "log(reported) ~ week + ar(1)"):
        assert fit_as_json(capsys, formula, tmp_path / name)["coef"] == pytest.approx(expected)


def test_an_ambiguous_file_names_the_option_that_settles_it(capsys, tmp_path):
    months = pd.date_range("2020-01-01", periods=12, freq="MS").strftime("%d/%m/%Y")
    pd.DataFrame({"week": months, "y": np.sin(np.arange(12))}).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert main(["fit", "censored", "y ~ 1", str(tmp_path / "a.csv"), "--time", "week"]) == 1
    assert "dayfirst" in capsys.readouterr().err
    assert fit_as_json(capsys, "y ~ 1", tmp_path / "a.csv", "--read", "dayfirst=true")["nobs"] == 12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nh4 ~ wek", "nh4"], "Did you mean 'week'"),
        ([FORMULA, "nh3"], "Did you mean 'nh4'"),
        ([FORMULA, "absent.csv"], "absent.csv"),
        ([FORMULA.replace("ar(1)", "ar(2)"), "nh4", "--time", "date"], "on a regular grid"),
        ([FORMULA, "nh4", "--option", "metod=joint"], "Did you mean 'method'"),
        ([FORMULA, "nh4", "--option", "joint"], "NAME=VALUE"),
        ([FORMULA, "nh4", "--option", "tol=big"], "tol must"),
        ([FORMULA, "nh4", "--plot", "absent/a.png"], "cannot be saved"),
    ],
)
def test_errors_take_one_line(capsys, arguments, message):
    assert main(["fit", "censored", *arguments]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_datasets_are_listed(capsys):
    assert main(["datasets"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == rm.datasets.names()
