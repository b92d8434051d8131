"""The tables that turn one random draw into the set of lanes in which an event happens."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spillover_core.compilation import compiled, inline, unsigned
from spillover_core.model.point import BOTTOM, TOP, Point
from spillover_core.simulation.bit_lanes.lanes import (
    LaneArray,
    Lanes,
    empty_lanes,
    lane_bytes,
    load,
)
from spillover_core.simulation.rules import (
    CERTAIN,
    fermi_threshold,
    payoff,
    self_comparison_gain,
)

DEGREE = 4

# The cases of a comparison: whether the two strategies agree, then two counts of cooperating
# neighbours, then one strategy. Agreeing seldom matters, so each half can be read alone.
IMITATION_CASES = (2, DEGREE, DEGREE, 2)
SELF_COMPARISON_CASES = (2, DEGREE + 1, DEGREE + 1, 2)
# A player's standing, which decides its payoffs: on each layer, a strategy and a count.
LAYER_STANDINGS = 2 * (DEGREE + 1)
STANDINGS = LAYER_STANDINGS**2

_BUCKET_SHIFT = 22
_BUCKETS = CERTAIN >> _BUCKET_SHIFT


class Chances(NamedTuple):
    """An event whose threshold depends on the lane, and may depend on a layer and a case.

    Only the draw's rank among the distinct thresholds matters. The draw's top bits lead close
    to that rank, and each rank has a row of lanes for each case.
    """

    first_ranks: NDArray[np.uint16]
    thresholds: NDArray[np.int64]  # ascending within each layer, up to CERTAIN
    lanes: LaneArray

    @classmethod
    def tabulate(cls, thresholds: NDArray[np.int64], kinds: NDArray[np.intp], width: int) -> Self:
        """Lane k has thresholds[kinds[k]], by layer and case."""
        _, layers, cases = thresholds.shape
        is_used = np.zeros(len(thresholds), np.bool_)
        is_used[kinds] = True
        distinct = [np.unique(np.append(thresholds[is_used, k], CERTAIN)) for k in range(layers)]
        levels = np.concatenate(distinct)
        lanes, first_ranks = (
            empty_lanes(len(levels) * cases, width),
            np.empty(layers * _BUCKETS, np.uint16),
        )
        rows, start = lane_bytes(lanes).reshape(len(levels), -1), 0
        for layer, own_levels in enumerate(distinct):
            ranks, end = np.searchsorted(own_levels, thresholds[:, layer]), start + len(own_levels)
            compiled(_fill_rows)(rows[start:end], ranks, kinds)
            start = end
        compiled(_find_first_ranks)(levels, first_ranks)
        return cls(first_ranks, levels, lanes)

    @classmethod
    def of_lanes(cls, thresholds: NDArray[np.int64], width: int) -> Self:
        """For an event without cases: a threshold for each lane, or one for each layer of it."""
        lanes = len(thresholds)
        return cls.tabulate(thresholds.reshape(lanes, -1, 1), np.arange(lanes), width)


def _fill_rows(rows: NDArray[np.uint8], ranks: NDArray[np.intp], kinds: NDArray[np.intp]) -> None:
    """In each case, set a lane in every rank up to that of its threshold."""
    bytes_a_case = rows.shape[1] // ranks.shape[1]
    for lane, kind in enumerate(kinds):
        for case, rank in enumerate(ranks[kind]):
            rows[rank, case * bytes_a_case + lane // 8] |= 1 << lane % 8
    for rank in range(len(rows) - 1, 0, -1):
        lower, higher = rows[rank - 1], rows[rank]
        for byte in range(len(higher)):
            lower[byte] |= higher[byte]


def _find_first_ranks(levels: NDArray[np.int64], first_ranks: NDArray[np.uint16]) -> None:
    rank = 0
    for layer in range(len(first_ranks) // _BUCKETS):
        for bucket in range(_BUCKETS):
            while levels[rank] <= bucket << _BUCKET_SHIFT:
                rank += 1
            first_ranks[layer * _BUCKETS + bucket] = rank
        while levels[rank] < CERTAIN:  # on to the next layer's levels
            rank += 1
        rank += 1


@inline
def rank_of(chances: Chances, layer: int, draw: int) -> Any:
    rank = np.int64(chances.first_ranks[unsigned(layer * _BUCKETS + (draw >> _BUCKET_SHIFT))])
    rank += chances.thresholds[rank] <= draw  # without a branch, since one step mostly suffices
    while chances.thresholds[unsigned(rank)] <= draw:
        rank += 1
    return rank


@inline
def happening(chances: Chances, layer: int, draw: int) -> Lanes:
    """The lanes in which an event without cases happens."""
    return load(chances.lanes, rank_of(chances, layer, draw))


class FermiThresholds(NamedTuple):
    """Every value of the Fermi function, for each distinct set of payoffs among some points."""

    kinds: NDArray[np.intp]  # each point's set of payoffs
    imitation: NDArray[np.int64]  # by kind, layer and case
    self_comparison: NDArray[np.int64]  # by kind, source layer and case
    mode_imitation: NDArray[np.int64]  # by kind, own standing and the neighbour's standing

    @classmethod
    def of(cls, points: Sequence[Point]) -> Self:
        numbers: dict[object, int] = {}
        kinds = np.array([numbers.setdefault(point.stakes, len(numbers)) for point in points])
        count, standings = len(numbers), 0 if points[0].mode else STANDINGS
        imitation = np.empty((count, 2, *IMITATION_CASES), np.int64)
        self_comparison = np.empty((count, 2, *SELF_COMPARISON_CASES), np.int64)
        mode_imitation = np.empty((count, standings, standings), np.int64)
        for kind, point in dict(zip(kinds, points, strict=True)).items():
            tables = imitation[kind], self_comparison[kind], mode_imitation[kind]
            compiled(_fill_thresholds)(point.games(), point.beta, point.m, *tables)
        flat = count, 2, -1
        return cls(kinds, imitation.reshape(flat), self_comparison.reshape(flat), mode_imitation)


def _fill_thresholds(
    games: NDArray[np.float64],
    beta: float,
    m: float,
    imitation: NDArray[np.int64],
    self_comparison: NDArray[np.int64],
    mode_imitation: NDArray[np.int64],
) -> None:
    for case in np.ndindex(imitation.shape):
        layer, agree, own_count, their_count, own = case
        theirs = own if agree else 1 - own
        own_payoff = payoff(games[layer], own, own_count + theirs, DEGREE)
        their_payoff = payoff(games[layer], theirs, their_count + own, DEGREE)
        imitation[case] = fermi_threshold(beta * (their_payoff - own_payoff))
    for case in np.ndindex(self_comparison.shape):
        source, agree, top_count, bottom_count, top = case
        top_payoff = payoff(games[TOP], top, top_count, DEGREE)
        bottom_payoff = payoff(games[BOTTOM], top if agree else 1 - top, bottom_count, DEGREE)
        gain = self_comparison_gain(source, top_payoff, bottom_payoff, m)
        self_comparison[case] = fermi_threshold(beta * gain)
    for own, theirs in np.ndindex(mode_imitation.shape):
        gain = _total_payoff(games, theirs) - _total_payoff(games, own)
        mode_imitation[own, theirs] = fermi_threshold(beta * gain)


@inline
def _total_payoff(games: NDArray[np.float64], standing: int) -> float:
    top, bottom = divmod(standing, LAYER_STANDINGS)
    top_payoff = payoff(games[TOP], top % 2, top // 2, DEGREE)
    return top_payoff + payoff(games[BOTTOM], bottom % 2, bottom // 2, DEGREE)
