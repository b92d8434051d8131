"""One replica of several points in the lane kernel."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spillover_core.compilation import compiled
from spillover_core.model.point import MODE_SHARES, NIS, PROFILES, SCS, Point
from spillover_core.simulation.batches import width_for
from spillover_core.simulation.bit_lanes import coevolution, kernel
from spillover_core.simulation.bit_lanes.lanes import LaneArray, empty_lanes, lane_bytes
from spillover_core.simulation.bit_lanes.tables import Chances, FermiThresholds
from spillover_core.simulation.replica import Replica
from spillover_core.simulation.rules import threshold
from spillover_core.simulation.stream import Stream


class _Lanes(NamedTuple):
    """Some points, with the tables that all their replicas share."""

    points: Sequence[Point]
    width: int
    fermi: FermiThresholds
    rule: kernel.LaneRule
    modes: LaneArray

    @classmethod
    def tabulate(cls, points: Sequence[Point], fermi: FermiThresholds) -> Self:
        width = width_for(len(points))
        has_mode = {
            mode: np.array([point.mode == mode for point in points])
            for mode in ("nis", "scs", "cis")
        }
        p, alpha, mu = threshold([(point.p, point.alpha, point.mu) for point in points]).T
        interference = threshold([point.spillover_into for point in points])
        interference[has_mode["nis"] | has_mode["scs"]] = 0
        p[has_mode["cis"]] = 0
        compares_with_self = has_mode["scs"].any() or points[0].mode is None
        rule = kernel.LaneRule(
            imitation=Chances.tabulate(fermi.imitation, fermi.kinds, width),
            self_comparison=Chances.tabulate(
                fermi.self_comparison * compares_with_self, fermi.kinds, width
            ),
            p=Chances.of_lanes(p, width),
            alpha=Chances.of_lanes(alpha, width),
            mu=Chances.of_lanes(mu, width),
            interference=Chances.of_lanes(interference, width),
            highest_spillover=int(max(p.max(), interference.max())),
            highest_interference=int(interference.max()),
            highest_mu=int(mu.max()),
        )
        # Unused lanes take the mode of a used one, so that they open no branch of their own.
        modes = np.pad(
            [has_mode["nis"], has_mode["scs"]], [(0, 0), (0, width - len(points))], "edge"
        )
        return cls(points, width, fermi, rule, _pack(modes, width))

    def subset(self, kept: NDArray[np.intp]) -> Self:
        fermi = self.fermi._replace(kinds=self.fermi.kinds[kept])
        return self.tabulate([self.points[lane] for lane in kept], fermi)


class LaneRun:
    def __init__(self, lanes: _Lanes, replica: Replica) -> None:
        self._lanes = lanes
        self._stream = Stream.starting_at(replica.stream_origin)
        self._phase_steps = lanes.points[0].phase_steps
        self._totals = np.zeros((len(PROFILES + MODE_SHARES), lanes.width), np.int64)
        modes = lanes.modes
        if self._phase_steps:
            # Unused lanes stay in one mode, so the mode phase never looks at them.
            has_mode = (replica.modes[:, None] == [NIS, SCS]).reshape(-1, 1)
            modes = _pack(has_mode.repeat(len(lanes.points), axis=1), lanes.width)
            self._mode_phase = coevolution.ModePhase(
                thresholds=lanes.fermi.mode_imitation,
                kinds=lanes.fermi.kinds.astype(np.uint8),
                standings=np.zeros((replica.n, lanes.width), np.uint8),
                counts=np.zeros(self._totals.shape, np.int32),
            )
        self._population = kernel.LanePopulation(
            _initial_strategies(lanes, replica), modes, 2 if self._phase_steps else 0, replica.links
        )

    @classmethod
    def starter(cls, points: Sequence[Point]) -> Callable[[Replica], Self]:
        """Prepare once what all replicas share."""
        lanes = _Lanes.tabulate(points, FermiThresholds.of(points))
        return lambda replica: cls(lanes, replica)

    def advance(self, step: int, end: int) -> None:
        population, rule, width = self._population, self._lanes.rule, self._lanes.width
        if self._phase_steps:
            compiled(coevolution.coevolve, width)(
                population,
                rule,
                self._mode_phase,
                self._stream,
                step,
                end,
                self._phase_steps,
                self._totals,
            )
        else:
            compiled(kernel.regular_steps, width)(population, rule, self._stream, step, end)

    def census(self) -> NDArray[np.int64]:
        points, width = self._lanes.points, self._lanes.width
        counts = np.zeros((len(points[0].variables), width), np.int32)
        count = coevolution.take_census if self._phase_steps else kernel.count_profiles
        compiled(count, width)(self._population, counts)
        return counts.T[: len(points)].astype(np.int64)

    def totals(self) -> NDArray[np.int64]:
        return self._totals.T[: len(self._lanes.points)]

    def retire(self, absorbed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Drop the absorbed lanes if that repays new tables, and return those dropped."""
        kept = np.flatnonzero(~absorbed)
        if len(kept) == 0:
            return absorbed
        if width_for(len(kept)) == self._lanes.width and absorbed.mean() < 0.25:
            return np.zeros_like(absorbed)
        self._lanes = self._lanes.subset(kept)
        strategies = empty_lanes(len(self._population.strategies), self._lanes.width)
        compiled(_copy_lanes)(lane_bytes(self._population.strategies), kept, lane_bytes(strategies))
        self._population = self._population._replace(strategies=strategies, modes=self._lanes.modes)
        return absorbed


def _initial_strategies(lanes: _Lanes, replica: Replica) -> LaneArray:
    strategies = empty_lanes(2 * replica.n, lanes.width)
    shares = threshold([(point.initial_top, point.initial_bottom) for point in lanes.points])
    for layer, draws in enumerate(replica.strategy_draws.T):
        levels = np.unique(shares[:, layer])
        lowest_draws = np.append(0, levels)
        by_rank = _pack(lowest_draws[:, None] < shares[:, layer], lanes.width)
        ranks = np.searchsorted(levels, draws, "right")
        lane_bytes(strategies)[layer::2] = lane_bytes(by_rank).take(ranks, axis=0)
    return strategies


def _pack(flags: NDArray[np.bool_], width: int) -> LaneArray:
    packed, array = np.packbits(flags, axis=1, bitorder="little"), empty_lanes(len(flags), width)
    lane_bytes(array)[:, : packed.shape[1]] = packed
    return array


def _copy_lanes(
    source: NDArray[np.uint8], kept: NDArray[np.intp], target: NDArray[np.uint8]
) -> None:
    for lane, old_lane in enumerate(kept):
        old, new = source[:, old_lane // 8], target[:, lane // 8]
        for row in range(len(source)):
            new[row] |= (old[row] >> (old_lane % 8) & 1) << (lane % 8)
