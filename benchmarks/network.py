"""fit_by on a real network, and on many made-up series over one and two Dask workers.

    OMP_NUM_THREADS=1 python benchmarks/network.py [--table FILE] [--series 5000] [--resamples 999]

FILE is a long table with the columns site, analyte, date, value and remark. The USGS package
restrend's EstrendSub will do as it is. Run this on an idle machine: workers are timed by the clock.
"""

import argparse
import os
import pickle
import tempfile
import threading
import time
import warnings
from contextlib import contextmanager, suppress
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import psutil
from distributed import Client, LocalCluster
from support import ar_errors, header, in_new_process, row

import robmodels as rm

FORMULA = "log(Cen(value, remark)) ~ decimal_date(date) + ar(1)"
BY, ROWS, FEWEST_VALUES = ["site", "analyte"], 100, 20


def fit(table, **options):
    warnings.simplefilter("ignore", rm.RobmodelsWarning)
    warnings.simplefilter("ignore", rm.UnusedOptionWarning)
    model = rm.CensoredRegression
    return rm.fit_by(model, FORMULA, table, by=BY, time="date", conf_int=True, **options)


def read_long(path):
    """The series that have enough values. In EstrendSub each analyte has columns P... and R...."""
    table = rm.read_table(path)
    if "STAID" in table:
        shared = {"site": table["STAID"], "date": table["DATES"]}
        names = [name[1:] for name in table if name[0] == "P" and f"R{name[1:]}" in table]
        own = [{"analyte": n, "value": table[f"P{n}"], "remark": table[f"R{n}"]} for n in names]
        table = pd.concat([pd.DataFrame(shared | one) for one in own], ignore_index=True)
    table = table.dropna(subset="value")
    return table[table.groupby(BY)["value"].transform("size") >= FEWEST_VALUES]


def made_up(count):
    """Monthly series with an autocorrelation of 0.4, of which 30% lie under one limit."""
    rng, dates = np.random.default_rng(0), pd.date_range("2000-01-01", periods=ROWS, freq="MS")
    logs = np.concatenate([ar_errors(rng.normal(size=ROWS + 200), 0.4) for _ in range(count)])
    limit = np.quantile(logs, 0.3)
    keys = {
        "site": np.repeat(np.arange(count), ROWS),
        "analyte": "a",
        "date": np.tile(dates, count),
    }
    values = {"value": np.exp(np.maximum(logs, limit)), "remark": np.where(logs < limit, "<", "")}
    return pd.DataFrame(keys | values)


def real_network(path, options):
    table = read_long(path)
    for _, series in table.groupby(BY):  # compiles whatever any series needs
        with suppress(rm.RobmodelsError):
            fit(series, n_resamples=9)
    start = time.process_time()
    fits = fit(table, **options)
    found, fitted = fits.tidy(), time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        fits.report(page := Path(folder, "report.html"))
        written, size = time.process_time(), page.stat().st_size / 1e6
    bounded = found[found["term"] == "decimal_date(date)"].dropna(subset="conf_low")
    header("Series", "Fitted", "With intervals", "CPU seconds", "Report: seconds", "Report: MB")
    count, times = len(fits) + len(fits.failures), (fitted - start, written - fitted)
    row(count, len(fits), len(bounded), *(f"{one:.1f}" for one in (*times, size)))


@contextmanager
def peak_memory(processes):
    """A list that ends up with each process's highest resident MB, sampled ten times a second."""
    peaks, done = [0.0] * len(processes), threading.Event()

    def watch():
        while not done.wait(0.1):
            for at, process in enumerate(processes):
                peaks[at] = max(peaks[at], process.memory_info().rss / 1e6)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()


def cpu_seconds(processes):
    return np.array([sum(process.cpu_times()[:2]) for process in processes])


def on_cluster(workers, count, options):
    """The seconds, the table, and the figures that ``many_series`` names."""
    table = made_up(count)
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(
            n_workers=workers, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local
        ) as one,
        Client(one) as client,
        joblib.parallel_config(backend="dask"),
    ):
        fit(table[: 16 * ROWS], n_resamples=9)  # loads the kernels
        pids = [os.getpid(), *client.run(os.getpid).values()]
        processes = [psutil.Process(pid) for pid in pids]
        before, start = processes[0].memory_info().rss / 1e6, time.perf_counter()
        used = cpu_seconds(processes)
        with peak_memory(processes) as peaks:
            fits = fit(table, **options)
            found = fits.tidy()
        seconds, used = time.perf_counter() - start, cpu_seconds(processes) - used
    results = sum(len(pickle.dumps(one)) for one in fits.values()) / 1e6
    return seconds, found, used[0], used[1:].sum(), max(peaks[1:]), peaks[0] - before, results


def many_series(count, options):
    """With one worker joblib fits in the client and sends nothing, the harder time to beat."""
    memory = ["A worker's peak MB", "The client's growth, MB", "Results, pickled MB"]
    header("Series", "Workers", "Seconds", "The client's CPU", "The workers' CPU", *memory)
    runs = []
    for workers, size in ((2, count // 5), (2, count), (1, count)):
        (seconds, table, *figures), _ = in_new_process(on_cluster, workers, size, options)
        row(size, workers, f"{seconds:.1f}", *(f"{one:.1f}" for one in figures))
        runs.append((seconds, table))
    (two, found), (one, expected) = runs[1:]
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    print(f"\nTwo workers are {one / two:.2f} times as fast as one, with the same table.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--table", metavar="FILE", help="without it, the real network is skipped")
    parser.add_argument("--series", type=int, default=5000, help="0 skips the cluster")
    parser.add_argument("--resamples", type=int, default=999)
    arguments = parser.parse_args()
    resampling = {"n_resamples": arguments.resamples}
    if arguments.table:
        real_network(arguments.table, resampling)
    if arguments.series:
        many_series(arguments.series, resampling)
