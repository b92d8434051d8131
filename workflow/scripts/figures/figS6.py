"""The modes' shares at alpha = 0.95, above each mode alone in the pair approximation."""

from matplotlib.figure import Figure
from xarray import Dataset

from panels import conditions, fine_details, legend, letter, mode_share_keys, mode_shares
from spillover_core.workflow import new_figure


def draw(coevolution: Dataset, approximation: Dataset) -> Figure:
    figure, grid = new_figure(2, 4, 4.6)
    shares = figure.add_subplot(grid[0, 0].get_gridspec()[0, :])
    for axes in grid[0]:
        axes.remove()
    mode_shares(shares, coevolution)
    shares.set_title(f"Coevolution, {conditions(coevolution)}")
    fine_details(grid[1], approximation.sel(alpha=float(coevolution.alpha)), "Modes alone")
    letter([shares, grid[1, 0]])
    legend(figure, mode_share_keys())
    return figure
