"""Cooperation against p at very low and very high costs."""

from matplotlib.figure import Figure
from xarray import Dataset

from panels import MODE_NAMES, P_LABEL, UNIT_RANGE, key, legend, letter
from spillover_core.workflow import MODE_COLOURS, new_figure

LINES = {"nis": "-", "scs": "--", "cis": "-."}  # the curves overlap at 0 and at 1


def draw(approximation: Dataset) -> Figure:
    figure, grid = new_figure(1, approximation.sizes["c"], 2.5, sharey=True)
    for axes, c in zip(grid.flat, approximation.c.values, strict=True):
        for mode, line in LINES.items():
            values = approximation.cooperation.sel(mode=mode, c=c)
            axes.plot(values.p, values, color=MODE_COLOURS[mode], linestyle=line)
        axes.set(title=f"$c$ = {c:.2f}", xlabel=P_LABEL, ylim=UNIT_RANGE)
    grid[0, 0].set_ylabel("Cooperation")
    letter(grid.flat)
    legend(
        figure,
        [key(MODE_NAMES[mode], MODE_COLOURS[mode], line=line) for mode, line in LINES.items()],
    )
    return figure
