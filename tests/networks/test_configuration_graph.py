import pickle
import sys
import tracemalloc
from collections import Counter

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse.csgraph import connected_components

import robmodels as rm
from robmodels.base.errors import UnusedOptionWarning

Graph = rm.ConfigurationGraph


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr("robmodels.networks.structure._BLOCK", 2)


def recomputed(graph, order):
    """The two largest components after each removal, found afresh by scipy."""
    matrix, sizes = graph.to_sparse()[order][:, order], []
    for removed in range(graph.nobs):
        labels = connected_components(matrix[removed:, removed:])[1]
        sizes.append(np.sort(np.bincount(labels, minlength=2))[:-3:-1])
    return np.array([*sizes, [0, 0]])


def check_attack(graph, strategy):
    attack = graph.attack(strategy, rng=0 if strategy == "random" else None)
    expected = recomputed(graph, attack.order.to_numpy())
    np.testing.assert_array_equal(attack.tidy()[["largest", "second"]], expected)
    assert attack.destruction == min(r for r, (a, b) in enumerate(expected) if a <= 2 * b)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("strategy", ["targeted", "random"])
@pytest.mark.parametrize("tau", [0.8, (1, 2), 2.5])
def test_attack_curves_equal_recomputation(tau, strategy):
    check_attack(Graph(300, tau=tau, rng=1), strategy)


@settings(max_examples=60)
@given(st.lists(st.tuples(*[st.integers(0, 13)] * 2), max_size=25), st.booleans())
def test_any_multigraphs_attack_curve_equals_recomputation(edges, targeted):
    check_attack(Graph.from_edges(edges, range(14)), "targeted" if targeted else "random")


def test_an_attack_solved_on_paper():
    # A path a-b-c-d-e with two more leaves on c, which goes first and leaves 2, 2, 1, 1.
    attack = Graph.from_edges(map(tuple, ["ab", "bc", "cd", "de", "cx", "cy"])).attack()
    assert "".join(attack.order) == "cbdaexy"
    assert attack.largest.tolist() == [7, 2, 2, 1, 1, 1, 1, 0]
    assert attack.second.tolist() == [0, 2, 1, 1, 1, 1, 0, 0]
    assert (attack.destruction, attack.destruction_percent) == (1, 100 / 7)
    assert Graph.from_networkx(nx.complete_graph(4)).attack().destruction == 4


@pytest.mark.usefixtures("small_blocks")
def test_all_fifteen_pairings_of_six_stubs_are_equally_likely():
    from robmodels.networks.structure import Structure

    rng = np.random.default_rng(0)
    graphs = (Structure.paired(np.ones(6), rng, "") for _ in range(6000))
    counts = Counter(frozenset(map(frozenset, graph.edges.tolist())) for graph in graphs)
    assert len(counts) == 15
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_given_degrees_are_kept_and_an_odd_sum_is_mended():
    wanted = pd.Series([5, 0, 2, 1], list("wxyz"))
    graph = Graph.from_degrees(wanted, rng=0)
    assert dict(graph.to_networkx().degree) == graph.degrees.to_dict() == wanted.to_dict()
    with pytest.warns(rm.DataWarning, match="odd sum"):
        mended = {tuple(Graph.from_degrees([1, 2, 0], rng=seed).degrees) for seed in range(40)}
    assert mended == {(2, 2, 0), (1, 3, 0), (1, 2, 1)}


def test_exports_and_components_agree_with_networkx_and_scipy():
    graph = Graph(2000, tau=1.2, rng=2)
    matrix, theirs = graph.to_sparse(), graph.to_networkx()
    assert nx.number_of_selfloops(theirs) > 0
    assert (matrix != matrix.T).nnz == 0
    assert matrix.sum(axis=1).tolist() == graph.degrees.tolist() == [d for _, d in theirs.degree]
    ours = {frozenset(group.index) for _, group in graph.components.groupby(graph.components)}
    assert ours == set(map(frozenset, nx.connected_components(theirs)))
    assert graph.component_sizes.tolist() == sorted(map(len, ours), reverse=True)
    for copy in (Graph.from_networkx(theirs), Graph.from_edges(graph.edges)):
        assert (copy.to_sparse() != matrix).nnz == 0


@pytest.mark.parametrize(
    "source",
    [nx.grid_2d_graph(2, 3), nx.Graph([("a", 1), (1, (2, 3))]), nx.empty_graph(3)],
    ids=["tuples", "mixed", "no edges"],
)
def test_any_labels_survive(source):
    for graph in (Graph.from_networkx(source), Graph.from_edges(source.edges, source.nodes)):
        assert graph.degrees.to_dict() == dict(source.degree)
        assert nx.utils.graphs_equal(nx.Graph(graph.to_networkx()), source)
        assert graph.fire(1).origin in source
        assert graph.to_xarray().sizes == {"vertex": len(source), "edge": source.size()}
        assert graph.plot().axes
    if source.size():
        assert Graph.from_edges(source.edges).degrees.to_dict() == dict(source.degree)


def test_a_certain_fire_takes_the_component_and_an_impossible_one_a_vertex():
    graph = Graph(500, tau=1.5, rng=3)
    fire = graph.fire(1)
    assert fire.origin == graph.degrees.idxmax()
    assert fire.burned.equals(graph.components == graph.components[fire.origin])
    assert graph.fire(0, "random").survivors == 499


@pytest.mark.parametrize(
    ("p", "ignition", "law"),
    [  # A double edge joins a and b, and a single one b and c. The law is of 0, 1, 2 survivors.
        (0.3, "targeted", [0.51 * 0.3, 0.51 * 0.7 + 0.49 * 0.3, 0.49 * 0.7]),
        ("random", "targeted", [3 / 8, 4 / 8, 1 / 8]),
        (0.5, "random", [9 / 24, 8 / 24, 7 / 24]),
    ],
)
def test_fires_solved_on_paper(p, ignition, law):
    graph, rng = Graph.from_edges([("a", "b"), ("a", "b"), ("b", "c")]), np.random.default_rng(0)
    counts = np.bincount([graph.fire(p, ignition, rng=rng).survivors for _ in range(4000)])
    assert stats.chisquare(counts, 4000 * np.array(law)).pvalue > 0.001


@pytest.mark.parametrize("tau", [0.3, 1e-320, (1e-9, 2)])
def test_an_enormous_degree_is_refused_before_allocating(tau):
    tracemalloc.start()
    with pytest.raises(rm.RobmodelsError, match=r"limit is 50,000,000 edges.*larger tau"):
        Graph(100_000, tau=tau, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


def test_seeds_and_copies():
    graph = Graph(200, tau=1.5, rng=4)
    assert graph.edges.equals(Graph(200, tau=1.5, rng=4).edges)
    assert not Graph(200, tau=1.5).edges.equals(Graph(200, tau=1.5).edges)
    assert graph.attack("random", rng=1).order.equals(graph.attack("random", rng=1).order)
    degrees = graph.degrees
    degrees[:] = 0
    assert graph.degrees.min() == 1
    assert graph.estimate_tau().tau == rm.DegreeLaw.fit(graph.degrees).tau


@pytest.mark.parametrize("make", [lambda g: g, Graph.attack, lambda g: g.fire("random", rng=0)])
@pytest.mark.parametrize("n", [1, 200])
def test_results_print_plot_convert_and_pickle(make, n):
    result = make(Graph(n, tau=(1, 2), rng=5))
    copy, (figure, ax) = pickle.loads(pickle.dumps(result)), plt.subplots()
    assert repr(copy) == str(result.summary())
    assert copy.tidy().equals(result.tidy())
    assert copy.to_xarray().identical(result.to_xarray())
    assert (copy.plot(ax=ax), copy.nobs) == (figure, n)
    assert ax.get_xlabel()


def test_labels_stay_text_in_html():
    assert "<b>" not in Graph.from_edges([("<b>", "<b>")]).fire(1)._repr_html_()


def test_networkx_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(rm.RobmodelsError, match="pip install networkx"):
        Graph(5, tau=2).to_networkx()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Graph(0, tau=2), "at least 1"),
        (lambda: Graph(10**9, tau=2), "limited to 50,000,000"),
        (lambda: Graph(5, tau=2).attack("worst"), "strategy must be one of"),
        (lambda: Graph(5, tau=2).fire(1.5), "probability"),
        (lambda: Graph(5, tau=2).fire(np.nan), "probability"),
        (lambda: Graph(5, tau=2).fire(0.5, "hub"), "ignition must be one of"),
        (lambda: Graph.from_degrees([1, -1]), "whole numbers"),
        (lambda: Graph.from_degrees([1, None]), "missing"),
        (lambda: Graph.from_degrees([10**12, 2]), "limit is 50,000,000"),
        (lambda: Graph.from_degrees(pd.Series([1, 1], ["a", "a"])), "own label"),
        (lambda: Graph.from_edges([]), "got 0"),
        (lambda: Graph.from_edges([(1, 2, 0.5)]), "no weights"),
        (lambda: Graph.from_edges([(1, 2), (3, None)]), "lacks an end in row 1"),
        (lambda: Graph.from_edges([(1, 5)], range(3)), "5, which vertices lacks"),
        (lambda: Graph.from_edges([(0, 1)], 3), "list of labels"),
        (lambda: Graph.from_edges([([0], [1])]), "cannot be a list"),
        (lambda: Graph.from_networkx(nx.DiGraph([(1, 2)])), "directed"),
        (lambda: Graph.from_networkx([(1, 2)]), "networkx graph"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        call()


def test_a_plot_takes_the_name_of_its_panel():
    graph = Graph(200, 1.5, rng=0)
    things = [graph, graph.estimate_tau(), graph.attack(), graph.fire(0.5, rng=0)]
    for thing, name in zip(things, ["degrees", "degrees", "curve", "burned"], strict=True):
        assert thing.plot(name).axes[0].has_data()
        with pytest.raises(rm.RobmodelsError, match=name):
            thing.plot("other")
    k, tail = graph.plot().axes[0].lines[1].get_data()
    np.testing.assert_allclose(tail, k**-1.5)


def test_a_targeted_attack_has_no_use_for_a_seed():
    with pytest.warns(UnusedOptionWarning, match="rng="):
        Graph(20, 2, rng=0).attack(rng=1)
