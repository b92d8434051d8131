"""The modes' shares under coevolution, at lower costs."""

from matplotlib.figure import Figure
from xarray import Dataset

from panels import legend, letter, mode_share_keys, mode_shares
from spillover_core.workflow import new_figure


def draw(coevolution: Dataset) -> Figure:
    figure, grid = new_figure(1, coevolution.sizes["c"], 2.8, sharey=True)
    for axes, c in zip(grid.flat, coevolution.c.values, strict=True):
        mode_shares(axes, coevolution.sel(c=c))
        axes.set_title(f"$c$ = {c:.2f}")
        axes.label_outer()
    letter(grid.flat)
    legend(figure, mode_share_keys())
    return figure
