"""Our steps a second on one core, against the straightforward loop and against EGTtools."""

import statistics
from importlib.util import find_spec
from typing import Any

import numpy as np

from benchmarks import straightforward
from benchmarks.measuring import (
    REPEATS,
    ROOT,
    header,
    paper_sweep,
    ratios,
    row,
    seconds,
    spread,
    steps_in,
    sweep_seconds,
)
from spillover_core.model.networks import GeneratedNetwork
from spillover_core.plotting.style import new_figure, save
from spillover_core.sweep.grid import Sweep

PLOT = ROOT / "results" / "speed.png"
# Rounds to a threshold of 0, so the steps are the same, but no run counts as absorbed.
NO_SKIPPING = 1e-12


def _against_the_loop(sweep: dict[str, Any]) -> tuple[list[float], list[float]]:
    """Nanoseconds a step. The loop runs before and after each of ours, as the machine drifts."""
    points = Sweep.load(sweep).points
    sweep_seconds(sweep | {"replicas": 1})  # compiles
    loop, ours = [straightforward.nanoseconds_a_step(points)], []
    for _ in range(REPEATS):
        ours.append(1e9 * sweep_seconds(sweep) / steps_in(sweep))
        loop.append(straightforward.nanoseconds_a_step(points))
    return [statistics.mean(loop[index : index + 2]) for index in range(REPEATS)], ours


def headline() -> None:
    cases = {
        "Figure 2's grid": (paper_sweep("fig2_simulation"), 100),
        "the same with nothing skipped, 20 replicas": (
            paper_sweep("fig2_simulation", 20, mu=NO_SKIPPING),
            None,
        ),
        **{
            f"one point, {mode}, 100 replicas": (
                {"parameters": {"mode": mode, "p": 0.1}, "replicas": 100},
                4,
            )
            for mode in ("nis", "scs", "cis")
        },
        "Figure S4's grid, 2 of its 6 replicas": (paper_sweep("figS4_coevolution", 2), 7),
    }
    figure, grid = new_figure(1, 1, 2.4, 6)
    axes = grid[0, 0]
    header("work", "loop, ns a step", "spillover, ns a step", "ratio", "target")
    for name, (sweep, target) in cases.items():
        loop, ours = _against_the_loop(sweep)
        found = ratios(loop, ours)
        row(name, spread(loop), spread(ours), spread(found), target or "")
        median = statistics.median(found)
        axes.barh(
            name,
            median - 1,
            left=1,
            xerr=[[median - min(found)], [max(found) - median]],
            color="#56B4E9",
        )
        axes.annotate(
            f"{median:.3g}x", (max(found), name), (4, 0), textcoords="offset points", va="center"
        )
    axes.set(
        xscale="log",
        xlim=(1, 1000),
        xlabel="Speed on one core, relative to a straightforward numba loop",
    )
    axes.invert_yaxis()
    save(figure, PLOT)


def peer() -> None:
    """One layer's updates. At p = 0, only the half of our steps that update the top layer count."""
    if not find_spec("egttools"):
        print("Skipped: EGTtools is not installed (pip install egttools).")
        return
    import egttools.numerical.structure

    n, updates, b, c, beta = 3600, 1_000_000, 1.0, 0.1, 0.2
    neighbours = straightforward.neighbour_table(GeneratedNetwork("random_regular"), n, 1)
    game = egttools.games.NormalFormNetworkGame(1, np.array([[b - c, -c], [b, 0]]))
    network = egttools.numerical.structure.Network(
        2, beta, 0.0, dict(enumerate(neighbours.tolist())), game, 100_000
    )
    evolve, start = egttools.numerical.NetworkEvolver.evolve, np.array([n // 2, n // 2], np.uint64)
    parameters = {"mode": "nis", "p": 0, "c": c, "steps": 2 * updates, "mu": NO_SKIPPING}
    sweep = {"parameters": parameters, "replicas": 200}

    sweep_seconds(sweep | {"replicas": 1})
    theirs, loop, ours = [], [], []
    for _ in range(REPEATS):
        theirs.append(1e9 * seconds(evolve, updates, start, network) / updates)
        loop.append(2 * straightforward.nanoseconds_a_step(Sweep.load(sweep).points * 8))
        ours.append(1e9 * sweep_seconds(sweep) / (steps_in(sweep) / 2))
    header("program", "ns an update of the top layer", "relative to spillover")
    for name, times in ("EGTtools", theirs), ("the loop", loop), ("spillover", ours):
        row(name, spread(times), spread(ratios(times, ours)))
