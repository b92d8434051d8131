"""One run in the scalar kernel."""

from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import NDArray

from spillover_core.compilation import compiled
from spillover_core.model.games import payoff
from spillover_core.model.point import MODE_SHARES, MODES, PROFILES, TOP, Point
from spillover_core.simulation.replica import Replica
from spillover_core.simulation.rules import threshold
from spillover_core.simulation.scalar import kernel
from spillover_core.simulation.stream import Stream


class ScalarRun:
    def __init__(self, point: Point, rule: kernel.Rule, replica: Replica) -> None:
        self._point, self._rule = point, rule
        self._stream = Stream.starting_at(replica.stream_origin)
        self._totals = np.zeros(len(PROFILES + MODE_SHARES), np.int64)

        layer, strategy, cooperators, degree, of_defectors = replica.standings
        top, bottom = (payoff(game, strategy, cooperators, degree) for game in point.games())
        modes = replica.modes.copy()
        if point.mode:
            modes.fill(MODES.index(point.mode))
        self._population = kernel.Population(
            standings=of_defectors.copy(),
            payoffs=np.where(layer == TOP, top, bottom),
            modes=modes,
            offsets=replica.offsets,
            neighbours=replica.neighbours,
        )
        cooperates = replica.strategy_draws < threshold([point.initial_top, point.initial_bottom])
        compiled(kernel.flip_all)(self._population, np.flatnonzero(cooperates))

    @classmethod
    def starter(cls, point: Point) -> Callable[[Replica], Self]:
        """Prepare once what all replicas share."""
        p, alpha, mu = threshold([point.p, point.alpha, point.mu]).tolist()
        interference = threshold(point.spillover_into)
        rule = kernel.Rule(point.beta, point.m, p, alpha, mu, interference)
        return lambda replica: cls(point, rule, replica)

    def advance(self, step: int, end: int) -> None:
        run = self._population, self._rule, self._stream
        if phase_steps := self._point.phase_steps:
            compiled(kernel.coevolve)(*run, step, end, phase_steps, self._totals)
        else:
            compiled(kernel.regular_steps)(*run, step, end)

    def census(self) -> NDArray[np.int64]:
        counts = np.zeros_like(self._totals)
        compiled(kernel.add_census)(self._population, counts)
        return counts[None, : len(self._point.variables)]

    def totals(self) -> NDArray[np.int64]:
        return self._totals[None]

    def retire(self, absorbed: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return absorbed
