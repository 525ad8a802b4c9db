"""What a user waits for: imports, compilation, Ctrl-C, and a bootstrap on two workers."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from support import header, row

import robmodels as rm
from speed.growth import MODELS
from speed.jobs import TERMS, regression

_COMMAND = [Path(sys.executable).with_name("robmodels"), "fit", "censored"]
_COMMAND += ["log(reported) ~ decimal_date(date) + ar(1)", "nh4", "--time", "date", "--confint"]
_IMPORT = """import time, pandas
start = time.process_time()
import robmodels
print(time.process_time() - start)"""
_ONE_MODEL = """import sys, warnings
warnings.simplefilter("ignore")
from speed.growth import MODELS
model = MODELS[sys.argv[1]]
data = model.data(int(model.size * float(sys.argv[2])))
if sys.argv[3] == "once":
    model.run(data)
else:
    model.run(model.data(model.size // 10))
    print(flush=True)
    while True:
        model.run(data)"""
_FOLDER = Path(__file__).parents[1]


def _cpu(command, **environment):
    start = sum(os.times()[2:4])  # that of child processes
    subprocess.run(
        command, check=True, capture_output=True, cwd=_FOLDER, env=os.environ | environment
    )
    return sum(os.times()[2:4]) - start


def _cold(command):
    with tempfile.TemporaryDirectory() as empty:
        return _cpu(command, NUMBA_CACHE_DIR=empty)


def _interrupted(name):
    command = [sys.executable, "-c", _ONE_MODEL, name, "10", "forever"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=_FOLDER, **pipes) as process:
        process.stdout.readline()
        time.sleep(1.5)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate()[1]
    return time.perf_counter() - start


def report(names):
    header("Wait", "Seconds")
    imports = [float(subprocess.check_output([sys.executable, "-c", _IMPORT])) for _ in range(3)]
    row("`import robmodels`, after pandas", f"{min(imports):.3f}")
    row("The command of `make demo`, the first time", f"{_cold(_COMMAND):.1f}")
    row("The same, later", f"{min(_cpu(_COMMAND) for _ in range(3)):.1f}")
    header("Model", "A new process's first fit, compiling, s", "From Ctrl-C to exit, s")
    for name in names or MODELS:
        first = _cold([sys.executable, "-c", _ONE_MODEL, name, "0.1", "once"])
        row(MODELS[name].title, f"{first:.1f}", f"{_interrupted(name):.1f}")


def workers(names):
    header("Bootstrap", "One worker, s", "Two, with their start, s", "Times faster")
    formula = f"Cen(y, censored) ~ {TERMS} + ar(1)"
    fit, times, tables = rm.CensoredRegression(formula, regression(5_000, 0.5)).fit(), [], []
    fit.bootstrap(2)
    for n_jobs in (1, 2):
        start = time.perf_counter()
        tables.append(fit.model.fit().bootstrap(1_999, n_jobs=n_jobs))
        times.append(time.perf_counter() - start)
    assert tables[0].equals(tables[1])
    title = "1,999 resamples of a censored AR(1) fit, 5,000 × 5"
    row(title, *(f"{taken:.1f}" for taken in times), f"{times[0] / times[1]:.2f}")
