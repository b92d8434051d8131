"""Who meets whom in a step. No strategy decides that, so it is settled a block ahead.

Each player has a row for each layer, 2 * player + layer, so row ^ 1 is its other layer.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spillover_core.compilation import inline, unsigned
from spillover_core.simulation.stream import Draw, Stream, pick, picked_layer

Move = Any  # one record of MOVE
MOVE = np.dtype(
    [
        ("row", "i8"),  # the focal player, on the layer that it picked
        ("neighbour", "i8"),  # its row, or NOBODY
        ("is_deferred", "?"),  # whether the kernel only notes what would flip
        ("flips", "i8", (2,)),  # the kernel's note: by layer, a bit for each lane that flips
    ],
    align=True,
)
NOBODY = -1


class Links(NamedTuple):
    """The rows of a row's neighbours, in order, lie from offsets[row] to offsets[row + 1]."""

    offsets: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]
    layers: int


@inline
def pick_moves(
    links: Links, stream: Stream, moves: NDArray[np.void], step: int, is_synchronous: bool
) -> None:
    """In synchronous order, the moves must lie within one generation."""
    n = len(links.offsets) >> 1
    first_player = step % n
    for index in range(len(moves)):
        draw, move = stream.draws[index], moves[index]
        player = first_player + index if is_synchronous else pick(draw.player, n)
        row = 2 * player + (picked_layer(draw) & (links.layers - 1))
        move.row, move.neighbour = row, pick_neighbour(links, draw, row)
        move.is_deferred = is_synchronous
        move.flips[0] = move.flips[1] = 0


@inline
def pick_neighbour(links: Links, draw: Draw, row: int) -> int:
    first, end = links.offsets[unsigned(row)], links.offsets[unsigned(row + 1)]
    if first == end:
        return NOBODY
    return links.neighbours[unsigned(first + pick(draw.neighbour, end - first))]
