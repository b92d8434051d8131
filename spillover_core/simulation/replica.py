"""What the seed and the replica number decide: the networks, the start and the stream."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from spillover_core.model.networks import Edges
from spillover_core.model.point import MODES, Point


@dataclass(frozen=True)
class Replica:
    """Shared by all the points that have the same networks."""

    # Player i's neighbours on a layer lie from offsets[layer, i] to offsets[layer, i + 1].
    offsets: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]
    strategy_draws: NDArray[np.uint32]  # by layer and player: C if below the initial share
    modes: NDArray[np.uint8]  # each player's first mode, under coevolution
    stream_origin: int

    @classmethod
    def draw(cls, point: Point, seed: int, number: int) -> Self:
        n = point.n
        # NumPy promises that a bit generator's raw words never change, unlike its samplers.
        words = np.random.PCG64([number, seed]).random_raw(3 + 3 * n)
        top_seed, bottom_seed, stream_origin = words[:3].tolist()
        draws = words[3:].reshape(3, n) >> np.uint64(32)
        top_degrees, top = _adjacency(n, point.top_network.edges(n, top_seed))
        bottom_degrees, bottom = _adjacency(n, point.bottom_network.edges(n, bottom_seed))
        offsets = np.cumsum(np.concatenate([[0], top_degrees, bottom_degrees]), dtype=np.uint32)
        return cls(
            offsets=np.stack([offsets[: n + 1], offsets[n:]]),
            neighbours=np.concatenate([top, bottom]),
            strategy_draws=draws[:2].astype(np.uint32),
            modes=(draws[2] * np.uint64(len(MODES)) >> np.uint64(32)).astype(np.uint8),
            stream_origin=stream_origin,
        )

    @property
    def n(self) -> int:
        return len(self.modes)

    @cached_property
    def links(self) -> NDArray[np.uint32]:
        """Two 4-regular layers in the form that the lane kernel reads.

        A player has a row for each layer, 2 * player + layer, and a row has four slots,
        4 * row + k. Each slot holds the slot at its link's other end.
        """
        by_layer = self.neighbours.reshape(2, 4 * self.n)
        # Neighbours are sorted, so a stable sort by neighbour lists the reverse links in order.
        reverse = np.argsort(by_layer, axis=1, kind="stable") % 4
        slots = 4 * (2 * by_layer + np.arange(2)[:, None]) + reverse
        return slots.reshape(2, self.n, 4).transpose(1, 0, 2).astype(np.uint32).ravel()


def _adjacency(n: int, edges: Edges) -> tuple[NDArray[np.intp], NDArray[np.uint32]]:
    """Degrees and neighbours. These are sorted, so the order of the edges cannot matter."""
    one, other = edges.T
    directed = np.sort(np.concatenate([one << 32 | other, other << 32 | one]))
    return np.bincount(edges.ravel(), minlength=n), directed.astype(np.uint32)
