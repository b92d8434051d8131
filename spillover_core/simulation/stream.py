"""The random numbers of a run's steps.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Any word of it can be computed from
its position alone, so a block of steps is one vectorised loop. Each step owns four words, read
as eight 32-bit draws, whether it needs them or not.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spillover_core.compilation import inline
from spillover_core.model.point import BOTTOM, TOP
from spillover_core.simulation.chances import CERTAIN
from spillover_core.simulation.memory import aligned_zeros

Draw = Any  # one record of DRAW
DRAW = np.dtype(
    [
        ("player", "u4"),
        ("neighbour", "u4"),
        ("layer", "u4"),
        ("fermi", "u4"),
        ("spillover", "u4"),
        ("neighbour_spillover", "u4"),
        ("mutation", "u4"),
        ("mutant", "u4"),
    ],
    align=True,
)
WORDS_PER_STEP = DRAW.itemsize // 8
BLOCK_STEPS = 128  # small enough to leave the first-level cache to the population

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)


class Stream(NamedTuple):
    origin: np.uint64
    words: NDArray[np.uint64]
    draws: NDArray[np.void]  # the same memory as `words`

    @classmethod
    def starting_at(cls, origin: int) -> Self:
        words = aligned_zeros((BLOCK_STEPS * WORDS_PER_STEP,), np.uint64)
        return cls(np.uint64(origin), words, words.view(DRAW))


@inline
def draw_block(stream: Stream, first_step: int, end_step: int) -> int:
    """Fill `stream.draws` for up to a block of steps, and return for how many."""
    count = min(BLOCK_STEPS, end_step - first_step)
    state = stream.origin + np.uint64(first_step * WORDS_PER_STEP) * _INCREMENT
    for index in range(count * WORDS_PER_STEP):
        state += _INCREMENT
        word = (state ^ (state >> np.uint64(30))) * _FIRST_MULTIPLIER
        word = (word ^ (word >> np.uint64(27))) * _SECOND_MULTIPLIER
        stream.words[index] = word ^ (word >> np.uint64(31))
    return count


@inline
def pick(draw: int, count: int) -> Any:
    """One of 0, ..., count - 1."""
    return np.int64((np.uint64(draw) * np.uint64(count)) >> np.uint64(32))


@inline
def picked_layer(draw: Draw) -> int:
    """Either layer alike. At alpha = 0.5 it is also the layer that a spillover would read."""
    return BOTTOM if draw.layer < CERTAIN // 2 else TOP
