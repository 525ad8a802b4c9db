"""``fit.save`` and ``rm.load``."""

import io
import json
import os
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import robmodels as rm
from robmodels.batch.changes import changes
from robmodels.core.saving import archive
from tests.contract.registry import CASES
from tests.storage import examples
from tests.storage.stored import assert_same_answers, content, recorded, unpacked


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trend.rmfit"


@pytest.fixture
def fit():
    return rm.RankRegression("y ~ x", examples.table()).fit()


def members(source):
    with zipfile.ZipFile(source) as file:
        return {name: file.read(name) for name in file.namelist()}


def rewrite(path, replaced):
    whole = members(path) | replaced
    with zipfile.ZipFile(path, "w") as file:
        for name, written in whole.items():
            file.writestr(name, written)


def redescribe(path, **entries):
    rewrite(path, {"fit.json": json.dumps(json.loads(members(path)["fit.json"]) | entries)})


@pytest.mark.parametrize("name", examples.FITS | examples.SINCE_FORMAT2)
def test_a_fixture_gives_the_answers_of_its_release(name, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = rm.load(unpacked("format2", name, tmp_path), **examples.FUNCTIONS.get(name, {}))
    assert not [w for w in caught if w.category in (rm.RobmodelsWarning, rm.UnusedOptionWarning)]
    assert_same_answers(examples.answers(name, fit), recorded("format2", name))


def test_every_model_has_a_fixture_without_code_or_internal_names():
    names = examples.FITS | examples.SINCE_FORMAT2
    files = [members(io.BytesIO(content("format2", name))) for name in names]
    models = {json.loads(file["fit.json"])["model"] for file in files}
    assert models >= {case.model for case in CASES}
    for file in files:
        assert not re.search(rb'robmodels\.|"_\w|lambda ', file.pop("fit.json"))
        for array in file.values():
            assert not np.load(io.BytesIO(array), allow_pickle=False).dtype.hasobject


@pytest.mark.parametrize("case", CASES, ids=str)
def test_every_model_comes_back(case, path):
    fit = case.build().fit()
    fit.save(path)
    loaded = rm.load(str(path))
    assert type(loaded) is type(fit)
    assert loaded.model.options == fit.model.options
    pd.testing.assert_frame_equal(loaded.model.data, fit.model.data, check_exact=True)
    xr.testing.assert_allclose(loaded.to_xarray(), fit.to_xarray(), rtol=1e-9, atol=1e-12)


def test_a_loaded_fit_works_and_saves_to_the_same_bytes(path):
    data = examples.varied_table()
    fit = rm.RankRegression("y ~ poly(x, 2) + ordered", data, subset=data["small"] > 1).fit()
    fit.save(path)
    first, loaded = path.read_bytes(), rm.load(path)
    pd.testing.assert_frame_equal(loaded.model.data, data, check_exact=True)
    pd.testing.assert_series_equal(loaded.predict(data[:3]), fit.predict(data[:3]))
    pd.testing.assert_frame_equal(loaded.bootstrap(20), fit.bootstrap(20))
    loaded.save(path)
    assert path.read_bytes() == first


def test_a_generator_is_stored_as_it_was_before_the_fit(path):
    fit = examples.monitor().fit(n_resamples=99, rng=np.random.default_rng(), n_jobs=1)
    fit.save(path)
    assert rm.load(path).critical_value == fit.critical_value
    assert json.loads(members(path)["fit.json"])["arguments"].keys() == {"n_resamples", "rng"}


@pytest.mark.filterwarnings("ignore::robmodels.DataWarning")
def test_a_class_of_very_few_rows_does_not_stop_the_saving(path):
    data = examples.table().assign(kind=["rare"] * 4 + ["common"] * 44)
    fit = rm.DepthClassifier("kind ~ x + z", data, method="max_depth").fit()
    fit.save(path)
    assert rm.load(path).predict().equals(fit.predict())


def test_functions_are_asked_for_by_name(path):
    examples.FITS["functions"]().save(path)
    with pytest.raises(rm.RobmodelsError, match=r"load\(path, env=\{'cap': \.\.\., 'wave'"):
        rm.load(path, env={"square": np.square})
    assert rm.load(path, env=examples.ENV | {"k": 99}).model.options["env"]["k"] == 2
    with pytest.warns(rm.RobmodelsWarning, match=r"coef\[wave\(z\)\] was"):
        rm.load(path, env=examples.ENV | {"wave": np.cos})
    examples.FITS["drift-function"]().save(path)
    with pytest.raises(rm.RobmodelsError, match=r"load\(path, noise=\.\.\.\)"):
        rm.load(path)


def test_what_is_handed_in_vain_is_named_and_changes_nothing(fit, path):
    fit.save(path)
    with pytest.warns(rm.UnusedOptionWarning, match="scores= and env="):
        assert rm.load(path, scores="normal", env={"f": len}).coef.equals(fit.coef)


def test_of_globals_only_what_the_model_needs_is_stored(fit, path):
    env = {"mm": fit, "omit": len, "np": np, "secret": "hidden", "x": object(), "k": 2}
    rm.RobustRegression("y ~ I(k * x)", examples.table(), env=env).fit().save(path)
    assert rm.load(path).model.options["env"] == {"k": 2}


class Site:
    def __init__(self, name):
        self.name = name

    def __str__(self):
        return self.name


def sited():
    return examples.table().assign(site=[Site("north"), Site("south")] * 24)


@pytest.mark.parametrize(
    ("formula", "data", "options", "cause"),
    [
        ("y ~ x", sited(), {"subset": "!is.na(site)"}, "column 'site' holds a value of type Site"),
        ("y ~ x", sited().set_index("site"), {}, "index there is a value of type Site"),
        ("y ~ x + w", examples.table(), {"env": {"w": np.ma.arange(48.0) % 5}}, "env=, 'w' holds"),
        ("y ~ x", examples.table(), {"subset": np.ma.arange(48) > 3}, "subset= holds"),
    ],
)
def test_what_the_fit_uses_and_cannot_store_is_an_error(formula, data, options, cause, path):
    fit = rm.RankRegression(formula, data, **options).fit()
    with pytest.raises(rm.RobmodelsError, match=cause):
        fit.save(path)
    assert not list(path.parent.iterdir())


def test_what_it_does_not_use_is_left_out_with_a_warning(path):
    data = sited()
    data.attrs = {"unit": "mg/L", "place": Site("lab")}
    with pytest.warns(rm.DataWarning, match=r"the column 'site', attrs\['place'\]"):
        rm.RankRegression("y ~ x", data).fit().save(path)
    kept = rm.load(path).model.data
    assert (list(kept), kept.attrs) == (list(examples.table()), {"unit": "mg/L"})


def test_results_that_load_could_not_make_say_so(path):
    class Mine(rm.RankRegression):
        pass

    with pytest.raises(rm.RobmodelsError, match="Mine is not one of robmodels' own models"):
        Mine("y ~ x", examples.table()).fit().save(path)
    with pytest.raises(rm.RobmodelsError, match=r"TauEstimate does not come from a model's fit"):
        examples.graph().estimate_tau().save(path)


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_older_file_and_nothing_else(fit, path, monkeypatch, failure):
    def fail(*_, **__):
        raise failure

    path.write_bytes(b"older")
    monkeypatch.setattr(archive.npy, "write_array", fail)
    with pytest.raises(rm.RobmodelsError if isinstance(failure, OSError) else KeyboardInterrupt):
        fit.save(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (b"older", [path])


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_replacing_keeps_a_link_and_the_permissions(fit, path):
    path.touch(0o600)
    (link := path.with_name("link")).symlink_to(path)
    fit.save(link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o600
    assert rm.load(path).nobs == 48


def test_bad_paths(fit, path):
    for bad, reason in [(path / "deeper", "No such file"), (path.parent, "folder"), (3, "name")]:
        with pytest.raises(rm.RobmodelsError, match=reason):
            fit.save(bad)
    with pytest.raises(rm.RobmodelsError, match="cannot be opened: No such file"):
        rm.load(path)


def test_damage_anywhere_is_found_or_harmless(fit, path):
    fit.save(path)
    whole, found = path.read_bytes(), 0
    for at in range(0, len(whole), 53):
        path.write_bytes(whole[:at])
        with pytest.raises(rm.RobmodelsError):
            rm.load(path)
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :])
        try:
            loaded = rm.load(path)
        except rm.RobmodelsError:
            found += 1
        else:
            assert loaded.model.data.equals(fit.model.data)
    assert found > len(whole) / 53 / 2


@pytest.mark.parametrize(
    ("entries", "reason"),
    [
        ({"format": 3, "release": "9.0"}, r"format 3, from robmodels 9\.0.*Upgrade"),
        ({"kind": "other"}, "not one that fit.save wrote"),
        ({"model": "read_table"}, "uses read_table.fit, which"),
        ({"made_by": "update"}, "uses RankRegression.update, which"),
        ({"options": {"novel": 1}}, "uses the option 'novel' of RankRegression"),
        ({"formula": "y ~ absent"}, "cannot be made again.*no 'absent'"),
        ({"data": {"type": "unheard of"}}, "damaged"),
        ({"data": {"type": "zone", "name": "Mars", "library": "pytz"}}, "time zone 'Mars'"),
        ({"estimates": None}, "damaged"),
    ],
)
def test_a_description_that_cannot_be_followed(fit, path, entries, reason):
    fit.save(path)
    redescribe(path, **entries)
    with pytest.raises(rm.RobmodelsError, match=reason):
        rm.load(path)


@pytest.mark.parametrize(("kind", "shape"), [("<f8", (10**12,)), ("|O", (1,))])
def test_an_array_may_not_claim_more_than_it_has_or_hold_objects(fit, path, kind, shape):
    fit.save(path)
    header, stream = {"descr": kind, "fortran_order": False, "shape": shape}, io.BytesIO()
    np.lib.format.write_array_header_2_0(stream, header)
    rewrite(path, {"arrays/0.npy": stream.getvalue() + bytes(8)})
    with pytest.raises(rm.RobmodelsError, match="damaged"):
        rm.load(path)


def test_the_size_limit_holds_both_ways(fit, path, monkeypatch):
    fit.save(path)
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", path.stat().st_size)
    for action in (rm.load, fit.save):
        with pytest.raises(rm.RobmodelsError, match="when unpacked, past the limit"):
            action(path)
    monkeypatch.undo()
    assert rm.load(path).nobs == 48


def test_changed_numbers_are_given_old_and_new(fit, path):
    fit.save(path)
    redescribe(path, options=fit.model.options | {"scores": "normal"}, release="0.1.9")
    with pytest.warns(rm.RobmodelsWarning, match="changed since robmodels 0.1.9") as caught:
        loaded = rm.load(path)
    message = str(caught[0].message)
    assert f"coef[x] was {fit.coef['x']:.7g}, now {loaded.coef['x']:.7g}" in message
    assert re.search(r"residuals\[r\d+\] was .* more differ", message)
    assert caught[0].filename == __file__


def test_rounding_is_no_change_but_a_printed_digit_is():
    def numbers(coef=(100.0, 0.02, 1e-15), scale=1e-15, count=3, label=None, terms="abc"):
        rows = {"fitted": ("row", [1.0, np.nan]), "label": ("row", np.array(["a", label], object))}
        figures = {"coef": ("term", list(coef)), "scale": scale, "count": count}
        return xr.Dataset(figures | rows, {"term": list(terms)})

    assert changes(numbers(), numbers((100.0001, 0.0200001, -1e-14), 3e-15)) == []
    for other, line in [
        (numbers((100, 0.02002, 0)), "coef[b] was 0.02, now 0.02002"),
        (numbers((100, np.nan, 0)), "coef[b] was 0.02, now nan"),
        (numbers(scale=1e-6), "scale was 1e-15, now 1e-06"),
        (numbers(count=4), "count was 3, now 4"),
        (numbers(label="b"), "label[1] was None, now b"),
        (numbers(terms="abd"), "the terms were 'a', 'b', 'c', now 'a', 'b', 'd'"),
        (numbers().drop_vars("scale"), "scale is no longer given"),
    ]:
        assert [found.replace("was nan", "was None") for found in changes(numbers(), other)] == [
            line
        ]
