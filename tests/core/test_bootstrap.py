import io
import sys
from dataclasses import dataclass

import joblib
import numpy as np
import pytest

import robmodels as rm
from robmodels.base.errors import NoEstimate
from robmodels.inference import bootstrap


@dataclass
class Uniform:
    fails_under: float = 0.0
    description = "uniform draws"

    def __call__(self, rng):
        value = rng.random(1)
        if value < self.fails_under:
            raise NoEstimate("too small", "Try again.")
        return bootstrap.Replicate(value, "it was large" if value > 0.9 else None)


def run(resampler, count=200, **options):
    return bootstrap.run(resampler, count, np.random.default_rng(0), **options)


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_workers_do_not_change_the_answer(backend):
    serial = run(Uniform(0.1))
    with joblib.parallel_config(backend=backend, n_jobs=2):
        parallel = run(Uniform(0.1))
    np.testing.assert_array_equal(parallel.estimates, serial.estimates)
    assert (parallel.numbers, parallel.failures) == (serial.numbers, serial.failures)


def test_more_resamples_extend_fewer():
    np.testing.assert_array_equal(run(Uniform(), 500).estimates[:200], run(Uniform()).estimates)


def test_failures_and_caveats_are_counted_and_reported():
    every, some = run(Uniform()).estimates[:, 0], run(Uniform(0.2))
    assert some.numbers == np.flatnonzero(every >= 0.2).tolist()
    message = f"{(every < 0.2).sum()} of 200 .* too small. In {(every > 0.9).sum()} of 200 .* large"
    with pytest.warns(rm.BootstrapWarning, match=message):
        some.warn_if_doubtful()
    with pytest.raises(rm.RobmodelsError, match=r"failed in .* too small"):
        run(Uniform(0.7))


def test_percentiles_are_the_order_statistics_of_boot_ci():
    values = np.random.default_rng(0).permutation(999)[:, None] + 1.0
    np.testing.assert_allclose(bootstrap.percentiles(values, 0.95), [[25, 975]])
    with pytest.warns(rm.BootstrapWarning, match="too few"):
        bootstrap.percentiles(values, 0.999)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "notebook", "progress", "shown"),
    [
        (Terminal, False, None, True),
        (io.StringIO, True, None, True),
        (io.StringIO, False, None, False),
        (io.StringIO, False, True, True),
        (Terminal, False, False, False),
    ],
)
def test_progress_shows_where_someone_is_watching(monkeypatch, stream, notebook, progress, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr("robmodels.display.progress._QUIET_SECONDS", 0)
    if notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    run(Uniform(), progress=progress)
    assert ("Bootstrap" in sys.stderr.getvalue()) == shown


@pytest.mark.parametrize(
    "options",
    [
        {"n_resamples": 1},
        {"n_resamples": 1e3},
        {"n_resamples": 10**9},
        {"rng": -1},
        {"rng": "a"},
        {"n_jobs": 0},
        {"method": "bca"},
        {"method": "wald"},
    ],
    ids=str,
)
def test_bad_options(options):
    fit = rm.CensoredRegression("log(reported) ~ week + ar(1)", rm.datasets.load("nh4")).fit()
    with pytest.raises(rm.RobmodelsError, match=next(iter(options))):
        fit.confint(**options)
