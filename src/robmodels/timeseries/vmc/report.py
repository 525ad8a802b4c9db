"""The text of a fitted chain's summary."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from robmodels.display.summary import Block, Facts, Notes, Summary, Table, format_number
from robmodels.timeseries.vmc.chain import parameter_count

if TYPE_CHECKING:
    from robmodels.timeseries.vmc.result import VMCResult

_MOST_CONTEXTS, _MOST_STATES, _MOST_CANDIDATES, _MOST_SYMBOLS = 32, 8, 5, 6
_BIC = {
    "standard": "-loglik + (d/2) ln n; lower is better; half of R's scale",
    "published": "-loglik + 2d ln n, the paper's penalty; lower is better",
}


def lag_names(template: Sequence[tuple[str, int]]) -> list[str]:
    return [f"{column}.l{lag}" for column, lag in template]


def headline(result: "VMCResult") -> Summary:
    entries = {"Formula": result.model.formula, "Template": ", ".join(result._contexts.names)}
    return Summary(result._title(), [Facts(entries)])


def facts(result: "VMCResult") -> dict[str, str]:
    model, chain, verdict = result.model, result._chain, result._ergodicity
    parameters = parameter_count(chain.sizes.tolist(), chain.template)
    answer = {True: "yes", False: "no", None: "not checked"}[verdict.ergodic]
    return {
        "Formula": model.formula,
        "Symbols": _symbols(result),
        "Rows": result._describe_rows(),
        "Time": model._time.describe(),
        "Template": f"{', '.join(result._contexts.names)} (l1 is the previous row)",
        "Search": _search(result),
        "Log-likelihood": f"{result.loglik:.2f} on n = {len(model._ends)} transitions, "
        f"with d = {parameters} parameters",
        "BIC": f"{result.bic:.2f} ({_BIC[model._search.penalty]})",
        "Ergodic": f"{answer}: {verdict.reason}",
        "Delta": f"{format_number(result.distance)}, the largest |Q - 1/{chain.n_states}|",
    }


def summarise(result: "VMCResult") -> Summary:
    blocks: list[Block] = [Facts(result._facts())]
    chain, notes = result._chain, []
    if len(result._candidates) > 1:
        table = result.candidates
        best = table.nsmallest(_MOST_CANDIDATES, "bic")
        labels = [f"s = {s}, r = {r}" for s, r in zip(best["s"], best["r"], strict=True)]
        shown = pd.DataFrame({"loglik": best["loglik"], "BIC": best["bic"]}).set_axis(labels)
        shown["above least"] = (shown["BIC"] - result.bic).round(1)
        blocks.append(Table(f"Best of {len(table)} candidates", shown))
    contexts, states = (",".join(axis.names) for axis in (result._contexts, result._states))
    layout = (
        f"Rows of Q are contexts ({contexts}) and sum to 1; columns are next states ({states})."
    )
    if chain.n_contexts <= _MOST_CONTEXTS and chain.n_states <= _MOST_STATES:
        blocks.append(Table("Q", _small_table(result)))
        notes.append(layout)
    else:
        notes += [layout, f"Q is {chain.n_contexts} × {chain.n_states}: see Q, tidy() or plot()."]
    notes += [f"Warning: {note}" for note in result._notes]
    return Summary(result._title(), [*blocks, Notes(notes)])


def _small_table(result: "VMCResult") -> pd.DataFrame:
    contexts = result._contexts.labels(np.arange(result._chain.n_contexts))
    flagged = zip(contexts, result.unseen, strict=True)
    return pd.DataFrame(
        result.Q.to_numpy(),
        [f"{label} (unseen)" if unseen else label for label, unseen in flagged],
        result._states.labels(np.arange(result._chain.n_states)),
    )


def _symbols(result: "VMCResult") -> str:
    by_symbols: dict[str, list[str]] = {}
    for alphabet in result._states.alphabets:
        few = len(alphabet) <= _MOST_SYMBOLS
        text = f"{{{', '.join(alphabet.written())}}}" if few else f"{len(alphabet)} symbols"
        by_symbols.setdefault(text, []).append(alphabet.name)
    return "; ".join(f"{', '.join(names)} in {text}" for text, names in by_symbols.items())


def _search(result: "VMCResult") -> str:
    options, search = result.model._options, result.model._search
    if search.template is not None:
        return "none: " + ("fully connected" if options["template"] is None else "template given")
    text = str(options["search"])
    if text == "greedy" and search.exhaustive_size > 1:
        text += f", from the best template of size {search.exhaustive_size}"
    return text + ("; s and r chosen by BIC" if len(result._candidates) > 1 else "")
