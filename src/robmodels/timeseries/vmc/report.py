"""The text of a fitted chain's summary."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from robmodels.display.summary import Block, Table, format_number
from robmodels.timeseries.vmc.alphabet import Alphabet
from robmodels.timeseries.vmc.chain import Chain, parameter_count
from robmodels.timeseries.vmc.ergodicity import Verdict
from robmodels.timeseries.vmc.labels import LabelledChain
from robmodels.timeseries.vmc.search import Search

_MOST_CONTEXTS, _MOST_STATES, _MOST_CANDIDATES, _MOST_SYMBOLS = 32, 8, 5, 6
_BIC = {
    "standard": "-loglik + (d/2) ln n; lower is better; half of R's scale",
    "published": "-loglik + 2d ln n, the paper's penalty; lower is better",
}


def facts(
    labelled: LabelledChain, search: Search, bic: float, candidates: int, verdict: Verdict
) -> dict[str, str]:
    chain = labelled.chain
    parameters = parameter_count(chain.sizes.tolist(), chain.template)
    answer = {True: "yes", False: "no", None: "not checked"}[verdict.ergodic]
    return {
        "Template": labelled.describe() + " (l1 is the previous row)" * bool(chain.template),
        "Search": search.description + "; s and r chosen by BIC" * (candidates > 1),
        "Log-likelihood": f"{chain.loglik:.2f} on n = {chain.counts.sum()} transitions, "
        f"with d = {parameters} parameters",
        "BIC": f"{bic:.2f} ({_BIC[search.penalty]})",
        "Ergodic": f"{answer}: {verdict.reason}",
        "Delta": f"{format_number(chain.distance)}, the largest |Q - 1/{chain.n_states}|",
    }


def describe_symbols(alphabets: Sequence[Alphabet]) -> str:
    by_symbols: dict[str, list[str]] = {}
    for alphabet in alphabets:
        few = len(alphabet) <= _MOST_SYMBOLS
        text = f"{{{', '.join(alphabet.written())}}}" if few else f"{len(alphabet)} symbols"
        by_symbols.setdefault(text, []).append(alphabet.name)
    return "; ".join(f"{', '.join(names)} in {text}" for text, names in by_symbols.items())


def tables(labelled: LabelledChain, candidates: pd.DataFrame, bic: float) -> list[Block]:
    blocks: list[Block] = []
    if len(candidates) > 1:
        best = candidates.nsmallest(_MOST_CANDIDATES, "bic")
        labels = [f"s = {s}, r = {r}" for s, r in zip(best["s"], best["r"], strict=True)]
        shown = pd.DataFrame({"loglik": best["loglik"], "BIC": best["bic"]}).set_axis(labels)
        shown["above least"] = (shown["BIC"] - bic).round(1)
        blocks.append(Table(f"Best of {len(candidates)} candidates", shown))
    if _is_small(chain := labelled.chain):
        contexts = labelled.contexts.labels(np.arange(chain.n_contexts))
        flagged = zip(contexts, chain.unseen(), strict=True)
        rows = [f"{label} (unseen)" if unseen else label for label, unseen in flagged]
        states = labelled.states.labels(np.arange(chain.n_states))
        blocks.append(Table("Q", pd.DataFrame(chain.matrix(), rows, states)))
    return blocks


def details(labelled: LabelledChain) -> list[str]:
    contexts, states = (",".join(axis.names) for axis in (labelled.contexts, labelled.states))
    lines = [
        f"Rows of Q are contexts ({contexts}) and sum to 1; columns are next states ({states})."
    ]
    if not contexts:
        lines = [f"Q's one row holds the frequencies of the states ({states})."]
    if not _is_small(chain := labelled.chain):
        lines.append(f"Q is {chain.n_contexts} × {chain.n_states}: see Q, tidy() or plot().")
    return lines


def _is_small(chain: Chain) -> bool:
    return chain.n_contexts <= _MOST_CONTEXTS and chain.n_states <= _MOST_STATES
