"""The model's Markov chain, straight from its definition. Imports nothing of the product."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

LAYERS = ("top", "bottom")
OTHER = {"top": "bottom", "bottom": "top"}


@dataclass
class Chain:
    """A state is a tuple of players, and a player is (top strategy, bottom strategy, mode)."""

    graphs: dict
    games: dict
    modes: list
    p: float
    alpha: float
    beta: float
    m: float
    mu: float
    initial_top: float
    initial_bottom: float

    def __post_init__(self):
        self.players = sorted(self.graphs["top"])
        self.states = list(product(product("CD", "CD", self.modes), repeat=len(self.players)))

    def payoff(self, layer, strategies, player):
        letters = {"CC": "R", "CD": "S", "DC": "T", "DD": "P"}
        pairs = (strategies[player] + strategies[other] for other in self.graphs[layer][player])
        return sum(self.games[layer][letters[pair]] for pair in pairs)

    def gain(self, layer, strategies, i, j):
        return self.payoff(layer, strategies, j) - self.payoff(layer, strategies, i)

    def neighbours(self, layer, i):
        return [(j, 1 / len(self.graphs[layer][i])) for j in self.graphs[layer][i]]

    def regular_events(self, strategies, modes, i):
        """Each as (chance, gain, what is written to, the value copied)."""
        if modes[i] == "cis":
            for layer in LAYERS:
                shows = [
                    (layer, 1 - self.p),
                    ("bottom", self.p * self.alpha),
                    ("top", self.p * (1 - self.alpha)),
                ]
                for (j, chance), (mine, a), (theirs, b) in product(
                    self.neighbours(layer, i), shows, shows
                ):
                    shown = list(strategies[layer])
                    shown[i], shown[j] = strategies[mine][i], strategies[theirs][j]
                    yield chance * a * b / 2, self.gain(layer, shown, i, j), layer, shown[j]
            return
        for layer in LAYERS:
            for j, chance in self.neighbours(layer, i):
                yield (
                    (1 - self.p) * chance / 2,
                    self.gain(layer, strategies[layer], i, j),
                    layer,
                    strategies[layer][j],
                )
        for receiving, share in ("top", self.alpha), ("bottom", 1 - self.alpha):
            source = OTHER[receiving]
            if modes[i] == "nis":
                for j, chance in self.neighbours(source, i):
                    gain = self.gain(source, strategies[source], i, j)
                    yield self.p * share * chance, gain, receiving, strategies[source][j]
            else:
                own = {layer: self.payoff(layer, strategies[layer], i) for layer in LAYERS}
                own["bottom"] /= self.m
                yield self.p * share, own[source] - own[receiving], receiving, strategies[source][i]

    def mode_events(self, strategies, modes, i):
        for layer in LAYERS:
            for j, chance in self.neighbours(layer, i):
                yield (
                    chance / 2,
                    sum(self.gain(each, strategies[each], i, j) for each in LAYERS),
                    "mode",
                    modes[j],
                )

    def matrix(self, events):
        numbers = {state: number for number, state in enumerate(self.states)}
        moves = Counter()
        for state in self.states:
            top, bottom, modes = zip(*state, strict=True)
            for i in self.players:
                writes = Counter()
                for chance, gain, target, copied in events(
                    {"top": top, "bottom": bottom}, modes, i
                ):
                    success = chance / len(self.players) / (1 + math.exp(-self.beta * gain))
                    values = self.modes if target == "mode" else "CD"
                    writes[target, copied] += success * (1 - self.mu)
                    for value in values:
                        writes[target, value] += success * self.mu / len(values)
                for (target, value), chance in writes.items():
                    player = list(state[i])
                    player[[*LAYERS, "mode"].index(target)] = value
                    moves[
                        numbers[(*state[:i], tuple(player), *state[i + 1 :])], numbers[state]
                    ] += chance
        size = len(self.states)
        leaving = sparse.csr_array(
            (list(moves.values()), tuple(np.array(list(moves)).T)), (size, size)
        )
        return leaving + sparse.diags_array(1 - leaving.sum(axis=0))

    def start(self):
        def chance(top, bottom, _):
            on_top = self.initial_top if top == "C" else 1 - self.initial_top
            below = self.initial_bottom if bottom == "C" else 1 - self.initial_bottom
            return on_top * below / len(self.modes)

        return np.array([math.prod(chance(*player) for player in state) for state in self.states])

    def censuses(self, steps, phase_steps=None):
        """The chance of each count of the profiles CC, DC, CD and DD, then of the modes."""
        phases = [self.matrix(self.regular_events)] + (
            [self.matrix(self.mode_events)] if phase_steps else []
        )
        distribution = self.start()
        for step in range(steps):
            distribution = phases[step // phase_steps % 2 if phase_steps else 0] @ distribution
        chances = Counter()
        for state, chance in zip(self.states, distribution, strict=True):
            seen = [top + bottom for top, bottom, _ in state] + [mode for *_, mode in state]
            kinds = ["CC", "DC", "CD", "DD"] + (self.modes if phase_steps else [])
            chances[tuple(seen.count(kind) for kind in kinds)] += chance
        return chances
