"""The same answers in threads, after a fork and on a cluster, and with nowhere to write."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

import robmodels as rm
from robmodels.base.interruption import interruptibly
from robmodels.inference import bootstrap

FORMULA = "Cen(log(nh4), censored) ~ week + ar(1)"
NH4_FIT = f"rm.CensoredRegression({FORMULA!r}, rm.datasets.load('nh4'), time='week').fit()"


def resamples(seed, n_jobs=None):
    fit = rm.CensoredRegression(FORMULA, rm.datasets.load("nh4"), time="week").fit()
    return fit.bootstrap(60, rng=seed, n_jobs=n_jobs).to_numpy().tolist()


def study(n_jobs=None):
    return rm.fire_study(200, 1.5, 0.5, replicates=20, n_jobs=n_jobs).to_xarray()


def test_threads_and_forks():
    serial = [resamples(seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(resamples, range(4))) == serial
    with joblib.parallel_config(backend="threading"):
        assert resamples(0, n_jobs=3) == serial[0]
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map_async(resamples, range(4)).get(300) == serial


def dies_once(marker, resampler, rng):
    """A resample, but for the first of a certain few, which takes its worker down with it."""
    if rng.spawn(1)[0].random() < 0.1:
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            pass
        else:
            os._exit(1)
    return resampler(rng)


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    fit = rm.CensoredRegression(FORMULA, rm.datasets.load("nh4"), time="week").fit()
    expected = resamples(0), study()
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            **local,
        ) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        assert resamples(0) == expected[0]
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0
        assert study().identical(expected[1])
        workers = set(client.run(os.getpid).values())
        resampler = partial(dies_once, tmp_path / "died", fit._inference.resampler())
        found = bootstrap.repeat(resampler, 60, np.random.default_rng(0))
        assert (tmp_path / "died").exists()
        assert len(workers & set(client.run(os.getpid).values())) == 1
    assert [one.estimates.tolist() for one in found] == expected[0]


@pytest.mark.skipif(os.name != "posix", reason="it sends SIGINT")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_a_bootstrap(n_jobs):
    script = f"""import signal, robmodels as rm
signal.signal(signal.SIGINT, signal.default_int_handler)
{NH4_FIT}.bootstrap(1_000_000, n_jobs={n_jobs}, progress=True)"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        try:
            shown = b""
            while b"runs/s" not in shown.replace(b"? runs/s", b""):  # until some are done
                shown += (more := process.stderr.read1())
                assert more
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=120)
            # Python ends by this signal only if what reached the top was a KeyboardInterrupt.
            assert process.returncode == -signal.SIGINT
        finally:
            process.kill()


@pytest.mark.skipif(os.name != "posix", reason="it sends SIGINT")
def test_ctrl_c_does_not_wait_for_a_long_kernel():
    release, finished = threading.Event(), threading.Event()

    def long_call():
        os.kill(os.getpid(), signal.SIGINT)
        release.wait(120)
        finished.set()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            interruptibly(long_call, 10**6)
        assert not finished.is_set()
    finally:
        release.set()
        signal.signal(signal.SIGINT, previous)


def test_a_long_search_gives_its_answer_or_its_error(monkeypatch):
    expected = resamples(0)
    monkeypatch.setattr("robmodels.base.interruption._MANY_CELLS", 0)
    assert resamples(0) == expected
    with pytest.raises(ZeroDivisionError):
        interruptibly(lambda: 1 / 0, 1)


def test_an_installation_where_nothing_can_be_written(tmp_path):
    # Permissions do not bind root, but nobody can make a folder where a file is.
    package = tmp_path / "robmodels"
    shutil.copytree(Path(rm.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for blocked in (package / "native/__pycache__", tmp_path / "home"):
        blocked.touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    script = "import robmodels as rm; print(rm.__file__, rm.qn(range(500)))"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | homes, text=True
    )
    assert printed.split() == [str(package / "__init__.py"), str(rm.qn(range(500)))]
    assert not list(tmp_path.rglob("*.nb?"))
