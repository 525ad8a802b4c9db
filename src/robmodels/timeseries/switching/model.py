"""The regime-switching VARX model."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from robmodels.base.errors import (
    ConvergenceWarning,
    DataWarning,
    FitWarnings,
    NoEstimate,
    RobmodelsError,
    listing,
    name_rows,
    warn,
)
from robmodels.base.options import Seed, fraction, one_of, repeatable_generator, whole_number
from robmodels.core.model import Model
from robmodels.core.time_grid import as_times
from robmodels.core.time_index import time_index
from robmodels.core.whitening import whiten_design
from robmodels.formula.evaluate import Scope
from robmodels.formula.model_frame import MAX_AR_ORDER
from robmodels.formula.values import check_size
from robmodels.native.arrays import Ints
from robmodels.timeseries.switching import inputs
from robmodels.timeseries.switching.em import Run, from_labels
from robmodels.timeseries.switching.parameters import Structure
from robmodels.timeseries.switching.result import Fitting, SwitchingResult
from robmodels.timeseries.switching.sample import Inference, Units
from robmodels.timeseries.switching.series import Series
from robmodels.timeseries.switching.starts import best_run

MAX_REGIMES = 30
MAX_PARAMETERS = 5_000
MAX_ITER, TOL = 5_000, 1e-10
_STARTS_FOR_TWO, _STARTS_FOR_MORE = 20, 80  # local maxima multiply with the regimes


class MSVARX(Model):
    """A vector autoregression with regressors, whose parameters switch between hidden regimes.

    In regime s, y[t] = A1 y[t-1] + ... + Ap y[t-p] + B x[t] + e[t], with e ~ N(0, Σ).

    Parameters
    ----------
    formula
        Such as ``"cbind(a, b) ~ x + ar(1)"``, where ``ar(p)`` adds p lags of the responses.
    data, subset, na_action, env
        As for :func:`robmodels.design`.
    regimes
        How many; with ``states``, as many as it has labels.
    switching
        What differs between regimes: names of terms or coefficients, ``"ar"`` for the lags and
        ``"sigma"`` for the covariance. By default everything.
    chain
        ``"markov"``, or ``"independent"`` if a regime says nothing of the next.
    initial
        Each series' first regime follows the chain's ``"stationary"`` law, or an
        ``"estimated"`` one.
    states
        A column of known regimes, which makes the estimates direct.
    time, groups
        The columns that give each row's time and series.

    Examples
    --------
    >>> import robmodels as rm
    >>> fit = rm.MSVARX("infl ~ ar(1)", rm.datasets.load("macrodata"), time="date").fit()
    >>> fit.transition.round(2).values.tolist()
    [[0.97, 0.03], [0.06, 0.94]]
    """

    def __init__(
        self,
        formula: str,
        data: Any,
        *,
        regimes: int = 2,
        switching: str | Iterable[str] | None = None,
        chain: str = "markov",
        initial: str = "stationary",
        states: str | None = None,
        time: str | None = None,
        groups: str | None = None,
        subset: Any = None,
        na_action: str = "omit",
        env: Mapping[str, Any] | None = None,
    ) -> None:
        whole_number("regimes", regimes, most=MAX_REGIMES)
        one_of("chain", chain, ("markov", "independent"))
        one_of("initial", initial, ("stationary", "estimated"))
        if initial == "estimated" and (chain == "independent" or states is not None):
            raise RobmodelsError('initial="estimated" applies to a hidden Markov chain only.')
        super().__init__(
            formula,
            data,
            regimes=regimes,
            switching=switching,
            chain=chain,
            initial=initial,
            states=states,
            time=time,
            groups=groups,
            subset=subset,
            na_action=na_action,
            env=env,
        )
        frame, order = self._frame, self._time.order
        node = frame.terms.response
        if node is None or frame.response is None or frame.terms.offsets:
            raise RobmodelsError("The formula needs a response and no offset, as in 'y ~ ar(1)'.")
        self._responses = inputs.response_names(node, frame.response)
        Y = inputs.response_matrix(node, frame.response, self._responses, frame.index)
        windows = self._time.windows(frame.ar_order)
        self._series = Series(frame.matrix[order], Y[order], self._time, windows)
        self._terms = self._term_names(frame.ar_order)
        self._codes, self._labels = self._known_regimes()
        self._structure = self._structure_for(len(self._labels), self._series)

    def fit(
        self,
        *,
        n_starts: int | None = None,
        rng: Seed = None,
        max_iter: int = MAX_ITER,
        tol: float = TOL,
    ) -> SwitchingResult:
        """Maximum likelihood by EM from ``n_starts`` starts, or directly if ``states`` is given.

        There are by default 20 starts for two regimes, and 80 for more.
        EM stops once a step gains less than ``tol`` in log-likelihood for each row.
        """
        series, structure = self._series, self._structure
        fitting = Fitting("em", whole_number("max_iter", max_iter), fraction("tol", tol))
        units, doubts = self._units(series, structure), FitWarnings()
        if self._codes is None:
            run, failed = self._search(units, structure, n_starts, rng, fitting)
            weights = Inference(units.sample, run.parameters).smoothed
            fitting = replace(fitting, failed_starts=failed)
        else:
            run, counts = from_labels(units.sample, self._codes, structure)
            weights, fitting = (
                np.eye(structure.regimes)[self._codes],
                replace(fitting, kind="labels"),
            )
            if (never_left := counts.sum(axis=1) == 0).any():
                doubts.add(
                    f"No row follows regime {listing(self._labels[never_left])}, so its "
                    "transitions are set to the regimes' overall shares.",
                    DataWarning,
                )
        if not run.converged:
            doubts.add(
                f"The likelihood was still rising after {len(run.trace) - 1} iterations. Raise "
                "max_iter, or use fewer regimes.",
                ConvergenceWarning,
            )
        means = series.Y[series.windows[:, 0], 0] @ weights / weights.sum(axis=0)
        order = np.argsort(means, kind="stable")
        return SwitchingResult.of(
            self,
            units.original(run.parameters.reordered(order)),
            replace(
                fitting,
                trace=np.array(run.trace) + units.loglik_shift,
                codes=None if self._codes is None else np.argsort(order)[self._codes],
            ),
            self._labels if self._codes is None else self._labels[order],
            run.converged,
            tuple(doubts.messages),
        )

    def with_parameters(
        self, *, beta: Any, sigma: Any, transition: Any, initial: Any = None
    ) -> SwitchingResult:
        """A result with these parameters instead of estimates, to simulate or classify with.

        ``beta`` is regime × response × term, with the lags last; ``sigma`` a covariance matrix
        for each regime, or one for all. Regimes keep the order given.
        """
        parameters = inputs.given_parameters(self._structure, beta, sigma, transition, initial)
        return SwitchingResult.of(self, parameters, Fitting("given", MAX_ITER, TOL), self._labels)

    def compare(
        self,
        *,
        regimes: Iterable[int] = (1, 2, 3),
        lags: Iterable[int] | None = None,
        n_starts: int | None = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """The likelihood, AIC and BIC for each number of regimes and lags, lowest BIC first.

        All are fitted to the rows that have the most lags. One that cannot be fitted has NaN,
        with the reason in ``note``.
        """
        if self._codes is not None:
            raise RobmodelsError("compare() is for hidden regimes; states= fixes their number.")
        counts = [whole_number("regimes", r, most=MAX_REGIMES) for r in _several(regimes)]
        asked = _several(self._frame.ar_order if lags is None else lags)
        orders = [whole_number("lags", p, least=0, most=MAX_AR_ORDER) for p in asked]
        rows = []
        for count, order in product(counts, orders):
            series = self._series.with_lags(order, max(orders))
            row: dict[str, Any] = {"regimes": count, "lags": order, "nobs": len(series.windows)}
            structure, loglik = self._structure_for(count, series), np.nan
            try:
                units = self._units(series, structure)
                run = self._search(units, structure, n_starts, rng, Fitting("em", MAX_ITER, TOL))[0]
                loglik, note = (
                    run.trace[-1] + units.loglik_shift,
                    "not converged" * (not run.converged),
                )
            except NoEstimate as failure:
                note = failure.reason
            row |= {"parameters": structure.count, "loglik": loglik}
            rows.append(row | structure.criteria(loglik, row["nobs"]) | {"note": note})
        table = pd.DataFrame(rows).sort_values("bic", ignore_index=True)
        if doubtful := (table["note"] != "").sum():
            warn(
                f"{doubtful} of the fits failed or did not converge; see 'note'.",
                ConvergenceWarning,
            )
        return table

    def _search(
        self, units: Units, structure: Structure, n_starts: int | None, rng: Seed, fitting: Fitting
    ) -> tuple[Run, int]:
        if n_starts is None:
            n_starts = _STARTS_FOR_TWO if structure.regimes <= 2 else _STARTS_FOR_MORE
        starts, source = whole_number("n_starts", n_starts, most=100_000), repeatable_generator(rng)
        return best_run(units.sample, structure, starts, source, fitting.max_iter, fitting.tol)

    def _term_names(self, lags: int) -> list[str]:
        lagged = [f"{name}.l{lag + 1}" for lag in range(lags) for name in self._responses]
        names = [*self._frame.names, *lagged]
        if len(set(names)) < len(names):
            raise RobmodelsError("A column has the name of a lag or of another term. Rename it.")
        return names

    def _structure_for(self, regimes: int, series: Series) -> Structure:
        options, terms = self._options, self._term_names(series.lags)
        switches, sigma = inputs.read_switching(options["switching"], self._frame, terms)
        independent, free_initial = (
            options["chain"] == "independent",
            options["initial"] == "estimated",
        )
        structure = Structure(
            regimes, len(self._responses), switches, sigma, independent, free_initial
        )
        if regimes > 1 and structure.own_parameters == 0 and self._frame.ar_order == series.lags:
            raise RobmodelsError("switching= leaves the regimes nothing to differ in.")
        if len(series.windows) == 0:
            raise RobmodelsError(
                f"No row has the {series.lags} before it ({self._time.describe()})."
            )
        if regimes * len(self._responses) * (len(terms) + len(self._responses)) > MAX_PARAMETERS:
            raise RobmodelsError(f"The model is past the limit of {MAX_PARAMETERS:,} parameters.")
        check_size(len(series.windows), len(terms) + len(self._responses) + 5 * regimes)
        return structure

    def _units(self, series: Series, structure: Structure) -> Units:
        sample = series.sample()
        needed = max(structure.regimes * structure.own_parameters, sample.rows.shape[1]) + 2
        if len(sample.rows) < needed:
            raise NoEstimate(
                f"{len(sample.rows)} rows have all their lags, and at least {needed} must",
                "Use fewer regimes, lags or terms.",
            )
        whiten_design(sample.terms, self._term_names(series.lags), self._frame.terms.intercept)
        return Units(sample, structure.switches)

    def _known_regimes(self) -> tuple[Ints | None, pd.Index]:
        """Each window's label as a code, or None if regimes are hidden; and the labels."""
        regimes, column = self._options["regimes"], self._named_column("states")
        if column is None:
            return None, pd.RangeIndex(regimes)
        column = column.iloc[self._frame.rows[self._time.order[self._series.windows[:, 0]]]]
        if column.isna().any():
            raise RobmodelsError(
                f"states= is missing in {name_rows(column.index[column.isna()])}. Label these "
                "rows, or leave them out with subset=."
            )
        codes, labels = pd.factorize(column.to_numpy())
        if len(labels) > MAX_REGIMES or regimes not in (2, len(labels)):
            raise RobmodelsError(
                f"states= has {len(labels)} labels. They must number regimes={regimes} if that is "
                f"given, and {MAX_REGIMES} at most."
            )
        return codes.astype(np.int64), pd.Index(labels)

    def _new_series(self, table: pd.DataFrame) -> tuple[Series, Ints]:
        """New data as series of their own, and the positions of their complete rows."""
        frame, scope = self._frame, Scope(table, {})
        X, node = frame.encode(table)[0], frame.terms.response
        assert node is not None
        Y = inputs.response_matrix(node, frame.encode_response(table), self._responses, table.index)
        names = [self._options[option] for option in ("time", "groups")]
        times, groups = (None if name is None else scope.column(name) for name in names)
        complete = ~np.isnan(np.c_[X, Y]).any(axis=1)
        for column in (times, groups):
            complete &= True if column is None else column.notna().to_numpy()
        if not complete.any():
            raise RobmodelsError("newdata has no complete row.")
        times = None if times is None else as_times(times, names[0])
        rows, every = np.flatnonzero(complete), np.ones(len(table), dtype=bool)
        time = time_index(times, groups, table.index, every, rows, self._time)
        windows = time.windows(frame.ar_order)
        if len(windows) == 0:
            raise RobmodelsError(f"No row of newdata has the {frame.ar_order} before it.")
        return Series(X[rows[time.order]], Y[rows[time.order]], time, windows), rows


def _several(values: Any) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) else [values]
    if not listed:
        raise RobmodelsError("compare() needs at least one number of regimes and of lags.")
    return listed
