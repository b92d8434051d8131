"""The model, one point at a time, on any networks. Start reading here."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spillover_core.compilation import inline
from spillover_core.model.point import BOTTOM, CIS, MODES, NIS, PROFILES, TOP
from spillover_core.simulation.rules import (
    fermi_threshold,
    payoff,
    phase_at,
    picked_layer,
    self_comparison_gain,
)
from spillover_core.simulation.stream import BLOCK_STEPS, Draw, Stream, draw_block, pick

FIRST_MODE_COUNT = len(PROFILES)
MODE_COUNT = len(MODES)


class Population(NamedTuple):
    strategies: NDArray[np.uint8]  # by layer and player
    cooperating_neighbours: NDArray[np.int32]  # the same
    modes: NDArray[np.uint8]
    offsets: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]


class Rule(NamedTuple):
    """A point's parameters, with its probabilities as thresholds."""

    games: NDArray[np.float64]  # by layer, own strategy and the other's strategy
    beta: float
    m: float
    p: int
    alpha: int
    mu: int
    interference: NDArray[np.int64]  # by layer: a player shows its other layer's strategy


@inline
def regular_steps(population: Population, rule: Rule, stream: Stream, step: int, end: int) -> None:
    for block in range(step, end, BLOCK_STEPS):
        for draw in stream.draws[: draw_block(stream, block, end)]:
            player = pick(draw.player, len(population.modes))
            mode = population.modes[player]
            if mode == CIS:
                _imitate_with_interference(population, rule, draw, player)
            elif draw.spillover >= rule.p:
                layer = picked_layer(draw)
                _imitate(population, rule, draw, player, layer, layer)
            else:
                source = np.uint64(BOTTOM if draw.layer < rule.alpha else TOP)
                if mode == NIS:
                    _imitate(population, rule, draw, player, source, _other(source))
                else:
                    _compare_with_self(population, rule, draw, player, source)


@inline
def _imitate(
    population: Population, rule: Rule, draw: Draw, player: int, source: int, receiving: int
) -> None:
    """Compare with a neighbour on the source layer, and copy it into the receiving layer."""
    if _degree(population, source, player) == 0:
        return
    neighbour = _pick_neighbour(population, draw, source, player)
    written = _mutated(rule, draw, population.strategies[source, neighbour], 2)
    if written != population.strategies[receiving, player]:
        own_payoff = _payoff(population, rule, source, player)
        if _succeeds(rule, draw, _payoff(population, rule, source, neighbour) - own_payoff):
            _flip(population, receiving, player)


@inline
def _compare_with_self(
    population: Population, rule: Rule, draw: Draw, player: int, source: int
) -> None:
    written = _mutated(rule, draw, population.strategies[source, player], 2)
    if written != population.strategies[_other(source), player]:
        top = _payoff(population, rule, TOP, player)
        bottom = _payoff(population, rule, BOTTOM, player)
        if _succeeds(rule, draw, self_comparison_gain(source, top, bottom, rule.m)):
            _flip(population, _other(source), player)


@inline
def _imitate_with_interference(population: Population, rule: Rule, draw: Draw, player: int) -> None:
    layer = picked_layer(draw)
    if _degree(population, layer, player) == 0:
        return
    neighbour = _pick_neighbour(population, draw, layer, player)
    their_layer = _other(layer) if draw.neighbour_spillover < rule.interference[layer] else layer
    theirs = population.strategies[their_layer, neighbour]
    if _mutated(rule, draw, theirs, 2) != population.strategies[layer, player]:
        own_layer = _other(layer) if draw.spillover < rule.interference[layer] else layer
        own = population.strategies[own_layer, player]
        own_payoff = _shown_payoff(population, rule, layer, player, own, neighbour, theirs)
        their_payoff = _shown_payoff(population, rule, layer, neighbour, theirs, player, own)
        if _succeeds(rule, draw, their_payoff - own_payoff):
            _flip(population, layer, player)


@inline
def _mode_steps(population: Population, rule: Rule, stream: Stream, step: int, end: int) -> None:
    for block in range(step, end, BLOCK_STEPS):
        for draw in stream.draws[: draw_block(stream, block, end)]:
            player, layer = pick(draw.player, len(population.modes)), picked_layer(draw)
            if _degree(population, layer, player) == 0:
                continue
            neighbour = _pick_neighbour(population, draw, layer, player)
            written = _mutated(rule, draw, population.modes[neighbour], MODE_COUNT)
            if written != population.modes[player]:
                own_payoff = _total_payoff(population, rule, player)
                if _succeeds(rule, draw, _total_payoff(population, rule, neighbour) - own_payoff):
                    population.modes[player] = written


def coevolve(
    population: Population,
    rule: Rule,
    stream: Stream,
    step: int,
    end: int,
    phase_steps: int,
    totals: NDArray[np.int64],
) -> None:
    """Alternate the phases, and add a census to `totals` after each mode phase."""
    while step < end:
        in_mode_phase, phase_end = phase_at(step, end, phase_steps)
        if in_mode_phase:
            _mode_steps(population, rule, stream, step, phase_end)
            if phase_end % phase_steps == 0:
                add_census(population, totals)
        else:
            regular_steps(population, rule, stream, step, phase_end)
        step = phase_end


@inline
def add_census(population: Population, counts: NDArray[np.int64]) -> None:
    """Count the players of each profile, then of each mode."""
    for player, mode in enumerate(population.modes):
        top, bottom = population.strategies[TOP, player], population.strategies[BOTTOM, player]
        counts[(1 - top) + 2 * (1 - bottom)] += 1
        counts[FIRST_MODE_COUNT + mode] += 1


def count_cooperating_neighbours(population: Population) -> None:
    """Count once, at the start: each flip then keeps the counts true."""
    for layer, player in np.ndindex(population.strategies.shape):
        if population.strategies[layer, player]:
            _tell_neighbours(population, layer, np.uint64(player), 1)


@inline
def _other(layer: int) -> int:
    return layer ^ np.uint64(1)  # type: ignore[return-value]


@inline
def _succeeds(rule: Rule, draw: Draw, gain: float) -> bool:
    return draw.fermi < fermi_threshold(rule.beta, gain)


@inline
def _mutated(rule: Rule, draw: Draw, copied: int, choices: int) -> int:
    return pick(draw.mutant, choices) if draw.mutation < rule.mu else copied


@inline
def _degree(population: Population, layer: int, player: int) -> int:
    offsets = population.offsets[layer]
    return offsets[player + np.uint64(1)] - offsets[player]


@inline
def _pick_neighbour(population: Population, draw: Draw, layer: int, player: int) -> int:
    place = pick(draw.neighbour, _degree(population, layer, player))
    return population.neighbours[population.offsets[layer, player] + place]


@inline
def _payoff(population: Population, rule: Rule, layer: int, player: int) -> float:
    return payoff(
        rule.games[layer],
        population.strategies[layer, player],
        population.cooperating_neighbours[layer, player],
        _degree(population, layer, player),
    )


@inline
def _total_payoff(population: Population, rule: Rule, player: int) -> float:
    return _payoff(population, rule, TOP, player) + _payoff(population, rule, BOTTOM, player)


@inline
def _shown_payoff(
    population: Population,
    rule: Rule,
    layer: int,
    player: int,
    shown: int,
    partner: int,
    partner_shown: int,
) -> float:
    """The payoff from the pair's shown strategies, and everyone else's true ones."""
    others = population.cooperating_neighbours[layer, player]
    others -= population.strategies[layer, partner]
    degree = _degree(population, layer, player)
    return payoff(rule.games[layer], shown, others + partner_shown, degree)


@inline
def _flip(population: Population, layer: int, player: int) -> None:
    population.strategies[layer, player] ^= 1
    _tell_neighbours(population, layer, player, 1 if population.strategies[layer, player] else -1)


@inline
def _tell_neighbours(population: Population, layer: int, player: int, change: int) -> None:
    offsets = population.offsets[layer]
    for place in range(offsets[player], offsets[player + np.uint64(1)]):
        population.cooperating_neighbours[layer, population.neighbours[place]] += change
