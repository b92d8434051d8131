"""Take runs from their first step to their last, and record them."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from spillover_core.model.point import Point, reported_steps
from spillover_core.simulation.batches import Batch, choose_batches
from spillover_core.simulation.bit_lanes.run import LaneRun
from spillover_core.simulation.replica import Replica
from spillover_core.simulation.scalar.run import ScalarRun

# A kernel hands back now and then, so that a run can be absorbed or interrupted.
_SHORTEST_STRETCH = 200_000
_LONGEST_STRETCH = 20_000_000


class Run(Protocol):
    """One replica of one or more points. Arrays have a row for each point not yet retired."""

    def advance(self, step: int, end: int) -> None: ...

    def census(self) -> NDArray[np.int64]:
        """The players of each profile, and under coevolution of each mode."""

    def totals(self) -> NDArray[np.int64]:
        """The sum of the censuses at the ends of all mode phases so far."""

    def retire(self, absorbed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Stop any of the absorbed points, and return which."""


def simulate(
    points: Sequence[Point],
    seed: int,
    replicas: Sequence[int],
    record_every: int | None = None,
    checkpoint: Callable[[], None] = lambda: None,
    batches: Sequence[Batch] | None = None,
) -> NDArray[np.float64]:
    """Shares by point, replica, record and variable, for points that share a setting.

    `checkpoint` is called often, and may raise to end the work. `batches` overrides the choice
    of kernels, on which no result depends.
    """
    first = points[0]
    records = reported_steps(first.steps, record_every)
    shares = np.empty((len(points), len(replicas), len(records), len(first.variables)))
    prepared = []
    for members, in_lanes in batches or choose_batches(points):
        batch = [points[place] for place in members]
        start = LaneRun.starter(batch) if in_lanes else ScalarRun.starter(batch[0])
        prepared.append((members, start, _Absorption(batch)))

    counts: NDArray[np.number]
    for column, number in enumerate(replicas):
        replica = Replica.draw(first, seed, number)
        for members, start, absorption in prepared:
            if first.phase_steps and not record_every:
                counts = _time_average(start(replica), first.steps, first.phase_steps, checkpoint)
            else:
                counts = _record(start(replica), records, absorption, checkpoint)
            shares[members, column] = counts / first.n
    return shares


class _Absorption:
    """Recognises the states from which no step can lead away."""

    def __init__(self, points: Sequence[Point]) -> None:
        self._possible = np.array([point.mode is not None and point.mu == 0 for point in points])
        self._separate = np.array([point.p == 0 for point in points])
        self._never_imitates = np.array([(point.mode, point.p) == ("scs", 1) for point in points])

    def reached(self, places: NDArray[np.intp], counts: NDArray[np.int64]) -> NDArray[np.bool_]:
        uniform = np.count_nonzero(counts[:, :4], axis=1) == 1
        layers_agree = (counts[:, 1] == 0) & (counts[:, 2] == 0)
        imitation_is_idle = uniform | self._never_imitates[places]
        spillover_is_idle = layers_agree | self._separate[places]
        return self._possible[places] & imitation_is_idle & spillover_is_idle


def _record(
    run: Run, records: Sequence[int], absorption: _Absorption, checkpoint: Callable[[], None]
) -> NDArray[np.int64]:
    counts = run.census()
    history = np.empty((len(counts), len(records), counts.shape[1]), np.int64)
    active, step = np.arange(len(counts)), 0
    for index, record in enumerate(records):
        while step < record and len(active):
            checkpoint()
            if step and (absorbed := absorption.reached(active, counts[active])).any():
                active = active[~run.retire(absorbed)]
            if len(active):
                end = min(record, step + min(max(step, _SHORTEST_STRETCH), _LONGEST_STRETCH))
                run.advance(step, end)
                counts[active], step = run.census(), end
        history[:, index] = counts
    return history


def _time_average(
    run: Run, steps: int, phase_steps: int, checkpoint: Callable[[], None]
) -> NDArray[np.float64]:
    for step in range(0, steps, _LONGEST_STRETCH):
        checkpoint()
        run.advance(step, min(step + _LONGEST_STRETCH, steps))
    return run.totals()[:, None] / (steps // (2 * phase_steps))
