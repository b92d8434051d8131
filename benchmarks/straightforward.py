"""The numba loop that a researcher would write: payoffs summed afresh, and exp in each step."""

import math
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from benchmarks.measuring import seconds
from spillover_core.model.networks import Network
from spillover_core.model.point import BOTTOM, CIS, MODES, NIS, TOP, Point

Array = NDArray[Any]


@numba.njit(inline="always")
def payoff(strategies: Array, neighbours: Array, games: Array, layer: int, player: int) -> float:
    total, own = 0.0, strategies[layer, player]
    for k in range(4):
        total += games[layer, own, strategies[layer, neighbours[layer, player, k]]]
    return total


@numba.njit(inline="always")
def succeeds(beta: float, gain: float) -> bool:
    return np.random.random() < 1 / (1 + math.exp(-beta * gain))


@numba.njit(inline="always")
def mutated(value: int, choices: int, mu: float) -> int:
    return np.random.randint(choices) if mu > 0 and np.random.random() < mu else value


@numba.njit
def run(
    neighbours: Array,
    games: Array,
    modes: Array,
    p: float,
    alpha: float,
    beta: float,
    m: float,
    mu: float,
    steps: int,
    phase_steps: int,
) -> float:
    n = len(modes)
    strategies = (np.random.random((2, n)) < 0.5).astype(np.int8)
    for step in range(steps):
        i = np.random.randint(n)
        if phase_steps and step // phase_steps % 2:
            j = neighbours[np.random.randint(2), i, np.random.randint(4)]
            gain = 0.0
            for layer in range(2):
                gain += payoff(strategies, neighbours, games, layer, j)
                gain -= payoff(strategies, neighbours, games, layer, i)
            if succeeds(beta, gain):
                modes[i] = mutated(modes[j], 3, mu)
        elif modes[i] == CIS:
            layer = np.random.randint(2)
            j = neighbours[layer, i, np.random.randint(4)]
            true_i, true_j = strategies[layer, i], strategies[layer, j]
            for player in (i, j):
                if np.random.random() < p:
                    shown = BOTTOM if np.random.random() < alpha else TOP
                    strategies[layer, player] = strategies[shown, player]
            gain = payoff(strategies, neighbours, games, layer, j)
            gain -= payoff(strategies, neighbours, games, layer, i)
            if succeeds(beta, gain):
                true_i = mutated(strategies[layer, j], 2, mu)
            strategies[layer, i], strategies[layer, j] = true_i, true_j
        else:
            if np.random.random() < p:
                receiving = TOP if np.random.random() < alpha else BOTTOM
                source = 1 - receiving
            else:
                source = receiving = np.random.randint(2)
            if source == receiving or modes[i] == NIS:
                j = neighbours[source, i, np.random.randint(4)]
                gain = payoff(strategies, neighbours, games, source, j)
                gain -= payoff(strategies, neighbours, games, source, i)
            else:
                j = i
                gain = payoff(strategies, neighbours, games, TOP, i)
                gain -= payoff(strategies, neighbours, games, BOTTOM, i) / m
                gain = gain if source == TOP else -gain
            if succeeds(beta, gain):
                strategies[receiving, i] = mutated(strategies[source, j], 2, mu)
    return strategies.mean()


def neighbour_table(network: Network, n: int, seed: int) -> Array:
    edges = network.edges(n, seed)
    directed = np.concatenate([edges, edges[:, ::-1]])
    return directed[np.argsort(directed[:, 0], kind="stable"), 1].reshape(n, 4)


def nanoseconds_a_step(points: list[Point]) -> float:
    """Over a sample of a grid, for up to 6e6 steps each. Drawing the graphs is not timed."""
    sample = points[:: max(1, len(points) // 8)]
    steps, total = min(points[0].steps, 6_000_000), 0.0
    for seed, point in enumerate(sample):
        networks = point.top_network, point.bottom_network
        neighbours = np.array([neighbour_table(network, point.n, seed) for network in networks])
        modes = np.random.default_rng(seed).integers(len(MODES), size=point.n, dtype=np.int8)
        if point.mode:
            modes.fill(MODES.index(point.mode))
        arguments = (
            neighbours,
            point.games(),
            modes,
            point.p,
            point.alpha,
            point.beta,
            point.m,
            point.mu,
        )
        run(*arguments, 0, 0)  # compiles
        total += seconds(run, *arguments, steps, point.phase_steps or 0)
    return 1e9 * total / steps / len(sample)
