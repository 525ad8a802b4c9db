"""Calls every public name on small seeded inputs, to show that a change moved no number.

Run: python benchmarks/same_numbers.py record FILE [--only NAME ...] with one release, and then
python benchmarks/same_numbers.py compare FILE [--only NAME ...] with another. A NAME is a model
or function, such as Drift, or a case, such as "Drift mixed". Only the public interface is used.

It keeps numbers, labels, summaries, what plots draw, warnings and errors. What only the later
release has is counted as an addition, not as a difference.
"""

import argparse
import difflib
import inspect
import json
import math
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.signal import lfilter

import robmodels as rm

NAMES = Path(__file__).parents[1] / "tests/core/public_names.json"
RELATIVE = 1e-9
ROUNDING = 1e-14  # of a column's largest number: what is left of an exact zero
FEW = {"n_resamples": 19}


def table(n):
    rng = np.random.default_rng(1)
    t, x, g = np.arange(n), rng.normal(size=n), rng.choice(["a", "b", "c"], n)
    y = 1 + x + (g == "b") + lfilter([1], [1, -0.5], rng.normal(0, 0.6, n))
    limit, z = rng.normal(-2, 3, n), x + rng.standard_t(3, n)
    columns = {"t": t + t // 25, "when": np.cumsum(rng.uniform(0.2, 2, n)), "site": t * 2 // n}
    columns |= {"x": x, "g": g, "y": y, "z": z, "top": z + rng.exponential(size=n)}
    columns |= {"seen": np.maximum(y, limit), "cen": y < limit, "size": np.exp(y / 2)}
    columns |= {"coarse": np.round(2 * np.maximum(y, limit)) / 2, "path": np.cumsum(y)}
    columns |= {"shifted": y + t // 15 % 2 * 6, "wave": np.sin(t / 4) + z / 3}
    columns |= {"kind": np.where(x + rng.normal(0, 0.7, n) > 0, "u", "v")}
    return pd.DataFrame(columns, index=[f"r{at}" for at in t])


D, NEW = table(50), table(56).iloc[50:]
FUTURE = NEW[["x", "z", "g", "site"]].iloc[:3]


def call(*args, **options):
    return args, options


# A method is called once for each entry, and with no arguments if it is not listed. Options that
# it does not take are left out. A class's name before the method's picks that class alone.
CALLS = {
    "bootstrap": [call(**FEW), call(5, rng=3)],
    "summary": [call(**FEW, folds=3)],
    "tidy": [call(**FEW, folds=3), call(**FEW, folds=3, conf_int=True, level=0.8)],
    "confint": [call(0.8, method=m, **FEW) for m in ("percentile", "basic", "normal")]
    + [call(method="wald"), call(method="profile")],
    "simulate": [call(rng=1)],
    "GaussianResult.simulate": [call(2, rng=1), call(rng=1, latent=True)],
    "VMCResult.simulate": [call(2, rng=1), call(steps=4, newdata=D, rng=1)],
    "predict": [call(), call(NEW, interval="confidence"), call(NEW, interval="prediction")],
    "GaussianResult.predict": [
        call(NEW, interval="prediction"),
        call(NEW, type="observed", left=0),
    ],
    "DepthClassifierResult.predict": [call(NEW), call(NEW, type="score")],
    "forecast": [call(3, FUTURE), call(newdata=NEW.assign(when=NEW["when"] + 20), level=0.8)],
    "DriftResult.forecast": [
        call(3),
        call(newdata={"t": [60, 70], "when": [70, 80], "site": [1, 1]}),
    ],
    "StateChangesResult.forecast": [call(3)],
    "update": [call(data=D.iloc[:45])],
    "ARStream.update": [call(0.5), call(9.0)],
    "StateStream.update": [call(0.5), call(9.0)],
    "SPRTStream.update": [call(NEW.iloc[0].to_dict())],
    "monitor": [call(NEW[["y"]] * 5)],
    "characteristics": [call(method, max_n=50) for method in ("exact", "bounds", "markov")],
    "inverse": [call([0.1, 0.5])],
    "BoxCoxResult.transform": [call(), call([1.0, 2.0], scaled=True)],
    "Design.transform": [call(NEW)],
    "test": [call(1)],
    "confusion_matrix": [call(3)],
    "error_rate": [call(folds=3)],
    "weight_function": [call([10, 20])],
    "truncate": [call(threshold=0.5)],
    "classify": [call(), call(NEW, rule="pointwise")],
    "compare": [call(regimes=(1, 2), n_starts=2)],
    "with_parameters": [
        call(
            beta=[[[0, 1, 0.2]], [[5, 1, 0.4]]],
            sigma=[[[1]]] * 2,
            transition=[[0.9, 0.1], [0.2, 0.8]],
        )
    ],
    "remix": [call(), call(newdata=NEW)],
    "loglik_of": [call(D.iloc[:20])],
    "permutation_test": [call(**FEW)],
    "attack": [call(), call("random", rng=1)],
    "fire": [call(0.6, rng=1)],
    "DegreeLaw.fit": [call(np.random.default_rng(1).zipf(2.5, 80))],
    "count_pmf": [call(3, 2, 20, method) for method in ("exact", "normal", "poisson")],
    "max_degree_cdf": [call(9, 20, method) for method in ("exact", "limit")],
    "sample": [call(5, rng=1)],
    **{name: [call([1, 2, 7])] for name in ("cdf", "pmf", "sf")},
}
# These have cases of their own, or lead back to an object that has been visited.
NOT_FOLLOWED = {"model", "fit", "from_degrees", "from_edges", "from_networkx", "sklearn", "save"}
NOT_FOLLOWED |= {"of"}  # its arguments are not public
# These run the default bootstrap, so a case that is slow to refit leaves them out.
COSTLY = {"se", "vcov"}


class Visit:
    """Turns an object into plain data, by way of all its public members."""

    def __init__(self, reached, skipped=()):
        self.reached, self.skipped = reached, skipped

    def outcome(self, function):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", rm.RobmodelsWarning)
            # Every fit is given the same options here, whether it resamples or not.
            warnings.filterwarnings("ignore", "Nothing is changed by")
            try:
                found = {"value": function()}
            except Exception as error:
                kind = rm.RobmodelsError if isinstance(error, rm.RobmodelsError) else type(error)
                found = {"error": f"{kind.__name__}: {error}"}
                self.reached.add(kind.__name__)
        ours = [one for one in caught if issubclass(one.category, rm.RobmodelsWarning)]
        self.reached |= {kind.__name__ for one in ours for kind in one.category.__mro__}
        said = sorted({f"{one.category.__name__}: {one.message}" for one in ours})
        value, error = self.plain(found.get("value")), found.get("error")
        return {"": value, "error": error, "warnings": "\n".join(said)}

    def members(self, thing, inner):
        owners, found = [owner.__name__ for owner in type(thing).__mro__], {}
        kind = owners[0]
        self.reached.update(owners)
        for name in dir(thing):
            if name.startswith("_") or name in self.skipped:
                continue
            if isinstance(thing, tuple) and name in ("count", "index"):
                continue
            self.reached |= {f"{owner}.{name}" for owner in owners}
            if name in NOT_FOLLOWED and f"{kind}.{name}" not in CALLS:
                found[name] = getattr(thing, name) is not None
            elif callable(getattr(type(thing), name, None)):
                found |= inner.calls(kind, name, getattr(thing, name))
            else:
                found[name] = inner.outcome(partial(getattr, thing, name))
        return found

    def calls(self, kind, name, method):
        found, taken = {}, inspect.signature(method).parameters
        for at, (args, options) in enumerate(
            CALLS.get(f"{kind}.{name}", CALLS.get(name, [call()]))
        ):
            options = {k: v for k, v in options.items() if k in taken}
            found[f"{name}({at})"] = self.outcome(partial(method, *args, **options))
        return found

    def plain(self, thing):
        match thing:
            case None | bool() | int() | float() | str():
                return thing
            case np.ndarray() | np.generic() if thing.dtype.kind in "mM":
                return np.asarray(thing).astype(str).tolist()
            case np.ndarray() | np.generic() | pd.Index():
                return self.plain(thing.tolist())
            case pd.Series():
                labels = {"name": str(thing.name), "index": thing.index, "attrs": thing.attrs}
                return self.plain({"values": thing.tolist()} | labels)
            case pd.DataFrame():
                labels = {"columns": thing.columns, "index": thing.index, "attrs": thing.attrs}
                labels["axes"] = [*thing.index.names, *thing.columns.names]
                return self.plain({f"[{k}]": v.tolist() for k, v in thing.items()} | labels)
            case xr.DataArray():
                return self.plain(thing.to_dataset(name="values"))
            case xr.Dataset():
                arrays = {k: {"dims": v.dims, "": v.values} for k, v in thing.variables.items()}
                return self.plain(arrays | {"attrs": thing.attrs})
            case plt.Figure():
                plt.close(thing)
                return self.plain([drawn(ax) for ax in thing.axes])
            case Mapping():
                return {str(key): self.plain(value) for key, value in thing.items()}
        if sparse.issparse(thing):
            return self.plain(sparse.find(thing))
        if hasattr(thing, "_repr_html_") and not hasattr(thing, "summary"):
            return {"text": str(thing), "html": thing._repr_html_().replace("><", ">\n<")}
        if type(thing).__module__.startswith("robmodels."):
            # What a model's update() gives can be updated in turn, without end.
            again = {"update", "compare", "with_parameters", "characteristics"}
            skipped = {*self.skipped, *again} if hasattr(thing, "formula") else self.skipped
            return self.members(thing, Visit(self.reached, skipped))
        if isinstance(thing, list | tuple | range):
            return [self.plain(one) for one in thing]
        return str(thing)


def drawn(ax):
    legend = ax.get_legend_handles_labels()[1]
    return {
        "text": [ax.get_title(), ax.get_xlabel(), ax.get_ylabel(), *legend],
        "lines": [line.get_xydata().T for line in ax.lines],
        "points": [np.ma.filled(one.get_offsets(), np.nan).T for one in ax.collections],
        "limits": [ax.get_xlim(), ax.get_ylim()],
    }


def fitted(model, formula, fit=(), data=D, **options):
    return getattr(rm, model)(formula, data, **options).fit(**dict(fit))


def saved_and_loaded():
    with tempfile.TemporaryDirectory() as folder:
        fitted("RankRegression", "y ~ x").save(Path(folder, "fit"))
        return rm.load(Path(folder, "fit"))


def written_and_read():
    with tempfile.TemporaryDirectory() as folder:
        NEW.to_csv(Path(folder, "table.csv"), sep=";", decimal=",")
        return rm.read_table(Path(folder, "table.csv"))


def models():
    """Each model's name, a label, the formula, the options, and whether refits are slow."""
    cen, grid, loose = "Cen(seen, cen) ~ x + g", {"time": "t"}, {"time": "when"}
    rank = ("RankRegression", "y ~ x + g", "round(y) ~ x", ("partial", "joint"))
    censored = ("CensoredRegression", cen, "Cen(coarse, cen) ~ x", ("gehan", "gaussian", *rank[3]))
    for model, formula, coarse, methods in (censored, rank):
        for method in methods:
            how, ar = {"method": method}, f"{formula} + ar(1)"
            if (model, method) != ("RankRegression", "joint"):
                yield model, method, formula, how, False
                yield model, f"{method} resolution", coarse, how | {"resolution": 0.5}, True
            yield model, f"{method} grid", ar, how | grid, True
            yield model, f"{method} step", ar, how | loose | {"step": 2.5}, True
            yield model, f"{method} nugget", ar, how | loose | {"nugget": True}, True
    aalen = {"method": "partial", "censoring": "aalen", "scores": "normal"}
    yield "CensoredRegression", "aalen", cen, aalen, True
    yield "CensoredRegression", "groups", f"{cen} + ar(2)", grid | {"groups": "site"}, True
    sides = {"method": "gaussian", "left": 0, "right": 3}
    yield "CensoredRegression", "sides", "y ~ x + offset(z / 9)", sides, False
    yield "RankRegression", "sign", "y ~ x + ar(2)", grid | {"scores": "sign"}, True
    for method in ("mm", "lts", "lms"):
        yield "RobustRegression", method, "y ~ x + z", {"method": method}, method == "lms"
    for method, formula in (("rsw", "size ~ 1"), ("ml", "size ~ x + g"), ("m", "size ~ x")):
        yield "BoxCox", method, formula, {"method": method}, method != "ml"
    yield "ForwardSearch", "", "y ~ 1", {"mu": 1, "variance": 2, "fit": {"n_resamples": 99}}, False
    yield "Drift", "fbm", "path ~ when", {}, False
    yield "Drift", "known", "path ~ t", {"hurst": 0.7, "subset": D["t"] < 25}, False
    yield "Drift", "mixed", "path ~ when", {"noise": "wiener+fbm", "hurst": 0.8}, False
    yield "Drift", "kernel", "path ~ when", {"noise": np.minimum, "groups": "site"}, False
    separations = "vsobi fixna fixna2 gfobi gjade sobi amuse gsobi fobi jade fastica fastica2"
    for method in separations.split():
        yield "SourceSeparation", method, "~ wave + z", grid | {"method": method}, method != "sobi"
    for label, options in {
        "markov": grid,
        "independent": {"chain": "independent", "switching": "1 + sigma"},
        "estimated": {"initial": "estimated", "groups": "site"},
        "states": {"states": "kind"},
    }.items():
        yield "MSVARX", label, "shifted ~ x + ar(1)", options | {"fit": {"n_starts": 2}}, False
    yield "MSVARX", "vector", "cbind(shifted, z) ~ 1", {"fit": {"n_starts": 2}}, False
    yield "VMC", "chosen", "~ kind + g", grid | {"s": range(1, 3), "r": [1, 2]}, False
    yield "VMC", "exhaustive", "~ kind + cen", {"s": 2, "r": 1, "search": "exhaustive"}, False
    yield "VMC", "template", "~ kind", {"template": [("kind", 2)], "groups": "site"}, False
    few = {"fit": {"n_resamples": 99}, "horizon": 2}
    yield "ARMonitor", "cf1", "y ~ ar(1)", few | grid, False
    yield (
        "ARMonitor",
        "cf2",
        "y ~ ar(1)",
        few | {"statistic": "cf2", "bootstrap": "sequential"},
        True,
    )
    yield "ARMonitor", "ks", "y ~ ar(2)", few | {"statistic": "ks", "method": "fls"}, True
    trends = {"theta0": [1, 1], "theta1": [1.8, 1.1], "sigma": 0.7}
    for thresholds in ("wald", "calibrated"):
        yield "SPRT", thresholds, "y ~ x", trends | {"thresholds": thresholds}, False
    yield "StateChanges", "rules", "shifted ~ 1", grid | {"training": 14}, False
    power = {"transform": "boxcox", "method": "posterior", "memory": 2}
    yield "StateChanges", "boxcox", "size ~ 1", power, False
    for method in ("pairwise", "multivariate"):
        yield "SpatialSignCorrelation", method, "~ x + y + z", {"method": method}, False
    for method in ("symcov", "cpca", "vpca", "cipca"):
        yield "IntervalPCA", method, "~ interval(z, top) + x + y", {"method": method}, False
    yield "IntervalPCA", "groups", "~ x + y", {"by": "g", "trim": 0.1}, False
    classifiers = {"ddalpha": None, "polynomial": "mahalanobis", "knn": "spatial", "density": "lp"}
    classifiers |= {"additive": "mahalanobis", "max_depth": "zonoid", "max_rank": "halfspace"}
    classifiers |= {"symmetrized_knn": None, "distributional_knn": "mahalanobis"}
    for method, depth in (classifiers | {"linear": None, "quadratic": "regression"}).items():
        yield "DepthClassifier", method, "kind ~ x + z", {"method": method, "depth": depth}, False


def functions():
    """Each function's name, a label, and the call."""

    def case(name, label, *args, **options):
        return name, label, lambda: getattr(rm, name)(*args, **options)

    def compared(model, small, large, **options):
        return rm.anova(fitted(model, small, **options), fitted(model, large, **options))

    x, y, cloud, law = D["z"], D["y"], D[["x", "y"]], [[2, 0.5], [0.5, 1]]
    for name in ("mad", "qn", "sn", "medcouple", "adjusted_boxplot", "adjusted_outlyingness"):
        yield case(name, "", x)
    yield case("qn", "refused", [1.0, np.inf, "a"])
    for name in ("spatial_median", "sign_covariance", "bagdistance"):
        yield case(name, "", cloud)
    for kind in ("halfspace", "projection", "spatial", "mahalanobis", "zonoid", "lp", "potential"):
        yield case("depth", kind, NEW[["x", "y"]], cloud, kind=kind)
    yield case("depth", "local", NEW[["x", "y"]], cloud, locality=0.5)
    yield case("depth", "robust", cloud, kind="mahalanobis", robust=True)
    yield case("shape_to_sign", "", law)
    yield case("sign_to_shape", "", np.divide(law, 3))
    yield case("md_index", "", law, [[1, 0.2], [0, 1]])
    yield case("spatial_sign_test", "", x, y)
    for method in ("icc", "micc", "micc_published"):
        yield case("informational_correlation", method, x, y, method=method)
    yield case("informational_test", "", x, y, **FEW)
    for method in "rsw_as rsw rsw_ab rsw_ao sw jb rjb sj mc1 mc2 mc3".split():  # noqa: SIM905
        yield case("normality_test", method, x, method=method)
    yield case("normality_test", "calibrated", x, calibrate=True, n_resamples=99)
    yield case("normality_test", "trim", x, method="trim", n_resamples=99)
    for weight in ("increasing", "epidemic", "change"):
        yield case("cusum_test", weight, x, weight=weight, order=3)
    a, b = [1, 2, 3, 3, 5, 6, 7], [2, 1, 4, 3, 7, 5, 5]
    for metric in ("chebyshev", "kendall", "footrule"):
        yield case("ranking_distance", metric, a, b, metric)
        yield case("ranking_test", metric, a, b, metric)
    yield case("ranking_test", "shuffled", a, b, method="monte_carlo", n_resamples=99)
    yield case("ranking_distance_matrix", "", pd.DataFrame({"a": a, "b": b, "c": a[::-1]}))
    yield case("ranks_from_list", "", ["b", ["a", "d"]], list("abcde"))
    yield case("dna_triplets", "", "ACGTTGCAAGCT")
    yield case("simulate_fbm", "", D["when"], 0.7, drift=0.5, wiener_scale=0.3, rng=1)
    yield case("simulate_garch", "", 9, 0.2, 0.5, rng=1)
    yield case("simulate_sv", "", 9, 0.8, 0.3, rng=1)
    yield case("design", "", "log(size) ~ poly(x, 2) * g + offset(z) + ar(1)", D)
    yield case("design", "not finite", "~ log(x)", D)
    yield case("TestResult", "", method="A test", statistic=2.0, p_value=0.04)
    yield case("DegreeLaw", "fixed", 1.5)
    yield case("DegreeLaw", "interval", (1.2, 1.8))
    yield case("ConfigurationGraph", "", 200, 1.5, rng=1)
    yield case("attack_study", "", 100, [1.2, 1.6], replicates=5)
    yield case("fire_study", "", 100, [1.2, 1.6], [0.3, 0.8], replicates=5)
    graphs = rm.ConfigurationGraph
    yield "ConfigurationGraph", "degrees", lambda: graphs.from_degrees([3, 2, 2, 1], rng=1).edges
    path = partial(graphs.from_edges, [(0, 1), (1, 2), (4, 5)])
    yield "ConfigurationGraph", "edges", lambda: graphs.from_networkx(path().to_networkx()).tidy()
    learner = partial(rm.DepthClassifier.sklearn, depth="mahalanobis")
    yield "DepthClassifier", "sklearn", lambda: learner().fit(cloud, D["kind"]).predict(cloud)
    for model in ("RankRegression", "RobustRegression"):
        yield "anova", model, partial(compared, model, "y ~ x", "y ~ x + g")
    for method in ("gehan", "gaussian"):
        nested = ("Cen(seen, cen) ~ x", "Cen(seen, cen) ~ x + g")
        yield "anova", method, partial(compared, "CensoredRegression", *nested, method=method)
    both = partial(map, partial(fitted, formula="y ~ x"), ("RankRegression", "RobustRegression"))
    yield "side_by_side", "errors", lambda: rm.side_by_side(*both())
    yield "side_by_side", "intervals", lambda: rm.side_by_side(*both(), conf_int=True, **FEW)
    exact = D.assign(y=D["x"].where(D["t"] > 5, 9))
    yield "RobustRegression", "exact", lambda: fitted("RobustRegression", "y ~ x", data=exact).coef
    short = partial(fitted, "RobustRegression", "y ~ x", {"max_iter": 1})
    yield "RobustRegression", "stopped", lambda: short().coef
    most = D.assign(seen=np.maximum(D["y"], 2), cen=D["y"] < 2)
    heavy = partial(fitted, "CensoredRegression", "Cen(seen, cen) ~ x", data=most)
    yield "CensoredRegression", "heavy", lambda: heavy().summary(**FEW)
    yield "read_table", "", written_and_read
    yield "datasets", "", lambda: {n: rm.datasets.load(n).tail(3) for n in rm.datasets.names()}
    if "load" in rm.__all__:
        yield "load", "", saved_and_loaded


def cases():
    """Each export's name, a label, the call, and the members to leave out."""
    first = {}
    for name, label, formula, options, is_slow in models():
        yield name, label, partial(fitted, name, formula, **options), COSTLY if is_slow else ()
        first.setdefault(name, (formula, {k: v for k, v in options.items() if k != "fit"}))
    for name, (formula, options) in first.items():

        def model(name=name, formula=formula, options=options):
            return getattr(rm, name)(formula, D, **options)

        yield name, "model", model, ()
    for name, label, function in functions():
        yield name, label, function, ()


def run(only):
    found, reached = {}, {"datasets.load", "datasets.names"}
    for name, label, function, skipped in cases():
        key = f"{name} {label}".strip()
        if not only or {name, key} & set(only):
            began = time.process_time()
            found[key] = Visit(reached, skipped).outcome(function)
            reached.add(name)
            print(f"{key}: {time.process_time() - began:.1f} s", file=sys.stderr)
    if unknown := set(only) - {*found, *reached}:
        raise SystemExit(f"There is no case for {sorted(unknown)}.")
    return found, reached


def differences(old, new, where, added, floor=0.0):
    """Yields a line for each difference. Of a list of numbers, only the first is shown."""
    if isinstance(old, dict) and isinstance(new, dict):
        added += [f"{where} {key}" for key in new if key not in old]
        if old.get("error") != new.get("error"):
            yield f"{where}: error {old.get('error')!r} is now {new.get('error')!r}"
            return
        for key, value in old.items():
            place = f"{where} {key}".strip()
            if key in new:
                yield from differences(value, new[key], place, added)
            else:
                yield f"{place}: gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        sizes = [abs(one) for one in old if isinstance(one, float) and math.isfinite(one)]
        floor = ROUNDING * max(sizes, default=0.0)
        pairs = enumerate(zip(old, new, strict=True))
        lines = [
            line for at, p in pairs for line in differences(*p, f"{where}[{at}]", added, floor)
        ]
        yield from [f"{lines[0]} (and {len(lines) - 1} more)"] if lines[1:] else lines
    elif isinstance(old, str) and isinstance(new, str):
        if old != new:
            lines = difflib.ndiff(old.split("\n"), new.split("\n"))
            yield "\n    ".join([f"{where}:", *[line for line in lines if line[0] in "+-"][:6]])
    elif isinstance(old, float) and isinstance(new, float):
        both_missing = math.isnan(old) and math.isnan(new)
        if not (both_missing or math.isclose(old, new, rel_tol=RELATIVE, abs_tol=floor)):
            yield f"{where}: {old!r} is now {new!r}"
    elif old != new or type(old) is not type(new):
        yield f"{where}: {old!r:.100} is now {new!r:.100}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("file", type=Path)
    parser.add_argument("--only", nargs="+", default=[], metavar="NAME")
    arguments = parser.parse_args()
    plt.switch_backend("agg")
    found, reached = run(arguments.only)
    if not arguments.only:
        recorded = json.loads(NAMES.read_text("utf-8"))
        names = [name for name in recorded if " " not in name]  # not flags or data sets
        print("Not reached:", ", ".join(n for n in names if n not in reached) or "nothing")
    if arguments.action == "record":
        arguments.file.write_text(json.dumps(found), "utf-8")
        return 0
    old, added = json.loads(arguments.file.read_text("utf-8")), []
    old = {key: value for key, value in old.items() if key in found or not arguments.only}
    lines = list(differences(old, found, "", added))
    print(*lines, f"{len(old)} cases: {len(lines)} differences, {len(added)} additions.", sep="\n")
    return int(bool(lines) or not old)


if __name__ == "__main__":
    sys.exit(main())
