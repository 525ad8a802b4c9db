"""A fitted vector Markov chain."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from robmodels.base.errors import BootstrapWarning, RobmodelsError, listing, warn
from robmodels.base.options import Seed, generator, repeatable_generator, whole_number
from robmodels.core.result import ParametricResult
from robmodels.display.plotting import draw
from robmodels.display.summary import Summary
from robmodels.inference import bootstrap
from robmodels.inference.bootstrap import N_RESAMPLES
from robmodels.inference.hypothesis_test import TestResult
from robmodels.inference.wald import Wald
from robmodels.native.arrays import Floats
from robmodels.timeseries.vmc import plots, prediction, report
from robmodels.timeseries.vmc.alphabet import Tuples
from robmodels.timeseries.vmc.chain import Chain, Template, parameter_count, refuse_large_table
from robmodels.timeseries.vmc.ergodicity import Verdict, check_ergodicity
from robmodels.timeseries.vmc.resampling import ConditionalBootstrap, ShuffledDistance
from robmodels.timeseries.vmc.search import Candidate
from robmodels.timeseries.vmc.sequences import Sequences, new_sequences

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from robmodels.timeseries.vmc.model import VMC

MAX_COVARIANCE_TERMS = 10_000
_MAX_XARRAY_CELLS = 1_000_000
_ROUNDING = 1e-12


def _on_first_use(method: str) -> Any:
    """Stands in for a field of the base class that is too costly to fill in every fit."""
    return cached_property(lambda self: getattr(self, method)())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VMCResult(ParametricResult):
    """``coef`` holds the entries of Q whose transitions were seen, as ``"context -> state"``."""

    model: "VMC"
    _chain: Chain
    _candidates: Sequence[Candidate]
    _names: tuple[str, ...] = field(init=False, default=_on_first_use("_term_names"))
    _estimates: Floats = field(init=False, default=_on_first_use("_probabilities"))

    @cached_property
    def _theory(self) -> Wald | None:
        return self._multinomial_covariance()

    @property
    def template(self) -> list[tuple[str, int]]:
        """The connections as (column, lag), in the order of Q's index. Lag 1 is the last row."""
        return self._named(self._chain.template)

    @property
    def s(self) -> int:
        """The order: the template's longest lag."""
        return self._chain.order

    @property
    def r(self) -> int:
        """The number of connections."""
        return len(self._chain.template)

    @property
    def Q(self) -> pd.DataFrame:
        """Probabilities, with a row for each context and a column for each next state."""
        return self._labelled(self._chain.table(self._estimates, 1 / self._chain.n_states))

    @property
    def counts(self) -> pd.DataFrame:
        """How often each next state followed each context, laid out like ``Q``."""
        return self._labelled(self._chain.table(self._chain.counts, 0))

    @property
    def unseen(self) -> pd.Series:
        """True for the contexts that no transition starts from; their rows of Q are uniform."""
        refuse_large_table(self._chain.n_contexts, 1, "tidy() lists the contexts that were seen.")
        flags = np.ones(self._chain.n_contexts, dtype=bool)
        flags[self._chain.contexts] = False
        return pd.Series(flags, self._contexts.index(), name="unseen")

    @property
    def loglik(self) -> float:
        """The log-likelihood of the transitions, given the rows that start each stretch."""
        return self._chain.loglik

    @property
    def bic(self) -> float:
        """−loglik + (d/2) ln n: lower is better, and it is half of what R's ``BIC`` would give.

        n counts transitions. Under ``penalty="published"`` it is −loglik + 2d ln n.
        """
        return self._bic(Candidate(self._chain.template, self.loglik))

    @property
    def candidates(self) -> pd.DataFrame:
        """The best template of each s and r, all scored on the same transitions."""
        sizes = self._chain.sizes.tolist()
        return pd.DataFrame(
            {
                "s": max(lag for _, lag in one.template),
                "r": len(one.template),
                "loglik": one.loglik,
                "parameters": parameter_count(sizes, one.template),
                "bic": self._bic(one),
                "template": self._named(one.template),
            }
            for one in self._candidates
        )

    @property
    def ergodic(self) -> bool:
        """Whether, under Q, some number of steps leads from every history of s rows to all."""
        if self._ergodicity.ergodic is None:
            raise RobmodelsError(
                f"Ergodicity cannot be checked: {self._ergodicity.reason}. Lower s."
            )
        return self._ergodicity.ergodic

    @property
    def distance(self) -> float:
        """The paper's Δ: the largest distance of an entry of Q from the uniform probability."""
        return self._chain.distance

    @property
    def se(self) -> pd.Series:
        """√(q(1 − q) / total), where ``total`` counts the context, given the template."""
        return pd.Series(self._errors(), list(self._names), name="se")

    def confint(
        self,
        level: float = 0.95,
        *,
        method: str = "percentile",
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Intervals for ``coef``, given the template."""
        if method == "normal":
            self._refuse_large_covariance()
        limits = super().confint(
            level, method=method, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs, progress=progress
        )
        if certain := limits.index[self._estimates == 1].tolist():
            warn(
                f"The intervals of {listing(certain, 3)} have no width, as those contexts were "
                "only ever followed by one state. Judge them by their counts.",
                BootstrapWarning,
            )
        return limits

    def permutation_test(
        self,
        n_resamples: int = N_RESAMPLES,
        *,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> TestResult:
        """Compares ``distance`` with that of shuffled series, each searched as the data were."""
        n_resamples = whole_number("n_resamples", n_resamples, least=2, most=10**7)
        model, data = self.model, self.model._sequences
        shuffle = ShuffledDistance(
            data.symbols, data.sizes, model._ends, data.time.series, model._search
        )
        seed = repeatable_generator(rng)
        distances = bootstrap.run(shuffle, n_resamples, seed, n_jobs, progress).estimates
        searched = "fixed" if model._search.template is not None else "searched for in each"
        return TestResult(
            method="Permutation test of the distance of Q from uniform",
            data_name=model.formula,
            statistic=self.distance,
            statistic_name="Delta",
            parameters={"permutations": n_resamples},
            p_value=(1 + int((distances >= self.distance - _ROUNDING).sum())) / (1 + n_resamples),
            alternative="the rows depend on earlier rows",
            notes=(f"Shuffled series, the template {searched}: mean Delta {distances.mean():.4g}",),
        )

    def predict(self, newdata: Any = None) -> pd.Series | pd.DataFrame:
        """The probability of each next state after a history, by default the data's own.

        ``newdata`` ends in at least s rows, oldest first. If it has the model's ``groups``
        column, the answer has a row for each series.
        """
        history = self._read(newdata)
        probabilities = prediction.next_probabilities(self._chain, history)
        if history.time.labels.name is None:
            return pd.Series(probabilities[0], self._states.index(), name="probability")
        return pd.DataFrame(probabilities, history.time.labels, self._states.index())

    def loglik_of(self, newdata: Any) -> float:
        """The log-likelihood of new sequences under Q, given the first s rows of each stretch."""
        return prediction.log_likelihood(self._chain, self._read(newdata))

    def simulate(
        self, nsim: int = 1, *, steps: int | None = None, newdata: Any = None, rng: Seed = None
    ) -> pd.DataFrame:
        """New symbols on the data's rows or, with ``steps``, after the end of each series.

        ``newdata`` is another history to go on from. Several simulations are stacked under the
        index level ``sim``.
        """
        if steps is not None:
            history = self._read(newdata)
            return prediction.continue_series(self._chain, history, steps, nsim, generator(rng))
        if newdata is not None:
            raise RobmodelsError("Give steps=, the number of rows to draw after newdata.")
        data, index = self.model._sequences, self._source.frame.index
        return prediction.redraw(self._chain, data, index, nsim, generator(rng))

    def tidy(
        self,
        *,
        conf_int: bool = False,
        level: float = 0.95,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """One row for each transition that was seen, however large Q is."""
        contexts, states = self._cell_labels()
        table = pd.DataFrame(
            {
                "term": self._names,
                "context": contexts,
                "next_state": states,
                "count": self._chain.counts,
                "estimate": self._estimates,
                "std_error": self._errors(),
            }
        )
        if conf_int:
            table[["conf_low", "conf_high"]] = self.confint(
                level, n_resamples=n_resamples, rng=rng, n_jobs=n_jobs, progress=progress
            ).to_numpy()
        return table

    def summary(
        self,
        *,
        n_resamples: int = N_RESAMPLES,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Summary:
        """The template, the criteria and Q. It takes the usual options, but never resamples."""
        return report.summarise(self)

    def plot(self, which: str | Sequence[str] | None = None, ax: Any = None) -> "Figure":
        """The panels ``"template"``, ``"Q"`` and, if s or r was chosen, ``"bic"``."""
        panels = {"template": plots.template, "Q": plots.transitions}
        if len(self._candidates) > 1:
            panels["bic"] = plots.criterion
        return draw({name: partial(panel, self) for name, panel in panels.items()}, which, ax)

    def to_xarray(self) -> "xr.Dataset":
        """``coef`` over ``term``; up to a million cells, also ``Q``, ``counts`` and ``unseen``."""
        dataset = super().to_xarray()
        dataset.attrs["template"] = ", ".join(self._contexts.names)
        chain = self._chain
        if chain.n_contexts * chain.n_states > _MAX_XARRAY_CELLS:
            return dataset
        axes = ("context", "next_state")
        return dataset.assign(
            Q=(axes, self.Q.to_numpy(copy=True)),
            counts=(axes, self.counts.to_numpy(copy=True)),
            unseen=("context", self.unseen.to_numpy(copy=True)),
        ).assign_coords(
            context=self._contexts.labels(np.arange(chain.n_contexts)),
            next_state=self._states.labels(np.arange(chain.n_states)),
        )

    def __repr__(self) -> str:
        return repr(report.headline(self))

    def _title(self) -> str:
        return f"Vector Markov chain with partial connections, VMC({self.s}, {self.r})"

    def _facts(self) -> dict[str, str]:
        return report.facts(self)

    def _statistics(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("s", "r", "loglik", "bic", "distance")}

    def _resampler(self) -> ConditionalBootstrap:
        return ConditionalBootstrap(self._chain)

    @cached_property
    def _ergodicity(self) -> Verdict:
        return check_ergodicity(self._chain)

    @property
    def _states(self) -> Tuples:
        alphabets = self.model._sequences.alphabets
        return Tuples(alphabets, [alphabet.name for alphabet in alphabets])

    @property
    def _contexts(self) -> Tuples:
        alphabets = [self._states.alphabets[column] for column, _ in self._chain.template]
        return Tuples(alphabets, report.lag_names(self.template))

    def _named(self, template: Template) -> list[tuple[str, int]]:
        names = self._states.names
        return [(names[column], lag) for column, lag in template]

    def _labelled(self, table: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(table, self._contexts.index(), self._states.index(), copy=False)

    def _bic(self, candidate: Candidate) -> float:
        return self.model._search.bic(candidate, self._chain.sizes, len(self.model._ends))

    def _read(self, newdata: Any) -> Sequences:
        data = self.model._sequences
        return data if newdata is None else new_sequences(newdata, self._source.frame, data)

    def _cell_labels(self) -> tuple[list[str], list[str]]:
        chain = self._chain
        return self._contexts.labels(chain.contexts[chain.rows]), self._states.labels(chain.states)

    def _term_names(self) -> tuple[str, ...]:
        return tuple(map(" -> ".join, zip(*self._cell_labels(), strict=True)))

    def _probabilities(self) -> Floats:
        return self._chain.probabilities

    def _errors(self) -> Floats:
        return np.sqrt(self._estimates * (1 - self._estimates) / self._chain.totals)

    def _multinomial_covariance(self) -> Wald:
        self._refuse_large_covariance()
        return Wald(self._chain.covariance())

    def _refuse_large_covariance(self) -> None:
        if (terms := len(self._chain.counts)) > MAX_COVARIANCE_TERMS:
            raise RobmodelsError(
                f"A covariance matrix is limited to {MAX_COVARIANCE_TERMS:,} terms, and this fit "
                f'has {terms:,}. Use se, or confint(method="percentile").'
            )
