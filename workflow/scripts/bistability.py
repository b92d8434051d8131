"""What counts as lost cooperation, and which starts Figure 4 shows over time."""

import math
from itertools import product

from xarray import DataArray

NO_COOPERATION = 1e-3
STARTS = ("initial_top", "initial_bottom")

Start = dict[str, float]


def pick_starts(simulation: DataArray, approximation: DataArray) -> tuple[float, list[Start]]:
    """The lowest p, and the closest surviving and dying starts, on which both methods agree."""
    dies = approximation.isel(step=-1) < NO_COOPERATION
    agree = ((simulation.isel(step=-1) < NO_COOPERATION) == dies).mean("replica") >= 0.9
    places = product(*(dies[name].values for name in STARTS))
    starts = [dict(zip(STARTS, place, strict=True)) for place in places]
    candidates = [
        (p, [surviving, dying])
        for p, surviving, dying in product(dies.p.values, starts, starts)
        if p > 0 and dies.sel(p=p).sel(dying) and not dies.sel(p=p).sel(surviving)
    ]
    if not candidates:
        raise SystemExit("Error: the fig4 sweeps lack starts on both sides; widen them")

    def preference(candidate: tuple[float, list[Start]]) -> tuple[bool, float, float]:
        p, pair = candidate
        disagree = not all(agree.sel(p=p).sel(start) for start in pair)
        return disagree, p, math.dist(*(start.values() for start in pair))

    return min(candidates, key=preference)
