import tracemalloc

import networkx as nx
import numpy as np
import pytest
import xarray as xr

from spillover_core.simulation.replica import Replica
from spillover_core.simulation.runs import simulate
from tests.helpers import MODES, SMALL, changed, points_of


def layer_of(layer, replica=0, **parameters):
    drawn = Replica.draw(points_of(mode="nis", p=0, **parameters)[0], 1, replica)
    rows = np.repeat(np.arange(2 * drawn.n), np.diff(drawn.offsets))
    links = [
        (row // 2, other // 2)
        for row, other in zip(rows.tolist(), drawn.neighbours.tolist(), strict=True)
        if row % 2 == layer
    ]
    assert len(set(links)) == len(links)
    assert set(links) == {(other, one) for one, other in links}
    graph = nx.empty_graph(drawn.n)
    graph.add_edges_from(links)
    assert nx.number_of_selfloops(graph) == 0
    return graph


@pytest.mark.parametrize("n", [9, 400, 3600])
def test_top_graphs_are_simple_regular_and_differ_between_replicas(n):
    graphs = [layer_of(0, replica, n=n) for replica in range(5)]
    assert {degree for graph in graphs for _, degree in graph.degree} == {4}
    assert len({frozenset(graph.edges) for graph in graphs}) == 5


@pytest.mark.parametrize("degree", [0, 1, 49, 50, 97, 99])
def test_a_regular_graph_of_any_degree(degree):
    graph = layer_of(0, n=100, top_network={"kind": "random_regular", "degree": degree})
    assert {found for _, found in graph.degree} == {degree}


def test_the_lattice_is_periodic():
    assert nx.is_isomorphic(layer_of(1, n=25), nx.grid_2d_graph(5, 5, periodic=True))
    moore = layer_of(1, n=25, bottom_network={"kind": "lattice", "degree": 8})
    assert nx.is_isomorphic(moore, nx.strong_product(nx.cycle_graph(5), nx.cycle_graph(5)))


def test_each_kind_has_its_marks():
    def draw(kind, **keys):
        graph = layer_of(0, n=2500, top_network={"kind": kind, "degree": 6, **keys})
        degrees = np.array([degree for _, degree in graph.degree])
        assert degrees.mean() == pytest.approx(6, rel=0.05)
        return graph, degrees

    assert draw("random_regular")[1].var() == 0
    assert draw("erdos_renyi")[1].var() == pytest.approx(6, rel=0.15)
    assert draw("scale_free")[1].max() > 60
    for rewiring in 0, 0.1:  # a ring's clustering, times the chance that a triangle's six ends stay
        graph, _ = draw("small_world", rewiring=rewiring)
        assert nx.average_clustering(graph) == pytest.approx(0.6 * (1 - rewiring) ** 6, abs=0.03)


def test_two_random_layers_are_independent():
    top, bottom = (layer_of(layer, n=400, bottom_network="random_regular") for layer in (0, 1))
    assert nx.intersection(top, bottom).number_of_edges() < 30


def test_the_paper_spelled_out_gives_the_same_bits(run):
    spelled = changed(
        SMALL,
        top_game={"R": 0.65, "S": -0.35, "T": 1, "P": 0},
        bottom_game={"R": 2.6, "S": -0.35, "T": 1, "P": 0},
        top_network={"kind": "random_regular", "degree": 4},
        bottom_network={"kind": "lattice", "degree": 4},
    )
    xr.testing.assert_equal(
        run(spelled, "other").reset_coords(drop=True), run(SMALL).reset_coords(drop=True)
    )
    assert run(spelled).attrs["runs_computed"] == 0


def test_games_and_networks_can_be_swept(run):
    game = {"R": 1, "S": [-0.5, 0.5], "T": [0.5, 1.5], "P": 0}
    network = {"kind": ["erdos_renyi", "small_world"], "degree": [6, 10], "rewiring": [0.1, 0.5]}
    parameters = {
        "mode": "nis",
        "p": 0,
        "n": 400,
        "beta": 1,
        "steps": 40_000,
        "top_game": game,
        "top_network": network,
    }
    dataset = run({"parameters": parameters, "replicas": 3})
    top = dataset.cooperation_top.mean("replica")
    assert top.sel(top_game_S=0.5, top_game_T=0.5).min() > 0.9  # harmony
    assert top.sel(top_game_S=-0.5, top_game_T=1.5).max() < 0.1  # prisoner's dilemma
    assert dataset.attrs["runs_computed"] == 4 * 6 * 3  # Erdos-Renyi has no rewiring


def test_memory_grows_with_the_edges_and_not_with_the_steps():
    def peak(method="simulation", **parameters):
        points = points_of(method, p=0.1, **parameters)
        simulate(points, 1, [0])
        tracemalloc.start()
        simulate(points, 1, [0])
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    hubs = {
        "mode": MODES,
        "steps": 100_000,
        "top_network": "scale_free",
        "bottom_network": "scale_free",
    }
    assert peak(n=100_000, **hubs) < min(12 * peak(n=10_000, **hubs), 100e6)
    # Keeping even one byte for each of these 500,000 cycles would show.
    short, long = (peak("coevolution", n=100, phase_steps=50, steps=steps) for steps in (100, 5e7))
    assert long < short + 250_000
