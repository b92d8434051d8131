"""Which points advance together, in which kernel, and roughly at what cost."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from spillover_core.model.point import Point

WIDTHS = (16, 64, 128, 256)  # each costs a compilation on first use
WORD = 64

# Tables grow with the width and with the distinct payoffs. These bounds keep them to some
# tens of megabytes. The 64 lanes of a word may all have their own.
_MOST_PAYOFFS = {256: 32, 128: 64}
# Rough costs, which only size the tasks: nanoseconds a step by width (0 is the scalar kernel).
_STEP_NANOSECONDS = {0: 10, 16: 15, 64: 25, 128: 30, 256: 40}
_FEWEST_LANES, _FEWEST_COEVOLVING_LANES = 4, 2  # fewer points are quicker one by one
_FEWEST_LANE_STEPS = 50_000  # below this much work, the tables cost more than they save


class Batch(NamedTuple):
    members: list[int]  # places in the list of points
    in_lanes: bool

    def seconds(self, steps: int) -> float:
        width = width_for(len(self.members)) if self.in_lanes else 0
        return 1e-4 + 1e-9 * _STEP_NANOSECONDS[width] * steps


def width_for(lanes: int) -> int:
    return next(width for width in WIDTHS if width >= lanes)


def lanes_apply(point: Point) -> bool:
    return point.top_network.regular_degree == point.bottom_network.regular_degree == 4


def batch_order(point: Point) -> tuple[object, ...]:
    """Points that are neighbours in this order make cheap batches."""
    return point.mode or "", point.stakes, point.p


def choose_batches(points: Sequence[Point]) -> list[Batch]:
    """Divide points that share a setting."""
    first = points[0]
    is_little = len(points) * first.steps < _FEWEST_LANE_STEPS
    is_few = len(points) < (_FEWEST_LANES if first.mode else _FEWEST_COEVOLVING_LANES)
    if is_little or is_few or not lanes_apply(first):
        return [Batch([place], in_lanes=False) for place in range(len(points))]
    places = sorted(range(len(points)), key=lambda place: batch_order(points[place]))
    if len(places) <= WORD or first.mode is None:
        return _divide(places, WORD)
    batches = []
    for _, group in groupby(places, key=lambda place: points[place].mode):
        batches += _widest_division(list(group), points)
    return batches


def _widest_division(places: list[int], points: Sequence[Point]) -> list[Batch]:
    for width, most_payoffs in _MOST_PAYOFFS.items():
        batches = _divide(places, width)
        payoffs = [{points[place].stakes for place in batch.members} for batch in batches]
        if max(map(len, payoffs)) <= most_payoffs:
            return batches
    return _divide(places, WORD)


def _divide(places: list[int], width: int) -> list[Batch]:
    size = math.ceil(len(places) / math.ceil(len(places) / width))
    return [Batch(places[start : start + size], True) for start in range(0, len(places), size)]
