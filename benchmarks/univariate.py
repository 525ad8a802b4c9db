"""The one-sample methods' tables: python benchmarks/univariate.py [SECTION ...].

The sections are normality, trim, boxcox, forward and cusum. They repeat the papers' own designs;
calibration_samples.py measures the defaults away from those.
"""

import sys
import warnings

import numpy as np
from scipy import special, stats
from support import header, numbers, repeat, row

import robmodels as rm
from robmodels.univariate.boxcox.criteria import estimate_lambda
from robmodels.univariate.boxcox.power import inverse_boxcox
from robmodels.univariate.cusum.expansion import Shape, expand
from robmodels.univariate.normality.inference import simulate_null
from robmodels.univariate.normality.statistics import Statistic
from robmodels.univariate.normality.trimming import trimmed_distance

N = 100


def with_outliers(x, values):
    x[..., : len(values)] = values
    return x


LAWS = {
    "N(0, 1)": lambda rng, size: rng.normal(size=size),
    "2 outliers": lambda rng, size: with_outliers(rng.normal(size=size), [7, -7]),
    "5 outliers": lambda rng, size: with_outliers(rng.normal(size=size), [7, 7, 7, -7, -7]),
    "χ²₁₀": lambda rng, size: rng.chisquare(10, size),
    "t₃": lambda rng, size: rng.standard_t(3, size),
    "λ = ¼": lambda rng, size: (1 + rng.normal(7, 1, size) / 4) ** 4,
}
PUBLISHED_REJECTIONS = {
    "rsw_as": (3.0, 2.1, 2.0, 79.8, 7.5, 65.0),
    "rsw": (2.4, 1.8, 2.1, 67.7, 5.6, 51.2),
    "rsw_ab": (4.0, 3.9, 4.0, 75.3, 18.8, 61.8),
    "rsw_ao": (4.4, 28.3, 37.5, 85.8, 61.8, 74.9),
    "sw": (4.9, 100, 100, 90.4, 87.4, 81.8),
    "jb": (4.2, 100, 100, 81.3, 90.4, 72.9),
    "rjb": (5.7, 100, 100, 74.2, 92.5, 66.9),
    "sj": (5.9, 100, 100, 22.2, 90.0, 20.0),
    "mc1": (4.5, 4.7, 4.6, 24.0, 6.3, 20.1),
    "mc2": (3.8, 3.6, 3.5, 8.9, 9.3, 8.2),
    "mc3": (3.9, 3.8, 3.9, 24.1, 9.1, 20.1),
    "trim": (5.0, 11.4, 35.3, 80.5, 63.1, 70.0),
}


def normality(count=10_000):
    rng = np.random.default_rng(0)
    samples = [np.sort(law(rng, (count, N))) for law in LAWS.values()]

    def show(name, rejected, published=None):
        cells = [f"{100 * np.mean(rejected(rows)):.1f}" for rows in samples]
        row(name, *(map("{} ({:g})".format, cells, published) if published else cells))

    def by_p_value(test):
        return lambda rows: test.p_values(*test(rows, rng)) < 0.05

    header("Test", *LAWS)
    scores = Statistic("rsw_as", "full_sample")
    show("rsw_as, full_sample", by_p_value(scores))
    limit = np.quantile(simulate_null(scores, N, 99_999, rng), 0.95)
    show("The same, calibrated", lambda rows: scores.evidence(*scores(rows, rng)) > limit)
    show("rsw, full_sample", by_p_value(Statistic("rsw", "full_sample")))
    for method, published in PUBLISHED_REJECTIONS.items():
        if method == "trim":
            show(
                "trim's distance > threshold",
                lambda rows: [trimmed_distance(x, 0.05).distance > 0.014647 for x in rows[:2000]],
                published,
            )
        else:
            random = method.startswith("rsw")
            test = Statistic(method, "random" if random else "deterministic")
            show(method + ", random" * random, by_p_value(test), published)


def trim(count=200):
    """How often a law whose distance is just the threshold passes as mostly normal."""
    header("Law", "Its distance", "Passed at n = 100", "at n = 400")
    for name, law in {"χ²₁₀": stats.chi2(10), "t₃": stats.t(3), "uniform": stats.uniform()}.items():
        true = trimmed_distance(law.ppf((np.arange(20_000) + 0.5) / 20_000), 0.05).distance

        def passes(rng, n, law=law, true=true):
            x = law.rvs(n, random_state=rng)
            return (
                rm.normality_test(x, method="trim", threshold=true, n_resamples=39).p_value <= 0.05
            )

        row(name, f"{true:.4f}", *(np.mean(repeat(passes, count, 1, n)) for n in (100, 400)))


def boxcox(count=1_000):
    header("λ", "Outliers", "ML", "M", "RSW, as published")
    kinds = {"none": [], "high": [13], "high and low": [13, 1], "two high": [13, 13]}

    def errors(rng, lam, outliers):
        y = inverse_boxcox(with_outliers(rng.normal(7, 1, N), outliers), lam)
        methods = ("ml", "m", "rsw_published")
        return [estimate_lambda(y, method, (0, 1)) - lam for method in methods]

    for lam, kind in [
        (0, "none"),
        *((0.4, k) for k in kinds),
        (1, "none"),
        (1, "high"),
        (1, "two high"),
    ]:
        found = np.array(repeat(errors, count, 1, lam, kinds[kind])).T
        row(lam, kind, *(numbers([e.mean(), np.sqrt(np.mean(e**2))]) for e in found))


def forward(count=1_000):
    def outcome(rng, n, mean, variance, outliers, name, steps):
        y = rng.normal(mean, np.sqrt(variance), n)
        y[:outliers] += 5
        fit = rm.ForwardSearch("y ~ 1", {"y": y}, mu=0, variance=1).fit(n_resamples=3_999)
        path = fit.tidy().set_index("m")
        outside = ~path[name].between(path[f"{name}_lower"], path[f"{name}_upper"])
        test = fit.mean_test if name == "t" else fit.variance_test
        return [*outside[steps], outside.any(), test.p_value <= 0.05]

    header("Data", "Test", "m = 50", "75", "80", "90", "100", "Any m", "Verdict")
    for title, *case in (
        ("N(0, 1)", 0, 1, 0, "t"),
        ("N(0, 1)", 0, 1, 0, "chi2"),
        ("N(0.5, 1)", 0.5, 1, 0, "t"),
        ("N(0, 2)", 0, 2, 0, "chi2"),
        ("20% from N(5, 1)", 0, 1, 20, "t"),
        ("20% from N(5, 1)", 0, 1, 20, "chi2"),
    ):
        shares = np.mean(repeat(outcome, count, 1, N, *case, [50, 75, 80, 90, 100]), axis=0)
        row(title, case[-1], *(f"{100 * share:.1f}" for share in shares))


def miss_rates(x, mean, weight, order, known, critical):
    """Of the lower and the upper bound, for each row at once; checked against the public call."""
    n, t = x.shape[1], np.arange(1, x.shape[1] + 1) / x.shape[1]
    w = t / t.sum() if weight == "increasing" else (t - t.mean()) / n
    sd = known.get("sigma", x.std(axis=1, ddof=1))
    third = stats.moment(x, 3, axis=1) * n * n / (n - 1) / (n - 2)
    skew = known.get("skewness", third / sd**3)
    shape = Shape(skew, known.get("kurtosis", stats.kurtosis(x, axis=1)), "skewness" not in known)

    def quantile(end):
        """With the straight line that takes over where the expansion flattens, on a grid."""
        grid = np.linspace(0, end, 25)
        values = np.array(
            [expand(at, w, shape, order, "sigma" not in known) + 0 * x[:, 0] for at in grid]
        )
        slopes = np.diff(values, axis=0) / grid[1]
        return values[0] + grid[1] * np.where(
            np.minimum.accumulate(slopes) < 0.25, 0.25, slopes
        ).sum(axis=0)

    lower, upper = (x @ w - sd * np.linalg.norm(w) * quantile(end) for end in (critical, -critical))
    level = 2 * special.ndtr(critical) - 1
    options = {"weight": weight, "order": order, "level": level, "small_sample": False}
    public = rm.cusum_test(x[0], **options, **known).conf_int
    np.testing.assert_allclose(public, [lower[0], upper[0]], atol=1e-3)
    return np.mean(lower > mean * w.sum()), np.mean(upper < mean * w.sum())


def cusum(count=100_000):
    rng = np.random.default_rng(0)
    samples = [rng.exponential(size=(count, n)) for n in (20, 40)]
    header("Weight", "Known", "Order", "n = 20", "n = 40")
    every = {"sigma": 1, "skewness": 2, "kurtosis": 6}
    for weight, names in (
        ("increasing", every),
        ("increasing", ["sigma"]),
        ("increasing", []),
        ("change", []),
    ):
        for order in (1, 2, 3):
            known = {name: every[name] for name in list(names)[:order]}
            rates = [miss_rates(x, 1, weight, order, known, 1.644854) for x in samples]
            row(weight, ", ".join(names) or "nothing", order, *map(numbers, rates))
    header("Law", "Order 1", "Order 3, known kurtosis", "Order 3, estimated")
    for name, draw, kurtosis in (
        ("normal", rng.normal, 0),
        ("uniform", lambda size: rng.uniform(-1, 1, size), -1.2),
        ("Laplace", rng.laplace, 3),
    ):
        x = draw(size=(count, 20))
        cases = (1, {}), (3, {"skewness": 0, "kurtosis": kurtosis}), (3, {"skewness": 0})
        row(name, *(numbers([sum(miss_rates(x, 0, "increasing", *c, 1.959964))]) for c in cases))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rm.RobmodelsWarning)
    warnings.simplefilter("ignore", rm.UnusedOptionWarning)
    sections = {f.__name__: f for f in (normality, trim, boxcox, forward, cusum)}
    for name in sys.argv[1:] or sections:
        sections[name]()
