"""The arithmetic that both kernels share, and that makes them agree to the last bit.

A probability is a threshold from 0 to 2**32, and an event happens when its draw lies below.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spillover_core.compilation import inline
from spillover_core.model import games
from spillover_core.model.point import BOTTOM, MODES, PROFILES, TOP

CERTAIN = 2**32
MODE_COUNT = len(MODES)
FIRST_MODE_COUNT = len(PROFILES)  # a census counts the profiles, then the modes

payoff = inline(games.payoff)

# For each range of draws, the pulls beyond which the Fermi draw is decided without `exp`. The
# ranges are widened by more than any rounding, so the outcome is always the threshold's.
_BRACKET_SHIFT = 24
_EDGES = np.arange(0, CERTAIN + 1, 1 << _BRACKET_SHIFT)
with np.errstate(divide="ignore"):
    _FAILS_BELOW, _SUCCEEDS_ABOVE = (
        np.log(draws / np.float64(CERTAIN - draws))
        for draws in np.clip([_EDGES[:-1] - 16, _EDGES[1:] + 16], 0, CERTAIN)
    )


def threshold(probability: ArrayLike) -> NDArray[np.int64]:
    return np.rint(np.multiply(probability, CERTAIN)).astype(np.int64)


@inline
def fermi_threshold(pull: float) -> int:
    """The pull is beta times the gain in payoff."""
    return int(CERTAIN / (1.0 + math.exp(-pull)) + 0.5)


@inline
def fermi_may_succeed(draw: int, pull: float) -> bool:
    return pull >= _FAILS_BELOW[draw >> _BRACKET_SHIFT]


@inline
def fermi_succeeds(draw: int, pull: float) -> bool:
    return pull > _SUCCEEDS_ABOVE[draw >> _BRACKET_SHIFT] or draw < fermi_threshold(pull)


@inline
def self_comparison_gain(source: int, top_payoff: float, bottom_payoff: float, m: float) -> float:
    """How much better a player does on the source layer than on the receiving one."""
    top_lead = top_payoff - bottom_payoff / m
    return top_lead if source == TOP else -top_lead


@inline
def picked_layer(draw: Any) -> int:
    """Either layer alike. At alpha = 0.5 it is also the layer that a spillover would read."""
    return BOTTOM if draw.layer < CERTAIN // 2 else TOP


@inline
def phase_at(step: int, end_step: int, phase_steps: int) -> tuple[bool, int]:
    """Whether a step of coevolution is a mode step, and where its phase or the run ends."""
    phase = step // phase_steps
    return phase % 2 == 1, min((phase + 1) * phase_steps, end_step)
