"""The kernels by themselves: processors, population sizes, and the choice of batches."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

from benchmarks.measuring import (
    REPEATS,
    header,
    in_new_process,
    paper_sweep,
    peak_megabytes,
    points_of,
    ratios,
    row,
    seconds,
    spread,
)
from spillover_core.model.point import Point
from spillover_core.simulation.bit_lanes import kernel as lane_kernel
from spillover_core.simulation.bit_lanes.run import LaneRun
from spillover_core.simulation.replica import Replica
from spillover_core.simulation.runs import Run, simulate
from spillover_core.simulation.scalar.run import ScalarRun
from spillover_core.simulation.stream import Stream
from spillover_core.sweep.grid import Sweep

STRETCH = 2_000_000
GRID_SIZES = (1, 2, 3, 4, 8, 17, 65, 257, 1000)
TARGETS = {
    "this processor": {},
    "AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""},
    "generic": {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
}


def figure_2_lanes(mode: str = "nis", n: int = 3600) -> list[Point]:
    return Sweep.load(paper_sweep("fig2_simulation", mode=mode, n=n)).points


def _step_nanoseconds(start: Callable[[Replica], Run], point: Point) -> list[float]:
    run = start(Replica.draw(point, 1, 0))
    run.advance(0, STRETCH)
    return [
        1e9 * seconds(run.advance, k * STRETCH, (k + 1) * STRETCH) / STRETCH for k in range(1, 6)
    ]


def _on_target() -> tuple[str, list[float], str]:
    points = figure_2_lanes()
    run = LaneRun.starter(points)(Replica.draw(points[0], 1, 0))
    # Compiled afresh, since numba cannot show the code of a cached kernel.
    kernel: Any = numba.njit(_nrt=False)(vars(lane_kernel.regular_steps)["py_func"])
    kernel(run._population, run._lanes.rule, Stream.starting_at(0), 0, 1)
    code = kernel.inspect_asm(kernel.signatures[0])
    logic = re.findall(r"\n\s+v?(?:pternlog|p?and|p?xor|p?or)\w*\s.*%([xyz]mm)", code)
    census = ", ".join(f"{logic.count(register)} {register}" for register in sorted(set(logic)))
    shares = simulate(Sweep.load(paper_sweep("fig2_simulation", steps=1e6)).points, 1, [0])
    return (
        census,
        _step_nanoseconds(LaneRun.starter(points), points[0]),
        hashlib.sha256(shares.tobytes()).hexdigest()[:8],
    )


def targets() -> None:
    header(
        "target",
        "vector logic instructions, by register",
        "ns a step of 141 lanes",
        "digest of 423 runs",
    )
    for name, environment in TARGETS.items():
        census, times, digest = in_new_process(_on_target, **environment)
        row(name, census, spread(times), digest)


def advance_lanes(steps: int) -> None:
    points = figure_2_lanes()
    LaneRun.starter(points)(Replica.draw(points[0], 1, 0)).advance(0, steps)


def instructions() -> None:
    """Counted by valgrind, which knows AVX2 but not AVX-512."""
    if not shutil.which("valgrind"):
        print("Skipped: valgrind is not installed.")
        return
    in_new_process(advance_lanes, 1, **TARGETS["AVX2"])  # compiles
    counts, steps = [], 20_000_000
    for length in 1, 1 + steps:
        command = [
            "valgrind",
            "--tool=cachegrind",
            "--cache-sim=no",
            f"--cachegrind-out-file={os.devnull}",
        ]
        command += [
            sys.executable,
            "-c",
            f"from benchmarks.kernels import *; advance_lanes({length})",
        ]
        environment = os.environ | TARGETS["AVX2"] | {"PYTHONHASHSEED": "0"}
        report = subprocess.run(
            command, env=environment, capture_output=True, text=True, check=True
        ).stderr
        counts.append(int(re.findall(r"I\s+refs:\s+([\d,]+)", report)[0].replace(",", "")))
    print(f"{(counts[1] - counts[0]) / steps:.0f} instructions a step of 141 nis lanes, under AVX2")


def _at_size(n: int) -> tuple[list[float], list[float], float]:
    (point,) = points_of(mode="nis", p=0.1, n=n)
    lanes = _step_nanoseconds(LaneRun.starter(figure_2_lanes(n=n)), point)
    return _step_nanoseconds(ScalarRun.starter(point), point), lanes, peak_megabytes()


def _scale_free(n: int) -> tuple[list[float], float]:
    (point,) = points_of(
        mode="nis", p=0.1, n=n, top_network="scale_free", bottom_network="scale_free"
    )
    simulate([point._replace(n=100, steps=1)], 1, [0])  # loads the libraries
    before = peak_megabytes()
    return _step_nanoseconds(ScalarRun.starter(point), point), peak_megabytes() - before


def sizes() -> None:
    header("n", "one point, ns a step", "141 lanes, ns a step", "peak memory of the process, MB")
    _at_size(400)  # compiles
    for n in 400, 3600, 36_100, 360_000:
        scalar, lanes, memory = in_new_process(_at_size, n)
        row(f"{n:,}", spread(scalar), spread(lanes), memory)
    print()
    header(
        "n, both layers scale free", "one point, ns a step", "growth of peak memory, bytes a link"
    )
    for n in 100_000, 1_000_000:
        times, memory = in_new_process(_scale_free, n)
        row(f"{n:,}", spread(times), 1e6 * memory / (4 * n))


def _grids() -> Iterator[tuple[str, list[list[Point]]]]:
    spans = {"p": (0.01, 0.6), "c": (0.2, 0.45), "beta": (0.05, 1.0), "alpha": (0.1, 0.9)}
    for name, span in spans.items():
        grids = [
            {"mode": "scs", "p": 0.15, "steps": 1e6} | {name: np.linspace(*span, size)}
            for size in GRID_SIZES
        ]
        yield name, [points_of(**grid) for grid in grids]


def batches() -> None:
    """The time of a grid's points one by one, over their time together. Above 1 is a gain."""
    header("swept", *map(str, GRID_SIZES))
    for name, grids in _grids():
        gains = []
        for points in grids:
            simulate(points, 1, [0])  # compiles
            sample, together, alone = points[:: max(1, len(points) // 8)], [], []
            for replica in range(REPEATS + 4):
                together.append(seconds(simulate, points, 1, [replica]) / len(points))
                alone.append(
                    sum(seconds(simulate, [point], 1, [replica]) for point in sample) / len(sample)
                )
            gains.append(float(np.median(ratios(alone, together))))
        row(f"`{name}`", *gains)
