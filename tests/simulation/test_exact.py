"""The kernels' distributions, against the exact ones of tiny multiplexes."""

from collections import Counter
from functools import cache

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

from tests.helpers import MODES, in_kernel, points_of
from tests.simulation.exact_chain import Chain

REPLICAS, STEPS, SIGNIFICANCE = 8000, 30, 1e-3
RATES = {
    "p": 0.45,
    "alpha": 0.75,
    "beta": 0.8,
    "m": 3,
    "mu": 0.08,
    "initial_top": 0.65,
    "initial_bottom": 0.4,
}
GAMES = {
    "top": {"R": 0.7, "S": -0.3, "T": 1.1, "P": 0.1},
    "bottom": {"R": 2.0, "S": 0.4, "T": 1.2, "P": 0.6},
}


def graph(n, edges):
    result = nx.empty_graph(n)
    result.add_edges_from(edges)
    return result


MULTIPLEXES = {
    # Two different octahedra, which are 4-regular and so suit both kernels.
    "regular": {
        "top": nx.complement(graph(6, [(0, 1), (2, 3), (4, 5)])),
        "bottom": nx.complement(graph(6, [(0, 2), (1, 4), (3, 5)])),
    },
    # Player 4 has no neighbour on top, and player 0 none below.
    "irregular": {
        "top": graph(5, [(0, 1), (0, 2), (0, 3), (1, 2)]),
        "bottom": graph(5, [(1, 2), (2, 3), (3, 4), (2, 4)]),
    },
    "smallest": {"top": graph(3, [(0, 1)]), "bottom": graph(3, [(0, 1), (1, 2)])},
}


@cache
def exact(multiplex, *modes, phase_steps=None):
    return Chain(MULTIPLEXES[multiplex], GAMES, list(modes), **RATES).censuses(STEPS, phase_steps)


def fit(chances, kernel, multiplex, method="simulation", **parameters):
    """The p-value of a chi-squared test, with rare outcomes pooled."""
    for layer in "top", "bottom":
        parameters |= {
            f"{layer}_network": MULTIPLEXES[multiplex][layer],
            f"{layer}_game": GAMES[layer],
        }
    points = points_of(method, steps=STEPS, **RATES | parameters)
    final = in_kernel(kernel, points, range(REPLICAS), STEPS if method == "coevolution" else None)[
        0, :, -1
    ]
    seen = Counter(map(tuple, np.rint(final * points[0].n).astype(int).tolist()))
    assert seen.keys() <= chances.keys()
    *common, _ = sorted(
        (each for each in chances if chances[each] * REPLICAS >= 10), key=chances.get, reverse=True
    )
    observed, expected = (
        [seen[each] for each in common],
        [chances[each] * REPLICAS for each in common],
    )
    return chisquare(
        [*observed, REPLICAS - sum(observed)], [*expected, REPLICAS - sum(expected)]
    ).pvalue


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("kernel", "multiplex"), [("lanes", "regular"), ("scalar", "regular"), ("scalar", "irregular")]
)
def test_each_mode_follows_its_exact_distribution(kernel, multiplex, mode):
    p_value = fit(exact(multiplex, mode), kernel, multiplex, mode=mode)
    print(f"exact: {mode}, {kernel} kernel, {multiplex}: p-value {p_value:.2g}")
    assert p_value > SIGNIFICANCE


def test_coevolution_follows_its_exact_distribution():
    p_value = fit(
        exact("smallest", *MODES, phase_steps=4), "scalar", "smallest", "coevolution", phase_steps=4
    )
    print(f"exact: coevolution: p-value {p_value:.2g}")
    assert p_value > SIGNIFICANCE


# The games are spelled out, so m = 1 does nothing but drop the division.
@pytest.mark.parametrize(
    ("mode", "error"), [("cis", {"alpha": 1 - RATES["alpha"]}), ("scs", {"m": 1})]
)
def test_a_planted_error_is_caught(mode, error):
    p_value = fit(exact("regular", mode), "lanes", "regular", mode=mode, **error)
    print(f"exact: {mode} with the planted error {error}: p-value {p_value:.2g}")
    assert p_value < SIGNIFICANCE
