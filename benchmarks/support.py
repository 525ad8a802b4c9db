"""What the benchmarks share: parallel repetition, timing, R and Markdown tables."""

import re
import shutil
import subprocess
import tempfile
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import lfilter

import robmodels as rm

NOT_INSTALLED = 3
R_SCRIPT = """
if (!suppressMessages(require({package}, quietly = TRUE))) quit(status = 3)
d <- read.csv(commandArgs(TRUE))
set.seed(1)
times <- numeric({n})
for (i in seq_along(times)) times[i] <- sum(system.time(fit <- {call})[1:2])
status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status") else "VmHWM: 0"
peak <- as.numeric(gsub("[^0-9]", "", grep("VmHWM", status, value = TRUE))) / 1e3
cat("\\n", format(c(min(times), peak, {answer}), digits = 15))
"""


def repeat(trial, count, n_jobs, *arguments):
    """``trial(rng, *arguments)`` for seeds 0 to count - 1, without robmodels' warnings."""

    def run(seeds):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rm.RobmodelsWarning)
            warnings.simplefilter("ignore", rm.UnusedOptionWarning)
            return [trial(np.random.default_rng(seed), *arguments) for seed in seeds]

    batches = Parallel(n_jobs)(delayed(run)(s) for s in np.array_split(np.arange(count), 10))
    return [result for batch in batches for result in batch]


def ar_errors(innovations, phi, run_in=200):
    """An autoregression; the first ``run_in`` innovations only start it off."""
    return lfilter([1], np.append(1, -np.asarray(phi)), innovations)[run_in:]


def seconds(call, repeats=5):
    """The least CPU time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def peak_growth(call):
    """The most MB that the call's arrays hold at once; tracemalloc sees numpy's and numba's."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def in_new_process(function, *arguments):
    """``function``'s answer and the process's peak MB, which counts Python and the data too."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def _with_peak(function, arguments):
    answer = function(*arguments)
    # Not getrusage, whose peak a new process inherits from its parent.
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return answer, float(peak[1]) / 1e3 if peak else np.nan


def run_r(package, call, answer, data, repeats=5):
    """The least CPU time of ``fit <- call`` on ``d``, and ``answer``; None if not installed."""
    found = measure_r(package, call, answer, data, repeats)
    return found and found[:2]


def measure_r(package, call, answer, data, repeats):
    """As ``run_r``, with R's peak MB last."""
    if shutil.which("Rscript") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        table, script = Path(folder, "data.csv"), Path(folder, "peer.R")
        data.to_csv(table, index=False)
        script.write_text(R_SCRIPT.format(package=package, call=call, answer=answer, n=repeats))
        done = subprocess.run(["Rscript", script, table], capture_output=True, text=True)
    if done.returncode == NOT_INSTALLED:
        return None
    done.check_returncode()
    time_taken, peak, *values = map(float, done.stdout.splitlines()[-1].split())
    return time_taken, np.array(values), peak


def numbers(values, pattern=".3f"):
    return ", ".join(
        format(value, pattern).replace("0.", ".") if abs(value) < 1 else format(value, pattern)
        for value in values
    )


def header(*names):
    print(f"\n| {' | '.join(names)} |\n|{'---|' * len(names)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
