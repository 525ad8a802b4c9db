"""A pickle of a model or result opens in its own release, and explains itself in any other."""

import copy
import pickle
import pickletools

import pytest

import robmodels as rm
from tests.storage import examples
from tests.storage.stored import content


@pytest.fixture(params=["result", "model"])
def thing(request):
    fit = examples.FITS["robust-lts"]()
    return fit if request.param == "result" else fit.model


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_it_opens_in_its_own_release(thing, protocol):
    assert repr(pickle.loads(pickle.dumps(thing, protocol))) == repr(thing)


def test_copies_are_whole(thing):
    assert repr(copy.copy(thing)) == repr(copy.deepcopy(thing)) == repr(thing)


def test_another_release_says_so_before_it_misses_a_class(thing, monkeypatch, tmp_path):
    written = pickle.dumps(thing, 2).replace(b"robmodels.regression", b"robmodels.long_gone")
    (tmp_path / "fit").write_bytes(written)
    reason = rf"written by robmodels {rm.__version__}, and this is 9\.0.*fit\.save\(path\)"
    monkeypatch.setattr(rm, "__version__", "9.0")
    with pytest.raises(rm.RobmodelsError, match=reason):
        pickle.loads(written)
    with pytest.raises(rm.RobmodelsError, match=reason):
        rm.load(tmp_path / "fit")


def test_the_names_that_every_pickle_starts_with_have_not_moved(thing):
    steps = pickletools.genops(pickle.dumps(thing, 2))
    names = [argument for step, argument, _ in steps if step.name == "GLOBAL"]
    assert names[:2] == ["robmodels.base.pickles blank", "robmodels.base.pickles check_release"]


def test_load_sends_a_pickle_of_this_release_to_pickle(thing, tmp_path):
    (tmp_path / "fit").write_bytes(pickle.dumps(thing))
    with pytest.raises(rm.RobmodelsError, match=r"Open it with pickle\.load"):
        rm.load(tmp_path / "fit")


@pytest.mark.parametrize("name", ["robust-mm", "drift", "signs", "box-cox"])
def test_plain_unpickling_of_the_first_release_points_to_load(name):
    with pytest.raises(rm.RobmodelsError, match=r"0\.1\.0.*robmodels\.load\(path\)"):
        pickle.loads(content("format1-pandas2", name))
