"""Robust statistics with R's formulas and R's numbers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from robmodels import datasets as datasets
    from robmodels.base.errors import BootstrapWarning as BootstrapWarning
    from robmodels.base.errors import CensoringWarning as CensoringWarning
    from robmodels.base.errors import ConvergenceWarning as ConvergenceWarning
    from robmodels.base.errors import DataWarning as DataWarning
    from robmodels.base.errors import ExactFitWarning as ExactFitWarning
    from robmodels.base.errors import RobmodelsError as RobmodelsError
    from robmodels.base.errors import RobmodelsWarning as RobmodelsWarning
    from robmodels.base.errors import UnusedOptionWarning as UnusedOptionWarning
    from robmodels.batch.side_by_side import side_by_side as side_by_side
    from robmodels.formula.design import design as design
    from robmodels.inference.hypothesis_test import TestResult as TestResult
    from robmodels.monitoring.autoregression.model import ARMonitor as ARMonitor
    from robmodels.monitoring.sprt.model import SPRT as SPRT
    from robmodels.monitoring.state_changes.model import StateChanges as StateChanges
    from robmodels.multivariate.classifier.model import DepthClassifier as DepthClassifier
    from robmodels.multivariate.depths.function import bagdistance as bagdistance
    from robmodels.multivariate.depths.function import depth as depth
    from robmodels.multivariate.information.coefficient import (
        informational_correlation as informational_correlation,
    )
    from robmodels.multivariate.information.inference import (
        informational_test as informational_test,
    )
    from robmodels.multivariate.intervals.model import IntervalPCA as IntervalPCA
    from robmodels.multivariate.signs.covariance import sign_covariance as sign_covariance
    from robmodels.multivariate.signs.inference import spatial_sign_test as spatial_sign_test
    from robmodels.multivariate.signs.median import spatial_median as spatial_median
    from robmodels.multivariate.signs.model import SpatialSignCorrelation as SpatialSignCorrelation
    from robmodels.multivariate.signs.shape import shape_to_sign as shape_to_sign
    from robmodels.multivariate.signs.shape import sign_to_shape as sign_to_shape
    from robmodels.networks.attack_study import attack_study as attack_study
    from robmodels.networks.fire_study import fire_study as fire_study
    from robmodels.networks.graph import ConfigurationGraph as ConfigurationGraph
    from robmodels.networks.law import DegreeLaw as DegreeLaw
    from robmodels.rankings.distance import ranking_distance as ranking_distance
    from robmodels.rankings.distance import ranking_distance_matrix as ranking_distance_matrix
    from robmodels.rankings.inference import ranking_test as ranking_test
    from robmodels.rankings.inputs import ranks_from_list as ranks_from_list
    from robmodels.regression.anova import anova as anova
    from robmodels.regression.censored.model import CensoredRegression as CensoredRegression
    from robmodels.regression.rank.model import RankRegression as RankRegression
    from robmodels.regression.robust.model import RobustRegression as RobustRegression
    from robmodels.tables.read import read_table as read_table
    from robmodels.timeseries.drift.model import Drift as Drift
    from robmodels.timeseries.drift.simulation import simulate_fbm as simulate_fbm
    from robmodels.timeseries.separation.md_index import md_index as md_index
    from robmodels.timeseries.separation.model import SourceSeparation as SourceSeparation
    from robmodels.timeseries.separation.simulators import simulate_garch as simulate_garch
    from robmodels.timeseries.separation.simulators import simulate_sv as simulate_sv
    from robmodels.timeseries.switching.model import MSVARX as MSVARX
    from robmodels.timeseries.vmc.dna import dna_triplets as dna_triplets
    from robmodels.timeseries.vmc.model import VMC as VMC
    from robmodels.univariate.boxcox.model import BoxCox as BoxCox
    from robmodels.univariate.boxplot import adjusted_boxplot as adjusted_boxplot
    from robmodels.univariate.boxplot import adjusted_outlyingness as adjusted_outlyingness
    from robmodels.univariate.cusum.inference import cusum_test as cusum_test
    from robmodels.univariate.forward.model import ForwardSearch as ForwardSearch
    from robmodels.univariate.normality.inference import normality_test as normality_test
    from robmodels.univariate.scale import mad as mad
    from robmodels.univariate.scale import qn as qn
    from robmodels.univariate.scale import sn as sn
    from robmodels.univariate.skewness import medcouple as medcouple

_HOMES = {
    "ARMonitor": "monitoring.autoregression.model",
    "BootstrapWarning": "base.errors",
    "BoxCox": "univariate.boxcox.model",
    "CensoredRegression": "regression.censored.model",
    "CensoringWarning": "base.errors",
    "ConfigurationGraph": "networks.graph",
    "ConvergenceWarning": "base.errors",
    "DataWarning": "base.errors",
    "DegreeLaw": "networks.law",
    "DepthClassifier": "multivariate.classifier.model",
    "Drift": "timeseries.drift.model",
    "ExactFitWarning": "base.errors",
    "ForwardSearch": "univariate.forward.model",
    "IntervalPCA": "multivariate.intervals.model",
    "MSVARX": "timeseries.switching.model",
    "RankRegression": "regression.rank.model",
    "RobmodelsError": "base.errors",
    "RobmodelsWarning": "base.errors",
    "RobustRegression": "regression.robust.model",
    "SPRT": "monitoring.sprt.model",
    "SourceSeparation": "timeseries.separation.model",
    "SpatialSignCorrelation": "multivariate.signs.model",
    "StateChanges": "monitoring.state_changes.model",
    "TestResult": "inference.hypothesis_test",
    "UnusedOptionWarning": "base.errors",
    "VMC": "timeseries.vmc.model",
    "adjusted_boxplot": "univariate.boxplot",
    "adjusted_outlyingness": "univariate.boxplot",
    "anova": "regression.anova",
    "attack_study": "networks.attack_study",
    "bagdistance": "multivariate.depths.function",
    "cusum_test": "univariate.cusum.inference",
    "depth": "multivariate.depths.function",
    "design": "formula.design",
    "dna_triplets": "timeseries.vmc.dna",
    "fire_study": "networks.fire_study",
    "informational_correlation": "multivariate.information.coefficient",
    "informational_test": "multivariate.information.inference",
    "mad": "univariate.scale",
    "md_index": "timeseries.separation.md_index",
    "medcouple": "univariate.skewness",
    "normality_test": "univariate.normality.inference",
    "qn": "univariate.scale",
    "ranking_distance": "rankings.distance",
    "ranking_distance_matrix": "rankings.distance",
    "ranking_test": "rankings.inference",
    "ranks_from_list": "rankings.inputs",
    "read_table": "tables.read",
    "shape_to_sign": "multivariate.signs.shape",
    "side_by_side": "batch.side_by_side",
    "sign_covariance": "multivariate.signs.covariance",
    "sign_to_shape": "multivariate.signs.shape",
    "simulate_fbm": "timeseries.drift.simulation",
    "simulate_garch": "timeseries.separation.simulators",
    "simulate_sv": "timeseries.separation.simulators",
    "sn": "univariate.scale",
    "spatial_median": "multivariate.signs.median",
    "spatial_sign_test": "multivariate.signs.inference",
}

if not TYPE_CHECKING:  # hidden so that type checkers still catch a misspelt name
    __all__ = ["datasets", *_HOMES]

    def __getattr__(name: str) -> Any:
        if name == "datasets":
            return import_module("robmodels.datasets")
        if name not in _HOMES:
            raise AttributeError(f"module 'robmodels' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"robmodels.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted([*__all__, "__version__"])
