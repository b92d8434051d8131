"""Each mode alone in the pair approximation, at the points of Figure S4."""

from matplotlib.figure import Figure
from xarray import Dataset

from panels import fine_details, legend, letter, mode_keys
from spillover_core.workflow import new_figure


def draw(approximation: Dataset) -> Figure:
    figure, grid = new_figure(
        approximation.sizes["c"], 4, 0.4 + 2 * approximation.sizes["c"], sharey="col"
    )
    for row, c in zip(grid, approximation.c.values, strict=True):
        fine_details(row, approximation.sel(c=c), f"$c$ = {c:.2f}")
    letter(grid[:, 0])
    legend(figure, mode_keys())
    return figure
