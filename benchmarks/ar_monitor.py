"""ARMonitor: level and power beside Table 2 of Hlávka and others, FLS's precision, and growth.

python benchmarks/ar_monitor.py [power] [precision] [speed] [--series N] [--jobs N]
"""

import numpy as np
from studies import run
from support import ar_errors, header, numbers, peak_growth, repeat, row, seconds

import robmodels as rm

RESAMPLES = 499
PUBLISHED = {  # level and size-corrected power
    ("ks", "ls", "uniform"): (),
    ("ks", "ls", "classical"): (0.057, 0.524),
    ("cf1", "ls", "classical"): (0.059, 0.961),
    ("cf2", "ls", "classical"): (0.064, 0.972),
    ("ks", "fls", "classical"): (0.078, 0.383),
    ("cf1", "fls", "classical"): (0.068, 0.956),
    ("cf2", "fls", "classical"): (0.077, 0.967),
    ("ks", "ls", "sequential"): (0.054, 0.566),
    ("cf1", "ls", "sequential"): (0.045, 0.970),
    ("cf2", "ls", "sequential"): (0.047, 0.968),
    ("cf1", "fls", "sequential"): (0.085, 0.910),
}


def smallest_p_values(rng, statistic, method, bootstrap):
    """Without a change, and with the errors' size doubled from 25 rows after the 50 of training."""
    errors = rng.normal(size=450)
    series = [ar_errors(errors * np.where(np.arange(450) < 275, 1, sd), 0.4) for sd in (1, 2)]
    # So small an alpha keeps the sequential bootstrap going; the p-values then serve every level.
    options = {"statistic": statistic, "method": method, "bootstrap": bootstrap, "alpha": 0.002}
    model = rm.ARMonitor("y ~ ar(1) - 1", {"y": series[0][:50]}, **options)
    fit = model.fit(n_resamples=RESAMPLES, rng=rng)
    return [fit.monitor(y[50:]).tidy()["p_value"].min() for y in series]


def power(series, jobs):
    header("Statistic", "Method", "Bootstrap", "Series", "Level", "Power", "Corrected", "Published")
    for design, published in PUBLISHED.items():
        count = series // 4 if design[2] == "sequential" else series
        null, changed = np.transpose(repeat(smallest_p_values, count, jobs, *design))
        shares = [null <= 0.05, changed <= 0.05, changed <= np.quantile(null, 0.05)]
        row(*design, count, *(numbers([share.mean()]) for share in shares), numbers(published))


def estimates(rng, contaminated):
    errors = rng.normal(size=400) * np.where(contaminated & (rng.random(400) < 0.1), 10, 1)
    data, found = {"y": ar_errors(errors, 0.4)}, []
    for method in ("ls", "fls"):
        fit = rm.ARMonitor("y ~ ar(1)", data, method=method, horizon=1.1).fit(n_resamples=19)
        found.append([fit.coef["ar1"] - 0.4, fit.se["ar1"]])
    return found


def precision(series, jobs):
    header("Errors", "RMSE: LS, FLS", "Coverage of 95% Wald intervals")
    for contaminated in (False, True):
        error, se = np.transpose(repeat(estimates, series // 2, jobs, contaminated))
        row(
            "10% ten times as large" if contaminated else "normal",
            numbers(np.sqrt((error**2).mean(axis=1))),
            numbers((np.abs(error) < 1.96 * se).mean(axis=1), ".2f"),
        )


def speed(series, jobs):
    header("Training rows", "Options", "Fit, s", "Monitor to the horizon, s", "Peak MB allocated")
    ways = ["cf1 predictive", "cf1 classical", "cf2 classical", "ks uniform", "cf1 sequential"]
    for way in ways:
        options = dict(zip(("statistic", "bootstrap"), way.split(), strict=True))
        for n in (20, 200) if "sequential" in way else (200, 2000):
            y = ar_errors(np.random.default_rng(0).normal(size=5 * n + 200), 0.4)
            model = rm.ARMonitor("y ~ ar(1)", {"y": y[:n]}, alpha=0.001, **options)
            fit = model.fit()
            peak = peak_growth(model.fit)
            times = [seconds(call, 2) for call in (model.fit, lambda f=fit, v=y[n:]: f.monitor(v))]
            row(n, way, *(f"{t:.2g}" for t in times), f"{peak:.0f}")


if __name__ == "__main__":
    run(__doc__, 2000, power, precision, speed)
