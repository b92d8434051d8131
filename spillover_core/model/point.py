"""The parameters of one point of a sweep, and the names of what a run reports."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spillover_core.model.games import Game
from spillover_core.model.networks import Network

TOP, BOTTOM = 0, 1
NIS, SCS, CIS = 0, 1, 2
MODES = ("nis", "scs", "cis")

# A run reports the profiles' shares in this order, and under coevolution the modes' too.
PROFILES = ("x_cc", "x_dc", "x_cd", "x_dd")
MODE_SHARES = tuple(f"share_{mode}" for mode in MODES)


class Point(NamedTuple):
    """Everything that decides a run, but for the seed and the replica number."""

    mode: str | None  # None where the modes coevolve
    p: float
    alpha: float
    beta: float
    mu: float
    m: float
    top_game: Game
    bottom_game: Game
    initial_top: float
    initial_bottom: float
    n: int
    top_network: Network
    bottom_network: Network
    steps: int
    phase_steps: int | None  # None unless the modes coevolve

    def games(self) -> NDArray[np.float64]:
        """Payoffs by layer, own strategy and the other's strategy."""
        layers = self.top_game, self.bottom_game
        return np.array([[[game.P, game.T], [game.S, game.R]] for game in layers], np.float64)

    @property
    def variables(self) -> tuple[str, ...]:
        return PROFILES if self.mode else PROFILES + MODE_SHARES

    @property
    def spillover_into(self) -> tuple[float, float]:
        """The chance, for each layer, that the other layer's strategy spills into it."""
        return self.p * self.alpha, self.p * (1 - self.alpha)

    @property
    def payoffs(self) -> tuple[Game, Game, float, float]:
        """Points that share these share every value of the Fermi function."""
        return self.top_game, self.bottom_game, self.beta, self.m

    @property
    def setting(self) -> tuple[int, Network, Network, int, int | None]:
        """Points that share these can advance side by side, on one draw of the networks."""
        return self.n, self.top_network, self.bottom_network, self.steps, self.phase_steps


def reported_steps(steps: int, record_every: int | None) -> list[int]:
    """The steps after which a run reports: the last, and in a time series the first too."""
    return [*range(0, steps, record_every), steps] if record_every else [steps]


def cooperation(x_cc: Any, x_dc: Any, x_cd: Any) -> dict[str, Any]:
    """The share of cooperators on each layer, and their mean."""
    top, bottom = x_cc + x_cd, x_cc + x_dc
    return {"cooperation_top": top, "cooperation_bottom": bottom, "cooperation": (top + bottom) / 2}
