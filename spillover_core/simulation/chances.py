"""How a draw decides an event, alike in every kernel.

A probability is a threshold from 0 to 2**32, and an event happens when its draw lies below.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spillover_core.model.point import Point

CERTAIN = 2**32

_WIDEST_PULL = 700.0  # beyond it, `exp` overflows
_BISECTIONS = 30
_SPARE_DRAWS, _SPARE_PULL = 16, 2e-5  # more than any rounding


def threshold(probability: ArrayLike) -> NDArray[np.int64]:
    return np.rint(np.multiply(probability, CERTAIN)).astype(np.int64)


def spillover_thresholds(points: Sequence[Point]) -> tuple[NDArray[np.int64], ...]:
    """By point: p, alpha, mu and, by layer too, interference. What its mode never does is 0."""
    p, alpha, mu = threshold([(point.p, point.alpha, point.mu) for point in points]).T
    interference = threshold([point.spillover_into for point in points])
    p[[point.mode == "cis" for point in points]] = 0
    interference[[point.mode in ("nis", "scs") for point in points]] = 0
    return p, alpha, mu, interference


def fermi_threshold(pull: Any) -> Any:
    """The pull is beta times the gain in payoff."""
    return np.floor(CERTAIN / (1.0 + np.exp(-pull)) + 0.5)


@cache
def fermi_brackets(bits: int) -> NDArray[np.float32]:
    """By a draw's top bits: a pull below which it fails, and one above which it succeeds.

    Only between the two does a kernel need `fermi_threshold`, from which they are found.
    """
    edges = np.linspace(0, CERTAIN, 2**bits + 1)
    draws = np.stack([edges[:-1] - _SPARE_DRAWS, edges[1:] + _SPARE_DRAWS], axis=1)
    pulls = np.zeros_like(draws)
    for halvings in range(1, _BISECTIONS):
        pulls += np.where(draws < fermi_threshold(pulls), -1, 1) * _WIDEST_PULL / 2**halvings
    pulls = np.where(abs(pulls) > _WIDEST_PULL - 1, pulls * np.inf, pulls)
    return (pulls + np.array([-_SPARE_PULL, _SPARE_PULL])).astype(np.float32)
