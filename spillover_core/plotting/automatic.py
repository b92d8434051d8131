"""A sensible picture of any dataset."""

import math
from itertools import product
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spillover_core.errors import SpilloverError, suggestion
from spillover_core.plotting.style import MODE_COLOURS, draw_band, draw_markers, new_figure
from spillover_core.summary import estimate

MOST_PANELS = 48
_MOST_LINES = 12
_FEWEST_HEAT_MAP_ROWS = 4  # fewer values read better as lines
_MOST_MARKERS = 60


def plot_dataset(dataset: xr.Dataset, variable: str) -> Figure:
    if variable not in dataset.data_vars:
        raise SpilloverError(
            f"--variable {variable}: not in the dataset; {suggestion(variable, map(str, dataset))}"
        )
    values = dataset[variable].astype(float).squeeze()
    label = dataset[variable].attrs.get("long_name", variable)
    axes_names = [str(name) for name in values.dims if name != "replica"]
    numeric = [name for name in axes_names if values[name].dtype.kind in "iuf"]
    values = values.sortby(numeric) if numeric else values

    # Time, or else the longest numeric axis, runs from left to right.
    order = sorted(
        axes_names, key=lambda name: (name != "step", name not in numeric, -values.sizes[name])
    )
    x, others = (order[0] if order else None), order[1:]
    is_heat_map = bool(
        others
        and others[0] in numeric
        and values.sizes[others[0]] >= (_MOST_LINES + 1 if x == "step" else _FEWEST_HEAT_MAP_ROWS)
    )
    second = "mode" if "mode" in others and not is_heat_map else next(iter(others), None)
    panel_names = [name for name in others if name != second]
    panels = _panels(values, panel_names)

    last = values.sizes[panel_names[-1]] if panel_names else 1
    columns = (
        last
        if len(panel_names) > 1 and last <= 6
        else min(len(panels), max(3, math.ceil(len(panels) ** 0.5)))
    )
    rows = math.ceil(len(panels) / columns)
    width, height = (4.2, 3.0) if len(panels) == 1 else (2.5, 2.0 + 0.13 * len(panel_names))
    figure, grid = new_figure(
        rows, columns, height * rows + 0.3, width * columns + 1.2, sharex=True, sharey=True
    )
    for axes in grid.flat[len(panels) :]:
        axes.remove()

    means = estimate(values).mean
    colours = mpl.colors.Normalize(float(means.min()), float(means.max()))
    for place, (axes, fixed) in enumerate(zip(grid.flat, panels, strict=False)):
        axes.set_title(
            "\n".join(f"{name} = {_text(value)}" for name, value in fixed.items()), parse_math=False
        )
        if x and second and is_heat_map:
            plane = means.sel(fixed).transpose(second, x)
            mesh = axes.pcolormesh(
                plane[x], plane[second], plane, norm=colours, shading="nearest", rasterized=True
            )
        else:
            _draw_lines(axes, values.sel(fixed), x, second)
        if place + columns >= len(panels):
            axes.set_xlabel(x or "", parse_math=False)
            axes.tick_params(labelbottom=True)
        if place % columns == 0:
            axes.set_ylabel(second if is_heat_map else label, parse_math=False)

    if is_heat_map:
        figure.colorbar(mesh, ax=list(grid.flat[: len(panels)])).set_label(label, parse_math=False)
    elif second:
        legend = figure.legend(
            *grid[0, 0].get_legend_handles_labels(), title=second, loc="outside right center"
        )
        for text in legend.get_title(), *legend.get_texts():
            text.set_parse_math(False)
    figure.suptitle(_description(dataset, values, is_heat_map), parse_math=False)
    return figure


def _panels(values: xr.DataArray, names: list[str]) -> list[dict[str, Any]]:
    if (count := math.prod(values.sizes[name] for name in names)) > MOST_PANELS:
        longest = max(names, key=lambda name: values.sizes[name])
        raise SpilloverError(
            f"this dataset would take {count} panels, past the limit of {MOST_PANELS}; fix a "
            f"coordinate, as in --select {longest}={_text(values[longest].values[0])}"
        )
    return [
        dict(zip(names, each, strict=True))
        for each in product(*(values[name].values for name in names))
    ]


def _draw_lines(axes: Axes, values: xr.DataArray, x: str | None, series: str | None) -> None:
    if x is None:
        runs = np.atleast_1d(values.values)
        axes.plot(np.linspace(-0.2, 0.2, len(runs) + 2)[1:-1], runs, ".", color="0.7")
        draw_markers(
            axes, values.expand_dims(place=[0]), "place", color="black", markersize=5, capsize=4
        )
        axes.set(xlim=(-1, 1), xticks=[])
        return
    members = list(values[series].values) if series else [None]
    shades = mpl.colormaps["viridis"](np.linspace(0, 0.85, len(members)))
    for member, shade in zip(members, shades, strict=True):
        line = values.sel({series: member}) if series else values
        style = {"color": MODE_COLOURS.get(str(member), shade), "label": _text(member)}
        if values[x].dtype.kind not in "iuf":
            draw_markers(
                axes,
                line.assign_coords({x: line[x].astype(str)}),
                x,
                capsize=3,
                markersize=4,
                **style,
            )
            axes.margins(x=0.25)
        else:
            has_markers = x != "step" and values.sizes[x] <= _MOST_MARKERS
            draw_band(axes, line, x, marker="o" if has_markers else "", **style)
            if _is_geometric(values[x].values):
                axes.set_xscale("log")


def _is_geometric(coordinate: Any) -> bool:
    """Whether an axis spans decades, and is spaced more evenly in its logarithm."""
    low, middle, high = np.quantile(coordinate, [0, 0.5, 1])
    return bool(low > 0 and high >= 100 * low and middle < high / 4)


def _description(dataset: xr.Dataset, values: xr.DataArray, is_heat_map: bool) -> str:
    method = str(dataset.attrs["method"]).replace("_", " ").capitalize()
    if "replica" not in values.dims:
        return method
    counts = values.count("replica")
    fewest, most = int(counts.min()), int(counts.max())
    replicas = f"{most}" if fewest == most else f"{fewest} to {most}"
    return f"{method}: means of {replicas} replicas" + (
        "" if is_heat_map else ", with 95% intervals"
    )


def _text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
