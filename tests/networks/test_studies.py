import pickle

import numpy as np
import pytest
from joblib import parallel_config

import robmodels as rm


@pytest.mark.parametrize(
    ("tau", "n", "targeted", "random"),
    [((1, 2), 6046, 3122, 4605), ((2, 3), 3536, 3471, 3531), ((1, 3), 4470, 2950, 3959)],
)
def test_the_papers_table_1(tau, n, targeted, random):
    survivors = rm.fire_study(n, tau, "random", replicates=1000)["survivors"].squeeze()
    np.testing.assert_allclose(survivors, [targeted, random], rtol=0.02)


def test_medians_of_the_point_of_destruction():
    # From an independent simulation of 300 graphs, whose error is taken to equal ours.
    study = rm.attack_study(1000, [(1, 2), (2, 3), (1, 3)], replicates=300)
    gaps = study["destruction_median"][0] - np.array([[4.0, 85], [0.2, 26], [1.95, 78]])
    step = 0.1  # one vertex
    assert (abs(gaps) < 3 * np.sqrt(2) * study["destruction_median_se"][0] + step).all()


def test_studies_agree_with_single_graphs():
    rng, count = np.random.default_rng(0), 600
    graphs = [rm.ConfigurationGraph(100, tau=1.5, rng=rng) for _ in range(count)]
    attacks = rm.attack_study(100, 1.5, percent=[29, 3], replicates=count).to_xarray().squeeze()
    fires = rm.fire_study(100, 1.5, [0.8, 0.3], replicates=count).to_xarray().squeeze()

    def check(cell, name, values):
        error = np.std(values) / np.sqrt(count)
        assert abs(cell[name] - np.mean(values)) <= 4 * np.hypot(error, cell[f"{name}_se"])
        return error

    for way, removed in (("targeted", 3), ("random", 29)):
        single = [graph.attack(way, rng=rng if way == "random" else None) for graph in graphs]
        cell = attacks.sel(strategy=way, percent=removed)
        largest, second = np.array(
            [(one.largest[removed], one.second[removed]) for one in single]
        ).T
        check(cell, "largest", largest)
        check(cell, "second", second)
        check(cell, "destroyed", largest <= 2 * second)
        error = check(cell, "destruction", [one.destruction_percent for one in single])
        assert cell["destruction_se"] == pytest.approx(error, rel=0.2)
        for p in (0.3, 0.8):
            survivors = [graph.fire(p, way, rng=rng).survivors for graph in graphs]
            check(fires.sel(ignition=way, p=p), "survivors", survivors)


def test_the_medians_error_is_that_of_theory():
    from robmodels.networks.attack_study import _reduce

    errors = _reduce(np.random.default_rng(0).normal(size=(400, 200, 3)))["destruction_median_se"]
    assert errors[1].mean() == pytest.approx(np.sqrt(np.pi / 2 / 400), rel=0.04)


def test_a_huge_tau_gives_separate_pairs():
    fires = rm.fire_study([10, 20], 100, [1, 0], replicates=2)["survivors"]
    assert fires.sel(tau=100, ignition="random").values.tolist() == [[8, 9], [18, 19]]
    attacks = rm.attack_study(1000, 100, "targeted", percent=[99.8, 99.9], replicates=2)
    assert attacks["second"].values.ravel().tolist() == [1, 0]


def test_the_attack_summary_tabulates_means_and_medians_with_their_errors():
    study = rm.attack_study(200, 1.5, replicates=20)
    names = ["destruction", "destruction_se", "destruction_median", "destruction_median_se"]
    rows = [line.split() for line in repr(study).splitlines() if line.startswith("200, ")]
    assert [row[2] for row in rows] == ["targeted", "random"]
    for _, _, strategy, *cells in rows:
        expected = [study[name].sel(strategy=strategy).item() for name in names]
        assert list(map(float, cells)) == pytest.approx(expected, rel=1e-3)  # four digits


@pytest.mark.parametrize("run", [rm.attack_study, rm.fire_study])
def test_grids_workers_and_display(run):
    study = run([30, 60], [1.5, (1, 2)], replicates=8)
    with parallel_config(backend="threading"):
        assert run([30, 60], [1.5, (1, 2)], replicates=8, n_jobs=2).tidy().equals(study.tidy())
    assert not run([30, 60], [1.5, (1, 2)], replicates=8, rng=1).tidy().equals(study.tidy())
    copy = pickle.loads(pickle.dumps(study))
    assert copy.to_xarray()["tau"].values.tolist() == ["1.5", "U(1, 2)"]
    assert copy.nobs == 32
    assert "60, U(1, 2), random" in repr(copy)
    assert [len(ax.lines) for ax in copy.plot().axes] == [4, 4]
    assert copy.plot("random").axes[0].get_title().startswith("Random")


def test_graphs_past_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr("robmodels.networks.structure.MAX_EDGES", 150)
    with pytest.warns(rm.DataWarning, match="of 100 graphs exceeded the limit"):
        study = rm.fire_study(100, 1.5, replicates=100)
    assert f"{100 - study.nobs} of 100 graphs" in repr(study)
    with pytest.raises(rm.RobmodelsError, match="100 of 100 graphs"):
        rm.fire_study(1000, 1.5, replicates=100)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rm.attack_study(1000, 0.3), "limit of 50,000,000 edges"),
        (lambda: rm.attack_study([], 2), "at least one value"),
        (lambda: rm.attack_study(10, [2, 2.0]), "none twice"),
        (lambda: rm.attack_study(10, (1, 2, 3)), "an interval"),
        (lambda: rm.attack_study(10, 2, percent=[101]), "0 to 100"),
        (lambda: rm.attack_study(10, 2, replicates=1), "at least 2"),
        (lambda: rm.fire_study(10, 2, [0.5, 2]), "probability"),
        (lambda: rm.fire_study(10, 2, replicates=2)["burned"], "'survivors'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rm.RobmodelsError, match=message):
        call()
