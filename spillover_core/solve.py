"""The one door from a sweep to the solvers."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from spillover_core.model.point import Point


def solve(
    method: str,
    points: Sequence[Point],
    seed: int,
    replicas: Sequence[int],
    record_every: int | None,
    checkpoint: Callable[[], None] = lambda: None,
) -> NDArray[np.float64]:
    """Shares by point, replica, record and variable, for points that share a setting."""
    # The solvers load numba, which a sweep that is stored already does without.
    if method != "pair_approximation":
        from spillover_core.simulation.runs import simulate

        return simulate(points, seed, replicas, record_every, checkpoint)

    from spillover_core.pair_approximation.integration import integrate

    shares = []
    for point in points:
        checkpoint()
        shares.append([integrate(point, record_every)])
    return np.array(shares)
