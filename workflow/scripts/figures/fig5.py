"""Coevolution: the modes' shares, and cooperation in the same runs."""

from matplotlib.figure import Figure
from xarray import Dataset

from panels import (
    LABELS,
    LAYER_COLOURS,
    bars,
    conditions,
    legend,
    letter,
    mode_share_keys,
    mode_shares,
    patches,
)
from spillover_core.workflow import new_figure


def draw(balanced: Dataset, bottom_heavy: Dataset) -> Figure:
    figure, grid = new_figure(2, 2, 5.0, sharey="row")
    for (upper, lower), data in zip(grid.T, [balanced, bottom_heavy], strict=True):
        mode_shares(upper, data)
        bars(lower, data, LAYER_COLOURS)
        upper.set_title(conditions(data))
        lower.set(title=conditions(data), ylabel="Share of cooperators", ylim=(0, 1.02))
    letter(grid.flat)
    legend(figure, [*mode_share_keys(), *patches(LAYER_COLOURS, LABELS)], columns=3)
    return figure
