"""Reads the records of models and results out of their stand-ins."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from robmodels.base.errors import RobmodelsError
from robmodels.base.options import repeatable_generator
from robmodels.batch.changes import changes
from robmodels.batch.former.unpickler import StandIn, is_stand_in
from robmodels.batch.refitting import Refitter
from robmodels.core.saving.decoding import decode
from robmodels.core.saving.encoding import Encoder, Function
from robmodels.core.saving.mentions import Mentions
from robmodels.core.saving.record import Record, storable_table

_SEEDS_TRIED = 20_000
_STATES = np.array(["steady", "step", "slope", "outlier"])
_FIGURES = ("scale", "loglik", "tau", "tau_s", "dispersion")
_LOST_SEED = (
    "If fit() was given {}, that is the cause: the pickle lacks it. Use fit.model.fit(...)."
)
_REMARKS = {
    "ARMonitor": _LOST_SEED.format("rng="),
    "ForwardSearch": _LOST_SEED.format("rng="),
    "MSVARX": _LOST_SEED.format("rng= or n_starts="),
}

Found = tuple[dict[str, Any], dict[str, Any]]  # the arguments of fit(), and the numbers to compare


def model_record(model: StandIn) -> Record:
    frame, data = model["_frame"], model["_data"]
    if not isinstance(data, pd.DataFrame):
        raise RobmodelsError(f"The model's data are a {data.origin}, which load does not admit.")
    options = {k: Function() if is_stand_in(v) else v for k, v in model["_options"].items()}
    mentions = Mentions(frame["formula"], options)
    if isinstance(env := options["env"], Mapping):
        # 0.1.0 also kept whatever shared its name with a word in the options.
        needed = mentions.called | set(frame["used_env"])
        options["env"] = {
            name: Function() if is_stand_in(value) else value
            for name, value in env.items()
            if name in needed or not is_stand_in(value)
        }
    return Record(
        release="0.1.0",
        model=model.name,
        formula=frame["formula"],
        data=_renewed(storable_table(data, mentions)),
        options=options | _former_defaults(model.name, options),
        made_by="fit",
        arguments={},
        estimates=xr.Dataset(),
    )


def _former_defaults(model: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Today's names for what 0.1.0 did by default."""
    match model:
        case "ARMonitor" if options["bootstrap"] is None:
            return {"bootstrap": "uniform" if options["statistic"] == "ks" else "classical"}
        case "StateChanges" if options["scale"] is None:
            return {"scale": "start"}
        case "VMC":
            return {"independence": False}
        case "BoxCox" if options["method"] == "rsw":
            return {"method": "rsw_published"}
        case "Drift" | "ForwardSearch":
            return {"resolution": None}
    return {}


def result(old: StandIn, refitter: Refitter) -> Any:
    record = model_record(old["model"])
    arguments, numbers = _READERS.get(record.model, lambda _: ({}, {}))(old)
    numbers = _coefficients(old) | numbers
    record = replace(record, arguments=arguments, estimates=_dataset(numbers))
    if "beta" in arguments:
        record = replace(record, made_by="with_parameters")
    if arguments.get("n_draws") == 512:
        record = _with_matching_draws(record, refitter)
    return refitter.result(record, _REMARKS.get(record.model, ""))


def monitor_arguments(training: StandIn) -> dict[str, Any]:
    """A monitor kept only the third draw of its generator, which identifies a small seed."""
    arguments = {"n_resamples": len(training["maxima"])}
    for seed in range(_SEEDS_TRIED):
        if np.random.default_rng(seed).integers(2**63, size=3)[2] == training["seed"]:
            return arguments | {"rng": seed}
    return arguments


def _renewed(table: pd.DataFrame) -> pd.DataFrame:
    """Built afresh, since pandas 3 unpickles some of pandas 2's columns only half made."""
    encoder = Encoder()
    return decode(encoder.value(table), encoder.arrays.__getitem__)


def _dataset(numbers: Mapping[str, Any]) -> xr.Dataset:
    arrays = {
        name: value if isinstance(value, xr.DataArray) else _unlabelled(name, np.asarray(value))
        for name, value in numbers.items()
    }
    return xr.Dataset(arrays)


def _unlabelled(name: str, values: np.ndarray) -> xr.DataArray:
    return xr.DataArray(values, dims=[f"{name} {axis}" for axis in range(values.ndim)])


def _coefficients(old: StandIn) -> dict[str, Any]:
    figures = {name: old[name] for name in _FIGURES if name in old.state}
    if "_names" not in old.state or "_estimates" not in old.state:
        return figures
    return {"coef": xr.DataArray(old["_estimates"], {"term": list(old["_names"])})} | figures


def _rng(seed: int, bits: int) -> np.random.Generator | None:
    """What to give ``fit`` so that ``rng.integers(2**bits)`` is the seed that it drew before."""
    if seed == repeatable_generator(None).integers(2**bits):
        return None
    # SFC64's next output is the sum of three words of its state, and integers() takes its top bits.
    source = np.random.SFC64(0)
    words = np.array([seed << (64 - bits), 0, 0, 0], np.uint64)
    source.state = {**source.state, "state": {"state": words}}
    return np.random.Generator(source)


def _with_matching_draws(record: Record, refitter: Refitter) -> Record:
    """Every ``n_draws`` up to 512 left the same trace, so they are told apart by their numbers."""
    with warnings.catch_warnings(action="ignore"):
        for draws in (512, 256, 128, 64):
            trial = replace(record, arguments={**record.arguments, "n_draws": draws})
            if not changes(record.estimates, refitter.refit(trial).to_xarray()):
                return trial
    return record


def _taken(old: StandIn, *names: str) -> dict[str, Any]:
    return {name: old[name] for name in names}


def _regression(old: StandIn) -> Found:
    estimator = old["_generator"]["estimator"]
    estimator = estimator.state.get("estimator", estimator)
    arguments = _taken(estimator["control"], "max_iter", "tol")
    likelihood = estimator.state.get("likelihood")
    if likelihood is not None and "draws" in likelihood.state:
        arguments["n_draws"] = (
            8 * likelihood["draws"]
        )  # it kept the bootstrap's eighth, at least 64
    return arguments, {}


def _robust(old: StandIn) -> Found:
    estimator = old["_estimator"]
    return _taken(estimator, "max_iter", "tol") | {"rng": _rng(estimator["seed"], 63)}, {}


def _separation(old: StandIn) -> Found:
    estimator = old["_blocks"]["estimator"]
    arguments = _taken(estimator, "n_starts", "max_iter", "tol")
    return arguments | {"rng": _rng(estimator["seed"], 63)}, {}


def _classifier(old: StandIn) -> Found:
    scores = {"score": old["_training_scores"]} if "_training_scores" in old.state else {}
    return {"rng": _rng(old["_seed"], 62)}, scores | {"prior": old["model"]["_training"]["priors"]}


def _switching(old: StandIn) -> Found:
    if old["_fitting"]["kind"] == "given":
        return _taken(old["_parameters"], "beta", "sigma", "transition", "initial"), {}
    return _taken(old["_fitting"], "max_iter", "tol"), {}


def _chain(old: StandIn) -> Found:
    rows, counts = old["_chain"]["rows"], old["_chain"]["counts"]
    return {}, {"coef": counts / np.bincount(rows, counts)[rows]}


def _drift(old: StandIn) -> Found:
    _, noise, _, _, _, loglik = old["_estimate"].arguments
    known = [name for name in ("hurst", "scale") if name in noise.state]
    return {}, _taken(noise, *known) | {"loglik": loglik}


def _forward(old: StandIn) -> Found:
    mu, sigma, *_ = old["_search"].arguments
    p_values = {f"{name}_p_value": one["p_value"] for name, one in old["_envelopes"].items()}
    return _taken(old, "level", "n_resamples"), {"mu": mu, "sigma": sigma, **p_values}


def _monitor(old: StandIn) -> Found:
    training, alpha = old["_training"], old["model"]["_options"]["alpha"]
    maxima, scale = np.sort(training["maxima"]), training["scale"]
    limit = maxima[len(maxima) - int(alpha * (len(maxima) + 1) + 1e-9)]
    limit /= 1 if training["statistic"]["name"] == "ks" else scale
    return monitor_arguments(training), {"scale": scale, "critical_value": limit}


def _states(old: StandIn) -> Found:
    units, filtered = old["_units"], old["_filtered"]
    scale = units["spread"] * units["base"] ** (units["power"] or 0)
    return {}, {"scale": scale, "states": _STATES[filtered["states"]], "alert": filtered["alerts"]}


_READERS: dict[str, Callable[[StandIn], Found]] = {
    "ARMonitor": _monitor,
    "CensoredRegression": _regression,
    "DepthClassifier": _classifier,
    "Drift": _drift,
    "ForwardSearch": _forward,
    "IntervalPCA": lambda old: ({}, _taken(old["_components"], "eigenvalues", "loadings")),
    "MSVARX": _switching,
    "RankRegression": _regression,
    "RobustRegression": _robust,
    "SPRT": lambda old: ({}, {"path": old["_path"]}),
    "SourceSeparation": _separation,
    "StateChanges": _states,
    "VMC": _chain,
}
