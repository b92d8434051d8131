"""The arithmetic that both kernels share, and that makes them agree to the last bit.

A probability is a threshold from 0 to 2**32, and an event happens when its draw lies below.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spillover_core.compilation import inline
from spillover_core.model import games
from spillover_core.model.point import BOTTOM, TOP

CERTAIN = 2**32

payoff = inline(games.payoff)


def threshold(probability: ArrayLike) -> NDArray[np.int64]:
    return np.rint(np.multiply(probability, CERTAIN)).astype(np.int64)


@inline
def fermi_threshold(beta: float, gain: float) -> int:
    return int(CERTAIN / (1.0 + math.exp(-beta * gain)) + 0.5)


@inline
def self_comparison_gain(source: int, top_payoff: float, bottom_payoff: float, m: float) -> float:
    """How much better a player does on the source layer than on the receiving one."""
    top_lead = top_payoff - bottom_payoff / m
    return top_lead if source == TOP else -top_lead


@inline
def picked_layer(draw: Any) -> Any:
    """Either layer alike. At alpha = 0.5 it is also the layer that a spillover would read."""
    return np.uint64(BOTTOM if draw.layer < CERTAIN // 2 else TOP)


@inline
def phase_at(step: int, end_step: int, phase_steps: int) -> tuple[bool, int]:
    """Whether a step of coevolution is a mode step, and where its phase or the run ends."""
    phase = step // phase_steps
    return phase % 2 == 1, min((phase + 1) * phase_steps, end_step)
