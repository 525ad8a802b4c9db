"""Turns each stand-in of a pickle into the object of today."""

from copy import copy
from dataclasses import fields
from io import BufferedReader
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from robmodels.base.errors import RobmodelsError
from robmodels.batch.former import fits, streams, unpickler
from robmodels.batch.former.unpickler import StandIn, is_stand_in
from robmodels.batch.refitting import Refitter
from robmodels.batch.side_by_side import SideBySide
from robmodels.display.summary import Facts, Notes, Summary, Table
from robmodels.inference.hypothesis_test import TestResult
from robmodels.monitoring.autoregression.monitored import Monitored
from robmodels.monitoring.autoregression.tracker import ARReading
from robmodels.monitoring.sprt.characteristics import Thresholds
from robmodels.monitoring.sprt.stream import SPRTReading
from robmodels.monitoring.state_changes.tracker import StateReading
from robmodels.multivariate.classifier.model import DepthClassifier
from robmodels.multivariate.intervals.truncation import Truncation
from robmodels.networks.attack import Attack
from robmodels.networks.fire import Fire
from robmodels.networks.graph import ConfigurationGraph
from robmodels.networks.law import DegreeLaw
from robmodels.networks.structure import Structure
from robmodels.networks.study import Layout, Study
from robmodels.rankings.null import Null
from robmodels.rankings.result import RankingTestResult
from robmodels.tables.samples import Sample
from robmodels.univariate.boxplot import AdjustedBoxplot
from robmodels.univariate.cusum.inference import CusumResult
from robmodels.univariate.normality.result import NormalityResult

# Plain records of numbers and text, by their former names. They keep the fields they had.
_UNCHANGED: dict[str, Any] = {
    "core.hypothesis_test.TestResult": TestResult,
    "core.side_by_side.SideBySide": SideBySide,
    "core.summary.Facts": Facts,
    "core.summary.Notes": Notes,
    "core.summary.Summary": Summary,
    "core.summary.Table": Table,
    "monitoring.autoregression.tracker.ARReading": ARReading,
    "monitoring.sprt.characteristics.Thresholds": Thresholds,
    "monitoring.sprt.stream.SPRTReading": SPRTReading,
    "monitoring.state_changes.tracker.StateReading": StateReading,
    "multivariate.intervals.truncation.Truncation": Truncation,
    "networks.attack.Attack": Attack,
    "networks.fire.Fire": Fire,
    "networks.structure.Structure": Structure,
    "networks.study.Layout": Layout,
    "networks.study.Study": Study,
    "rankings.null.Null": Null,
    "rankings.result.RankingTestResult": RankingTestResult,
    "tables.samples.Sample": Sample,
    "univariate.boxplot.AdjustedBoxplot": AdjustedBoxplot,
    "univariate.cusum.inference.CusumResult": CusumResult,
    "univariate.normality.result.NormalityResult": NormalityResult,
}
_ONE_FOR_EACH_ROW = {CusumResult: "_path", NormalityResult: "_set_aside"}  # for nobs


def migrate(file: BufferedReader, name: str, refitter: Refitter) -> Any:
    found = unpickler.read(file, name)
    try:
        return _Migration(refitter).of(found[0] if len(found) == 1 else found)
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        if isinstance(error, RobmodelsError):
            raise
        raise RobmodelsError(
            f"{name} is damaged, or is not a pickle of robmodels 0.1.0 ({type(error).__name__}: "
            f"{error}). Open it with the release that wrote it, and call fit.save(path)."
        ) from error


class _Migration:
    def __init__(self, refitter: Refitter) -> None:
        self.refitter = refitter
        self.done: dict[StandIn, Any] = {}  # a fit that occurs twice is fitted once

    def of(self, value: Any) -> Any:
        if isinstance(value, StandIn):
            if value not in self.done:
                self.done[value] = self._ours(value) if value.is_ours else self._labelled(value)
            return self.done[value]
        if is_stand_in(value):
            raise _not_admitted(value.origin)
        if isinstance(value, dict):
            entries = {self.of(key): self.of(entry) for key, entry in value.items()}
            (new := copy(value)).clear()
            new.update(entries)
            return new
        if isinstance(value, list | tuple | set | frozenset):
            return type(value)(map(self.of, value))
        if isinstance(value, np.ndarray) and value.dtype == object:
            return np.fromiter(map(self.of, value.flat), object).reshape(value.shape)
        if isinstance(value, pd.Series) and value.dtype == object:
            value = value.copy()
            value.iloc[:] = self.of(value.to_numpy())
        elif isinstance(value, pd.DataFrame):
            for at in np.flatnonzero(value.dtypes == np.dtype(object)):
                value.isetitem(at, self.of(value.iloc[:, at]))
        return value

    def _ours(self, old: StandIn) -> Any:
        if kind := _UNCHANGED.get(old.origin.removeprefix("robmodels.")):
            return self._unchanged(kind, old)
        match old.name:
            case "DegreeLaw":
                return DegreeLaw((old["_low"], old["_high"]))
            case "ConfigurationGraph":
                graph = object.__new__(ConfigurationGraph)
                for part in ("_law", "_structure", "_labels"):
                    setattr(graph, part, self.of(old[part]))
                return graph
            case "TauEstimate":
                sample, dropped = old["_sample"], np.full(old["_n_dropped"], np.nan)
                degrees = np.append(np.repeat(sample["degrees"], sample["counts"]), dropped)
                return DegreeLaw.fit(degrees, min_degree=sample["least"], na_rm=True)
            case "Monitored":
                fit = self.of(old["fit"])
                shared = {name: vars(fit)[name] for name in ("_series", "_training", "_notes")}
                return Monitored(**shared, **self.of(old.state))
            case "DepthEstimator":
                state = self.of({k: v for k, v in old.state.items() if not k.startswith("_")})
                estimator: Any = DepthClassifier.sklearn()
                vars(estimator).update(state)
                return estimator
            case name if name in streams.STREAMS:
                return streams.resume(old, self.refitter)
            case _ if "_options" in old.state:
                return self.refitter.model(fits.model_record(old))
            case _ if "model" in old.state:
                return fits.result(old, self.refitter)
        raise RobmodelsError(
            f"The pickle holds a {old.name} that load cannot make again. Open it with "
            "pickle.load, in the release of robmodels that wrote it."
        )

    def _unchanged(self, kind: Any, old: StandIn) -> Any:
        if issubclass(kind, tuple):
            return kind(*self.of(old.arguments))
        kept = {one.name: self.of(old[one.name]) for one in fields(kind) if one.name in old.state}
        if kind in _ONE_FOR_EACH_ROW:
            kept["nobs"] = len(old[_ONE_FOR_EACH_ROW[kind]])
        return kind(**kept)

    def _labelled(self, old: StandIn) -> Any:
        """xarray's arrays are made from their parts, so its internals need not be admitted."""
        match old.origin:
            case "xarray.core.dataset.Dataset":
                variables = self.of(old["_variables"])
                coords = {k: variables.pop(k) for k in list(variables) if k in old["_coord_names"]}
                return xr.Dataset(variables, coords, self.of(old["_attrs"]))
            case "xarray.core.dataarray.DataArray":
                variable, coords = self.of(old["_variable"]), self.of(old["_coords"])
                return xr.DataArray(variable, coords, name=old["_name"])
            case "xarray.core.variable.Variable" | "xarray.core.variable.IndexVariable":
                return xr.Variable(old["_dims"], self.of(old["_data"]), self.of(old["_attrs"]))
            case "xarray.core.indexing.PandasIndexingAdapter":
                return self.of(np.asarray(old["array"], old["_dtype"]))
        raise _not_admitted(old.origin)


def _not_admitted(origin: str) -> RobmodelsError:
    return RobmodelsError(
        f"The pickle holds {origin}, and load admits only plain data and robmodels' own objects. "
        "None of it was run. Open it with robmodels 0.1.0, and pickle the fits by themselves."
    )
