"""Sweeps on any network, against version 0.1.0. It comes from this repository's history."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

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

COMMIT = "20ebabd"
NETWORKS: dict[str, dict[str, Any]] = {
    "scale free": {"top_network": "scale_free"},
    "Erdos-Renyi": {"top_network": "erdos_renyi"},
    "8 neighbours": {"bottom_network": {"kind": "lattice", "degree": 8}},
}
# Runs past the collapse are soon absorbed, and both versions skip them. That leaves fewer lanes.
VALUES_OF_P = {
    "up to 0.126": {"p": {"start": 0, "stop": 0.126, "step": 0.002}, "steps": 1e6},
    "up to 0.63": {"p": {"start": 0, "stop": 0.63, "step": 0.01}, "steps": 6e6},
}

_SERVER = """
import json, logging, sys
from benchmarks.measuring import sweep_seconds
logging.disable()
for line in sys.stdin:
    print(sweep_seconds(json.loads(line)), flush=True)
"""


@contextmanager
def checkout() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        yield Path(folder)


@contextmanager
def _released() -> Iterator[Callable[[dict[str, Any]], float]]:
    """Times sweeps in one process, so that its start and its compiling do not count."""
    with (
        checkout() as folder,
        subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as server,
    ):

        def time(sweep: dict[str, Any]) -> float:
            assert server.stdin and server.stdout
            print(json.dumps(sweep), file=server.stdin, flush=True)
            return float(server.stdout.readline())

        yield time


def _cases() -> Iterator[tuple[str, dict[str, Any], int]]:
    """Each with how many times the replicas our side takes, to last about as long."""
    S, T = {"start": -1, "stop": 1, "step": 0.2}, {"start": 0, "stop": 2, "step": 0.2}
    plane = {"mode": "nis", "p": 0.1, "top_game": {"R": 1, "S": S, "T": T, "P": 0}, "steps": 2e6}
    for name, networks in NETWORKS.items():
        for mode, (values, parameters) in product(("nis", "scs", "cis"), VALUES_OF_P.items()):
            sweep = {"parameters": {"mode": mode} | parameters | networks, "replicas": 1}
            yield f"64 values of `p` {values}, `{mode}`, {name}", sweep, 6
        yield f"11 x 11 T-S plane, {name}", {"parameters": plane | networks, "replicas": 1}, 6
    scale_free = paper_sweep("figS4_coevolution", 1, steps=3e7, top_network="scale_free")
    yield "Figure S4's grid, scale free, 3e7 steps", scale_free, 3
    yield "Figure 2's grid", paper_sweep("fig2_simulation", 6), 1


def any_network() -> None:
    header("work", "0.1.0, ns a step and point", "now", "ratio")
    with _released() as released_seconds:
        for name, sweep, times in _cases():
            ours = sweep | {"replicas": times * sweep["replicas"]}
            sweep_seconds(sweep)  # compiles
            is_in_lanes = times == 1  # whose narrower widths only a whole run compiles
            short = sweep["parameters"] | ({} if is_in_lanes else {"steps": 20_000})
            released_seconds(sweep | {"parameters": short})
            before, now = [], []
            for seed in range(REPEATS):
                before.append(1e9 * released_seconds(sweep | {"seed": seed}) / steps_in(sweep))
                now.append(1e9 * sweep_seconds(ours | {"seed": seed}) / steps_in(ours))
            row(name, spread(before), spread(now), spread(ratios(before, now)))


def first_run() -> None:
    """What an empty cache of compiled code adds to the command, in seconds."""
    sweeps = {
        "one point": {"parameters": {"mode": "nis", "p": 0.1}},
        "64 values of `p`, scale free": {
            "parameters": {"mode": "nis"} | VALUES_OF_P["up to 0.63"] | NETWORKS["scale free"]
        },
        "Figure 2's grid": paper_sweep("fig2_simulation", 1),
    }
    header("sweep", "0.1.0", "now")
    with checkout() as released:
        for name, sweep in sweeps.items():
            pairs = [
                [_compiling_seconds(folder, sweep) for folder in (released, ROOT)]
                for _ in range(REPEATS)
            ]
            row(name, *map(spread, zip(*pairs, strict=True)))


def _compiling_seconds(source: Path, sweep: dict[str, Any]) -> float:
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        options: dict[str, Any] = {"cwd": source, "env": environment, "capture_output": True}
        cold, warm = (
            seconds(
                subprocess.run,
                [sys.executable, "-c", _SERVER],
                input=json.dumps(sweep).encode(),
                check=True,
                **options,
            )
            for _ in range(2)
        )
    return cold - warm
