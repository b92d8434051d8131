"""Coevolution in up to 64 lanes: the mode phase, between the lane kernel's regular phases."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from spillover_core.compilation import inline
from spillover_core.model.point import BOTTOM, CIS, NIS, SCS, TOP
from spillover_core.simulation.bit_lanes.kernel import (
    LanePopulation,
    LaneRule,
    count_profiles,
    picked_slot,
    regular_steps,
    row_across,
)
from spillover_core.simulation.bit_lanes.lanes import (
    all_if,
    as_word,
    from_word,
    load,
    select,
    store,
    tally,
)
from spillover_core.simulation.bit_lanes.tables import DEGREE, LAYER_STANDINGS, happening
from spillover_core.simulation.rules import FIRST_MODE_COUNT, MODE_COUNT, phase_at
from spillover_core.simulation.stream import BLOCK_STEPS, Draw, Stream, draw_block, pick


class ModePhase(NamedTuple):
    thresholds: NDArray[np.int64]  # by kind of payoffs, own standing and the neighbour's
    kinds: NDArray[np.uint8]  # by lane
    standings: NDArray[np.uint8]  # by player and lane; frozen while the phase lasts
    counts: NDArray[np.int32]  # room for one census


def coevolve(
    population: LanePopulation,
    rule: LaneRule,
    phase: ModePhase,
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
            _find_standings(population, phase.standings)
            for block in range(step, phase_end, BLOCK_STEPS):
                for draw in stream.draws[: draw_block(stream, block, phase_end)]:
                    _mode_step(population, rule, phase, draw)
            if phase_end % phase_steps == 0:
                take_census(population, phase.counts)
                for place in np.ndindex(totals.shape):
                    totals[place] += phase.counts[place]
        else:
            regular_steps(population, rule, stream, step, phase_end)
        step = phase_end


@inline
def _find_standings(population: LanePopulation, standings: NDArray[np.uint8]) -> None:
    standings.fill(0)
    for player in range(len(standings)):
        for layer, weight in (TOP, LAYER_STANDINGS), (BOTTOM, 1):
            row = 2 * player + layer
            tally(standings, player, load(population.strategies, row), weight)
            for slot in range(DEGREE * row, DEGREE * row + DEGREE):
                neighbour = load(population.strategies, row_across(population, slot))
                tally(standings, player, neighbour, 2 * weight)


@inline
def _mode_step(population: LanePopulation, rule: LaneRule, phase: ModePhase, draw: Draw) -> None:
    slot, modes = picked_slot(population, draw), population.modes
    player, neighbour = slot >> 3, row_across(population, slot) >> 1
    own_nis, own_scs = load(modes, 2 * player), load(modes, 2 * player + 1)
    nis, scs = load(modes, 2 * neighbour), load(modes, 2 * neighbour + 1)
    if draw.mutation < rule.highest_mu:
        mutates, mutant = happening(rule.mu, 0, draw.mutation), pick(draw.mutant, MODE_COUNT)
        nis = select(mutates, all_if(mutant == NIS, nis), nis)
        scs = select(mutates, all_if(mutant == SCS, scs), scs)

    # Neighbours mostly share a mode, so the few lanes in which they differ go one by one.
    differing = as_word((nis ^ own_nis) | (scs ^ own_scs))
    if differing:
        succeeding = 0
        while differing:
            lane = trailing_zeros(differing)
            differing &= differing - 1
            own, theirs = phase.standings[player, lane], phase.standings[neighbour, lane]
            succeeding |= (draw.fermi < phase.thresholds[phase.kinds[lane], own, theirs]) << lane
        succeeds = from_word(succeeding, nis)
        store(modes, 2 * player, select(succeeds, nis, own_nis))
        store(modes, 2 * player + 1, select(succeeds, scs, own_scs))


@inline
def take_census(population: LanePopulation, counts: NDArray[np.int32]) -> None:
    """Count each lane's players of each profile, then of each mode."""
    counts.fill(0)
    count_profiles(population, counts)
    for row in range(0, len(population.modes), 2):
        nis, scs = load(population.modes, row), load(population.modes, row + 1)
        tally(counts, FIRST_MODE_COUNT + NIS, nis, 1)
        tally(counts, FIRST_MODE_COUNT + SCS, scs, 1)
        tally(counts, FIRST_MODE_COUNT + CIS, ~(nis | scs), 1)
