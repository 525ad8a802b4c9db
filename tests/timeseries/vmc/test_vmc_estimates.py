"""Q, the searches and BIC, against counting with dictionaries and the paper's tables."""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import robmodels as rm
from robmodels.native.markov_chain import tally

pytestmark = pytest.mark.filterwarnings("ignore::robmodels.DataWarning")


def count(data, template, order=None):
    """(context, state) pairs of the rows that follow ``order`` complete rows."""
    order = order or max(lag for _, lag in template)
    rows, complete = data.to_dict("records"), data.notna().all(axis=1).tolist()
    return Counter(
        (tuple(rows[t - lag][column] for column, lag in template), tuple(rows[t].values()))
        for t in range(order, len(rows))
        if all(complete[t - order : t + 1])
    )


def loglik(data, template, order=None):
    cells, totals = count(data, template, order), Counter()
    for (context, _), number in cells.items():
        totals[context] += number
    return sum(n * math.log(n / totals[context]) for (context, _), n in cells.items())


def templates(data, s, r):
    pairs = [(column, lag) for lag in range(s, 0, -1) for column in data]
    return [list(one) for one in combinations(pairs, r) if one[0][1] == s]


@st.composite
def tables(draw):
    """Alphabets of up to 12 symbols on 60 rows take both the dense and the hashed route."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    sizes = draw(st.lists(st.sampled_from([2, 2, 3, 12]), min_size=1, max_size=3))
    data = pd.DataFrame({f"c{at}": rng.integers(k, size=60) * 1.0 for at, k in enumerate(sizes)})
    data.iloc[draw(st.lists(st.integers(0, 59), max_size=3)), 0] = np.nan
    return data


def test_a_case_solved_on_paper():
    # In time order: a a b a | missing | b b a | no row | a b. So aa, ab, ba, bb, ba, ab.
    data = pd.DataFrame({"t": [1, 2, 3, 4, 5, 6, 7, 8, 10, 11], "x": [*"aaba", None, *"bbaab"]})
    fit = rm.VMC("~ x", data.sample(frac=1, random_state=0), s=1, r=1, time="t").fit()
    assert fit.counts.to_numpy().tolist() == [[1, 2], [2, 1]]
    assert fit.Q.loc["a", "b"] == 2 / 3
    assert fit.loglik == pytest.approx(2 * math.log(1 / 3) + 4 * math.log(2 / 3))
    assert fit.bic == pytest.approx(-fit.loglik + 3 / 2 * math.log(6))
    published = fit.model.update(penalty="published").fit()
    assert published.bic == pytest.approx(-fit.loglik + 2 * 3 * math.log(6))
    assert (fit.nobs, fit.distance) == (9, pytest.approx(1 / 6))
    assert fit.se["a -> b"] == pytest.approx(math.sqrt(2 / 27))
    assert fit.vcov().loc["a -> b"].tolist() == pytest.approx([-2 / 27, 2 / 27, 0, 0])


@given(st.lists(st.integers(0, 40), min_size=1), st.sampled_from([1, 2**20, 2**55]))
def test_tally(values, spacing):
    codes = np.array(values) * spacing
    numbers, distinct, counts = tally(codes, 41 * spacing)
    assert distinct[numbers].tolist() == codes.tolist()
    assert list(zip(distinct, counts, strict=True)) == list(Counter(codes.tolist()).items())


@settings(max_examples=30)
@given(tables(), st.data())
def test_q_equals_counting(data, source):
    pairs = st.tuples(st.sampled_from(list(data)), st.integers(1, 3))
    template = source.draw(st.lists(pairs, min_size=1, max_size=2, unique=True))
    fit = rm.VMC("~ .", data, template=template).fit()
    alphabets = {name: sorted(column.unique()) for name, column in data.dropna().items()}
    contexts = list(product(*(alphabets[column] for column, _ in template)))
    states = list(product(*alphabets.values()))
    cells = count(data, template)
    counts = np.array([[cells[context, state] for state in states] for context in contexts])
    totals = counts.sum(axis=1, keepdims=True)
    Q = np.where(totals > 0, counts / np.maximum(totals, 1), 1 / len(states))
    assert fit.template == template
    assert list(fit.Q.index.to_frame().itertuples(index=False)) == contexts
    assert list(fit.Q.columns.to_frame().itertuples(index=False)) == states
    np.testing.assert_array_equal(fit.counts, counts)
    np.testing.assert_array_equal(fit.Q, Q)
    np.testing.assert_array_equal(fit.unseen, totals[:, 0] == 0)
    assert fit.distance == pytest.approx(np.abs(Q - 1 / len(states)).max())
    assert fit.loglik == pytest.approx(loglik(data, template))
    assert fit.loglik_of(data) == pytest.approx(fit.loglik)


@settings(max_examples=15)
@given(tables())
def test_exhaustive_search_equals_enumeration(data):
    fit = rm.VMC("~ .", data, s=[1, 2], r=[1, 3], search="exhaustive", independence=False).fit()
    for row in fit.candidates.itertuples():
        best = max(loglik(data, one, 2) for one in templates(data, row.s, row.r))
        assert row.loglik == pytest.approx(best, abs=1e-9)
        assert loglik(data, row.template, 2) == pytest.approx(best, abs=1e-9)
    assert fit.bic == pytest.approx(fit.candidates["bic"].min())


@settings(max_examples=15)
@given(tables(), st.integers(1, 2))
def test_greedy_search_takes_the_best_step_each_time(data, start):
    fit = rm.VMC("~ .", data, s=3, r=range(1, 4), start_size=start, independence=False).fit()
    previous = set()
    for row in fit.candidates.itertuples():
        allowed = [t for t in templates(data, 3, row.r) if row.r <= start or previous < set(t)]
        assert row.template in allowed
        assert row.loglik == pytest.approx(max(loglik(data, t) for t in allowed), abs=1e-9)
        previous = set(row.template)


def test_exhaustive_search_finds_a_pair_that_tells_nothing_singly():
    rng = np.random.default_rng(0)
    a, b, c = rng.integers(2, size=(3, 2000))
    data = {"a": a, "b": b, "c": c, "xor": np.roll(a, 3) ^ np.roll(b, 1)}
    for options in ({"search": "exhaustive"}, {"start_size": 2}):
        assert rm.VMC("~ .", data, s=3, r=2, **options).fit().template == [("a", 3), ("b", 1)]


def test_ties_go_to_the_first_column():
    x = np.random.default_rng(0).integers(3, size=500)
    assert rm.VMC("~ .", {"a": x, "b": 2 - x}, s=1, r=1).fit().template == [("a", 1)]


def test_bic_recovers_the_papers_design():
    rng = np.random.default_rng(0)
    pairs = [(1, 1), (2, 2), (2, 4), (3, 1), (3, 2), (4, 3)]  # (k, l), with k = 1 the oldest
    Q = rng.random((64, 16))
    Q /= Q.sum(axis=1, keepdims=True)
    cumulative, states = Q.cumsum(axis=1), [0] * 4
    for u in rng.random(60_000):
        bits = "".join(f"{states[k - 5]:04b}"[column - 1] for k, column in pairs)
        states.append(int(cumulative[int(bits, 2)].searchsorted(u)))
    data = pd.DataFrame(np.array(states)[:, None] >> [3, 2, 1, 0] & 1, columns=list("abcd"))
    fit = rm.VMC("~ .", data, s=range(2, 7), r=range(1, 8)).fit()
    assert (fit.s, fit.r) == (4, 6)
    assert fit.template == [("abcd"[column - 1], 5 - k) for k, column in pairs]
    assert np.square(fit.Q.to_numpy() - Q).sum() == pytest.approx(64 * 60 / 60_000, rel=0.2)
    assert fit.model.update(penalty="published").fit().r < 6


@pytest.mark.parametrize(
    ("s", "r", "d"),
    [
        (1, 2, 1023),
        (2, 4, 4087),
        (4, 6, 16_331),
        (8, 8, 65_295),
        (16, 10, 261_139),
        (32, 16, 16_711_711),
    ],
)
def test_the_papers_table_2(s, r, d):
    data = pd.DataFrame(np.random.default_rng(0).integers(2, size=(80, 8))).add_prefix("x")
    assert rm.VMC("~ .", data, s=s, r=r).fit().candidates["parameters"].tolist() == [d]


def test_counts_are_sparse_when_the_table_would_not_fit():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.integers(9000, size=(6000, 3)), columns=list("abc"))
    data.iloc[3000:4000] = data.iloc[:1000].to_numpy()
    data.iloc[3000:4000:7, 2] = 1
    template = [("a", 2), ("b", 1)]
    fit = rm.VMC("~ .", data, template=template).fit()
    found = {
        (tuple(map(int, row.context.split(","))), tuple(map(int, row.next_state.split(",")))): n
        for row, n in zip(fit.tidy().itertuples(), fit.tidy()["count"], strict=True)
    }
    assert found == count(data, template)
    assert fit.loglik == pytest.approx(loglik(data, template))
    assert fit.loglik_of(data) == pytest.approx(fit.loglik)
    assert "not checked" in str(fit.summary())
    assert "Q" not in fit.to_xarray()
    assert len(fit.simulate(steps=5, rng=0)) == 5
    for too_large in (lambda: fit.Q, lambda: fit.ergodic, fit.predict):
        with pytest.raises(rm.RobmodelsError, match=r"limit|too many"):
            too_large()


def is_primitive(fit, data):
    """Theorem 1, by powers of the chain of histories."""
    states = list(product(*(column.cat.categories for _, column in data.items())))
    histories = {one: at for at, one in enumerate(product(states, repeat=fit.s))}
    P, Q = np.zeros((len(histories),) * 2), fit.Q.to_numpy()
    for history, at in histories.items():
        bits = "".join(str(history[-lag][list(data).index(name)]) for name, lag in fit.template)
        for state, q in zip(states, Q[int(bits, 2)], strict=True):
            P[at, histories[*history[1:], state]] = q
    for _ in range(13):  # past Wielandt's bound for 64 histories
        P = (P @ P > 0) * 1.0
    return bool(P.all())


@settings(max_examples=120)
@given(st.integers(0, 10**6), st.integers(1, 2), st.integers(1, 3), st.integers(5, 40))
def test_ergodicity_equals_powers_of_the_matrix(seed, m, s, n):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {f"c{j}": pd.Categorical(rng.integers(2, size=n), [0, 1]) for j in range(m)}
    )
    fit = rm.VMC("~ .", data, s=s, r=int(rng.integers(1, s * m + 1))).fit()
    assert fit.ergodic == is_primitive(fit, data)


@pytest.mark.parametrize(
    ("symbols", "verdict"),
    [("abcabca", "no: it has period 3"), ("abcaba", "yes"), ("aabbb", "no: some histories")],
)
def test_the_summary_says_why_a_chain_is_not_ergodic(symbols, verdict):
    summary = rm.VMC("~ x", {"x": list(symbols)}, s=1, r=1).fit().summary()
    assert f"Ergodic: {verdict}" in " ".join(str(summary).split())
