import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import robmodels as rm
from robmodels.core.saving import archive
from tests.batch.networks import network

DATA = network()


def altered(path, **changes):
    with path.open("rb") as file:
        record = archive.read(file, "it")
    archive.write(replace(record, **{k: change(record) for k, change in changes.items()}), path)
    return path


@pytest.mark.filterwarnings("ignore:(?s).*overstate the precision:robmodels.DataWarning")
def test_keys_seeds_functions_and_failures_come_back(tmp_path):
    data = pd.concat([DATA, DATA[:2].assign(site="few")], ignore_index=True)
    data = data.astype({"site": "category"})
    env = {"f": lambda v: v / 2, "k": 3, "lts": object()}  # the last is mentioned only by chance
    options = {"method": "lts", "rng": np.random.default_rng(1), "n_resamples": 0, "env": env}
    with pytest.warns(rm.RobmodelsWarning, match="could not be fitted"):
        fits = rm.fit_by(rm.RobustRegression, "y ~ f(k * x)", data, by="site", **options)
    fits.save(tmp_path / "a")
    with pytest.raises(rm.RobmodelsError, match="took 'f' from env="):
        rm.load(tmp_path / "a")
    with pytest.warns(rm.RobmodelsWarning, match="could not be fitted"):
        loaded = rm.load(tmp_path / "a", env={"f": env["f"]})
    pd.testing.assert_frame_equal(loaded.tidy(), fits.tidy(), check_exact=True)
    assert loaded.failures == fits.failures
    assert str(loaded) == str(fits)
    with zipfile.ZipFile(tmp_path / "a") as file:
        assert json.loads(file.read("fit.json"))["options"]["max_iter"] == 2000


@pytest.mark.parametrize(
    ("test", "formula"), [("trend_test", "y ~ x"), ("spatial_sign_test", ["x", "y"])]
)
def test_tests_by_group_come_back(test, formula, tmp_path):
    tests = rm.fit_by(getattr(rm, test), formula, DATA, by=["site", "analyte"], level=0.9)
    tests.save(tmp_path / "a")
    pd.testing.assert_frame_equal(rm.load(tmp_path / "a").tidy(), tests.tidy())


def test_a_changed_number_is_named_with_its_group(tmp_path):
    rm.fit_by(rm.RankRegression, "y ~ x", DATA, by="site").save(tmp_path / "a")
    steeper = DATA.assign(x=DATA["x"] / np.where(DATA["site"] == "north", 2, 1))
    with pytest.warns(rm.RobmodelsWarning, match=r"coef\[north: x\] was") as told:
        rm.load(altered(tmp_path / "a", data=lambda _: steeper))
    assert len(str(told[0].message).splitlines()) == 2


def test_only_the_packages_models_and_tests_are_stored_or_called(tmp_path):
    own = rm.fit_by(
        lambda formula, data: rm.RankRegression(formula, data), "y ~ x", DATA, by="site"
    )
    with pytest.raises(rm.RobmodelsError, match="not one of robmodels' own"):
        own.save(tmp_path / "a")
    rm.fit_by(rm.RankRegression, "y ~ x", DATA, by="site").save(tmp_path / "a")
    with pytest.raises(rm.RobmodelsError, match="uses read_table"):
        rm.load(altered(tmp_path / "a", model=lambda _: "read_table"))


def test_a_file_of_the_release_that_introduced_grouped_fits():
    """It stands for users' files, so it is never written again."""
    fits = rm.load(Path(__file__).with_name("grouped.rmfit"))
    assert fits.by == ["dammed"]
    assert {key: fit.coef.item() for key, fit in fits.items()} == {False: 1130, True: 842.5}
