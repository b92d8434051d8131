"""The scalar kernel's steps, for up to 64 points at once.

A step picks the same player and neighbour in every lane. A set of lanes is a *mask*, an integer
with a bit for each. A row keeps the mask of the lanes in which it cooperates, and for each lane a
byte (more for hubs) that counts its cooperating neighbours.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spillover_core.compilation import inline, unsigned
from spillover_core.model.point import BOTTOM, MODES, NIS, SCS, TOP
from spillover_core.simulation import census
from spillover_core.simulation.byte_lanes.decisions import (
    mode_is_copied,
    self_comparison_flips,
    update_flips,
)
from spillover_core.simulation.byte_lanes.instructions import (
    count_players,
    happening,
    tell_neighbours,
)
from spillover_core.simulation.memory import CACHED_BYTES, prefetch
from spillover_core.simulation.moves import NOBODY, Links, Move, pick_neighbour
from spillover_core.simulation.stakes import Stakes, Variant
from spillover_core.simulation.stream import Draw, pick

# The events. Interference has one for each layer.
SPILLOVER, SOURCE_IS_BOTTOM, MUTATION, INTERFERENCE = range(4)

_MODE_COUNT = len(MODES)
_UNDISGUISED = 0, 0


class Population(NamedTuple):
    variant: Variant
    strategies: NDArray[np.int64]  # by row
    counts: NDArray[np.unsignedinteger]  # by row and lane
    modes: NDArray[np.int64]  # a pair of masks, nis and scs: for each player, or one for all
    links: Links
    rough_stakes: NDArray[np.float32]
    stake_sizes: NDArray[np.float32]


class Rule(NamedTuple):
    stakes: Stakes
    lanes: int  # those in use
    last_draws: NDArray[np.uint32]  # by event and lane: the highest at which it happens
    possible: NDArray[np.int64]  # by event: the lanes in which it can
    # The highest thresholds of any lane, above which a draw needs no closer look.
    highest_spillover: int
    highest_interference: int
    highest_mu: int


@inline
def regular_steps(
    population: Population, rule: Rule, draws: NDArray[np.void], moves: NDArray[np.void]
) -> None:
    _prefetch_rows(population, moves)
    strategies, stakes = population.strategies, rule.stakes
    for index in range(len(moves)):
        draw, move = draws[index], moves[index]
        row, neighbour = move.row, move.neighbour
        lanes, disguises = rule.lanes, _UNDISGUISED
        spills = scs = read_other_layer = 0
        if draw.spillover < rule.highest_spillover:
            nis, scs = _modes(population, row)
            spills = (nis | scs) & happening(population, rule, SPILLOVER, draw.spillover)
            from_bottom = happening(population, rule, SOURCE_IS_BOTTOM, draw.layer)
            read_other_layer = spills & (from_bottom ^ -(row & 1))
            lanes ^= read_other_layer
        if min(draw.spillover, draw.neighbour_spillover) < rule.highest_interference:
            disguises = _disguises(population, rule, draw, row, max(neighbour, 0))
        mutates = _mutating(population, rule, draw)

        while True:  # once for each layer that some lanes read
            held = _select(spills, strategies[unsigned(row ^ 1)], strategies[unsigned(row)])
            mutant = -pick(draw.mutant, 2)
            by_defection = lanes & (_select(mutates, mutant, 0) ^ held)
            by_cooperation = lanes & (_select(mutates, mutant, -1) ^ held)
            introspects, flips = spills & scs, 0
            if neighbour != NOBODY:
                openings = by_defection & ~introspects, by_cooperation & ~introspects
                flips = update_flips(
                    population, stakes, draw.fermi, row, neighbour, disguises, openings
                )
            if introspects:
                own = strategies[unsigned(row)]
                openings = by_defection & introspects & ~own, by_cooperation & introspects & own
                flips |= self_comparison_flips(
                    population, stakes, draw.fermi, row, row, _UNDISGUISED, openings
                )
            _carry_out(population, move, row, flips & ~spills)
            _carry_out(population, move, row ^ 1, flips & spills)
            if not read_other_layer:
                break
            row, lanes, read_other_layer = row ^ 1, read_other_layer, 0
            neighbour = pick_neighbour(population.links, draw, row)


@inline
def _disguises(
    population: Population, rule: Rule, draw: Draw, row: int, neighbour: int
) -> tuple[int, int]:
    """The lanes in which each of the two shows the opposite of its strategy."""
    nis, scs = _modes(population, row)
    event, cis = INTERFERENCE + (row & 1), ~(nis | scs)
    ours = cooperating(population, row) ^ cooperating(population, row ^ 1)
    theirs = cooperating(population, neighbour) ^ cooperating(population, neighbour ^ 1)
    return (
        cis & ours & happening(population, rule, event, draw.spillover),
        cis & theirs & happening(population, rule, event, draw.neighbour_spillover),
    )


@inline
def _carry_out(population: Population, move: Move, row: int, lanes: int) -> None:
    if lanes:
        move.flips[unsigned(row & 1)] |= lanes
        if not move.is_deferred:
            flip(population, row, lanes)


@inline
def mode_steps(
    population: Population, rule: Rule, draws: NDArray[np.void], moves: NDArray[np.void]
) -> None:
    for index in range(len(moves)):
        draw, row, neighbour = draws[index], moves[index].row, moves[index].neighbour
        if neighbour == NOBODY:
            continue
        (own_nis, own_scs), (nis, scs) = _modes(population, row), _modes(population, neighbour)
        mutates = _mutating(population, rule, draw)
        if mutates:
            mutant = pick(draw.mutant, _MODE_COUNT)
            nis = _select(mutates, -1 if mutant == NIS else 0, nis)
            scs = _select(mutates, -1 if mutant == SCS else 0, scs)
        differing = (nis ^ own_nis) | (scs ^ own_scs)
        copied = mode_is_copied(
            population, rule.stakes, draw.fermi, row, neighbour, _UNDISGUISED, (0, differing)
        )
        if copied:
            population.modes[unsigned(row & ~1)] = _select(copied, nis, own_nis)
            population.modes[unsigned(row | 1)] = _select(copied, scs, own_scs)


@inline
def _mutating(population: Population, rule: Rule, draw: Draw) -> int:
    if draw.mutation < rule.highest_mu:
        return happening(population, rule, MUTATION, draw.mutation)
    return 0


@inline
def _modes(population: Population, row: int) -> tuple[int, int]:
    first = row & ~1 if len(population.modes) > 2 else 0
    return population.modes[unsigned(first)], population.modes[unsigned(first + 1)]


@inline
def _select(mask: int, where_set: int, where_clear: int) -> int:
    return where_clear ^ (mask & (where_set ^ where_clear))


@inline
def cooperating(population: Population, row: int) -> int:
    return population.strategies[unsigned(row)]


@inline
def flip(population: Population, row: int, lanes: int) -> None:
    population.strategies[unsigned(row)] ^= lanes
    tell_neighbours(population, row, lanes)


@inline
def take_census(population: Population, counts: NDArray[np.int64]) -> None:
    strategies, modes, n = population.strategies, population.modes, len(population.strategies) >> 1
    count_players(population, strategies, n, (TOP, TOP), counts[census.TOP])
    if population.links.layers == 2:
        count_players(population, strategies, n, (BOTTOM, BOTTOM), counts[census.BOTTOM])
        count_players(population, strategies, n, (TOP, BOTTOM), counts[census.BOTH])
    if len(modes) > 2:
        count_players(population, modes, n, (NIS, NIS), counts[census.NIS])
        count_players(population, modes, n, (SCS, SCS), counts[census.SCS])


@inline
def _prefetch_rows(population: Population, moves: NDArray[np.void]) -> None:
    if population.counts.nbytes > CACHED_BYTES:
        width, shift = population.counts.shape[1], 2 - population.links.layers
        for move in moves:
            for row in move.row, move.neighbour:
                prefetch(population.strategies, row)
                prefetch(population.counts, (row >> shift) * width)
