"""Bistability: the starts that lose cooperation, and a start on each side over time."""

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from xarray import Dataset

from bistability import NO_COOPERATION, STARTS, pick_starts
from panels import MODE_NAMES, UNIT_RANGE, key, legend, letter, method_keys
from spillover_core.workflow import MODE_COLOURS, draw_markers, new_figure

SQUARES = ({"mfc": "white", "mec": "black"}, {"mfc": "black", "mec": "white"})


def draw(basins: Dataset, simulation: Dataset, approximation: Dataset) -> Figure:
    figure, grid = new_figure(3, 3, 7.2, sharey="row", height_ratios=[1.4, 1, 1])
    p_values = np.sort(basins.p.values)
    shades = mpl.colormaps["Purples_r"](np.linspace(0, 0.8, len(p_values)))
    for (basin, *courses), mode in zip(grid.T, MODE_NAMES, strict=True):
        for p, shade in reversed(list(zip(p_values, shades, strict=True))):
            dies = (basins.cooperation.sel(mode=mode, p=p) < NO_COOPERATION).transpose(
                *STARTS[::-1]
            )
            colours = mpl.colors.ListedColormap([shade])
            basin.pcolormesh(
                dies.initial_top,
                dies.initial_bottom,
                dies.where(dies),
                cmap=colours,
                rasterized=True,
            )
        basin.set(
            title=MODE_NAMES[mode], xlabel="Initial cooperation on top", xlim=(0, 1), ylim=(0, 1)
        )

        simulated, approximated = (
            data.cooperation.sel(mode=mode) for data in (simulation, approximation)
        )
        p, starts = pick_starts(simulated, approximated)
        for axes, start, square in zip(courses, starts, SQUARES, strict=True):
            basin.plot(*start.values(), "s", markersize=6, **square)
            for shown, colour in (0, "0.6"), (p, MODE_COLOURS[mode]):
                line, points = (
                    each.sel(p=shown, **start).assign_coords(step=each.step / 1e6)
                    for each in (approximated, simulated)
                )
                axes.plot(line.step, line, color=colour)
                draw_markers(axes, points.isel(step=slice(None, None, 4)), "step", color=colour)
            title = f"$p$ = {p:g}, from ({start['initial_top']:g}, {start['initial_bottom']:g})"
            axes.set(title=title, xlabel="Steps (millions)", ylim=UNIT_RANGE)
    for axes, label in zip(
        grid[:, 0], ["Initial cooperation below", "Cooperation", "Cooperation"], strict=True
    ):
        axes.set_ylabel(label)
    letter(grid.flat)

    losses = [
        Patch(color=shade, label=f"Lost from $p$ = {p:g}")
        for p, shade in zip(p_values, shades, strict=True)
    ]
    squares = [
        key(f"Start of {panels}", "black", "s", "none", mfc=square["mfc"])
        for panels, square in zip(["D\N{EN DASH}F", "G\N{EN DASH}I"], SQUARES, strict=True)
    ]
    legend(
        figure,
        [*losses, *squares, key("The same start, $p$ = 0", "0.6", "o"), *method_keys()],
        columns=4,
    )
    return figure
