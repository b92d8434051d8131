"""The two layers and the three modes, as a schematic."""

from itertools import product

import igraph
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from panels import MODE_NAMES, key, legend, letter
from spillover_core.workflow import MODE_COLOURS, new_figure

Place = tuple[float, float]

FILL = {"C": "white", "D": "0.25"}
TOP, BOTTOM = 2.6, 0.0  # the heights of the layers' front edges


def place(layer: float, across: float, deep: float) -> Place:
    return 0.4 + 3.6 * across + 1.1 * deep, layer + 1.7 * deep


def draw_layers(axes: Axes, title: str) -> None:
    for layer in TOP, BOTTOM:
        corners = [place(layer, *corner) for corner in [(0, 0), (1, 0), (1, 1), (0, 1)]]
        axes.add_patch(Polygon(corners, facecolor="0.94", edgecolor="0.7", linewidth=0.6))
    axes.text(5.25, TOP + 0.85, "Top\none-shot game,\nrandom graph", va="center", fontsize=7)
    axes.text(5.25, BOTTOM + 0.85, "Bottom\nrepeated game,\nlattice", va="center", fontsize=7)
    axes.set(xlim=(0.3, 7), ylim=(-1.05, 4.4), title=title)
    axes.axis("off")


def link(axes: Axes, one: Place, other: Place, style: str = "-") -> None:
    axes.plot(*zip(one, other, strict=True), color="0.5", linewidth=0.7, linestyle=style, zorder=2)


def player(axes: Axes, at: Place, strategy: str, name: str = "") -> None:
    axes.plot(
        *at, "o", markersize=15 if name else 6, mfc=FILL[strategy], mec="black", mew=0.7, zorder=3
    )
    axes.text(
        *at,
        name,
        ha="center",
        va="center",
        style="italic",
        color=FILL["D" if strategy == "C" else "C"],
    )


def arrow(axes: Axes, start: Place, end: Place, colour: str, head: str, bend: float = 0) -> None:
    style = {
        "arrowstyle": head,
        "color": colour,
        "shrinkA": 9,
        "shrinkB": 9,
        "connectionstyle": f"arc3,rad={bend}",
    }
    axes.annotate("", end, start, arrowprops=style | {"linewidth": 0.9 if head == "<->" else 2})


def draw_multiplex(axes: Axes) -> None:
    draw_layers(axes, "Two layers, the same players")
    spots = list(product([0.12, 0.37, 0.63, 0.88], [0.18, 0.5, 0.82]))
    for one, other in igraph.Graph.Famous("Chvatal").get_edgelist():  # a small 4-regular graph
        start, end = (place(TOP, *spots[5 * k % len(spots)]) for k in (one, other))
        curve = {"arrowstyle": "-", "connectionstyle": "arc3,rad=0.12", "color": "0.5", "lw": 0.6}
        axes.annotate("", end, start, arrowprops=curve, zorder=2)
    for across, deep in spots:  # the lattice's lines run on, since it is periodic
        link(axes, place(BOTTOM, 0.02, deep), place(BOTTOM, 0.98, deep))
        link(axes, place(BOTTOM, across, 0.04), place(BOTTOM, across, 0.96))
    for layer, strategies in (TOP, "DDCDDDDCDCDD"), (BOTTOM, "CCCCCDCCCDCC"):
        for spot, strategy in zip(spots, strategies, strict=True):
            player(axes, place(layer, *spot), strategy)
    for spot in spots[0], spots[-1]:
        link(axes, place(TOP, *spot), place(BOTTOM, *spot), ":")
    axes.text(
        0.4, -0.25, "Each player has a strategy and\nfour neighbours on each layer.", va="top"
    )


def draw_mode(axes: Axes, mode: str, explanation: str) -> None:
    draw_layers(axes, MODE_NAMES[mode])
    i_top, i_bottom, j_top, j_bottom = (
        place(layer, x, 0.5) for x in (0.25, 0.75) for layer in (TOP, BOTTOM)
    )
    player(axes, i_top, "D", "i")
    player(axes, i_bottom, "D" if mode == "nis" else "C", "i")
    link(axes, i_top, i_bottom, ":")
    if mode != "scs":
        player(axes, j_top, "D", "j")
        player(axes, j_bottom, "C", "j")
        link(axes, j_top, j_bottom, ":")
        link(axes, *((i_bottom, j_bottom) if mode == "nis" else (i_top, j_top)))
    compared = {"nis": (i_bottom, j_bottom), "scs": (i_top, i_bottom), "cis": (j_top, i_top)}
    spills = {"nis": (j_bottom, i_top), "scs": (i_bottom, i_top), "cis": (j_bottom, j_top)}
    arrow(axes, *compared[mode], "black", "<->", bend=0.4)
    arrow(axes, *spills[mode], MODE_COLOURS[mode], "-|>", bend=0 if mode == "nis" else 0.35)
    axes.text(0.4, -0.25, explanation, va="top")


def draw() -> Figure:
    figure, grid = new_figure(2, 2, 5.6)
    draw_multiplex(grid[0, 0])
    draw_mode(
        grid[0, 1],
        "nis",
        "$i$ compares with $j$ on one layer,\nand adopts $j$'s strategy on the other.",
    )
    draw_mode(
        grid[1, 0], "scs", "$i$ compares its own two payoffs,\nand carries its strategy across."
    )
    draw_mode(
        grid[1, 1],
        "cis",
        "$j$ briefly shows its other strategy,\nwhich $i$ compares with and may copy.",
    )
    letter(grid.flat)
    strategies = [
        key(name, "black", "o", "none", mfc=FILL[name[0]], mew=0.7)
        for name in ("Cooperates", "Defects")
    ]
    arrows = [
        key("Payoffs compared", "black", linewidth=0.9),
        key("Strategy spills over (coloured)", "0.5", linewidth=2),
    ]
    legend(figure, [*strategies, key("The same player", "0.5", line=":"), *arrows])
    return figure
