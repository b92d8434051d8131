"""The model, one point at a time, on any networks. Start reading here.

Each player has a row for each layer, 2 * player + layer, so row ^ 1 is its other layer. A row's
*standing* is its place in a table of payoffs: the strategy, plus 2 for each cooperating
neighbour, plus an even number that stands for the layer and the degree.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spillover_core.compilation import inline, unsigned
from spillover_core.model.point import BOTTOM, CIS, NIS, TOP
from spillover_core.simulation.bit_lanes.lanes import CACHED_BYTES, prefetch
from spillover_core.simulation.rules import (
    FIRST_MODE_COUNT,
    MODE_COUNT,
    fermi_may_succeed,
    fermi_succeeds,
    phase_at,
    picked_layer,
    self_comparison_gain,
)
from spillover_core.simulation.stream import BLOCK_STEPS, Draw, Stream, draw_block, pick


class Population(NamedTuple):
    standings: NDArray[np.uint32]  # by row
    payoffs: NDArray[np.float64]  # by standing
    modes: NDArray[np.uint8]  # by player
    offsets: NDArray[np.uint32]  # these two as in Replica
    neighbours: NDArray[np.uint32]


class Rule(NamedTuple):
    """A point's parameters, with its probabilities as thresholds."""

    beta: float
    m: float
    p: int
    alpha: int
    mu: int
    interference: NDArray[np.int64]  # by layer: a player shows its other layer's strategy


@inline
def regular_steps(population: Population, rule: Rule, stream: Stream, step: int, end: int) -> None:
    for block in range(step, end, BLOCK_STEPS):
        draws = stream.draws[: draw_block(stream, block, end)]
        if population.standings.nbytes + population.neighbours.nbytes > CACHED_BYTES:
            _prefetch_rows(population, draws)
        for draw in draws:
            player = pick(draw.player, len(population.modes))
            mode, row = population.modes[player], 2 * player + picked_layer(draw)
            spills = draw.spillover < rule.p
            source = 2 * player + (BOTTOM if draw.layer < rule.alpha else TOP)
            if mode == CIS:
                _imitate_with_interference(population, rule, draw, row)
            elif mode == NIS:
                _imitate(population, rule, draw, source if spills else row, spills)
            elif spills:
                _compare_with_self(population, rule, draw, source)
            else:
                _imitate(population, rule, draw, row, False)


@inline
def _imitate(population: Population, rule: Rule, draw: Draw, row: int, spills: bool) -> None:
    """Compare with a neighbour, and copy it into this layer or, in a spillover, into the other."""
    if _degree(population, row):
        neighbour = _pick_neighbour(population, draw, row)
        gain = _payoff(population, neighbour) - _payoff(population, row)
        _maybe_write(population, rule, draw, gain, row ^ spills, _strategy(population, neighbour))


@inline
def _compare_with_self(population: Population, rule: Rule, draw: Draw, source: int) -> None:
    top, bottom = _payoff(population, source & ~1), _payoff(population, source | 1)
    gain = self_comparison_gain(source & 1, top, bottom, rule.m)
    _maybe_write(population, rule, draw, gain, source ^ 1, _strategy(population, source))


@inline
def _imitate_with_interference(population: Population, rule: Rule, draw: Draw, row: int) -> None:
    if _degree(population, row):
        neighbour, chance = _pick_neighbour(population, draw, row), rule.interference[row & 1]
        own_shown = _strategy(population, row ^ (draw.spillover < chance))
        their_shown = _strategy(population, neighbour ^ (draw.neighbour_spillover < chance))
        # What the two show counts for themselves and on their shared link, and nowhere else.
        own_change = own_shown - _strategy(population, row)
        their_change = their_shown - _strategy(population, neighbour)
        gain = _payoff(population, neighbour, their_change + 2 * own_change)
        gain -= _payoff(population, row, own_change + 2 * their_change)
        _maybe_write(population, rule, draw, gain, row, their_shown)


@inline
def _maybe_write(
    population: Population, rule: Rule, draw: Draw, gain: float, row: int, copied: int
) -> None:
    written, pull = _mutated(rule, draw, copied, 2), rule.beta * gain
    # & and not `and`: the processor mispredicts one rare branch less than two common ones.
    may_flip = (written != _strategy(population, row)) & fermi_may_succeed(draw.fermi, pull)
    if may_flip and fermi_succeeds(draw.fermi, pull):
        _flip(population, row)


@inline
def _mode_steps(population: Population, rule: Rule, stream: Stream, step: int, end: int) -> None:
    for block in range(step, end, BLOCK_STEPS):
        for draw in stream.draws[: draw_block(stream, block, end)]:
            player = pick(draw.player, len(population.modes))
            row = 2 * player + picked_layer(draw)
            if _degree(population, row):
                neighbour = _pick_neighbour(population, draw, row) >> 1
                written = _mutated(rule, draw, population.modes[neighbour], MODE_COUNT)
                if written != population.modes[player]:
                    gain = _total_payoff(population, neighbour) - _total_payoff(population, player)
                    if fermi_succeeds(draw.fermi, rule.beta * gain):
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
        top, bottom = _strategy(population, 2 * player), _strategy(population, 2 * player + 1)
        counts[(1 - top) + 2 * (1 - bottom)] += 1
        counts[FIRST_MODE_COUNT + mode] += 1


def flip_all(population: Population, rows: NDArray[np.intp]) -> None:
    for row in rows:
        _flip(population, row)


@inline
def _flip(population: Population, row: int) -> None:
    population.standings[unsigned(row)] ^= 1
    change = 2 if _strategy(population, row) else -2
    for place in range(population.offsets[unsigned(row)], population.offsets[unsigned(row + 1)]):
        population.standings[population.neighbours[place]] += change


@inline
def _prefetch_rows(population: Population, draws: NDArray[np.void]) -> None:
    """A step waits for three loads in a chain. A pass for each lets a block's waits overlap."""
    for depth in range(3):
        for draw in draws:
            row = 2 * pick(draw.player, len(population.modes)) + picked_layer(draw)
            if depth == 0:
                prefetch(population.offsets, row)
                prefetch(population.standings, row)
            elif depth == 1:
                prefetch(population.neighbours, population.offsets[unsigned(row)])
            elif _degree(population, row):
                prefetch(population.standings, _pick_neighbour(population, draw, row))


@inline
def _mutated(rule: Rule, draw: Draw, copied: int, choices: int) -> int:
    return pick(draw.mutant, choices) if draw.mutation < rule.mu else copied


@inline
def _strategy(population: Population, row: int) -> int:
    return population.standings[unsigned(row)] & 1


@inline
def _payoff(population: Population, row: int, shift: int = 0) -> float:
    return population.payoffs[unsigned(population.standings[unsigned(row)] + shift)]


@inline
def _total_payoff(population: Population, player: int) -> float:
    return _payoff(population, 2 * player + TOP) + _payoff(population, 2 * player + BOTTOM)


@inline
def _degree(population: Population, row: int) -> int:
    return population.offsets[unsigned(row + 1)] - population.offsets[unsigned(row)]


@inline
def _pick_neighbour(population: Population, draw: Draw, row: int) -> int:
    place = population.offsets[unsigned(row)] + pick(draw.neighbour, _degree(population, row))
    return population.neighbours[unsigned(place)]
