"""The update rules."""

from typing import NamedTuple


class Update(NamedTuple):
    reads: tuple[str, ...]  # which of beta, fitness and coupling have an effect on it
    has_interference: bool = False  # whether cis, and so coevolution, is defined
    has_synchronous_order: bool = True


UPDATES = {
    "fermi": Update(("beta", "coupling"), has_interference=True),
    "replicator": Update(("coupling",), has_interference=True),
    "death_birth": Update(("beta", "fitness", "coupling")),
    "imitation": Update(("beta", "fitness", "coupling")),
    "birth_death": Update(("beta", "fitness", "coupling"), has_synchronous_order=False),
    "best_takes_over": Update(("coupling",)),
    "logit": Update(("beta",)),
}
