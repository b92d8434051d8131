"""From effects measured in each replica, to a verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit
from xarray import DataArray

from spillover_core.workflow import estimate

REPRODUCED, NOT_REPRODUCED, UNDECIDED = "reproduced", "not reproduced", "undecided"


@dataclass(frozen=True)
class Check:
    """An effect that must lie between two bounds, at each of its coordinates."""

    what: str
    effect: DataArray
    above: float = -math.inf
    below: float = math.inf

    @property
    def criterion(self) -> str:
        bounds = {"above": self.above, "below": self.below}
        return " and ".join(
            f"{word} {bound:g}" for word, bound in bounds.items() if math.isfinite(bound)
        )


class Measurement(NamedTuple):
    """A check at one of its coordinates."""

    what: str
    criterion: str
    mean: float
    margin: float  # of the 95% interval; 0 for the pair approximation, which is not random
    room: float  # how far the mean lies inside the bounds
    holds: bool
    fails: bool


def measure(checks: Sequence[Check], one_suffices: bool = False) -> list[list[Measurement]]:
    """Where one of many measurements can settle a claim, its interval is widened (Bonferroni)."""
    estimates = [estimate(check.effect) for check in checks]
    tests = sum(found.mean.size for found in estimates)
    measurements = []
    for check, found in zip(checks, estimates, strict=True):
        is_exact = "replica" not in check.effect.dims
        row = []
        for index in np.ndindex(found.mean.shape):
            mean, error, margin, replicas = (float(array[index]) for array in found)
            wide = float(error * stdtrit(replicas - 1, 1 - 0.025 / tests))
            margin, wide = (0.0, 0.0) if is_exact else (margin, wide)
            to_hold, to_fail = (wide, margin) if one_suffices else (margin, wide)
            room = min(mean - check.above, check.below - mean)
            place = ", ".join(
                f"{name} = {found.mean[index][name].item()}" for name in found.mean.dims
            )
            what = f"{check.what} ({place})" if place else check.what
            row.append(
                Measurement(
                    what, check.criterion, mean, margin, room, room > to_hold, room <= -to_fail
                )
            )
        measurements.append(row)
    return measurements


def decisive(measurements: Sequence[Measurement], one_suffices: bool = False) -> Measurement:
    """The measurement least in favour of the claim, or where one suffices, the most."""
    ranked = sorted(
        measurements, key=lambda each: (each.holds - each.fails, np.nan_to_num(each.room))
    )
    return ranked[-1] if one_suffices else ranked[0]


def verdict(measurement: Measurement) -> str:
    return REPRODUCED if measurement.holds else NOT_REPRODUCED if measurement.fails else UNDECIDED
